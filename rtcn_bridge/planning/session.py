"""A plan being carried out: the dispatcher, the live risk, and a new plan when this one no longer holds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

from ..adapters.pddl.setbacks import Setbacks
from ..adapters.pddl.timed_plan import TimedPlan
from ..api import schedule
from ..model.errors import InputError
from ..model.expressions import TOLERANCE
from ..model.network import DEADLINE
from ..model.question import Verdict
from ..model.result import Result
from ..options import OPTIONS, Options, list_options
from ..simulation.dispatcher import Dispatcher

if TYPE_CHECKING:
    from .candidates import SearchReport

_RUNS = 2000  # For the live risk.
_WITH_A_PLANNER = ("planner", "planner_command", "anytime", "timeout")
_UNDER_WAY = ("observed", "now", "failed", "state")


class Message(NamedTuple):
    now: float
    happened: Mapping[str, float]
    failed: Sequence[str]
    state: Mapping[str, Any]


@dataclass(frozen=True)
class Session:
    """What the client has said, in its own names, and the rules that are followed.

    Attributes
    ----------
    replan
        From the result under way and what has happened to it. Only a PDDL plan with its domain has one.
    ids
        The client's id for each step of a PDDL plan, by its place. `last_id` is the highest that was used.
    reason
        Why the plan no longer holds, if no other was found.
    is_news
        Whether anything has been reported since the last search.
    """

    result: Result
    dispatcher: Dispatcher
    replan: Callable[[Result, Mapping[str, Any]], SearchReport] | None = None
    has_planner: bool = False
    ids: Sequence[str] = ()
    last_id: int = 0
    now: float = 0.0
    times: Mapping[str, float] = field(default_factory=dict)
    failed: frozenset[str] = frozenset()
    sensed: Mapping[float, Mapping[str, Any]] = field(default_factory=dict)
    reason: str | None = None
    is_news: bool = True
    is_replanned: bool = False

    def advance(self, message: Message) -> tuple[Session, dict[str, Any]]:
        session = self._take_in(message)
        reply = session._make_reply()
        is_due = session.has_planner and reply["risk"] > session.result.epsilon and not reply["finished"]
        if session.is_news and (is_due or session.dispatcher.is_halted):
            session = session._look_again()
            reply = session._make_reply()
        return replace(session, is_replanned=False), reply

    @property
    def _model(self) -> Any:
        return self.result.evidence and self.result.evidence.model

    def _rename(self, point: str, names: Mapping[str, str]) -> str:
        step, dot, end = point.rpartition(".")
        if not (self.ids and dot):
            return point
        if step not in names:
            raise InputError(
                f"there is no point '{point}' in the plan as it now stands. Use one from 'start'."
            )
        return f"{names[step]}.{end}"

    @property
    def _numbers(self) -> dict[str, str]:
        return {id_: str(number) for number, id_ in enumerate(self.ids, 1)}

    def _take_in(self, message: Message) -> Session:
        now, numbers, dispatcher = message.now, self._numbers, copy(self.dispatcher)
        if now < self.now:
            raise InputError(f"now is {now:g}, but it was {self.now:g} before. Time cannot go back.")
        if (message.failed or message.state) and self.replan is None:
            raise InputError("failed and state need a PDDL plan, with its --domain and --problem.")
        times, links = dict(self.times), dispatcher.network.links
        points = {point: self._rename(point, numbers) for point in message.happened}
        for point, time in sorted(message.happened.items(), key=lambda p: (p[1], points[p[0]] in links)):
            if time > now + TOLERANCE:
                raise InputError(
                    f"'{point}' happened at {time:g}, which is after now. Correct one of the two."
                )
            if point not in times:
                dispatcher.record(points[point], time)
                times[point] = time
                for end in self._list_instant_ends(points[point]):
                    dispatcher.record(end, time)
                    times[f"{point.rpartition('.')[0]}.end"] = time
            elif abs(times[point] - time) > TOLERANCE:
                raise InputError(f"'{point}' happened at {times[point]:g} already, and not at {time:g}.")
        failed = set(message.failed) - self.failed
        for step in failed:
            if f"{step}.start" not in times:
                raise InputError(f"step {step} cannot fail, since it has not started. Report '{step}.start'.")
            dispatcher.record_failure(numbers[step], times.setdefault(f"{step}.end", now))
        sensed = dict(self.sensed)
        if message.state:
            Setbacks.of((), message.state, now).override_facts(self._model.problem)  # To refuse a bad one.
            dispatcher.record_state(message.state, max(now, *dispatcher.times.values()))
            sensed[now] = {**sensed.get(now, {}), **message.state}
        is_news = self.is_news or bool(len(times) > len(self.times) or failed or message.state)
        return replace(
            self, dispatcher=dispatcher, now=now, times=times, failed=self.failed | failed, sensed=sensed,
            is_news=is_news,
        )  # fmt: skip

    def _list_instant_ends(self, point: str) -> Iterator[str]:
        """A step that takes no time ends as it starts."""
        number, _, end = point.rpartition(".")
        if self.ids and end == "start" and not self._model.steps[int(number) - 1].length:
            yield f"{number}.end"

    def _look_again(self) -> Session:
        assert self.replan is not None
        numbers = self._numbers
        happened = {
            "observed": {self._rename(point, numbers): time for point, time in self.times.items()},
            "now": max([self.now, *self.times.values()]),
            "failed": [numbers[step] for step in self.failed] or None,
            "state": self.sensed or None,
        }
        report = self.replan(self.result, happened)
        best, looked = report.best, replace(self, is_news=False)
        if best is None or best.result.rules is None:
            return replace(looked, reason=report.message)
        ids = self._keep_ids(best.plan, best.numbers) if best.numbers is not None else self.ids
        return replace(
            looked,
            result=best.result,
            dispatcher=Dispatcher(best.result),
            ids=ids,
            last_id=max([self.last_id, *map(int, ids)]),
            reason=None if best.result.verdict is Verdict.CONTROLLABLE else report.message,
            is_replanned=best.numbers is not None,
        )

    def _keep_ids(self, plan: TimedPlan, numbers: Mapping[int, int]) -> list[str]:
        """No id is ever given to another action, so a late report cannot be taken for the wrong step."""
        started = {new: self.ids[old - 1] for old, new in numbers.items()}
        waiting: dict[str, list[str]] = {}
        for step in sorted(self._model.steps, key=lambda step: step.start, reverse=True):
            if step.number not in numbers:
                waiting.setdefault(step.name, []).append(self.ids[step.number - 1])
        fresh = map(str, count(self.last_id + 1))
        return [started.get(s.number) or (waiting.get(s.name) or [next(fresh)]).pop() for s in plan.steps]

    def _make_reply(self) -> dict[str, Any]:
        dispatcher = self.dispatcher
        now = max(self.now, *dispatcher.times.values())  # Events of one instant may have been moved apart.
        directions = dispatcher.step(now)
        # A step that can no longer keep what the domain asks must not start. One that is only late may.
        is_invalid = bool(self.ids) and any(
            c.duration is None and c.label != DEADLINE for c in directions.broken
        )
        is_stopped = is_invalid or dispatcher.is_halted
        broken = [self.reason or ""] * dispatcher.is_halted + list(map(str, directions.broken))
        risk = 1.0 if is_stopped else dispatcher.chance_of_failure(now, runs=_RUNS, seed=self._seed)
        reply = {
            "start": [] if is_stopped else list(map(self._describe_point, directions.start)),
            "ask_again": None if is_stopped else directions.ask_again,
            "risk": risk,
            "broken": broken,
            "replanned": self.is_replanned,
            "finished": directions.finished and not is_stopped,
        }
        return reply | ({"reason": self.reason} if self.reason and risk > self.result.epsilon else {})

    @property
    def _seed(self) -> int:
        return self.result.simulation.seed if self.result.simulation else 0

    def _describe_point(self, point: str) -> dict[str, Any]:
        tasks = (task for task in self.result.tasks or () if task.id == point.rpartition(".")[0])
        if (task := next(tasks, None)) is None:
            return {"point": point, "task": None, "name": point}
        id_ = self.ids[int(task.id) - 1] if self.ids else task.id
        return {"point": self._rename(point, {task.id: id_}), "task": id_, "name": task.name}


def begin_session(file: Any, options: Mapping[str, Any]) -> Session:
    asking: Any = {name: value for name, value in options.items() if name not in _WITH_A_PLANNER}
    has_planner = bool(options.get("planner") or options.get("planner_command"))
    for name in (name for name in _WITH_A_PLANNER if options.get(name) and not has_planner):
        raise InputError(f"{OPTIONS[name].flag} is for replanning. Give --planner or --planner-command too.")
    result = schedule(file, **asking)
    assert result.evidence is not None
    model, replan = result.evidence.model, None
    if isinstance(model, TimedPlan) and model.problem is not None:
        replan = _prepare_replanning(model.problem, options, has_planner)
    elif has_planner:
        raise InputError("replanning needs a PDDL plan, with its --domain and --problem.")
    if result.rules is None and not has_planner:
        raise InputError(f"{result.file}: there are no rules to follow. {result.reason or ''}".strip())
    network = result.evidence.network
    dispatcher = Dispatcher(result) if result.rules is not None else Dispatcher.halted(network)
    ids = [task.id for task in model.tasks] if isinstance(model, TimedPlan) else []
    seen = result.evidence.remainder.observations if result.evidence.remainder else dispatcher.observations()
    setbacks = Setbacks.of(options.get("failed"), options.get("state"), seen.now)
    failed = frozenset(map(str, setbacks.failed))
    times = {network.origin: 0.0, **seen.times}
    return Session(
        result, dispatcher, replan, has_planner, ids, len(ids), seen.now, times, failed, setbacks.sensed
    )


def _prepare_replanning(
    problem: Any, options: Mapping[str, Any], has_planner: bool
) -> Callable[[Result, Mapping[str, Any]], SearchReport]:
    from .files import read_solvable, require_timeout, run_search
    from .given import as_plan
    from .planners import choose_planner
    from .replanning import Replanning, as_it_stands

    shared = (option.name for option in list_options("engine") if option.name in Options.__annotations__)
    asking = {name: options[name] for name in shared if name in options and name not in _UNDER_WAY}
    if not has_planner:
        return lambda result, happened: as_it_stands(
            problem, as_plan(problem, result), {**asking, **happened}
        )
    for name in (
        name for name in ("mitigated", "minimize") if options.get(name) not in (None, False, "makespan")
    ):
        raise InputError(f"{OPTIONS[name].flag} does not go with replanning. Leave out one of the two.")
    planner = choose_planner(options.get("planner"), options.get("planner_command"))
    solvable, _ = read_solvable(options["domain"], options["problem"])
    timeout = require_timeout(options.get("timeout", OPTIONS["timeout"].default))

    def replan(result: Result, happened: Mapping[str, Any]) -> SearchReport:
        search = Replanning(planner, problem, {**asking, **happened}, timeout, solvable)
        return run_search(search, as_plan(problem, result), is_anytime=bool(options.get("anytime")))

    return replan
