"""What the simulator makes of an answer, on the network's axis. Each part is worked out when first needed."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..graph.paths import push_later
from ..graph.precedence import Precedence
from ..model.analysis import AddedWork
from ..model.laws import Array, Flags
from ..model.network import Network
from ..model.plan import DELAY, PlacedTask
from ..model.progress import stage
from ..model.question import Answer, Mode, Question, Verdict
from ..model.result import When
from ..model.rules import Rules
from ..simulation.backward import latest_safe_times
from ..simulation.blocks import Mapper, quantile
from ..simulation.forward import Watch
from ..simulation.loads import Overloads, overloads
from ..simulation.planned import earliest_planned_finish, planned_times
from ..simulation.simulate import Simulation, simulate
from ..solvers import paths
from .pricing import Pricing
from .scenario import Scenario
from .targets import Target, find_milestones

_HALF_A_CENT = 0.005


@dataclass
class Runs:
    scenario: Scenario
    question: Question
    answer: Answer
    mapper: Mapper = map
    watches_tasks: bool = True  # If not, the runs are repeated for each task's dates when those are needed.

    @property
    def network(self) -> Network:
        return self.scenario.network

    @property
    def tasks(self) -> Sequence[PlacedTask]:
        return self.scenario.tasks

    @property
    def precedence(self) -> Precedence | None:
        return Precedence.of(self.network)

    @cached_property
    def _groups(self) -> list[tuple[str, ...]]:
        if self.scenario.plan is None:
            return [(end,) for end in self.network.links]
        return [
            *((t.start_point, t.work_end, t.end_point) for t in self.tasks),
            *((end,) for end in self._new_work),
        ]

    @cached_property
    def _new_work(self) -> dict[str, str]:
        """The name of each step that a risk adds, by its end."""
        uncertainty = self.scenario.layout.uncertainty
        steps = {f"{work.id}.end": work.name for work in (uncertainty.new_work if uncertainty else ())}
        return {end: name for end, name in steps.items() if end in self.network.links}

    def _simulate(self, rules: Rules, mode: Mode, watch: Watch, mapper: Mapper) -> Simulation:
        runs, seed = self.question.runs, self.question.seed
        watch = replace(watch, events=frozenset(self._new_work))
        return simulate(self.network, rules, mode=mode, runs=runs, seed=seed, watch=watch, mapper=mapper)

    @cached_property
    def simulation(self) -> Simulation | None:
        if self.answer.rules is None or not self.network.can_be_sampled:
            return None
        kept = {target.id: target.points for target in self.milestones}
        share = 1 - self.question.epsilon
        points, groups = (self._dated_points, self._groups) if self._has_task_runs else (frozenset[str](), ())
        watch = Watch(points, share, groups, subject=self.subject, kept=kept, charges=self.scenario.charges)
        return self._simulate(self.answer.rules, self.question.mode, watch, self.mapper)

    @property
    def _has_task_runs(self) -> bool:
        return self.watches_tasks and bool(self.tasks)

    @cached_property
    def _dated_points(self) -> frozenset[str]:
        ends = (point for task in self.tasks for point in (task.start_point, task.end_point))
        return frozenset(self.scenario.layout.with_delayed(ends) if self.tasks else self.network.points)

    @cached_property
    def milestones(self) -> Sequence[Target]:
        return tuple(find_milestones(self.scenario.plan, self.scenario.layout))

    @cached_property
    def overloads(self) -> Overloads:
        rules, question = self.answer.rules, self.question
        if rules is None or not self.network.resources or not self.network.can_be_sampled:
            return Overloads({})
        with stage("Adding up the resources"):
            return overloads(self.network, rules, question.mode, question.runs, question.seed)

    @property
    def subject(self) -> frozenset[str]:
        return frozenset(self.scenario.subject.points if self.scenario.subject else ())

    @cached_property
    def finishes(self) -> Array | None:
        """In each run, that of the subject, or without one that of the whole plan."""
        return None if self.simulation is None else self.with_delay(self.simulation.finishes)

    def with_delay(self, finishes: Array) -> Array:
        """A subject bears the unplanned delay in full, as a deadline does."""
        if self.subject and self.scenario.delay and self.simulation:
            return self.scenario.add_working_days(finishes, self.simulation.driver(DELAY))
        return finishes

    def finishes_of(self, targets: Sequence[Target]) -> Mapping[str, Array]:
        """By their ids, from the same runs again."""
        watch = Watch(kept={target.id: target.points for target in targets})
        return self._simulate(self.answer.rules or {}, self.question.mode, watch, self.mapper).kept

    def simulate_on(self, scenario: Scenario) -> Simulation:
        """The runs of `by_logic` again, on a scenario whose drivers differ."""
        (rules, mode), network = self._logic, scenario.network
        if set(network.points) != set(self.network.points) and (precedence := Precedence.of(network)):
            rules, mode = precedence.early_rules(), Mode.DYNAMIC
        watch = Watch(subject=self.subject, charges=scenario.charges)
        return simulate(
            network, rules, mode=mode, runs=self.question.runs, seed=self.question.seed, watch=watch
        )

    @cached_property
    def costs(self) -> Array | None:
        """Each run's total."""
        if self.scenario.costs is None or (simulation := self.simulation) is None:
            return None
        return Pricing(self.scenario, simulation.blocks).add_up(simulation.makespans, simulation.charges)

    @property
    def sampled_cost(self) -> float | None:
        return None if self.costs is None else round(quantile(self.costs, 1 - self.question.epsilon))

    @property
    def over_budget(self) -> Flags:
        assert self.costs is not None
        over: Flags = self.costs > self.scenario.study.settings["budget"] + _HALF_A_CENT
        return over

    @cached_property
    def joint_failures(self) -> int:
        """How many runs break a constraint, end late or pass the budget."""
        assert self.simulation is not None
        return replace(self.simulation, failed=self.simulation.failed | self.over_budget).failures(
            self.question.deadline
        )

    @cached_property
    def _logic(self) -> tuple[Rules, Mode]:
        """Fixed dates and linear rules break the chain from task to task, so follow the plan's own logic."""
        rules, mode = self.answer.rules or {}, self.question.mode
        if self.has_early_rules or not self.precedence or (early := self.precedence.early_rules()) == rules:
            return rules, mode
        return early, Mode.DYNAMIC

    @cached_property
    def by_logic(self) -> Simulation | None:
        """The runs in which a delay is passed on to what follows it, and no further."""
        rules, mode = self._logic
        if self.simulation is None or rules is self.answer.rules:
            return self.simulation
        return self._simulate(
            rules,
            mode,
            Watch(groups=self._groups, subject=self.subject, charges=self.scenario.charges),
            self.mapper,
        )

    def percentile(self, times: Array, share: float) -> float:
        """Sampling noise must put none up to 1 - ε above the proved finish."""
        time = quantile(times, share)
        return self._cap_at_proof(time) if share <= 1 - self.question.epsilon + 1e-11 else time

    @cached_property
    def _with_points(self) -> Simulation | None:
        """A network's result says nothing on single points, so its runs are repeated if a writer asks."""
        if self._has_task_runs or self.simulation is None or self.answer.rules is None:
            return self.simulation
        watch = Watch(self._dated_points, 1 - self.question.epsilon, self._groups)
        return self._simulate(self.answer.rules, self.question.mode, watch, map)

    @cached_property
    def criticality(self) -> Sequence[float]:
        """For each leaf task of a plan, or each link of a network. Empty without a simulation."""
        return self._critical_shares[: len(self._groups) - len(self._new_work)]

    @cached_property
    def _critical_shares(self) -> Sequence[float]:
        runs = self._with_points if self.by_logic is self.simulation else self.by_logic
        return runs.criticality if runs else ()

    @property
    def added_work(self) -> list[AddedWork]:
        shares = self._critical_shares[len(self.tasks) :] if self._new_work else ()
        return list(map(AddedWork, self._new_work.values(), shares))

    @cached_property
    def subject_criticality(self) -> Sequence[float]:
        """The same, but for the paths that set the subject's finish."""
        if not self.subject:
            return self.criticality
        watch = Watch(groups=self._groups, subject=self.subject, is_critical_for_subject=True)
        return self._simulate(*self._logic, watch, map).criticality[: len(self.tasks)]

    @cached_property
    def planned_finish(self) -> When | None:
        return max((task.finish for task in self.tasks), default=None)

    @cached_property
    def nominal(self) -> float | None:
        network = self.network
        if self.planned_finish is not None:
            return self.scenario.time_of(self.planned_finish)
        if self.precedence:
            return max(
                planned_times(network, self.precedence.early_rules(foresight=True), Mode.WEAK).values()
            )
        earliest = None if network.has_clocks else earliest_planned_finish(network)
        return max(self.planned.values(), default=None) if earliest is None else earliest

    @cached_property
    def sampled(self) -> float | None:
        if self.simulation is None:
            return None
        return self._cap_at_proof(quantile(self.simulation.makespans, 1 - self.question.epsilon))

    def _cap_at_proof(self, time: float) -> float:
        """Sampling noise must not put a quantile above a bound."""
        return time if self._proved is None else min(time, self._proved)

    @cached_property
    def _proved(self) -> float | None:
        """A deadline that cannot be proved must not move a plan's dates, so the bound is then without it."""
        answer, question = self.answer, self.question
        if answer.proved is not None or question.deadline is None or answer.crashed is not None:
            return answer.proved
        may_prove = self.scenario.study.settings["method"] in ("auto", "paths")
        if not (may_prove and self.scenario.timeline and self.has_early_rules):
            return None
        return paths.solve(self.network, replace(question, deadline=None)).proved

    @cached_property
    def has_early_rules(self) -> bool:
        if self.precedence is None or self.question.mode is Mode.STRONG:
            return False
        return self.answer.method == "paths" or self.answer.rules == self.precedence.early_rules()

    @cached_property
    def robust(self) -> dict[str, float]:
        """The 1 - ε quantile of each task's start and end, or of each point of a network."""
        if self._with_points is None:
            rules = self.answer.rules or {}
            return {point: rule for point, rule in rules.items() if isinstance(rule, float)}
        robust = {point: self._cap_at_proof(time) for point, time in self._with_points.quantiles.items()}
        delayed = self.scenario.layout.delayed
        for task in self.tasks if delayed else ():
            if task.end_point in delayed:
                robust[task.end_point] = robust[delayed[task.end_point]]
        return robust

    @cached_property
    def medians(self) -> Mapping[str, float]:
        """The same at 50 %, for a plan."""
        if self.simulation is None or self.answer.rules is None:
            return {}
        times = self._simulate(
            self.answer.rules, self.question.mode, Watch(self._dated_points, 0.5), map
        ).quantiles
        delayed = self.scenario.layout.delayed
        return {
            **times,
            **{t.end_point: times[delayed[t.end_point]] for t in self.tasks if t.end_point in delayed},
        }

    @cached_property
    def planned(self) -> dict[str, float]:
        """When the rules put each point if every factor is as planned."""
        rules = self.answer.rules
        return {} if rules is None else planned_times(self.network, rules, self.question.mode)

    @cached_property
    def soonest(self) -> Mapping[str, float]:
        """A time before which no run can have each point."""
        network, factors = self.network, self.network.factors
        if self.precedence:
            shortest = {
                c.target: c.duration.support(factors)[0] for c in network.links.values() if c.duration
            }
            return self.precedence.earliest({end: max(least, 0.0) for end, least in shortest.items()})
        arcs = (arc for c in network.constraints if c.clock is None for arc in c.arcs if not arc.is_upper)
        lags = [(arc.earlier, arc.later, arc.gap.support(factors)[0]) for arc in arcs]
        times = dict.fromkeys(network.points, 0.0)
        push_later(times, sorted(lags, key=lambda lag: self.planned.get(lag[0], 0.0)), operator.add, sweeps=3)
        return times

    @cached_property
    def latest_safe_starts(self) -> Mapping[str, float]:
        if self.simulation is None or not self.tasks:
            return {}
        question, precedence = self.question, self.precedence
        rules = self.answer.rules if question.mode is Mode.STRONG else None
        fixed = {point: self.planned[point] for point in rules or ()}
        latest = latest_safe_times(
            self.network,
            precedence.order if precedence else sorted(self.planned, key=self.planned.__getitem__),
            (task.start_point for task in self.tasks if not task.settled_start),
            finish_by=self._due_date(quantile(self.simulation.makespans, 1 - question.epsilon)),
            epsilon=question.epsilon,
            runs=question.runs,
            seed=question.seed,
            mapper=self.mapper,
            fixed=fixed,
        )
        if fixed and self.answer.verdict is Verdict.CONTROLLABLE:  # Its own date is safe, whatever the noise.
            return {point: max(time, fixed.get(point, time)) for point, time in latest.items()}
        return latest

    def work_ahead(self) -> dict[str, object]:
        """By name, the parts that only a full result needs. Another process can work them out meanwhile."""
        names = ["latest_safe_starts", *["soonest"] * bool(self.tasks)]
        names += ["overloads"] * (self.scenario.study.levelling is None)
        return {name: getattr(self, name) for name in names}

    def _due_date(self, robust_finish: float) -> float:
        """The deadline asked for; else the file's own on a last task; else the robust finish."""
        if self.question.deadline is not None:
            return self.question.deadline
        final = self.scenario.layout.with_delayed(
            task.end_point for task in self.tasks if task.finish == self.planned_finish
        )
        return max((due for point, due, _ in self.network.deadlines if point in final), default=robust_finish)


class PointTimes(Mapping[str, tuple[float, float]]):
    """Each point's planned and robust time, worked out only if a writer asks."""

    def __init__(self, runs: Runs) -> None:
        self._runs = runs

    def __getitem__(self, point: str) -> tuple[float, float]:
        planned = self._runs.planned[point]
        return planned, self._runs.robust.get(point, planned)

    def __iter__(self) -> Iterator[str]:
        return iter(self._runs.planned)

    def __len__(self) -> int:
        return len(self._runs.planned)
