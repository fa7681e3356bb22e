"""The scripts and styles that the page loads, in the order in which they do."""

from pathlib import Path

_HERE = Path(__file__).parent
_OWN = ("page.css", "connection.js", "clipboard.js", "columns.js", "picker.js", "grid.js", "page.js")

ASSETS = {
    "report.css": _HERE.parent / "report" / "templates" / "page.css",
    **{name: _HERE / "static" / name for name in _OWN},
}
