"""The commands. Each only calls the verb of its name, and prints."""

import inspect
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

import rtcn_bridge

from . import options as o
from .console import gravest, running, show, show_error

_READING = {
    "spread": (o.Spread, None),
    "risks": (o.Risks, None),
    "domain": (o.Domain, None),
    "problem": (o.Problem, None),
    "status_date": (o.StatusDate, None),
    "select": (o.Select, None),
}
_ASKING = {
    "epsilon": (o.Epsilon, "0.05"),
    "mode": (o.Mode, None),
    "deadline": (o.Deadline, None),
    **_READING,
    "method": (o.Method, "auto"),
    "solver": (o.Solver, None),
    "runs": (o.Runs, 10_000),
    "seed": (o.Seed, 0),
    "time_limit": (o.TimeLimit, None),
    "jobs": (o.Jobs, None),
    "cluster": (o.Cluster, None),
    "output": (o.Output, None),
    "to": (o.To, None),
    "pin": (o.Pin, False),
    "report": (o.Report, None),
    "as_json": (o.Json, False),
}

Command = Callable[..., None]


def _taking(shared: dict[str, tuple[Any, Any]]) -> Callable[[Command], Command]:
    """Show Typer the shared options in place of a command's `**options`."""

    def declare(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
            for name, (annotation, default) in shared.items()
        ]
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
        return command

    return declare


def _answer(verb: str, file: str, *, as_json: bool, **options: Any) -> None:
    with running(file, as_json=as_json):
        result = getattr(rtcn_bridge, verb)(file, **options)
    written = (options["output"] if result.rules is not None else None, options["report"])
    raise typer.Exit(show(result, as_json=as_json, written=written))


@_taking(_ASKING)
def check(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Plans or networks.")], **options: Any
) -> None:
    """Can this be carried out with a chance of failure of at most ε?"""
    if len(files) == 1:
        _answer("check", files[0], **options)
    as_json, statuses = options.pop("as_json"), []
    with running():
        for file, outcome in zip(files, rtcn_bridge.check_many(files, **options), strict=True):
            if isinstance(outcome, rtcn_bridge.RtcnError):
                statuses.append(show_error(outcome, file=file, as_json=as_json))
            else:
                statuses.append(show(outcome, as_json=as_json))
    raise typer.Exit(gravest(statuses))


@_taking(_ASKING)
def schedule(file: o.File, minimize: o.Minimize = "makespan", **options: Any) -> None:
    """Which start-time rules finish soonest at that ε, or fail least often?"""
    _answer("schedule", file, minimize=minimize, **options)


@_taking(_ASKING)
def crash(file: o.File, whole_days: o.WholeDays = False, **options: Any) -> None:
    """What is the cheapest shortening of tasks that meets the deadline at that ε?"""
    _answer("crash", file, whole_days=whole_days, **options)


@_taking(_ASKING)
def sweep(
    file: o.File,
    epsilons: o.Epsilons = None,
    deadlines: o.Deadlines = None,
    whole_days: o.WholeDays = False,
    **options: Any,
) -> None:
    """How does the finish move with ε, and the cost with the deadline? -o OUT.svg draws it."""
    _answer(
        "sweep",
        file,
        epsilons=epsilons,
        deadlines=deadlines,
        whole_days=whole_days,
        **options,
    )


@_taking(_READING)
def convert(file: o.File, output: o.Target, to: o.To = None, **options: Any) -> None:
    """Write the same plan in another format. OUT.json is the network file."""
    from ..report.text import printable

    with running():
        notes = rtcn_bridge.convert(file, output, to=to, **options)
    for note in (*notes, f"Wrote {output}."):
        print(printable(note), file=sys.stderr)


@_taking({name: option for name, option in _READING.items() if name not in ("spread", "risks")})
def template(file: o.File, output: o.Target, **options: Any) -> None:
    """Write a risks table to fill in, as .xlsx or .csv."""
    with running():
        rtcn_bridge.template(file, output, **options)
    print(f"Wrote {output}. Fill it in, and give it to any command with --risks.")
