"""`rtcn plan`: the loop of the engine `rtcn[PLANNER]`, from the command line."""

import time
from typing import Annotated, Any

import typer

from .commands import _ASKING, _taking
from .console import running, show

_NOT_FOR_PLANNING = ("domain", "problem", "status_date", "select", "time_limit", "pin", "jobs", "cluster")


@_taking({name: option for name, option in _ASKING.items() if name not in _NOT_FOR_PLANNING})
def plan(
    domain: Annotated[str, typer.Argument(metavar="DOMAIN", help="A PDDL domain.")],
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="A PDDL problem.")],
    planner: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="kairos (default), aries, or another of unified-planning's."),
    ] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="For the whole search.")] = 60,
    **options: Any,
) -> None:
    """Have a planner plan, and plan again, until a plan holds at that ε."""
    began, as_json = time.monotonic(), options.pop("as_json")
    with running(problem, as_json=as_json):
        from ..planning.files import plan_from_files, plan_text

        result = plan_from_files(domain, problem, planner=planner, timeout=timeout, began=began, **options)
    written = (
        options["output"] if result.rules is not None else None,
        options["report"] if result.evidence else None,
    )
    status = show(result, as_json=as_json, written=written)
    if not (status or as_json or options["output"]):
        print(f"\n{plan_text(result)}", end="")
    raise typer.Exit(status)
