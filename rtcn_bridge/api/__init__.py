"""The verbs. Keywords are named as the commands' options are. The examples read the folder examples/."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Unpack, cast

from ..adapters.files import write_atomically
from ..adapters.inputs import Readable, is_readable
from ..adapters.tables import template as blank_table
from ..adapters.tables.history import SUFFIXES, history_table
from ..adapters.tables.log import read_log
from ..adapters.tables.loosening import read_prices
from ..adapters.tables.risks import read_table
from ..adapters.tables.weather import read_weather
from ..model.comparison import Comparison
from ..model.errors import InputError, RtcnError, located
from ..model.lessons import Lessons
from ..model.network import Network
from ..model.plan import Plan
from ..model.progress import Watcher, stage
from ..model.result import Result
from ..options import OPTIONS, ExecutionOptions, FilePath, Options, ReadingOptions, Watching
from ..risks import parse_spread
from ..study.analyses import Depth, deepen
from ..study.answering import answer_question
from ..study.delivery import deliver, note_unused_options, write_model, write_result
from ..study.levelling import level_resources
from ..study.output import require_no_filled_table, require_writable, same_file
from ..study.portfolio import check_each
from ..study.responses import find_cheapest_mix
from ..study.saving import is_study
from ..study.scenario import Scenario
from ..study.settings import Settings, split_list
from ..study.steps import build_scenario
from ..study.study import Study, choose_history, make_study, read_model, read_study
from ..study.sweep import find_cheapest_crash, sweep_trade_offs
from .files import as_plan, read_grid
from .watching import accept_watchers

__all__ = [
    "check",
    "check_many",
    "compare",
    "convert",
    "crash",
    "learn",
    "rank",
    "read",
    "relax",
    "schedule",
    "sweep",
    "template",
    "write",
]


@accept_watchers
def read(source: Any, plan: Any = None, **options: Unpack[ReadingOptions]) -> Plan | Network:
    """Read a file of any format, or a unified-planning problem together with its `plan`.

    Parameters
    ----------
    source, plan, domain, problem, status_date, select
        As for `check`.
    spread, risks, durations, weather, update, history, experience, mitigated
        As for `check`. They hold for every verb that is not given its own.

    Returns
    -------
    Plan or Network
        A `Plan` if the file has tasks or actions. Every verb takes it in place of a path.

    Examples
    --------
    >>> rtcn_bridge.read("examples/handover.stnu").links.keys()
    dict_keys(['parked', 'hot'])
    """
    settings = Settings.of(options)
    if settings["observed"] is not None or settings["now"] is not None or settings.has_setbacks:
        raise InputError("observed and now belong to a question. Give them to check, schedule or convert.")
    with stage("Reading"):
        if is_study(source):
            raise InputError("a study holds a question too. Give it to check, schedule or another verb.")
        model = read_model(source, plan, settings)
    unused = list(note_unused_options(Study(model, model, settings)))
    if isinstance(model, Network):
        return build_scenario(make_study(model, settings)).network.noting(warnings=unused)
    risks = None if settings["risks"] is None else read_table(settings["risks"])
    given = {"spread": settings["spread"], "risks": risks}
    if settings["history"] is not None:
        given["history"] = choose_history(settings) or "none"
    if settings["weather"] is not None:
        given["weather"] = read_weather(settings["weather"])
    if settings["durations"] is not None:
        given["durations"] = read_log(settings["durations"])
    given |= {name: True for name in ("experience", "mitigated") if settings[name]}
    # An option that did nothing is kept by its name, so that each answer can say so.
    given |= {name: name for note in unused if OPTIONS[name := note.about["option"]].is_for_reading}
    return model.as_read_with(given) if any(value is not None for value in given.values()) else model


@accept_watchers
def check(source: Any, plan: Any = None, **options: Unpack[Options]) -> Result:
    """Can it be carried out with a chance of failure of at most `epsilon`?

    Parameters
    ----------
    source, plan
        A file, what `read` gave, or a unified-planning problem followed by its plan.
        Any file that is read may be a path, bytes, `NamedBytes` or a binary stream.
    epsilon : float or str, default 0.05
        The allowed chance that any constraint is broken. "5%" works too, and 0 is the worst case.
    confidence : float or str, optional
        In place of `epsilon`: "P80", or "80%", is an epsilon of 0.2.
    mode : {"dynamic", "strong", "weak"}, default "dynamic"
        A start may depend on what has happened, on nothing, or on the whole future.
    deadline : date, str or float, optional
        A date, or a number in the file's unit. The file's own deadlines count too.
    milestone : str, optional
        A task of a dated plan, named as in the risks table, to be the result's `subject`.
    rank : bool, default False
        Work out the result's `risks`, as `rank` does. A report or a workbook implies it.
    spread : str, default "10%,30%" for plans
        How much shorter and longer a duration that states no uncertainty may be.
    risks : path, list of dicts, or list of paths, optional
        A table of ranges, drivers and crash costs: see `template`. Several are read in order, as one.
        A dict may give each task a law, such as `Triangular(3, 4, 9)`.
    durations : path or list of dicts, optional
        A log of past executions, with `action` and `duration`. A range in `risks` wins over it.
    weather : path or list of dicts, optional
        A daily record, or the share of days lost by month, for the rows of `risks` that have a `weather`.
    overhead, damages, budget : float, optional
        The cost of each working day; that of each calendar day after the deadline; the most it may all cost.
    mitigated : bool, default False
        Use the table's values after mitigation.
    history : path or list of dicts, optional
        Your own finished projects, in place of the published ones: see `learn`. "none" leaves both out.
    experience : bool, default False
        Count the delay that past projects show, and the stated risks do not explain, as one more risk.
    domain, problem, status_date, select : optional
        A PDDL plan's two files; a date before which no more work starts; which project of several.
    level : {"off", "keep", "best"}, default "off" for a plan and "best" for a network
        Ignore the resources' capacities; keep them in the order of the plan's dates; or in the best order.
    observed : path or dict, optional
        In mid-execution, when each point that has happened did so. The answer is then for what remains.
    now : date, str or float, optional
        The present, by which no other point has happened. By default it is the last time observed.
    failed, state : list and dict, optional
        For a PDDL plan under way: the steps that have failed, and the facts that are sensed `now`.
    method, solver : str, default "auto" and "clarabel"
        Or "paths", "exact", "conic", "sampling" or "paper"; or "ecos" for the cone programmes.
    runs, seed : int, default 10000 and 0
        Of the simulation. The same input and seed give the same result.
    time_limit : float, optional
        Seconds after which the search gives its best answer so far.
    jobs, cluster : optional
        A number of processes, or the address of a Dask scheduler, to spread the runs over.
    output, to, pin, risk_adjusted, report, samples : optional
        Where and how to `write` the result, and paths for the HTML report and for a table of the runs.
    summary, title, commentary, milestones : optional
        A path for two pages to print, your own words in them, and the milestones that they show.
    save, update : path, optional
        A .toml file to save the question to; and with such a study as `source`, a later version of its plan.
    brief : bool or "dates", default False
        Leave the latest safe starts and the overloads to `rank` or `write`, and give the dates sooner.
        With "dates", each task's own dates and rule are left too.
    progress, cancel : optional
        A function that is called with each `Progress`, and a `threading.Event` that stops the work.

    Returns
    -------
    Result
        The `verdict`, with the `rules` that keep the plan or the `conflict` that prevents it.

    Raises
    ------
    InputError
        For a bad file or option. A plan that does not hold is a result, not an error.
    CancelledError
        Once `cancel` is set.

    Examples
    --------
    >>> print(rtcn_bridge.check("examples/handover.stnu", epsilon=0, mode="strong").verdict)
    not_controllable
    """
    return deliver(answer_question(_prepare(source, plan, Settings.of(options))))


def check_many(paths: Sequence[Readable], **options: Unpack[Options]) -> Iterator[Result | RtcnError]:
    """`check` each of `paths` with the same `options`, over `jobs` processes or a `cluster`.

    Yields
    ------
    Result or RtcnError
        One for each file, in order. These results do not hold their plans, so they cannot be written.

    Examples
    --------
    >>> list(rtcn_bridge.check_many(["examples/handover.stnu", "missing.xml"]))
    [<Result for examples/handover.stnu: controllable, ε = 0.05>, InputError(...)]
    """
    return Watcher(options.get("progress"), options.get("cancel")).over(
        check_each(paths, Settings.of(options))
    )


@accept_watchers
def schedule(
    source: Any, plan: Any = None, *, minimize: str = "makespan", **options: Unpack[Options]
) -> Result:
    """Which start-time rules finish soonest at `epsilon`, or fail least often?

    Parameters
    ----------
    minimize : {"makespan", "risk"}
        Which of the two is asked. The other parameters are those of `check`.

    Returns
    -------
    Result
        With the `rules` and `makespan`, and for a dated plan the `finish` and the dates of its `tasks`.

    Examples
    --------
    >>> finish = rtcn_bridge.schedule("examples/clinic.xml", epsilon="10%").finish
    >>> finish.nominal < finish.proved < finish.worst_case
    True
    """
    return deliver(answer_question(_prepare(source, plan, Settings.of(options, minimize=minimize))))


@accept_watchers
def crash(
    source: Any,
    plan: Any = None,
    *,
    whole_days: bool = False,
    responses: bool = False,
    **options: Unpack[Options],
) -> Result:
    """What is the cheapest shortening of tasks that meets `deadline`, and the file's own, at `epsilon`?

    Parameters
    ----------
    responses : bool
        Buy risk responses too, where they are cheaper.
    whole_days : bool
        Shorten by whole days only. The other parameters are those of `check`.

    Returns
    -------
    Result
        For the shortened plan. Its `crash` has the cost and the tasks, or the earliest finish in reach.

    Examples
    --------
    >>> from rtcn_bridge.model.network import Crash
    >>> network = rtcn_bridge.NetworkBuilder()
    >>> _ = network.link("origin", "built", 10, crash=Crash(limit=4, cost=100))
    >>> round(rtcn_bridge.crash(network.build(), deadline=7).crash.cost)
    300
    """
    scenario = _prepare(source, plan, Settings.of(options, whole_days=whole_days, responses=responses))
    if scenario.study.settings["responses"]:
        return deliver(find_cheapest_mix(scenario, find_cheapest_crash))
    return deliver(find_cheapest_crash(scenario))


@accept_watchers
def sweep(
    source: Any,
    plan: Any = None,
    *,
    epsilons: Sequence[float | str] | str | None = None,
    deadlines: Sequence[float | str | date] | str | None = None,
    whole_days: bool = False,
    **options: Unpack[Options],
) -> Result:
    """How does the finish move with ε, and the cost with the deadline?

    Parameters
    ----------
    epsilons, deadlines : list or str, optional
        The values to try. Given neither, it sweeps ε, and the deadline too if anything can be crashed.
    whole_days : bool
        As for `crash`. The other parameters are those of `check`.

    Returns
    -------
    Result
        That of `schedule`, with a row in `trade_offs` for each value.

    Examples
    --------
    >>> bold, safe = rtcn_bridge.sweep("examples/clinic.xml", epsilons="50%,1%").trade_offs
    >>> bold.sampled < safe.sampled
    True
    """
    lists = {"epsilons": split_list(epsilons) or None, "deadlines": split_list(deadlines) or None}
    settings = Settings.of(options, **lists, whole_days=whole_days, minimize="makespan")
    return deliver(sweep_trade_offs(_prepare(source, plan, settings)))


@accept_watchers
def relax(source: Any, plan: Any = None, *, loosen: Any = None, **options: Unpack[Options]) -> Result:
    """What is the least loosening of bounds that makes the answer a yes at `epsilon`?

    Parameters
    ----------
    loosen : path or list of dicts, optional
        The `cost` of each unit and the `limit`, by `from`, `to` and `bound`. By default each unit costs 1.
        The other parameters are those of `check`.

    Returns
    -------
    Result
        For the loosened network. Its `relaxation` has the cost and the changes, or is None if none is enough.

    Examples
    --------
    >>> trip = rtcn_bridge.NetworkBuilder().link("origin", "arrive", (10, 20)).build()
    >>> rtcn_bridge.relax(trip, deadline=18, epsilon=0).relaxation.cost
    2.0
    """
    from ..study.loosening import find_relaxation

    with stage("Reading"):
        scenario = build_scenario(read_study(source, plan, Settings.of(options, loosen=loosen)))
        if loosen is None:  # A saved study may have one.
            [name] = scenario.study.settings["loosen"] or [None]
            loosen = scenario.study.held.get(name, name)
        prices = [] if loosen is None else read_prices(loosen)
    require_writable(scenario.study)
    return deliver(find_relaxation(scenario, prices))


@accept_watchers
def compare(sources: Sequence[Any], **options: Unpack[Options]) -> Comparison:
    """How has the finish moved from one update of a plan to the next, and why?

    Parameters
    ----------
    sources
        Plans or studies, the oldest first. The `options` are those of `check`, and hold for each.

    Returns
    -------
    Comparison
        A result for each of the `updates`, and the `changes` between neighbours.

    Examples
    --------
    >>> rtcn_bridge.compare(["examples/clinic.xml", "examples/clinic.xml"], runs=500).changes[0].shift
    0.0
    """
    from ..report.summary import render_summary
    from ..study.comparing import compare_studies

    settings = Settings.of(options)
    for name in (n for n in settings.given if OPTIONS[n].verbs and "compare" not in OPTIONS[n].verbs):
        raise InputError(f"compare does not take {OPTIONS[name].flag}. Leave it out.")
    with stage("Reading"):
        studies = [
            read_study(source, None, settings) for source in ([sources] if is_readable(sources) else sources)
        ]
    for study in studies:
        require_writable(study)
    comparison = compare_studies(studies)
    if settings["summary"] is not None:
        last, own = deepen(comparison.updates[-1], Depth.RANKED), studies[-1].settings
        write_atomically(
            settings["summary"], render_summary(last, own["title"], own["commentary"], comparison)
        )
    return comparison


@accept_watchers
def rank(result: Result) -> Result:
    """Which risks cost most time? This is the option `rank`, for a result that was worked out without it.

    Returns
    -------
    Result
        With its `risks`, greatest first. If nothing was simulated, it is as it was.

    Examples
    --------
    >>> result = rtcn_bridge.schedule("examples/clinic.xml", risks="examples/clinic-risks.csv")
    >>> rtcn_bridge.rank(result).risks[0].saves > 0
    True
    """
    return deepen(result, Depth.RANKED) if result.risks is None else result


def write(
    what: Result | Plan | Network,
    path: FilePath,
    *,
    pin: bool = False,
    to: str | None = None,
    risk_adjusted: bool = False,
    **watch: Unpack[Watching],
) -> tuple[str, ...]:
    """Write a result into the file that it came from, or a plan or network in another format.

    Parameters
    ----------
    what, path
        What a verb gave, and the file to write. Its suffix sets the format, unless `to` names one.
    pin : bool
        Write a dated plan's robust starts as start-no-earlier-than constraints. The file then holds the
        verdict and dates of the plan as pinned.
    risk_adjusted : bool
        Write durations under which the plan itself ends at the result's percentile.

    Returns
    -------
    tuple of str
        Notes for the user, such as what the format could not hold.

    Examples
    --------
    >>> notes = rtcn_bridge.write(rtcn_bridge.schedule("examples/clinic.xml"), "robust.xml")
    """
    settings = Settings.of(watch, output=path, to=to, pin=pin, risk_adjusted=risk_adjusted)
    return (
        write_result(what, settings) if isinstance(what, Result) else write_model(make_study(what, settings))
    )


@accept_watchers
def convert(
    source: Any,
    output: FilePath,
    *,
    to: str | None = None,
    level: str | None = None,
    **options: Unpack[ExecutionOptions],
) -> tuple[str, ...]:
    """`read` the `source` with the `options`, and `write` it to `output`, in the format `to` if given.

    With `level` "off", a plan's default, the network file has no resources. With another it has them, and
    any other format gets their order. With `observed` or `now`, a network file holds what remains.

    Returns
    -------
    tuple of str
        The notes of `write`, after what the reader assumed and warned of.

    Examples
    --------
    >>> notes = rtcn_bridge.convert("examples/handover.stnu", "handover.json")
    """
    return write_model(read_study(source, None, Settings.of(options, output=output, to=to, level=level)))


@accept_watchers
def template(source: Any, output: FilePath, **options: Unpack[ReadingOptions]) -> None:
    """Write to `output`, a .csv or .xlsx file, a risks table with a row to fill in for each task.

    `source` and the `options` are those of `read`. A table that has been filled in is never replaced.
    The rows of `risks` are carried over, so a register that names no tasks needs only those to be added.

    Examples
    --------
    >>> rtcn_bridge.template("examples/clinic.xml", "risks.csv")
    """
    model = read_model(source, None, Settings.of(options))
    if model.source and same_file(output, model.source.name):
        raise InputError(f"{os.fspath(output)}: the table would overwrite the plan. Name another file.")
    require_no_filled_table(output)
    plan, risks = as_plan(model), options.get("risks")
    carried = () if risks is None else read_grid(risks, (task.name for task in plan.tasks)).rows
    with located(os.fspath(output)):
        table = blank_table.template(plan, Path(output).suffix.lower(), carried)
    write_atomically(output, table)


@accept_watchers
def learn(
    paths: Sequence[Readable] | Readable,
    output: FilePath | None = None,
    *,
    spread: str | float | tuple[float, float] | None = None,
    **watch: Unpack[Watching],
) -> Lessons:
    """Make a history from finished plans with baselines, and test each kind of date on them.

    Parameters
    ----------
    paths, output
        MS Project or Primavera files, and a .csv, .tsv or .xlsx file to give to `check` as its `history`.
    spread : str, default "10%,30%"
        The ranges that the back-test puts on the baselines.

    Returns
    -------
    Lessons
        The `projects`, the `back_test`, and why any file was `skipped`.

    Examples
    --------
    >>> rtcn_bridge.learn(["examples/clinic.xml"], "history.csv")
    Traceback (most recent call last):
    rtcn_bridge.model.errors.InputError: only 0 finished projects can be used...
    """
    from ..study.learning import learn_lessons

    files = [paths] if is_readable(paths) else list(cast(Sequence[Readable], paths))
    if spread is not None:
        parse_spread(spread)  # Otherwise every file would be skipped for it.
    if output is not None and Path(output).suffix.lower() not in SUFFIXES:
        raise InputError(f"{os.fspath(output)}: a history is a table. Name a .csv, .tsv or .xlsx file.")
    lessons = learn_lessons(files, Settings.of(watch, spread=spread))
    if output is not None:
        write_atomically(output, history_table(lessons.projects, Path(output).suffix.lower()))
    return lessons


def _prepare(source: Any, plan: Any, settings: Settings) -> Scenario:
    with stage("Reading"):
        scenario = build_scenario(read_study(source, plan, settings))
    require_writable(scenario.study)
    return level_resources(scenario)
