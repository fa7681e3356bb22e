"""The scripts and styles that the page loads, each from the package that ships it."""

from importlib.util import find_spec
from pathlib import Path

from ..model.errors import InputError

# The grid is a plain web component. Its bundle also wraps it for React, so it loads only after those two.
_ASSETS = {
    "report.css": ("rtcn_bridge", "report/templates/page.css"),
    "page.css": ("rtcn_bridge", "page/static/page.css"),
    "react.js": ("dash", "deps/react@18.*.min.js"),
    "prop-types.js": ("dash", "deps/prop-types@*.min.js"),
    "revo-grid.js": ("dash_datagrid", "dash_datagrid.min.js"),
    "connection.js": ("rtcn_bridge", "page/static/connection.js"),
    "picker.js": ("rtcn_bridge", "page/static/picker.js"),
    "typing.js": ("rtcn_bridge", "page/static/typing.js"),
    "grid.js": ("rtcn_bridge", "page/static/grid.js"),
    "page.js": ("rtcn_bridge", "page/static/page.js"),
}


def find_assets() -> dict[str, Path]:
    """In the order in which they load. The packages are found, and never imported."""
    assets = {}
    for name, (package, pattern) in _ASSETS.items():
        spec = find_spec(package)
        paths = sorted(Path(spec.origin).parent.glob(pattern)) if spec and spec.origin else []
        if not paths:
            raise InputError(f"the page needs {pattern} of the package {package}. Install rtcn-bridge again.")
        assets[name] = paths[-1]
    return assets
