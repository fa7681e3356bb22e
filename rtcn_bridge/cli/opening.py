"""`rtcn open`, the one command that loads the page."""

import sys
from typing import Any

import click

from ..model.errors import RtcnError
from ..options import OPTIONS
from .console import show_error
from .options import make_flag
from .paths import one_input


@click.command(
    "open",
    params=[
        click.Argument(["plan"], metavar="[FILE]", required=False, callback=one_input),
        *(make_flag(OPTIONS[name]) for name in ("risks", "weather", "history", "domain", "problem")),
        click.Option(
            ["--port"], metavar="N", type=click.IntRange(0, 65535), default=0, help="Default: a free one."
        ),
        click.Option(["--no-browser"], is_flag=True, help="Only print the address.", default=False),
    ],
)
def open_page(port: int, *, no_browser: bool, **paths: Any) -> None:
    """Do it all in a browser, on a page that only this computer can reach."""
    from ..page.server import serve

    given: dict[Any, Any] = {role: path for role, path in paths.items() if path is not None}
    try:
        serve(given, port, opens_browser=not no_browser)
    except RtcnError as error:
        sys.exit(show_error(error))
