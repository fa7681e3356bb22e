"""The P6 XML that was read, with the answer in it."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime

from ..files import InputFile
from ..msproject.splice import Editor, Extent, escape_text
from .edits import PINNED, Edits, Value
from .reader import PrimaveraPlan
from .xml_tables import CHILDREN

_KINDS = {
    "text": ("Text", "TextValue"),
    "number": ("Double", "DoubleValue"),
    "start": ("Start Date", "StartDateValue"),
    "finish": ("Finish Date", "FinishDateValue"),
}
_NEEDED = ("RemainingDuration", "PrimaryConstraintType", "PrimaryConstraintDate")
_AFTER_LINKS = (
    "ActivityExpense",
    "ActivityNote",
    "ActivityStep",
    "Document",
    "ProjectIssue",
    "ScheduleOptions",
)


class Writer:
    def __init__(self, plan: PrimaveraPlan, edits: Edits) -> None:
        assert plan.source is not None
        self._document, self._edits = plan.document, edits
        self._editor = Editor(InputFile.of(plan.source).xml_bytes())

    def write(self) -> list[bytes | memoryview]:
        editor, edits = self._editor, self._edits
        sections = list(editor.children(editor.root))
        types = [
            self._make(
                "UDFType", DataType=_KINDS[kind][0], ObjectId=number, SubjectArea="Activity", Title=title
            )
            for title, (number, kind) in edits.types.items()
            if title not in self._document.fields
        ]
        kinds = [place for place, section in enumerate(sections) if section.name in ("Currency", "UDFType")]
        if types:
            editor.insert(editor.root, sections[kinds[-1] + 1 if kinds else 0], types)
        for project in (section for section in sections if section.name.endswith("Project")):
            self._edit_project(project)
        return editor.result()

    def _edit_project(self, project: Extent) -> None:
        editor, edits, last = self._editor, self._edits, None
        children = list(editor.children(project))
        for place, child in enumerate(children):
            if child.name == "Activity" and (key := editor.text(child, "ObjectId")) in edits.fields:
                self._edit_activity(child, key)
                last = place
            elif child.name == "Relationship" and edits.removed:
                pair = (
                    editor.text(child, "PredecessorActivityObjectId"),
                    editor.text(child, "SuccessorActivityObjectId"),
                )
                if pair in edits.removed and editor.text(child, "Type") == "Finish to Start":
                    editor.remove(child)
        if last is not None and edits.added:
            links = [
                self._make(
                    "Relationship", Lag="0", ObjectId=str(number), PredecessorActivityObjectId=source,
                    SuccessorActivityObjectId=target, Type="Finish to Start",
                )
                for number, (source, target) in enumerate(edits.added, self._document.free_link)
            ]  # fmt: skip
            editor.insert(project, next((c for c in children[last:] if c.name in _AFTER_LINKS), None), links)

    def _edit_activity(self, activity: Extent, key: str) -> None:
        editor, edits = self._editor, self._edits
        children = list(editor.children(activity))
        for child in children:
            if child.name == "UDF" and editor.text(child, "TypeObjectId") in self._document.fields.values():
                editor.remove(child)
        self._set_values(activity, children, edits.values.get(key, {}))
        fields = [
            self._make("UDF", TypeObjectId=edits.types[title][0], **{_KINDS[edits.types[title][1]][1]: value})
            for title, value in edits.fields[key].items()
        ]
        if fields:
            editor.insert(
                activity, next((child for child in children if child.name == "Spread"), None), fields
            )

    def _set_values(self, activity: Extent, children: list[Extent], values: Mapping[str, Value]) -> None:
        editor, named = self._editor, {child.name: child for child in children}
        for name, value in sorted((CHILDREN["Activity"][column], value) for column, value in values.items()):
            text = self._spell("Start On or After" if value == PINNED else value)
            if name in named:
                editor.set_text(named[name], text)
            elif name in _NEEDED:  # P6 keeps an activity's values in the order of the alphabet.
                later = next((c for c in children if c.name > name or c.name in ("Code", "UDF")), None)
                editor.insert(activity, later, [editor.element(name, text)])

    def _make(self, name: str, /, **children: Value) -> str:
        element = self._editor.element
        return element(name, "".join(element(child, self._spell(value)) for child, value in children.items()))

    def _spell(self, value: Value) -> str:
        if isinstance(value, datetime):
            return value.isoformat("T", "seconds")
        if isinstance(value, str):
            return escape_text(value)
        text = f"{value:.6f}".rstrip("0").rstrip(".")
        return text.replace(".", ",") if self._document.has_decimal_commas else text
