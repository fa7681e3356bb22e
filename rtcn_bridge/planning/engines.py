"""The engine classes, as `register` and up.ini name them."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from unified_planning.engines import Engine, MetaEngine
from unified_planning.engines.mixins import (
    AnytimePlannerMixin,
    OneshotPlannerMixin,
    PlanRepairerMixin,
    PlanValidatorMixin,
)
from unified_planning.engines.mixins.oneshot_planner import OptimalityGuarantee
from unified_planning.engines.results import (
    FailedValidationReason,
    LogLevel,
    LogMessage,
    PlanGenerationResult,
    PlanGenerationResultStatus,
    ValidationResult,
    ValidationResultStatus,
)
from unified_planning.model import ProblemKind
from unified_planning.model.problem_kind import FEATURES
from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION
from unified_planning.plans import ActionInstance, PlanKind, TimeTriggeredPlan

from ..adapters.pddl.objects import as_given, bound_steps, timed_plan_of
from ..adapters.pddl.steps import InvalidPlanError
from ..adapters.pddl.timed_plan import TimedPlan
from ..api import check
from ..model.errors import InputError
from ..model.question import Verdict
from ..model.result import Result
from ..options import OPTIONS, Kind, list_options
from ..report.opening import headline
from ..study.settings import Settings
from .candidates import SearchReport, status_after, without_a_plan
from .catalogue import Catalogue
from .given import as_plan
from .planners import Planner, add_default_params, is_planner, list_scaled_features
from .replanning import HAPPENED, as_it_stands, is_under_way, search_for
from .scheduling import ScheduleSearch, apply_starts, returned_schedule
from .whole_times import schedule_plan

_PARAMS = [option.name for option in list_options("engine")]
# unified-planning's command line and its factory's own typing give every parameter as a string.
_NUMBERS = {Kind.WHOLE_NUMBER: (int, "a whole number"), Kind.NUMBER: (float, "a number")}
_FROM_TEXT: dict[str, tuple[Callable[[str], Any], str]] = {
    **{option.name: _NUMBERS[option.kind] for option in list_options("engine") if option.kind in _NUMBERS},
    "anytime": (lambda text: ("false", "true").index(text.lower()) == 1, "true or false"),
    "planner_params": (lambda text: dict(json.loads(text)), "a dict, or a JSON object"),
}
_TIMEOUT = OPTIONS["timeout"].default  # For a repairer, which is given none, and for a search with no end.
_STATUS = {
    Verdict.CONTROLLABLE: ValidationResultStatus.VALID,
    Verdict.NOT_CONTROLLABLE: ValidationResultStatus.INVALID,
    Verdict.UNDECIDED: ValidationResultStatus.UNKNOWN,
}
_UNSUPPORTED = {
    "HIERARCHICAL", "CONTINGENT", "ACTION_BASED_MULTI_AGENT", "TAMP", "PROCESSES", "EVENTS",
    "SIMULATED_EFFECTS", "INCREASE_CONTINUOUS_EFFECTS", "DECREASE_CONTINUOUS_EFFECTS",
    "NON_LINEAR_CONTINUOUS_EFFECTS",
}  # fmt: skip


@dataclass
class RtcnValidationResult(ValidationResult):
    rtcn: Result | None = None


@dataclass
class RtcnPlanResult(PlanGenerationResult):
    rtcn: Result | None = None


class RtcnEngine(Engine, PlanValidatorMixin, PlanRepairerMixin):
    """Validates that a plan can be carried out at ε, and repairs it by re-timing its steps."""

    def __init__(self, **params: Any) -> None:
        Engine.__init__(self)
        PlanRepairerMixin.__init__(self)
        for name in ("planner_params", "plan", "warm_start_plan", "anytime"):  # One set serves all engines.
            params.pop(name, None)
        self._options = _check_params(params)

    @property
    def name(self) -> str:
        return "rtcn"

    @staticmethod
    def supported_kind() -> ProblemKind:
        features = {feature for group in FEATURES.values() for feature in group} - _UNSUPPORTED
        return ProblemKind(features, version=LATEST_PROBLEM_KIND_VERSION)

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return not problem_kind.features & _UNSUPPORTED

    @staticmethod
    def supports_plan(plan_kind: PlanKind) -> bool:
        return plan_kind in (PlanKind.TIME_TRIGGERED_PLAN, PlanKind.STN_PLAN, PlanKind.SCHEDULE)

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return bool(optimality_guarantee == OptimalityGuarantee.SATISFICING)

    def _options_for(self, problem: Any, plan: TimedPlan) -> Any:
        return {**self._options, "risks": Catalogue(problem, self._options.get("risks")).risks_of(plan)}

    def _refusal(self, problem: Any, error: InputError) -> Result:
        is_invalid = isinstance(error, InvalidPlanError)
        return without_a_plan(problem.name or "plan", self._options, str(error), is_proved=is_invalid)

    def _is_under_way(self, plan: Any) -> bool:
        return is_under_way(self._options) and plan.kind == PlanKind.TIME_TRIGGERED_PLAN

    def _validate(self, problem: Any, plan: Any) -> RtcnValidationResult:
        if self._is_under_way(plan):
            result = as_it_stands(problem, plan, self._options).result
            return RtcnValidationResult(_STATUS[result.verdict], self.name, **_collect_details(result))
        try:
            read = timed_plan_of(problem, plan)
        except InputError as error:
            result, blame = self._refusal(problem, error), _blame(error, plan)
        else:
            result, blame = check(read, **self._options_for(problem, read)), {}
        return RtcnValidationResult(_STATUS[result.verdict], self.name, **_collect_details(result), **blame)

    def _repair(self, problem: Any, plan: Any) -> RtcnPlanResult:
        if self._is_under_way(plan):
            return _make_plan_result(problem, as_it_stands(problem, plan, self._options), self.name)
        status = PlanGenerationResultStatus
        try:
            read = _read_for_repair(problem, plan)
        except InputError as error:
            return RtcnPlanResult(
                status_after(error), None, self.name, **_collect_details(self._refusal(problem, error))
            )
        result = schedule_plan(problem, read, self._options_for(problem, read))
        if result.verdict is not Verdict.CONTROLLABLE:
            return RtcnPlanResult(status.UNSOLVABLE_INCOMPLETELY, None, self.name, **_collect_details(result))
        if plan.kind == PlanKind.SCHEDULE:
            repaired = apply_starts(problem, plan, read, result)
        else:
            timed = plan.convert_to(PlanKind.TIME_TRIGGERED_PLAN, problem).timed_actions
            repaired = _make_timed_plan(problem, [instance for _, instance, _ in timed], read, result)
        return RtcnPlanResult(status.SOLVED_SATISFICING, repaired, self.name, **_collect_details(result))


class RtcnPlanner(MetaEngine, OneshotPlannerMixin, AnytimePlannerMixin, PlanRepairerMixin):
    """Has another planner plan until a plan holds at ε. `planner_params` go to that planner.

    As a repairer, it starts from the plan that it is given. As an anytime planner, it goes on to plans
    that end sooner at ε.
    """

    def __init__(self, planner_params: Mapping[str, Any] | str | None = None, **params: Any) -> None:
        self._plan = params.pop("plan", params.pop("warm_start_plan", None))
        self._is_anytime = _parse_param("anytime", params.pop("anytime", False))
        self._options = _check_params(params)
        own = _parse_param("planner_params", planner_params or {})
        MetaEngine.__init__(self, **add_default_params(self._engine_class, own))
        self._planner = Planner(self.engine, own)
        OneshotPlannerMixin.__init__(self)

    @property
    def name(self) -> str:
        return f"rtcn[{self.engine.name}]"

    @staticmethod
    def is_compatible_engine(engine: Any) -> bool:
        return is_planner(engine)

    @staticmethod
    def _supported_kind(engine: Any) -> ProblemKind:
        kind = engine.supported_kind()
        return ProblemKind(
            (kind.features | list_scaled_features(engine)) - _UNSUPPORTED, version=kind.version
        )

    @staticmethod
    def _supports(problem_kind: ProblemKind, engine: Any) -> bool:
        scaled = ProblemKind(
            problem_kind.features - list_scaled_features(engine), version=problem_kind.version
        )
        return RtcnEngine.supports(problem_kind) and engine.supports(scaled)

    satisfies = RtcnEngine.__dict__["satisfies"]

    @staticmethod
    def supports_plan(plan_kind: PlanKind) -> bool:
        return RtcnEngine.supports_plan(plan_kind) or plan_kind == PlanKind.SEQUENTIAL_PLAN

    def _repair(self, problem: Any, plan: Any) -> RtcnPlanResult:
        return self._solve_with_params(problem, timeout=_TIMEOUT, warm_start_plan=plan)

    def destroy(self) -> None:
        self.engine.destroy()

    def _solve(
        self, problem: Any, heuristic: Any = None, timeout: float | None = None, output_stream: Any = None
    ) -> RtcnPlanResult:
        return self._solve_with_params(problem, heuristic, timeout, output_stream)

    def _solve_with_params(
        self,
        problem: Any,
        heuristic: Any = None,
        timeout: float | None = None,
        output_stream: Any = None,
        warm_start_plan: Any = None,
        **kwargs: Any,
    ) -> RtcnPlanResult:
        solve_with = {"heuristic": heuristic, "output_stream": output_stream, **kwargs}
        *_, report = self._search(problem, timeout, warm_start_plan, solve_with, self._is_anytime)
        return _make_plan_result(problem, report, self.name)

    def _get_solutions(
        self, problem: Any, timeout: float | None = None, output_stream: Any = None
    ) -> Iterator[RtcnPlanResult]:
        return self._get_solutions_with_params(problem, timeout, output_stream)

    def _get_solutions_with_params(
        self,
        problem: Any,
        timeout: float | None = None,
        output_stream: Any = None,
        warm_start_plan: Any = None,
        **kwargs: Any,
    ) -> Iterator[RtcnPlanResult]:
        solve_with = {"output_stream": output_stream, **kwargs}
        for report in self._search(problem, timeout, warm_start_plan, solve_with, is_anytime=True):
            yield _make_plan_result(problem, report, self.name)

    def _search(
        self,
        problem: Any,
        timeout: float | None,
        warm_start: Any,
        solve_with: dict[str, Any],
        is_anytime: bool,
    ) -> Iterator[SearchReport]:
        if not RtcnEngine.supports(problem.kind):
            features = ", ".join(sorted(problem.kind.features & _UNSUPPORTED))
            reason = f"{self.name} cannot plan for a problem with {features}."
            result = without_a_plan(problem.name or "plan", self._options, reason, is_proved=False)
            yield SearchReport(PlanGenerationResultStatus.UNSUPPORTED_PROBLEM, reason, result, None, [], 0)
            return
        options = self._options | {name: solve_with.pop(name) for name in HAPPENED if name in solve_with}
        plans = warm_start, solve_with.pop("plan", None), self._plan
        given = as_plan(problem, next((plan for plan in plans if plan is not None), None))
        kind = ScheduleSearch if problem.kind.has_scheduling() else search_for(options)
        search = kind(
            self._planner, problem, options, _TIMEOUT if is_anytime and timeout is None else timeout
        )
        report = search.run(given, **solve_with)
        yield from search.improve(report) if is_anytime else [report]


def _make_plan_result(problem: Any, report: SearchReport, engine_name: str) -> RtcnPlanResult:
    best = report.best
    plan = None
    if best and best.holds and problem.kind.has_scheduling():
        plan = returned_schedule(problem, best)
    elif best and best.holds:
        plan = _make_timed_plan(problem, best.instances, best.plan, best.result)
    carried = _collect_details(report.result, report.message, report.log)
    carried["metrics"]["planner_runs"] = str(report.planner_runs)
    return RtcnPlanResult(report.status, plan, engine_name, **carried)


def _check_params(params: dict[str, Any]) -> dict[str, Any]:
    for key in params.keys() - set(_PARAMS):
        raise InputError(
            f"the engine has no parameter '{key}'. Choose from: {', '.join(_PARAMS)}. "
            "The planner's own go under planner_params."
        )
    params = {key: _parse_param(key, value) for key, value in params.items()}
    Settings.of(params)
    return params


def _parse_param(key: str, value: Any) -> Any:
    if not isinstance(value, str) or key not in _FROM_TEXT:
        return value
    parse, wanted = _FROM_TEXT[key]
    try:
        return parse(value)
    except (TypeError, ValueError):
        raise InputError(f"the parameter '{key}' is '{value}'. Give {wanted}.") from None


def _collect_details(result: Result, message: str | None = None, log: Iterable[str] = ()) -> dict[str, Any]:
    """What every result of ours has beside its status."""
    figures = {
        "verdict": result.verdict,
        "basis": result.basis,
        "epsilon": result.epsilon,
        "failure_rate": result.simulation and result.simulation.failure_rate,
        "makespan_nominal": result.makespan.nominal,
        "makespan_sampled": result.makespan.sampled,
        "makespan_proved": result.makespan.proved,
    }
    level = LogLevel.INFO if result.verdict is Verdict.CONTROLLABLE else LogLevel.ERROR
    texts = [message or (headline(result) if result.evidence else None), result.reason]
    texts += [f"In conflict: {item.constraint}" for item in result.conflict_items]
    messages = [LogMessage(level, text) for text in dict.fromkeys(texts) if text]
    messages += [LogMessage(LogLevel.WARNING, text) for text in result.warnings]
    messages += [LogMessage(LogLevel.INFO, text) for text in (*result.assumptions, *log)]
    metrics = {name: str(figure) for name, figure in figures.items() if figure is not None}
    return {"metrics": metrics, "log_messages": messages, "rtcn": result}


def _blame(error: InputError, plan: Any) -> dict[str, Any]:
    if not isinstance(error, InvalidPlanError):
        return {}
    if error.is_interference:
        return {"reason": FailedValidationReason.MUTEX_CONFLICT}
    if error.step is None:
        return {"reason": FailedValidationReason.UNSATISFIED_GOALS}
    instance = plan.timed_actions[error.step - 1][1] if hasattr(plan, "timed_actions") else None
    return {"reason": FailedValidationReason.INAPPLICABLE_ACTION, "inapplicable_action": instance}


def _read_for_repair(problem: Any, plan: Any) -> TimedPlan:
    if plan.kind == PlanKind.TIME_TRIGGERED_PLAN and hasattr(problem, "actions"):
        return as_given(problem, bound_steps(problem, plan.timed_actions))
    return timed_plan_of(problem, plan)


def _make_timed_plan(
    problem: Any, instances: list[Any], plan: TimedPlan, result: Result
) -> TimeTriggeredPlan:
    """The steps keep their places, so that `timed_actions[n - 1]` is the task with the id n."""
    steps, _ = plan.retimed(result, exactly=True)
    actions = (ActionInstance(problem.action(i.action.name), i.actual_parameters) for i in instances)
    timed = [(step.start, action, step.duration) for step, action in zip(steps, actions, strict=True)]
    return TimeTriggeredPlan(timed, problem.environment)
