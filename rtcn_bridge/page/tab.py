"""One browser tab: what it is asked, and the thread that has its worker catch up with that."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count
from typing import Any, Literal

from ..api.files import NamedBytes, Role, Row, check_table
from ..model.errors import InputError, RtcnError, TableError
from ..model.progress import Progress
from . import jobs
from .downloads import list_downloads
from .inputs import Choices, Inputs
from .state import PLAN_ROLES, Place, State
from .uploads import Offer
from .views import CrashView, PlanView
from .worker import Worker

_FILES_KEPT, _PLANS_KNOWN = 8, 3
_TABLE_ROLES: tuple[Literal["weather", "history"], ...] = ("weather", "history")


@dataclass
class Job:
    """`keep` puts what the `work` gives into the state, and a fault is shown at the `place`.

    A question has the `inputs` that it is about, and a newer one replaces it. Reading a file has none.
    """

    title: str
    place: Place
    work: Callable[[], Any]
    keep: Callable[[Any], None]
    inputs: Inputs | None = None
    unwanted: threading.Event = field(default_factory=threading.Event)


class Tab:
    """`version` counts every change, and `content` those beyond the `progress` of the running `job`."""

    def __init__(self, state: State) -> None:
        self.state, self.version, self.content = state, 0, 0
        self.job: Job | None = None
        self.progress: Progress | None = None
        self.files: dict[int, NamedBytes] = {}
        self.changed = threading.Condition()
        self._numbers = count(1)
        self._queue: list[Job] = []
        self._worker: Worker | None = None
        self._is_working = False

    def wake(self) -> None:
        with self._change_state():
            self._live_worker()

    def offer(self, files: Offer, first_row: int | None = None) -> None:
        """A table with a `first_row` was pasted there."""
        state = self.state
        with self._change_state():
            state.is_cancelled = False
            if "study" in files:
                work = partial(jobs.open_study, files["study"][0], list(chain(*files.values())))
                self._queue.append(Job("Reading the study", "plan", work, partial(self._take_study, files)))
                return
            if "earlier" in files:
                read = partial(jobs.read_earlier, files["earlier"], state.inputs)
                self._queue.append(Job("Reading last month's", "earlier", read, state.take_earlier))
            parts = {role: files[role][0] for role in PLAN_ROLES if role in files}
            has_plan = bool(state.plan) and not parts
            if "risks" in files and has_plan:
                self._read_risks(files["risks"], first_row)
            elif "risks" in files:
                state.waiting_tables = tuple(files["risks"])
            if parts:
                if "plan" in state.faults and state.plan and state.plan.is_pddl:
                    state.waiting.pop("plan", None)  # It was a file that could not be read.
                state.waiting |= parts
                self._read_plan()
            for role in _TABLE_ROLES:
                if role in files:
                    check, keep = (
                        partial(check_table, role, files[role][0]),
                        partial(self._use, role, files[role][0]),
                    )
                    self._queue.append(Job("Reading", role, check, keep))

    def _take_study(self, files: Offer, study: jobs.OpenStudy) -> None:
        """Files that came with it and are not its own, such as next month's plan, are then taken as if
        dropped.
        """
        self.state.take_study(study.inputs, study.plan, study.notes)
        rest = {
            role: [file for file in own if file.data not in study.contents] for role, own in files.items()
        }
        self.offer({role: own for role, own in rest.items() if own and role != "study"})

    def _read_plan(self) -> None:
        state, files = self.state, self.state.plan_files()
        state.faults.pop("plan", None)
        self._drop(lambda job: job.place == "plan")
        # Only a PDDL plan waits for the other of its domain and problem, and only reading it tells.
        if is_half := ("domain" in files) != ("problem" in files):
            files = {"plan": state.waiting["plan"]} if "plan" in state.waiting else {}

        def keep(read: tuple[Inputs, PlanView]) -> None:
            if is_half and read[1].is_pddl:
                return
            state.take_plan(files, *read)
            if tables := state.waiting_tables:
                state.waiting_tables = ()
                self._read_risks(tables)

        if "plan" in files:
            known = [(s.inputs, s.plan) for s in (state.step, *reversed(state.past)) if s.plan]
            latest = {
                id(plan): (Inputs().with_choices(**i.reading_choices), plan) for i, plan in reversed(known)
            }
            work = partial(
                jobs.read_plan, Inputs().with_files(**files), [*reversed(latest.values())][:_PLANS_KNOWN]
            )
            self._queue.append(Job(f"Reading {files['plan'].name}", "plan", work, keep))

    def _read_risks(self, files: Sequence[NamedBytes], first_row: int | None = None) -> None:
        names = [pick.title for pick in self.state.plan.picks] if self.state.plan else []
        work = partial(jobs.read_risks, files, self.state.tables, names)
        self._queue.append(Job("Reading the risks", "risks", work, partial(self.state.take_grid, first_row)))

    def _use(self, role: Role, file: NamedBytes, _: object) -> None:
        if self.state.plan:
            self.state.take_inputs(self.state.inputs.with_files(**{role: file}))
        else:
            self.state.waiting[role] = file

    def forget(self, part: str) -> None:
        """A file by its option, last month's, or the study's other options."""
        with self._change_state():
            state = self.state
            if part == "earlier":
                state.take_earlier(None)
            elif part == "others":
                shown: dict[str, NamedBytes] = {
                    role: file
                    for role, file in state.inputs.files.items()
                    if role in (*PLAN_ROLES, *_TABLE_ROLES)
                }
                state.take_inputs(replace(state.inputs, files=shown, others={}))
            else:
                state.take_inputs(state.inputs.with_files(**{part: None}))

    def refuse(self, place: Place, fault: str) -> None:
        with self._change_state():
            self.state.faults[place] = fault

    def ask(self, rows: tuple[Row, ...], choices: Choices, typing: int) -> None:
        with self._change_state():
            older = self.state.inputs
            self.state.take_edit(replace(older, rows=rows, choices=choices), typing)
            if choices.select != older.choices.select:
                self._read_plan()

    def undo(self) -> None:
        with self._change_state():
            self.state.undo()

    def redo(self) -> None:
        with self._change_state():
            self.state.redo()

    def keep_displaced(self) -> None:
        with self._change_state():
            self.state.keep_displaced()

    def crash(self) -> None:
        with self._change_state():
            inputs = self.state.inputs

            def keep(view: CrashView) -> None:
                self.state.crashed = inputs, view

            self._put(Job("Finding what to shorten", "crash", partial(jobs.crash, inputs), keep, inputs))

    def compare(self) -> None:
        with self._change_state():
            step, last_month = self.state.step, self.state.last_month
            if last_month is None:
                raise InputError("there is no earlier plan yet.")

            def keep(view: str) -> None:
                self.state.compared = step, view

            self._put(
                Job("Comparing", "earlier", partial(jobs.compare, last_month, step.inputs), keep, step.inputs)
            )

    def download(self, kind: str) -> None:
        with self._change_state():
            inputs, plan, last_month = self.state.inputs, self.state.plan, self.state.last_month
            if plan and (wanted := list_downloads(inputs, last_month, plan.suffix).get(kind)):
                place: Place = "crash" if wanted.verb == "crash" else "downloads"
                self._put(
                    Job(
                        f"Making {wanted.name}",
                        place,
                        partial(jobs.write_download, wanted),
                        self._hand_over,
                        inputs,
                    )
                )
            elif plan and kind == "study":
                self._hand_over(jobs.Output((inputs.save(inputs.name_studies()[1]),)))
            elif last_month and kind == "earlier":
                self._hand_over(jobs.Output((last_month.save(inputs.name_studies()[0]),)))
            elif file := {"risks": inputs.risks, "source": inputs.files.get("plan")}.get(kind):
                self._hand_over(jobs.Output((file,)))
            else:
                raise InputError("there is no such download.")

    def _hand_over(self, output: jobs.Output) -> None:
        self.files |= {next(self._numbers): file for file in output.files}
        self.files, self.state.notes = dict(list(self.files.items())[-_FILES_KEPT:]), output.notes

    def _put(self, job: Job) -> None:
        """Ahead of the ranking, which nobody asked for."""
        if not self.state.plan:
            raise InputError("there is no plan yet.")
        self.state.faults.pop(job.place, None)
        self.state.is_cancelled = False
        self._drop(lambda other: other.place == "ranking")
        running = [self.job] if self.job and not self.job.unwanted.is_set() else []
        if all((other.title, other.inputs) != (job.title, job.inputs) for other in (*running, *self._queue)):
            self._queue.append(job)

    def cancel(self) -> None:
        """Stops all work at once, and leaves no process."""
        with self._change_state():
            self.state.is_cancelled = True
            self._drop(lambda _: True)
            if self._worker:
                self._worker.end()

    def rest(self) -> None:
        """The same for a tab that has been closed."""
        with self.changed:
            if self.upcoming:
                self.cancel()
            elif self._worker:
                self._worker.end()

    def _drop(self, is_unwanted: Callable[[Job], bool]) -> None:
        self._queue = [job for job in self._queue if not is_unwanted(job)]
        if self.job and is_unwanted(self.job):
            self.job.unwanted.set()

    @property
    def upcoming(self) -> Job | None:
        """The job that runs, or else the one that is about to."""
        return self.job if self.job and not self.job.unwanted.is_set() else self._next()

    def _next(self) -> Job | None:
        state, inputs = self.state, self.state.inputs
        if reading := next((job for job in self._queue if job.inputs is None), None):
            return reading
        if state.plan is None or state.is_cancelled:
            return None
        if not state.is_answered and "answer" not in state.faults:
            work, keep = partial(jobs.answer, inputs), partial(state.take_answer, inputs)
            return Job("Working out the answer", "answer", work, keep, inputs)
        if self._queue:
            return self._queue[0]
        if state.is_answered and not state.is_ranked and "ranking" not in state.faults:
            rank, keep_ranking = partial(jobs.rank, inputs), partial(state.take_ranking, inputs)
            return Job("Ranking the risks", "ranking", rank, keep_ranking, inputs)
        return None

    @contextmanager
    def _change_state(self) -> Iterator[None]:
        with self.changed:
            yield
            self._drop(lambda job: job.inputs is not None and job.inputs != self.state.inputs)
            self.version, self.content = self.version + 1, self.content + 1
            self.changed.notify_all()
            if not self._is_working and self._next():
                self._is_working = True
                threading.Thread(target=self._work, daemon=True).start()

    def _live_worker(self) -> Worker:
        if not (self._worker and self._worker.is_alive):
            self._worker = Worker()
        return self._worker

    def _work(self) -> None:
        while True:
            with self.changed:
                self.job, self.progress = self._next(), None
                if (job := self.job) is None:
                    self._is_working = False
                    return
                self._queue = [other for other in self._queue if other is not job]
            outcome = self._run_job(job)
            with self._change_state():
                self.job = None
                if job.unwanted.is_set():
                    continue
                if not isinstance(outcome, Exception):
                    job.keep(outcome)
                    continue
                self.state.faults[job.place] = str(outcome)
                if isinstance(outcome, TableError) and job.inputs:
                    self.state.bad_cells = outcome.cells

    def _run_job(self, job: Job) -> Any:
        try:
            with self.changed:
                if job.unwanted.is_set():
                    return None
                worker = self._live_worker()
            if job.inputs:  # Not given up for a newer question, which needs the plan too.
                worker.call(partial(jobs.load_plan, job.inputs), self._report)
            return None if job.unwanted.is_set() else worker.call(job.work, self._report, job.unwanted)
        except (RtcnError, OSError) as error:
            return error

    def _report(self, progress: Progress) -> None:
        with self.changed:
            self.progress, self.version = progress, self.version + 1
            self.changed.notify_all()
