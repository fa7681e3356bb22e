"""The commands. Each only calls the verb of its name, and prints."""

import json
import sys
import time
from typing import Any

import click

import rtcn_bridge

from .console import gravest, running, say, show, show_error
from .opening import open_page
from .options import DOMAIN, FILE, FILES, PROBLEM, json_flag, keep_given, list_flags, output_flag

_TARGET = output_flag("The file to write. Its suffix sets the format.", required=True)


@click.group(
    "rtcn",
    epilog="Exit status: 0 controllable, 1 not controllable, 3 undecided, 2 bad input.",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(rtcn_bridge.__version__, message="rtcn %(version)s", help="Show the version.")
def app() -> None:
    """Proved finish dates and start-time rules for plans with uncertain durations.

    A FILE is a project plan, a PDDL plan or a temporal network.
    """


app.add_command(open_page)


def _answer(verb: str, file: str, *, as_json: bool, **options: Any) -> None:
    with running(file, as_json=as_json):
        result = getattr(rtcn_bridge, verb)(file, **keep_given(options))
    written = (options["output"] if result.rules is not None else None, options["report"])
    sys.exit(show(result, as_json=as_json, written=written))


@app.command(params=[FILES, *list_flags("check"), json_flag()])
def check(files: list[str], **options: Any) -> None:
    """Can this be carried out with a chance of failure of at most ε?"""
    if len(files) == 1:
        _answer("check", files[0], **options)
    as_json, statuses = options.pop("as_json"), []
    with running():
        for file, outcome in zip(files, rtcn_bridge.check_many(files, **keep_given(options)), strict=True):
            if isinstance(outcome, rtcn_bridge.RtcnError):
                statuses.append(show_error(outcome, file=file, as_json=as_json))
            else:
                statuses.append(show(outcome, as_json=as_json))
    sys.exit(gravest(statuses))


@app.command(params=[FILE, *list_flags("schedule"), json_flag()])
def schedule(**options: Any) -> None:
    """Which start-time rules finish soonest at that ε, or fail least often?"""
    _answer("schedule", **options)


@app.command(params=[FILE, *list_flags("crash"), json_flag()])
def crash(**options: Any) -> None:
    """What is the cheapest shortening of tasks that meets the deadline at that ε?"""
    _answer("crash", **options)


@app.command(params=[FILE, *list_flags("sweep"), json_flag()])
def sweep(**options: Any) -> None:
    """How does the finish move with ε, and the cost with the deadline? -o OUT.svg draws it."""
    _answer("sweep", **options)


@app.command(params=[FILE, *list_flags("relax"), json_flag()])
def relax(**options: Any) -> None:
    """What is the least loosening of bounds that makes the answer a yes at that ε?"""
    _answer("relax", **options)


@app.command(params=[FILES, *list_flags("compare"), json_flag("The updates and the changes as JSON.")])
def compare(files: list[str], *, as_json: bool, **options: Any) -> None:
    """How has the finish moved between these plans or studies, oldest first, and why?"""
    with running(as_json=as_json):
        comparison = rtcn_bridge.compare(files, **keep_given(options))
    print(json.dumps(comparison.to_dict()) if as_json else comparison)


@app.command(params=[FILE, *list_flags("dispatch")])
def dispatch(file: str, **options: Any) -> None:
    """Carry a plan out: answer each line of JSON on standard input with what to start."""
    with running():
        from ..planning.dispatching import serve

        serve(file, keep_given(options), sys.stdin.buffer, sys.stdout, sys.stderr)


@app.command(params=[DOMAIN, PROBLEM, *list_flags("plan"), json_flag()])
def plan(domain: str, problem: str, *, as_json: bool, **options: Any) -> None:
    """Have a planner plan for a PDDL problem, and plan again, until a plan holds at that ε."""
    began = time.monotonic()
    with running(problem, as_json=as_json):
        from ..planning.files import plan_from_files, plan_text

        result = plan_from_files(domain, problem, began=began, **keep_given(options))
    written = (
        options["output"] if result.rules is not None else None,
        options["report"] if result.evidence else None,
    )
    status = show(result, as_json=as_json, written=written)
    if not (status or as_json or options["output"]):
        print(f"\n{plan_text(result)}", end="")
    sys.exit(status)


@app.command(params=[FILE, _TARGET, *list_flags("convert")])
def convert(file: str, output: str, **options: Any) -> None:
    """Write the same plan in another format. OUT.json is the network file."""
    with running():
        notes = rtcn_bridge.convert(file, output, **keep_given(options))
    for note in (*notes, f"Wrote {output}."):
        say(note, sys.stderr)


@app.command(params=[FILE, _TARGET, *list_flags("template")])
def template(file: str, output: str, **options: Any) -> None:
    """Write a risks table to fill in, as .xlsx or .csv."""
    with running():
        rtcn_bridge.template(file, output, **keep_given(options))
    print(f"Wrote {output}. Fill it in, and give it to any command with --risks.")


@app.command(
    params=[
        FILES,
        output_flag("The history to write: .csv, .tsv or .xlsx."),
        *list_flags("learn"),
        json_flag("The projects and the back-test as JSON."),
    ]
)
def learn(files: list[str], output: str | None, *, as_json: bool, **options: Any) -> None:
    """Make a history from finished plans with baselines, and test each kind of date on them."""
    from ..report.terminal import lessons_summary

    with running():
        lessons = rtcn_bridge.learn(files, output, **keep_given(options))
    print(json.dumps(lessons.to_dict()) if as_json else lessons_summary(lessons))
    if output and not as_json:
        say(f"\nWrote {output}. Give it to any command with --history.")
