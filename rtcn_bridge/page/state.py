"""What one tab shows. Nothing in it is replaced until its successor is known to be good."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from ..api.files import Grid, NamedBytes, Role, Row
from ..model.errors import BadCell
from .inputs import Inputs
from .views import AnswerView, CrashView, PlanView

Place = Literal["plan", "risks", "weather", "history", "earlier", "answer", "ranking", "crash", "downloads"]
PLAN_ROLES: tuple[Role, ...] = ("plan", "domain", "problem")
_STEPS_KEPT = 200


@dataclass(frozen=True)
class Answer:
    """`typing` is as in the `State` when the question was asked."""

    inputs: Inputs
    view: AnswerView
    typing: int = 0


class Step(NamedTuple):
    """All that Undo brings back."""

    inputs: Inputs
    plan: PlanView | None
    earlier: Inputs | NamedBytes | None


@dataclass
class State:
    """`revision` counts the times that a file or Undo, and not an edit, changed the grid or the controls.

    `earlier` is last month's study, or just its plan. `past` and `future` are for Undo and Redo.
    `waiting` are files that could not be read yet, such as a domain without its problem.
    `tables` are the last files of risks, and `displaced` the rows that they have just replaced.

    `typing` stays the same while one row is filled in.
    `notes` are a writer's on the last download, and `file_notes` say how the last files were read.
    `ranked`, `crashed` and `compared` hold what they are for.
    """

    inputs: Inputs = field(default_factory=Inputs)
    plan: PlanView | None = None
    earlier: Inputs | NamedBytes | None = None
    past: tuple[Step, ...] = ()
    future: tuple[Step, ...] = ()
    revision: int = 0
    waiting: dict[Role, NamedBytes] = field(default_factory=dict)
    waiting_tables: tuple[NamedBytes, ...] = ()
    tables: Sequence[NamedBytes] = ()
    displaced: tuple[Row, ...] = ()
    typing: int = 0
    now: Answer | None = None
    before: Answer | None = None
    ranked: tuple[Inputs, str] | None = None
    crashed: tuple[Inputs, CrashView] | None = None
    compared: tuple[Step, str] | None = None
    faults: dict[Place, str] = field(default_factory=dict)
    bad_cells: tuple[BadCell, ...] = ()
    notes: tuple[str, ...] = ()
    file_notes: tuple[str, ...] = ()
    is_cancelled: bool = False

    @property
    def step(self) -> Step:
        return Step(self.inputs, self.plan, self.earlier)

    @property
    def is_answered(self) -> bool:
        return self.now is not None and self.now.inputs.has_same_question(self.inputs)

    @property
    def is_ranked(self) -> bool:
        return self.ranked is not None and self.ranked[0].has_same_question(self.inputs)

    @property
    def last_month(self) -> Inputs | None:
        """A plan alone is asked this month's question, at its own status date."""
        if not isinstance(self.earlier, NamedBytes):
            return self.earlier
        return self.inputs.with_files(plan=self.earlier).with_choices(status_date="")

    def plan_files(self) -> dict[Role, NamedBytes]:
        """Those that wait, and of those that are held any that can go with them."""
        files = {role: self.waiting[role] for role in PLAN_ROLES if role in self.waiting}
        held = self.inputs.files if self.plan and (self.plan.is_pddl or not files) else {}
        return {role: held[role] for role in PLAN_ROLES if role in held} | files

    def take_edit(self, inputs: Inputs, typing: int) -> None:
        """A slider that is dragged makes one step of Undo."""
        changes = inputs.list_changes(self.inputs)
        goes_on = (
            changes == ["confidence"]
            and self.past
            and self.inputs.list_changes(self.past[-1].inputs) == changes
        )
        self._move(self.step._replace(inputs=inputs), is_new_step=not goes_on)
        self.typing = typing if changes == ["risks"] else 0

    def revise(self, step: Step) -> None:
        self._move(step)
        self.revision, self.file_notes, self.typing = self.revision + 1, (), 0

    def _move(self, step: Step, *, is_new_step: bool = True) -> None:
        if step != self.step:
            self.past, self.future = (*self.past[-_STEPS_KEPT:], *[self.step] * is_new_step), ()
            self.displaced = ()
        if not (self.plan and step.plan and step.plan.resembles(self.plan)):
            self.now = self.before = self.ranked = self.crashed = None
        self.inputs, self.plan, self.earlier = step
        self.is_cancelled, self.bad_cells, self.notes, self.faults = False, (), (), {}

    def undo(self) -> None:
        if self.past:
            (*past, step), future = self.past, (self.step, *self.future)
            self.revise(step)
            self.past, self.future, self.waiting = tuple(past), future, {}

    def redo(self) -> None:
        if self.future:
            step, *future = self.future
            self.revise(step)
            self.future, self.waiting = tuple(future), {}

    def take_plan(self, files: dict[Role, NamedBytes], reading: Inputs, plan: PlanView) -> None:
        """All that was stated carries over to a later version of the plan, also past a file dropped by
        mistake.
        """
        steps = (self.step, *reversed(self.past))
        inputs, known, earlier = next(
            (s for s in steps if s.plan and plan.resembles(s.plan)), Step(Inputs(), None, None)
        )
        if known and plan.is_dated and inputs.plan.data != files["plan"].data:
            earlier = inputs
        parts = {role: files.get(role) if role == "plan" or plan.is_pddl else None for role in PLAN_ROLES}
        tables = {
            role: file for role, file in self.waiting.items() if role not in PLAN_ROLES and plan.is_dated
        }
        inputs = inputs.with_files(**parts, **tables).with_choices(**reading.reading_choices)
        if all(pick.value != inputs.choices.milestone for pick in plan.picks):
            inputs = inputs.with_choices(milestone="")
        self.waiting = {}
        self.revise(Step(inputs, plan, earlier))

    def take_study(self, inputs: Inputs, plan: PlanView, notes: tuple[str, ...]) -> None:
        self.waiting, self.waiting_tables = {}, ()
        self.revise(Step(inputs, plan, None))
        self.file_notes = notes

    def take_inputs(self, inputs: Inputs) -> None:
        self.revise(self.step._replace(inputs=inputs))

    def take_earlier(self, earlier: Inputs | NamedBytes | None) -> None:
        self.revise(self.step._replace(earlier=earlier))

    def take_grid(self, first: int | None, read: tuple[Sequence[NamedBytes], Grid | None]) -> None:
        """In place of the rows from the `first` on, or of all."""
        self.tables, grid = read
        if grid is None:
            self.file_notes = ("It is a scale. Now drop the register that it is for.",)
            return
        old, rows = self.inputs.rows, grid.rows
        if first is not None:
            rows = (*old[:first], *[{}] * (first - len(old)), *rows, *old[first + len(rows) :])
        self.take_inputs(replace(self.inputs, rows=rows))
        self.file_notes = tuple(note.statement for note in grid.notes)
        self.displaced = old if first is None and old != rows else ()

    def keep_displaced(self) -> None:
        self.take_inputs(replace(self.inputs, rows=(*self.displaced, *self.inputs.rows)))

    def take_answer(self, inputs: Inputs, view: AnswerView) -> None:
        """The answer for a row that is still being filled in is no "before"."""
        if not (self.now and self.typing and self.now.typing == self.typing):
            self.before = self.now
        self.now = Answer(inputs, view, self.typing)

    def take_ranking(self, inputs: Inputs, views: tuple[AnswerView, str]) -> None:
        self.now, self.ranked = (
            Answer(inputs, views[0], self.now.typing if self.now else 0),
            (inputs, views[1]),
        )
