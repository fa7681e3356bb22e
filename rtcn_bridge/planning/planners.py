"""A planner as the search uses it: with our defaults, and given whole numbers if it takes no others."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

from unified_planning.engines import MetaEngine
from unified_planning.environment import get_environment
from unified_planning.model import ProblemKind

from ..model.errors import InputError, MissingExtraError
from .command import CommandPlanner
from .scaling import FINEST, ScaledProblem

_REAL_FEATURES = {"REAL_FLUENTS", "REAL_TYPE_DURATIONS", "REAL_NUMBERS_IN_ACTIONS_COST"}
# Kairos is asked for its first plan, so that the same input gives the same output.
_DEFAULT_PARAMS = {"KairosEngine": {"anytime": False}}


def is_planner(engine: Any) -> bool:
    return engine.is_oneshot_planner() and not issubclass(engine, MetaEngine)


def add_default_params(engine: type, params: Mapping[str, Any]) -> dict[str, Any]:
    return {**_DEFAULT_PARAMS.get(engine.__name__, {}), **params}


def list_scaled_features(engine: Any) -> set[str]:
    """What the engine takes only because we scale it away."""
    lacking = {feature for feature in _REAL_FEATURES if not engine.supports(ProblemKind({feature}))}
    return lacking if engine.supports(ProblemKind({"INT_TYPE_DURATIONS"})) else set()


class Planner:
    """`params` are those that the user gave the `engine`."""

    def __init__(self, engine: Any, params: Mapping[str, Any] | None = None) -> None:
        self._engine, self._params = engine, params or {}
        self.name = engine.name
        self.is_anytime = engine.is_anytime_planner()
        # Others may use all the time that they are given, to improve their plan.
        self.stops_at_first_plan = self.name in ("kairos", "aries") and not self._params.get("anytime")

    def supports(self, feature: str) -> bool:
        return bool(self._engine.supports(ProblemKind({feature})))

    def find_unit(self, problem: Any) -> Fraction:
        """Durations that the planner is given for this problem are multiples of it."""
        if problem.discrete_time:
            return Fraction(1)
        if self.supports("REAL_TYPE_DURATIONS"):
            return Fraction(1, 1000)
        return Fraction(1, FINEST if hasattr(problem, "actions") else 1)

    def solve(self, problem: Any, **keywords: Any) -> Any:
        if (scaled := self._scale(problem)) is None:
            return self._engine.solve(problem, **keywords)
        keywords.pop("warm_start_plan", None)  # Its times are not the scaled problem's.
        return _restore(self._engine.solve(scaled.problem, **keywords), scaled)

    def get_solutions(self, problem: Any, **keywords: Any) -> Generator[Any, None, None]:
        """From an engine of its own, since our defaults stop at the first plan."""
        scaled = self._scale(problem)
        keywords.pop("heuristic", None)
        with type(self._engine)(**self._params) as engine:
            engine.error_on_failed_checks = False
            with closing(engine.get_solutions(scaled.problem if scaled else problem, **keywords)) as answers:
                for answer in answers:
                    yield _restore(answer, scaled) if scaled else answer

    def _scale(self, problem: Any) -> ScaledProblem | None:
        if not hasattr(problem, "actions") or not (lacking := list_scaled_features(self._engine)):
            return None
        timings = [
            *problem.timed_effects,
            *(t for span in problem.timed_goals for t in (span.lower, span.upper)),
        ]
        has_fractions = "REAL_TYPE_DURATIONS" in lacking and any(timing.delay % 1 for timing in timings)
        has_reals = "REAL_FLUENTS" in lacking and any(
            fluent.type.is_real_type() for fluent in problem.fluents
        )
        return (
            ScaledProblem(problem) if has_fractions or has_reals or problem.kind.features & lacking else None
        )


def _restore(answer: Any, scaled: ScaledProblem) -> Any:
    """That there is no plan in rounded numbers proves nothing."""
    status = type(answer.status).UNSOLVABLE_INCOMPLETELY
    if answer.plan is None:
        return replace(answer, status=status) if answer.status.name == "UNSOLVABLE_PROVEN" else answer
    return replace(answer, plan=scaled.restore_plan(answer.plan))


def choose_planner(name: str | None, command: str | None) -> Planner:
    """The one that --planner or --planner-command names, or else the best that is installed."""
    if command is not None:
        if name is not None:
            raise InputError("--planner and --planner-command each name a planner. Give one of the two.")
        return Planner(CommandPlanner(command))
    environment = get_environment()
    environment.credits_stream = None  # Standard output is the result's.
    factory = environment.factory
    if name not in factory.engines and find_spec("up_kairos"):
        import up_kairos

        up_kairos.register()
    known = [known for known in factory.engines if is_planner(factory.engine(known))]
    if not known:
        raise MissingExtraError.naming("Planning", "planners")
    name = name or next(choice for choice in ("kairos", "aries", *known) if choice in known)
    if name not in known:
        raise InputError(f"there is no planner '{name}'. Choose from: {', '.join(known)}.")
    return Planner(factory.OneshotPlanner(name=name, params=add_default_params(factory.engine(name), {})))
