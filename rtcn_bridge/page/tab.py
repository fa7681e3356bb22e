"""One browser tab: what it is asked, and the thread that has its worker catch up with that."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import Any

from ..api.files import NamedBytes, Role, Row, check_history, read_grid
from ..model.errors import InputError, RtcnError, TableError
from ..model.progress import Progress
from . import jobs
from .inputs import Choices, Inputs, downloads
from .state import PLAN_ROLES, Place, State
from .views import CrashView, PlanView
from .worker import Worker

_FILES_KEPT = 8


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

    def offer(self, files: dict[Role, NamedBytes]) -> None:
        state = self.state
        with self._change_state():
            state.is_cancelled = False
            parts = {role: files[role] for role in PLAN_ROLES if role in files}
            if risks := files.get("risks"):
                if parts or not state.plan:  # It is for a plan that has yet to be read.
                    state.waiting["risks"] = risks
                else:
                    self._read_risks(risks)
            if parts:
                state.waiting |= parts
                self._read_plan(Choices() if "plan" in parts else state.inputs.choices)
            if history := files.get("history"):
                check = partial(check_history, history)
                self._queue.append(Job("Reading", "history", check, lambda _: self._use_history(history)))

    def _read_plan(self, reading: Choices) -> None:
        state, files = self.state, self.state.plan_files()
        state.faults.pop("plan", None)
        self._drop(lambda job: job.place == "plan")
        # Only a PDDL plan waits for the other of its domain and problem, and only reading it tells.
        if is_half := ("domain" in files) != ("problem" in files):
            files = {"plan": state.waiting["plan"]} if "plan" in state.waiting else {}

        def keep(plan: PlanView) -> None:
            if is_half and plan.is_pddl:
                return
            risks = state.waiting.get("risks")
            state.take_plan(files, reading, plan)
            if risks:
                self._read_risks(risks)

        if "plan" in files:
            work = partial(jobs.read_plan, Inputs(files, choices=reading))
            self._queue.append(Job(f"Reading {files['plan'].name}", "plan", work, keep))

    def _read_risks(self, file: NamedBytes) -> None:
        names = [pick.title for pick in self.state.plan.picks] if self.state.plan else []
        work = partial(read_grid, file, names)
        self._queue.append(Job("Reading the risks", "risks", work, self.state.take_register))

    def forget_history(self) -> None:
        self._use_history(None)

    def _use_history(self, file: NamedBytes | None) -> None:
        with self._change_state():
            files = dict(self.state.inputs.files)
            files.pop("history", None)
            self.state.take(replace(self.state.inputs, files={**files, "history": file} if file else files))

    def refuse(self, place: Place, fault: str) -> None:
        with self._change_state():
            self.state.faults[place] = fault

    def ask(self, rows: tuple[Row, ...], choices: Choices) -> None:
        with self._change_state():
            older = self.state.inputs
            self.state.take(replace(older, rows=rows, choices=choices))
            if choices.select != older.choices.select:
                self._read_plan(choices)

    def bring_back(self) -> None:
        with self._change_state():
            self.state.bring_back()

    def crash(self) -> None:
        with self._change_state():
            inputs = self.state.inputs

            def keep(view: CrashView) -> None:
                self.state.crashed = inputs, view

            self._put(Job("Finding what to shorten", "crash", partial(jobs.crash, inputs), keep, inputs))

    def download(self, kind: str) -> None:
        with self._change_state():
            inputs, plan = self.state.inputs, self.state.plan
            if kind == "risks" and inputs.risks:
                self._hand_over(jobs.Output((inputs.risks,)))
            elif kind == "source" and plan:
                self._hand_over(jobs.Output((inputs.plan,)))
            elif plan and (wanted := downloads(inputs, plan.suffix).get(kind)):
                place: Place = "crash" if wanted.verb == "crash" else "downloads"
                work = partial(jobs.write_download, inputs, wanted)
                self._put(Job(f"Making {wanted.name}", place, work, self._hand_over, inputs))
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
        is_ranked = state.ranked is not None and state.ranked[0].has_same_question(inputs)
        if state.is_answered and not is_ranked and "ranking" not in state.faults:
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
