"""Links into a Primavera project from outside it, which MPXJ drops without a word."""

from __future__ import annotations

from collections.abc import Iterator

from ..files import InputFile

_XER = {"TASK": ("task_id", "proj_id", "task_code"), "TASKPRED": ("pred_task_id", "task_id")}
_XML = {
    "Activity": ("ObjectId", "ProjectObjectId", "Id"),
    "Relationship": ("PredecessorActivityObjectId", "SuccessorActivityObjectId"),
}


def held_from_outside(file: InputFile, kind: str) -> dict[str, list[str]]:
    """The Activity IDs with a predecessor in another project, by their project's number."""
    records = list(_xer_records(file) if kind == "xer" else _xml_records(file))
    activities = {record[0]: record[1:] for record in records if len(record) == 3}
    held: dict[str, list[str]] = {}
    for before, after in (record for record in records if len(record) == 2):
        if after in activities:
            project, code = activities[after]
            if before not in activities or activities[before][0] != project:
                held.setdefault(project, []).append(code)
    return held


def _xer_records(file: InputFile) -> Iterator[list[str]]:
    wanted: tuple[str, ...] = ()
    columns: list[str] = []
    for line in file.text.split("\n"):
        if line.startswith("%T"):
            wanted = _XER.get(line[2:].strip().upper(), ())
        elif wanted and line.startswith("%F"):
            columns = line.lower().split("\t")
        elif wanted and line.startswith("%R"):
            cells = dict(zip(columns, line.split("\t"), strict=False))
            yield [cells.get(name, "").strip() for name in wanted]


def _xml_records(file: InputFile) -> Iterator[list[str]]:
    for project in file.parse_xml().iterchildren("{*}Project"):
        for tag, names in _XML.items():
            for element in project.iterchildren(f"{{*}}{tag}"):
                yield [(element.findtext(f"{{*}}{name}") or "").strip() for name in names]
