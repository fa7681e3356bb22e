"""The file that was read, with the answer in custom fields."""

from __future__ import annotations

from datetime import datetime

from ...model.notes import Notes
from ...model.progress import strides
from ...model.result import Result
from ..base import Written
from .changes import AFTER_NOTES, Changes
from .document import may_have_notes
from .fields import DURATIONS, IN_NOTES, NAMES, RECORDS, Role, name_field
from .handovers import ONE_LINK, Recorded, replace_dependencies
from .reader import XmlPlan
from .records import duration_text
from .splice import Editor, Extent, escape_text

_TEXT_LENGTH = 255  # All that a text field holds.
_TASK_ROLES = (Role.ROBUST_START, Role.ROBUST_FINISH, Role.LATEST_SAFE_START, Role.CRITICALITY, Role.RULE)
_SECTIONS = ("Calendars", "Tasks", "Resources", "Assignments")

NO_FIELD = "No custom field is free for {}, so it was left out. Clear a Text field to make room."
IN_THE_NOTES = "No custom field is free for {}, so it is kept in the tasks' notes. Leave those lines there."

TOO_LONG = (
    "The links that levelling added to {} are too many for a field, so its notes list them. Leave that line."
)
_IN_NOTES = "See the notes"
_NO_ORDER = Recorded()
_Values = dict[Role, str]


def write_plan(plan: XmlPlan, result: Result | None) -> Written:
    if result is None and plan.as_read is None:
        return Written(plan.xml)
    notes = Notes()
    values, order = _field_values(plan, result), {}
    for index, row in enumerate(plan.project.activities):
        if any(dependency.is_handover for dependency in row.dependencies):
            rivals = plan.rivals.get(row.id, ())
            order[row.id] = Recorded.of(plan.dates, index, rivals)
            values[row.id][Role.ORDER] = escape_text(str(order[row.id]))
            if len(values[row.id][Role.ORDER]) > _TEXT_LENGTH:
                notes.add(TOO_LONG, row, code="order_in_notes")
            if order[row.id].leaves_out(rivals):
                notes.add(ONE_LINK, row, code="second_dependency")
    needed = {role for by_role in values.values() for role in by_role}
    fields = plan.fields.assign([role for role in (*RECORDS, *Role) if role in needed])
    for role in Role:
        if role in needed and role not in fields:
            text, code = (IN_THE_NOTES, "field_in_notes") if role in RECORDS else (NO_FIELD, "no_free_field")
            notes.add(text, f"“{role.value}”", code=code)
    aliases = {field: name_field(role, result.epsilon if result else 0) for role, field in fields.items()}
    return Written(_Writer(plan, fields, values, order).write(aliases), tuple(notes))


def _field_values(plan: XmlPlan, result: Result | None) -> dict[str, _Values]:
    values: dict[str, _Values] = {row.id: {} for row in plan.project.activities}
    for task in strides("Writing the dates", (result and result.tasks) or ()):
        stated = task.robust_start, task.robust_finish, task.latest_safe_start, task.criticality, task.rule
        values[task.id] = {
            role: _text(value) for role, value in zip(_TASK_ROLES, stated, strict=True) if value is not None
        }
    for row in plan.project.activities:
        if row.crashed:
            values[row.id][Role.OLD_DURATION] = duration_text(row.done + row.remaining + row.crashed)
            values[row.id][Role.CRASHED] = duration_text(row.crashed)
        if row.id in plan.unlisted_splits:  # The levelling delays that give it away may be cleared.
            values[row.id][Role.SPLIT] = duration_text(row.gap)
    if result is not None:
        # The project's own row is hidden unless the user asks for it, so the first task says it too.
        for row in plan.project.activities:
            values[row.id][Role.VERDICT] = _text(describe_verdict(result))
            if row.is_listed:
                break
    return values


def _text(value: datetime | float | str) -> str:
    if isinstance(value, datetime):
        return value.isoformat("T", "seconds")
    if isinstance(value, str):
        return escape_text(value if len(value) <= _TEXT_LENGTH else value[: _TEXT_LENGTH - 1] + "…")
    return f"{value:.4f}"


def describe_verdict(result: Result) -> str:
    basis = f" by {result.basis.value}" if result.basis else ""
    verdict = result.verdict.value.replace("_", " ")
    parts = [f"{verdict}{basis} at a risk of {100 * result.epsilon:g} %, {result.mode.value} mode"]
    dates = {"deadline": result.deadline}
    if result.finish is not None:
        percentile = (
            f"P{100 * (1 - result.epsilon):.10g} finish" if result.epsilon else "latest simulated finish"
        )
        dates |= {
            percentile: result.finish.sampled,
            "certified": result.finish.certified or result.finish.proved,
        }
    parts += (f"{name} {date:%Y-%m-%d %H:%M}" for name, date in dates.items() if isinstance(date, datetime))
    if experience := result.experience:
        parts.append("with unplanned delay" if experience.counted else "if tasks keep to their ranges")
        date, level = (experience.finish, "") if experience.finish else (experience.quantiles["p95"], "P95 ")
        past = f"{experience.projects} projects, {experience.source.rpartition(', ')[2]}"  # Room is short.
        parts.append(f"{level}by experience {date:%Y-%m-%d %H:%M} ({past})")
    return "; ".join(parts)


class _Writer:
    def __init__(
        self, plan: XmlPlan, fields: dict[Role, str], values: dict[str, _Values], order: dict[str, Recorded]
    ) -> None:
        self.plan, self.fields, self.values, self.order = plan, fields, values, order
        self.has_notes = may_have_notes(plan.xml)
        self.editor = Editor(plan.xml)
        self.stale = set(plan.fields.ours.values())
        self.elapsed = {row.id for row in plan.project.activities if row.elapsed}
        self.templates = {
            is_elapsed: {role: self._template(field, is_elapsed) for role, field in fields.items()}
            for is_elapsed in (False, True)
        }

    def _template(self, field: str, is_elapsed: bool) -> str:
        """A task's entry for the field, with %s for its value."""
        element = self.editor.element
        unit = element("DurationFormat", "8" if is_elapsed else "7") if field in DURATIONS else ""
        return element("ExtendedAttribute", element("FieldID", field) + element("Value", "%s") + unit)

    def write(self, aliases: dict[str, str]) -> list[bytes | memoryview]:
        editor, plan = self.editor, self.plan
        sections = list(editor.children(editor.root))
        self._define_fields(sections, aliases)
        if plan.as_read:
            Changes(editor, plan.as_read, plan.dates).apply(sections)
        for section in sections:
            if section.name == "Tasks":
                for task in strides(
                    "Writing the tasks", editor.find(section, "Task"), len(self.plan.project.activities)
                ):
                    self._edit_task(task)
        return editor.result()

    def _define_fields(self, sections: list[Extent], aliases: dict[str, str]) -> None:
        editor, element = self.editor, self.editor.element
        fresh = {
            field: alias for field, alias in aliases.items() if self.plan.fields.aliases.get(field) != alias
        }
        if not fresh:
            return
        definitions = [
            element(
                "ExtendedAttribute",
                element("FieldID", field) + element("FieldName", NAMES[field]) + element("Alias", alias),
            )
            for field, alias in fresh.items()
        ]
        listing = next((section for section in sections if section.name == "ExtendedAttributes"), None)
        if listing is None:
            before = next(section for section in sections if section.name in _SECTIONS)
            editor.insert(editor.root, before, [element("ExtendedAttributes", "".join(definitions))])
            return
        self._remove_fields(listing, set(fresh))  # It has only the field's name, or another percentile.
        editor.insert(listing, None, definitions)

    def _remove_fields(self, parent: Extent, fields: set[str]) -> None:
        for attribute in self.editor.find(parent, "ExtendedAttribute"):
            if self.editor.text(attribute, "FieldID") in fields:
                self.editor.remove(attribute)

    def _edit_task(self, task: Extent) -> None:
        editor = self.editor
        uid = editor.text(task, "UID")
        if self.stale:
            self._remove_fields(task, self.stale)
        templates, values = self.templates[uid in self.elapsed], self.values.get(uid, {})
        # MS Project would cut a longer text short, and our links would then pass for the user's.
        spilt = [r for r in RECORDS if r in values and (r not in templates or len(values[r]) > _TEXT_LENGTH)]
        lines = [f"{role}: {values[role]}" for role in spilt]
        values = {role: _IN_NOTES if role in spilt else value for role, value in values.items()}
        if lines or self.has_notes:
            self._edit_notes(task, lines)
        old, new = self.plan.recorded.get(uid, _NO_ORDER), self.order.get(uid, _NO_ORDER)
        if old != new:
            replace_dependencies(editor, task, old, new)
        if attributes := [templates[role] % value for role, value in values.items() if role in templates]:
            before = editor.first(task, "Baseline", "OutlineCode", "TimephasedData")
            editor.insert(task, before, attributes)

    def _edit_notes(self, task: Extent, lines: list[str]) -> None:
        """Our lines come after the user's text, in place of those from before."""
        editor = self.editor
        if notes := editor.first(task, "Notes"):
            own = IN_NOTES.sub("", old := editor.markup(notes))
            if (new := "\n".join(filter(None, (own, *lines)))) != old:
                editor.set_text(notes, new)
        elif lines:
            editor.insert(task, editor.first(task, *AFTER_NOTES), [editor.element("Notes", "\n".join(lines))])
