"""The one table of options. Keywords, flags, the engines' `params` and the page's fields follow from it.

It imports nothing heavy, so that `rtcn --help` is quick.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum, auto
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, TypedDict

if TYPE_CHECKING:
    from .adapters.inputs import Readable
    from .model.progress import Progress, Signal

FilePath: TypeAlias = str | os.PathLike[str]
Time: TypeAlias = float | str | date


class Kind(Enum):
    TEXT = auto()
    WHOLE_NUMBER = auto()
    NUMBER = auto()
    FLAG = auto()
    INPUT_FILE = auto()
    OUTPUT_FILE = auto()


class Need(Enum):
    """The input or output without which an option does nothing."""

    PDDL = "a PDDL plan"
    DATES = "an MS Project or Primavera plan"
    CHOICE = "a file that can hold several projects or networks"
    RESOURCES = "a plan or network with resources"
    SUMMARY = "a summary to be written"
    OUTPUT = "an output file"
    PLAN_OUTPUT = "an output that is the plan itself"


_SCHEDULING = ("check", "schedule", "crash", "sweep")
QUESTIONS = (*_SCHEDULING, "relax", "dispatch", "compare")
_PLANNING = (*QUESTIONS, "plan", "engine")
_WRITING = (*_SCHEDULING, "relax", "plan")
_WITH_A_PLANNER = ("plan", "dispatch")
_CONVERTING = (*QUESTIONS, "convert")
_EVERY_MODEL = (*_PLANNING, "convert")


@dataclass(frozen=True)
class Option:
    """`verbs` are the commands that have the option. Among them, "engine" stands for the engines' `params`.

    An option that `is_for_reading` acts when the file is read. One that `shapes_answer` is listed in reports.
    """

    help: str
    metavar: str = ""
    kind: Kind = Kind.TEXT
    default: Any = None
    verbs: tuple[str, ...] = QUESTIONS
    needs: Need | None = None
    on_page: bool = False
    is_for_reading: bool = False
    shapes_answer: bool = True
    may_repeat: bool = False
    short_flag: str | None = None
    name: str = ""

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"


def _flag(help: str, **details: Any) -> Option:
    return Option(help, kind=Kind.FLAG, default=False, **details)


def _input(help: str, **details: Any) -> Option:
    return Option(help, "FILE", Kind.INPUT_FILE, **details)


def _output(help: str, metavar: str = "FILE", **details: Any) -> Option:
    return Option(help, metavar, Kind.OUTPUT_FILE, verbs=_WRITING, shapes_answer=False, **details)


def _for_reading(option: Option, needs: Need) -> Option:
    return replace(option, verbs=(*_CONVERTING, "template"), needs=needs, is_for_reading=True)


def _in_python(help: str) -> Option:
    return Option(help, verbs=(), shapes_answer=False)


# fmt: off
class Watching(TypedDict, total=False):
    progress: Annotated["Callable[[Progress], object] | None", _in_python("Called with each Progress.")]
    cancel: Annotated["Signal | None", _in_python("A threading.Event that stops the work.")]


class ReadingOptions(Watching, total=False):
    spread: Annotated[str | float | tuple[float, float] | None, Option(
        "For durations that state no uncertainty. Default for plans: 10%,30%. 20% is both ways; 0 is none.",
        "LESS,MORE", verbs=(*_EVERY_MODEL, "learn"), on_page=True)]
    risks: Annotated[Any, _input(
        "Ranges, drivers, a register or its scale, as CSV or XLSX. Several are read as one.",
        verbs=(*_EVERY_MODEL, "template"), may_repeat=True)]
    durations: Annotated[Any, _input("A log of past executions: action and duration.", verbs=_EVERY_MODEL)]
    update: Annotated[Any, _input(
        "With a study: a later version of its plan.", verbs=(*_SCHEDULING, "relax", "convert"))]
    weather: Annotated[Any, _input(
        "A daily record, or the share of days lost in each month.", verbs=_CONVERTING, needs=Need.DATES)]
    mitigated: Annotated[bool | None, _flag(
        "Use the risks table's values after mitigation.", verbs=_CONVERTING, on_page=True)]
    history: Annotated[Any, _input(
        "Your own finished projects, in place of the published ones; or none. See learn.",
        verbs=_CONVERTING, needs=Need.DATES)]
    experience: Annotated[bool | None, _flag(
        "Count the delay that past projects show and your risks do not, as one more risk.",
        verbs=_CONVERTING, needs=Need.DATES, on_page=True)]
    domain: Annotated["Readable | None", _for_reading(_input("The domain of a PDDL plan."), Need.PDDL)]
    problem: Annotated["Readable | None", _for_reading(_input("The problem of a PDDL plan."), Need.PDDL)]
    status_date: Annotated[str | date | None, _for_reading(Option(
        "Overrides the plan's own status date.", "DATE", on_page=True), Need.DATES)]
    select: Annotated[str | None, _for_reading(Option(
        "Which project or network, if the file has several.", "NAME", on_page=True), Need.CHOICE)]


class ExecutionOptions(ReadingOptions, total=False):
    observed: Annotated[Any, _input(
        "In mid-execution, what has happened: a table with point and time.", verbs=_EVERY_MODEL)]
    now: Annotated[Time | None, Option(
        "The present, as a date or a number. Default: the last time observed.", "WHEN", verbs=_EVERY_MODEL)]
    failed: Annotated[Any, Option(
        "The steps of a PDDL plan that have failed, such as 3,7.", "STEPS", verbs=_EVERY_MODEL)]
    state: Annotated[Any, Option(
        'Facts that are sensed now, as JSON: {"(battery r1)": 12}.', "JSON", verbs=_EVERY_MODEL)]


class Options(ExecutionOptions, total=False):
    """The keywords of `check`, and of every verb that answers a question."""

    epsilon: Annotated[float | str | None, Option(
        "Allowed chance that any constraint is broken: 0.05 (default) or 5%.", "CHANCE",
        default="0.05", verbs=_PLANNING)]
    confidence: Annotated[float | str | None, Option(
        "The same from the other side: P80, or 80%, is --epsilon 20%.", "P80", verbs=_PLANNING, on_page=True)]
    mode: Annotated[str | None, Option(
        "What a start may depend on: what has happened (default), nothing, or the whole future.",
        "dynamic|strong|weak", verbs=_PLANNING, on_page=True)]
    deadline: Annotated[Time | None, Option(
        "A date, or a number in the file's unit. The file's own count too.", "WHEN",
        verbs=_PLANNING, on_page=True)]
    overhead: Annotated[float | None, Option(
        "The cost of each working day until the finish.", "AMOUNT", Kind.NUMBER,
        verbs=(*_SCHEDULING, "compare"), needs=Need.DATES, on_page=True)]
    damages: Annotated[float | None, Option(
        "The cost of each calendar day after the deadline.", "AMOUNT", Kind.NUMBER,
        verbs=(*_SCHEDULING, "compare"), needs=Need.DATES, on_page=True)]
    budget: Annotated[float | None, Option(
        "The verdict is then on the deadlines and this total together.", "AMOUNT", Kind.NUMBER,
        verbs=(*_SCHEDULING, "compare"), needs=Need.DATES, on_page=True)]
    milestone: Annotated[str | None, Option(
        "Make the dates, the curve and the ranking about this task's finish.", "TASK", on_page=True)]
    rank: Annotated[bool, _flag(
        "Rank the risks by the time saved without each. --report implies it.", shapes_answer=False)]
    level: Annotated[str | None, Option(
        "Ignore capacities (default for a plan), keep the plan's own order, or search for the best order.",
        "off|keep|best", verbs=_CONVERTING, needs=Need.RESOURCES, on_page=True)]
    method: Annotated[str, Option(
        "auto (default), paths, exact, conic, sampling or paper.", "NAME", default="auto", verbs=_PLANNING)]
    solver: Annotated[str | None, Option("The cone solver.", "clarabel|ecos", verbs=_PLANNING)]
    runs: Annotated[int, Option(
        "Simulated runs. Default: 10000.", "N", Kind.WHOLE_NUMBER, 10_000, _PLANNING)]
    seed: Annotated[int, Option(
        "The same input and seed give the same output. Default: 0.", "N", Kind.WHOLE_NUMBER, 0, _PLANNING)]
    time_limit: Annotated[float | None, Option(
        "Stop searching, and give the best answer so far.", "SECONDS", Kind.NUMBER,
        verbs=(*QUESTIONS, "engine"))]
    jobs: Annotated[int | None, Option(
        "Processes to spread files, or blocks of runs, over.", "N", Kind.WHOLE_NUMBER, shapes_answer=False)]
    cluster: Annotated[str | None, Option(
        "A Dask scheduler to spread them over.", "ADDRESS", shapes_answer=False)]
    output: Annotated[FilePath | None, _output(
        "The plan with the answer in it; or .json, .csv or .xlsx.", short_flag="-o")]
    to: Annotated[str | None, Option(
        "The format, where the suffix does not tell.", "FORMAT",
        verbs=(*_WRITING, "convert"), needs=Need.OUTPUT, shapes_answer=False)]
    pin: Annotated[bool, _flag(
        "Write the robust starts into the plan as constraints.", verbs=_SCHEDULING, needs=Need.PLAN_OUTPUT)]
    risk_adjusted: Annotated[bool, _flag(
        "Write durations under which the plan itself ends at the chosen percentile.",
        verbs=_SCHEDULING, needs=Need.PLAN_OUTPUT)]
    report: Annotated[FilePath | None, _output("A self-contained report.", "FILE.html")]
    samples: Annotated[FilePath | None, replace(
        _output("Each run's finish, cost and drivers.", "FILE.csv"), verbs=_SCHEDULING)]
    summary: Annotated[FilePath | None, replace(
        _output("Two pages for a director.", "FILE.html"), verbs=(*_SCHEDULING, "compare"))]
    title: Annotated[str | None, Option(
        "The summary's title.", "TEXT",
        verbs=(*_SCHEDULING, "compare"), needs=Need.SUMMARY, on_page=True, shapes_answer=False)]
    commentary: Annotated[str | None, Option(
        "Your own words in the summary.", "TEXT",
        verbs=(*_SCHEDULING, "compare"), needs=Need.SUMMARY, on_page=True, shapes_answer=False)]
    milestones: Annotated[Any, Option(
        "The summary's milestones, with ; between.", "TASKS",
        verbs=(*_SCHEDULING, "compare"), needs=Need.SUMMARY, shapes_answer=False)]
    save: Annotated[FilePath | None, replace(
        _output("Save the question, to give later in place of FILE.", "STUDY.toml"),
        verbs=(*_SCHEDULING, "relax"))]
    brief: Annotated[bool | Literal["dates"], _in_python("Leave parts of the result for later.")]


class AllOptions(Options, total=False):
    """With the options that only some verbs have."""

    minimize: Annotated[Literal["makespan", "risk"] | None, Option(
        "Finish soonest (default), or fail least often.", "makespan|risk",
        default="makespan", verbs=("schedule", "dispatch"))]
    loosen: Annotated[Any, _input(
        "What each bound costs to loosen, and how far it may be: from, to, bound, cost, limit.",
        verbs=("relax",))]
    whole_days: Annotated[bool, _flag("Shorten by whole days only.", verbs=("crash", "sweep"), on_page=True)]
    responses: Annotated[bool, _flag(
        "Buy risk responses too, where they are cheaper.", verbs=("crash",), on_page=True)]
    epsilons: Annotated[Any, Option("The chances to try, such as 20%,5%,1%.", "LIST", verbs=("sweep",))]
    deadlines: Annotated[Any, Option(
        "The deadlines to price, with , or ; between.", "LIST", verbs=("sweep",))]
    planner: Annotated[str | None, Option(
        "kairos (default), aries, or another of unified-planning's.", "NAME", verbs=_WITH_A_PLANNER)]
    planner_command: Annotated[str | None, Option(
        'Any planner that prints a timed plan, such as "popf {domain} {problem}".', "COMMAND",
        verbs=_WITH_A_PLANNER)]
    anytime: Annotated[bool, _flag(
        "Use the whole timeout to find the plan that ends soonest.", verbs=(*_WITH_A_PLANNER, "engine"))]
    timeout: Annotated[float, Option(
        "For the whole search. Default: 60.", "SECONDS", Kind.NUMBER, 60, _WITH_A_PLANNER)]
    plan: Annotated[Any, _input(
        "A plan to keep if it holds. With --observed, the plan under way.", verbs=("plan", "engine"))]
# fmt: on


def _list_options(*groups: type) -> dict[str, Option]:
    """Each group includes the next. Its own options come first, so that help begins with the question."""
    hints = groups[0].__annotations__
    names = sorted(hints, key=lambda name: sum(name in group.__annotations__ for group in groups))
    return {name: replace(hints[name].__metadata__[0], name=name) for name in names}


OPTIONS = _list_options(AllOptions, Options, ExecutionOptions, ReadingOptions)


def list_options(verb: str) -> list[Option]:
    return [option for option in OPTIONS.values() if verb in option.verbs]
