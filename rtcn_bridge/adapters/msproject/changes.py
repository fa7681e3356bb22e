"""A changed plan written over the file's own: shorter durations, pinned starts, and the dates that follow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ...project.dates import PlannedDates
from ...project.outline import Activity
from .assignments import Assignment, Move, Values, percent, unwaiting_finish
from .handovers import AFTER_LINKS
from .records import date_text, duration_text
from .resources import is_worker
from .splice import Editor, Extent
from .tasks import CONSTRAINT_TYPES

AFTER_NOTES = (
    "HideBar", "Rollup", "BCWS", "BCWP", "PhysicalPercentComplete", "EarnedValueMethod", "PredecessorLink",
    *AFTER_LINKS,
)  # fmt: skip
_AFTER_CONSTRAINT = (
    "Deadline", "LevelAssignments", "LevelingCanSplit", "LevelingDelay", "LevelingDelayFormat",
    "PreLeveledStart", "PreLeveledFinish", "Hyperlink", "HyperlinkAddress", "HyperlinkSubAddress",
    "IgnoreResourceCalendar", "Notes", *AFTER_NOTES,
)  # fmt: skip
# MS Project drops an element that is out of order, so one that is added goes before these.
_FOLLOWED_BY = {
    "Duration": ("DurationFormat", "Work", "Milestone", "ConstraintType", "CalendarUID", *_AFTER_CONSTRAINT),
    "ConstraintType": ("CalendarUID", "ConstraintDate", *_AFTER_CONSTRAINT),
    "ConstraintDate": _AFTER_CONSTRAINT,
}


class Changes:
    """Edits the file where the plan to be written differs from the plan in it."""

    def __init__(self, editor: Editor, before: PlannedDates, after: PlannedDates) -> None:
        self.editor, self.before, self.after = editor, before, after
        self.rows = after.project.activities
        self.positions = {row.id: index for index, row in enumerate(self.rows)}
        self.values: dict[int, dict[str, str]] = {}
        self.shares: dict[int, float] = {}  # Of a shortened task's remaining work, what is still to be done.
        for index, (old, new) in enumerate(zip(before.project.activities, self.rows, strict=True)):
            if new.remaining != old.remaining:
                self.shares[index] = new.remaining / old.remaining
        above = {summary for index in self.shares for summary in after.project.ancestors(index)}
        for index, (old, new) in enumerate(zip(before.project.activities, self.rows, strict=True)):
            values = _changed_inputs(old, new)
            start, finish = after.start[index], after.finish[index]
            if new.is_summary and new.finish_floor:  # Its dates were set by hand, and hold its tasks.
                continue
            if new.manual_start:  # Its dates are read as its length, so a wait for a resource stays out.
                finish = unwaiting_finish(after, index)
            if values or index in above or (start, finish) != (before.start[index], before.finish[index]):
                values |= dict.fromkeys(("Start", "ManualStart"), date_text(start))
                values |= dict.fromkeys(("Finish", "ManualFinish"), date_text(finish))
                self.values[index] = values | (self._summary_progress(index) if new.is_summary else {})

    def _summary_progress(self, summary: int) -> dict[str, str]:
        """A summary is as far along as its tasks are, weighted by their durations."""
        after = self.after
        duration = self.rows[summary].calendar.between(after.start[summary], after.finish[summary])
        tasks = [self.rows[index] for index in after.project.rows_under(summary)]
        done, remaining = sum(task.done for task in tasks), sum(task.remaining for task in tasks)
        actual = done and round(duration * done / (done + remaining))
        lengths = {"Duration": duration, "ActualDuration": actual, "RemainingDuration": duration - actual}
        values = {name: duration_text(length) for name, length in lengths.items()}
        values["ManualDuration"] = values["Duration"]
        return values | ({"PercentComplete": percent(done, done + remaining)} if done else {})

    def apply(self, sections: Sequence[Extent]) -> None:
        def records(name: str) -> Iterator[Extent]:
            return (
                r
                for section in sections
                if section.name == f"{name}s"
                for r in self.editor.find(section, name)
            )

        self._edit_tasks(records("Task"))
        resources = {self.editor.text(r, "UID"): Values(self.editor, r) for r in records("Resource")}
        not_workers = {
            uid
            for uid, resource in resources.items()
            if not is_worker(resource.record("Type", "IsCostResource"))
        }
        for uid, saved in self._edit_assignments(records("Assignment"), not_workers).items():
            if uid in resources:
                resources[uid].save_work(saved)
        if self.after.project_finish != self.before.project_finish and not self.after.project.finish:
            for section in sections:
                if section.name == "FinishDate":
                    self.editor.set_text(section, date_text(self.after.project_finish))

    def _find_changed_task(self, record: Extent, key: str) -> int | None:
        """The position of the task that the record names, if that task has changed."""
        index = self.positions.get(self.editor.text(record, key))
        return index if index in self.values else None

    def _edit_tasks(self, tasks: Iterator[Extent]) -> None:
        editor, summaries = self.editor, {}
        saved: Counter[int] = Counter()
        for task in tasks:
            if (index := self._find_changed_task(task, "UID")) is None:
                continue
            own, values = Values(editor, task), self.values[index]
            own.set(values)
            for name, later in _FOLLOWED_BY.items():
                if name in values and name not in own:
                    editor.insert(task, editor.first(task, *later), [editor.element(name, values[name])])
            if self.rows[index].is_summary:
                summaries[index] = own
            elif index in self.shares:
                own.save_work(work := own.work_left - round(own.work_left * self.shares[index]))
                saved.update(dict.fromkeys(self.after.project.ancestors(index), work))
        for index, summary in summaries.items():
            summary.save_work(saved[index])

    def _edit_assignments(self, records: Iterator[Extent], not_workers: set[str]) -> Counter[str]:
        """Gives the work that each resource saves."""
        by_task: dict[int, list[Extent]] = {}
        for record in records:
            if (index := self._find_changed_task(record, "TaskUID")) is not None:
                by_task.setdefault(index, []).append(record)
        saved: Counter[str] = Counter()
        for index, elements in by_task.items():
            assignments = [Assignment(self.editor, element, not_workers) for element in elements]
            move = Move(self.editor, index, self.before, self.after, assignments)
            for assignment in assignments:
                saved[assignment.resource] += move.apply(assignment)
        return saved


def _changed_inputs(old: Activity, new: Activity) -> dict[str, str]:
    values = {}
    if new.remaining != old.remaining:
        values["Duration"] = values["ManualDuration"] = duration_text(new.done + new.remaining)
        values["RemainingDuration"] = duration_text(new.remaining)
        if new.done:
            values["PercentComplete"] = percent(new.done, new.done + new.remaining)
    if (new.constraint, new.constraint_date) != (old.constraint, old.constraint_date):
        values["ConstraintType"] = str(CONSTRAINT_TYPES.index(new.constraint))
        values["ConstraintDate"] = date_text(new.constraint_date)
    if new.delay != old.delay:
        values["LevelingDelay"] = str(new.delay // 6)
    return values
