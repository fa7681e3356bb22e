"""What one tab shows. Nothing in it is replaced until its successor is known to be good."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

from ..api.files import Grid, NamedBytes, Role, Row
from ..model.errors import BadCell
from .inputs import Choices, Inputs
from .views import AnswerView, CrashView, PlanView

Place = Literal["plan", "risks", "history", "answer", "ranking", "crash", "downloads"]
PLAN_ROLES: tuple[Role, ...] = ("plan", "domain", "problem")


@dataclass(frozen=True)
class Answer:
    inputs: Inputs
    view: AnswerView


@dataclass
class State:
    """`revision` counts the times that a file, and not the user, changed the grid or the controls.

    `waiting` are files that could not be read yet, such as a domain without its problem.
    `set_aside` are the tables that files displaced, the latest first. Each can be brought back.
    `notes` are a writer's on the last download, and `register_notes` say how a register was read.
    `ranked` and `crashed` hold the inputs that they are for.
    """

    inputs: Inputs = field(default_factory=Inputs)
    revision: int = 0
    waiting: dict[Role, NamedBytes] = field(default_factory=dict)
    set_aside: tuple[tuple[Row, ...], ...] = ()
    plan: PlanView | None = None
    now: Answer | None = None
    before: Answer | None = None
    ranked: tuple[Inputs, str] | None = None
    crashed: tuple[Inputs, CrashView] | None = None
    faults: dict[Place, str] = field(default_factory=dict)
    bad_cells: tuple[BadCell, ...] = ()
    notes: tuple[str, ...] = ()
    register_notes: tuple[str, ...] = ()
    is_cancelled: bool = False

    @property
    def is_answered(self) -> bool:
        return self.now is not None and self.now.inputs.has_same_question(self.inputs)

    def plan_files(self) -> dict[Role, NamedBytes]:
        """Those that wait, and of those that are held any that can go with them."""
        files = {role: self.waiting[role] for role in PLAN_ROLES if role in self.waiting}
        held = self.inputs.files if self.plan and (self.plan.is_pddl or not files) else {}
        return {role: held[role] for role in PLAN_ROLES if role in held} | files

    def take(self, inputs: Inputs) -> None:
        self.inputs, self.is_cancelled, self.bad_cells, self.notes = inputs, False, (), ()
        self.faults = {}

    def take_plan(self, files: dict[Role, NamedBytes], reading: Choices, plan: PlanView) -> None:
        """Edits carry over to a later version of the same plan."""
        if not plan.is_pddl:
            files = {role: file for role, file in files.items() if role not in ("domain", "problem")}
        if plan.is_dated and "history" in self.inputs.files:
            files = {**files, "history": self.inputs.files["history"]}
        if self.plan and not plan.resembles(self.plan):
            self.take_rows(())
            self.inputs = Inputs()
            self.now = self.before = self.ranked = self.crashed = None
        changed = {"select": reading.select, "status_date": reading.status_date}
        if all(pick.value != self.inputs.choices.milestone for pick in plan.picks):
            changed["milestone"] = ""
        self.plan, self.waiting = plan, {}
        self.revise(Inputs(files, self.inputs.rows, self.inputs.choices.model_copy(update=changed)))

    def take_rows(self, rows: tuple[Row, ...]) -> None:
        others = (table for table in self.set_aside if table != self.inputs.rows)
        self.set_aside = tuple(table for table in (self.inputs.rows, *others) if table and table != rows)
        self.revise(replace(self.inputs, rows=rows))

    def take_register(self, register: Grid) -> None:
        self.take_rows(register.rows)
        self.register_notes = tuple(note.statement for note in register.notes)

    def bring_back(self) -> None:
        """The present rows go to the back, so that each table has its turn."""
        if self.set_aside:
            rows, *others = self.set_aside
            self.set_aside = tuple(filter(None, (*others, self.inputs.rows)))
            self.revise(replace(self.inputs, rows=rows))

    def revise(self, inputs: Inputs) -> None:
        self.revision, self.register_notes = self.revision + 1, ()
        self.take(inputs)

    def take_answer(self, inputs: Inputs, view: AnswerView) -> None:
        self.before, self.now = self.now, Answer(inputs, view)

    def take_ranking(self, inputs: Inputs, views: tuple[AnswerView, str]) -> None:
        self.now, self.ranked = Answer(inputs, views[0]), (inputs, views[1])
