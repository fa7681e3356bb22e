"""A Primavera file made safe for MPXJ, which reads a value that it does not understand as 0 or as none."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from ...model.errors import InputError
from ..files import InputFile, local_name

_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_DATE = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?")
_Spelling = tuple[re.Pattern[str], str]
_XER_DATES = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d"), "%Y-%m-%d %H:%M"
_XML_DATES = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d"), "%Y-%m-%dT%H:%M:00"
_SHORT_TIME = re.compile(r"(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)?")
# P6 never shows this table, and it gathers garbled text from every database that the plan has been in.
_UNUSED_TABLE = re.compile(rb"(?m)^%T\tPOBS\s*\n(?:%[FR].*\n)*")
_XER_NUMBER = re.compile(r"_(cnt|qty|cost|pct|hr|wt|rate|factor|number|value)\d?$|^(cost|max_qty)_per")
_XML_NUMBER = re.compile(r"Duration|Lag|Float|Units|Cost|Percent|Hours|Price|Rate|Weight|Double|Variance")
_LONGEST_HOURS = 1e8
# P6's own defaults. MPXJ takes an option that is not stated as switched off.
_OPTIONS_ON = ("sched_retained_logic", "sched_lag_early_start_flag")


class _Kind(NamedTuple):
    """What a value must be, in words for the user, and the values allowed if they can be listed."""

    wanted: str
    allowed: tuple[str, ...] = ()
    may_be_empty: bool = True


def _one_of(*allowed: str) -> _Kind:
    return _Kind(f"one of {', '.join(allowed)}", allowed)


_HOURS, _LAG = _Kind("a number of hours, 0 or more"), _Kind("a number of hours")
_MOMENT = _Kind("a date such as 2027-03-01 08:00")
_TIME, _AMOUNT = _Kind("a time such as 08:00:00"), _Kind("a number")
_KEY = _Kind("a whole number")
_OWN_KEY = _KEY._replace(may_be_empty=False)
_XER_CONSTRAINT = _one_of(
    *(f"CS_{kind}" for kind in ("ALAP", "MEO", "MEOA", "MEOB", "MANDFIN", "MANDSTART", "MSO", "MSOA", "MSOB"))
)
_XER_LINKS = ("PR_FS", "PR_SS", "PR_FF", "PR_SF")
_XER_LINK = _Kind(_one_of(*_XER_LINKS).wanted, (*_XER_LINKS, *(f"{kind}1" for kind in _XER_LINKS)), False)
_XML_LINK = _one_of(*(f"{a} to {b}" for a in ("Finish", "Start") for b in ("Start", "Finish")))
_XML_CONSTRAINT = _one_of(
    *(f"{end} On{side}" for end in ("Start", "Finish") for side in ("", " or Before", " or After")),
    *("Mandatory Start", "Mandatory Finish", "As Late As Possible"),
)
# The values that dates depend on, by table or element.
_CHECKED: dict[str, dict[str, _Kind]] = {
    "PROJECT": dict.fromkeys(("plan_start_date", "plan_end_date", "last_recalc_date"), _MOMENT),
    "TASK": {
        **dict.fromkeys(("target_drtn_hr_cnt", "remain_drtn_hr_cnt"), _HOURS),
        **dict.fromkeys(("task_id", "proj_id"), _OWN_KEY),
        **dict.fromkeys(("act_start_date", "act_end_date", "suspend_date", "resume_date"), _MOMENT),
        **dict.fromkeys(("cstr_date", "cstr_date2"), _MOMENT),
        **dict.fromkeys(("external_early_start_date", "external_late_end_date"), _MOMENT),
        **dict.fromkeys(("cstr_type", "cstr_type2"), _XER_CONSTRAINT),
        "task_type": _one_of("TT_Task", "TT_Rsrc", "TT_LOE", "TT_Mile", "TT_FinMile", "TT_WBS"),
    },
    "TASKPRED": {
        **dict.fromkeys(("task_id", "pred_task_id", "proj_id"), _OWN_KEY),
        "lag_hr_cnt": _LAG,
        "pred_type": _XER_LINK,
    },
    "TASKRSRC": {
        **dict.fromkeys(("task_id", "proj_id", "rsrc_id"), _KEY),
        **dict.fromkeys(("remain_qty", "remain_qty_per_hr", "target_lag_drtn_hr_cnt"), _AMOUNT),
    },
    "Project": dict.fromkeys(("PlannedStartDate", "MustFinishByDate", "DataDate"), _MOMENT),
    "Activity": {
        **dict.fromkeys(("PlannedDuration", "RemainingDuration"), _HOURS),
        **dict.fromkeys(("ActualDuration", "AtCompletionDuration"), _LAG),
        **dict.fromkeys(("ActualStartDate", "ActualFinishDate", "SuspendDate", "ResumeDate"), _MOMENT),
        **dict.fromkeys(("PrimaryConstraintDate", "SecondaryConstraintDate"), _MOMENT),
        **dict.fromkeys(("ExternalEarlyStartDate", "ExternalLateFinishDate"), _MOMENT),
        **dict.fromkeys(("PrimaryConstraintType", "SecondaryConstraintType"), _XML_CONSTRAINT),
        "Type": _one_of(
            *("Task Dependent", "Resource Dependent", "Level of Effort", "WBS Summary"),
            *("Start Milestone", "Finish Milestone"),
        ),
    },
    "Relationship": {
        "Lag": _LAG,
        "Type": _XML_LINK._replace(may_be_empty=False),
        **dict.fromkeys(("PredecessorActivityObjectId", "SuccessorActivityObjectId"), _OWN_KEY),
    },
    "ResourceAssignment": dict.fromkeys(("RemainingUnits", "RemainingUnitsPerTime", "PlannedLag"), _AMOUNT),
    "WorkTime": dict.fromkeys(("Start", "Finish"), _TIME),
    "HolidayOrException": {"Date": _MOMENT},
}
_SECOND_DATES = {"cstr_type2": "cstr_date2", "SecondaryConstraintType": "SecondaryConstraintDate"}
_KEPT = {
    *_CHECKED,
    *("CALENDAR", "ACTVTYPE", "ACTVCODE", "TASKACTV", "PROJRISK", "TASKRISK"),
    *("StandardWorkWeek", "StandardWorkHours", "HolidayOrExceptions"),
    *("Calendar", "ActivityCodeType", "ActivityCode", "Code", "Risk", "ActivityRisk"),
}

Tables = Mapping[str, list[dict[str, str]]]
"""The records that we read ourselves, by table or element. One inside another has that one's "Owner"."""


def repair_xer(file: InputFile) -> tuple[bytes, Tables]:
    """In UTF-8 and P6's own spellings. MPXJ itself would read a cut file as a plan with fewer links."""
    file = replace(file, data=_UNUSED_TABLE.sub(b"", file.data))
    lines = [line.rstrip(" ") for line in file.text.strip("\0\t\n ").split("\n")]
    if lines[-1] != "%E":
        raise InputError("the .xer file is cut short: its last line is not %E. Export it again.")
    tables: dict[str, list[dict[str, str]]] = {}
    table, columns, numbers, commas = "", list[str](), list[int](), _Commas()
    unstated: list[str] = []
    for index, line in enumerate(lines):
        if line.startswith("%T"):
            table = line[2:].strip().upper()
        elif line.startswith("%F"):
            columns = [name.strip() for name in line.lower().split("\t")]
            numbers = [place for place, name in enumerate(columns) if _XER_NUMBER.search(name)]
            unstated = [name for name in _OPTIONS_ON if table == "SCHEDOPTIONS" and name not in columns]
            lines[index] = "\t".join(["%F", *unstated, *line.split("\t")[1:]])
        elif line.startswith("%R"):
            cells = line.split("\t")
            for place in numbers if "," in line else ():
                if place < len(cells):
                    cells[place] = commas.fix_decimal_comma(cells[place], columns[place])
            if table == "CURRTYPE":  # MPXJ reads every number with the marks of the file's currency.
                marks = {"decimal_symbol": ".", "digit_group_symbol": ","}
                cells = [marks.get(name, cell) for name, cell in zip(columns, cells, strict=False)]
            if table in _KEPT:
                record = dict(zip(columns, map(str.strip, cells), strict=False))
                tables.setdefault(table, []).append(record)
                if changes := _respell_values(table, record, _XER_DATES):
                    cells = [changes.get(name, cell) for name, cell in zip(columns, cells, strict=False)]
            lines[index] = "\t".join(["%R", *["Y"] * len(unstated), *cells[1:]])
    commas.require_clear()
    _require_readable(tables)
    return "\n".join([*lines, ""]).encode(), tables


def repair_xml(file: InputFile) -> tuple[bytes, Tables]:
    """In P6's own spellings, and with an ID for each project, which MPXJ cannot do without."""
    from lxml import etree

    root, commas = file.parse_xml(), _Commas()
    for element in root.iter("{*}*"):
        if "," in (text := element.text or "") and _XML_NUMBER.search(name := local_name(element)):
            element.text = commas.fix_decimal_comma(text, name)
    commas.require_clear()
    for project in root.iterchildren("{*}Project", "{*}BaselineProject"):
        if not (project.findtext("{*}Id") or "").strip():
            name = project.findtext("{*}Name") or project.findtext("{*}ObjectId") or "Project"
            etree.SubElement(project, root.tag.replace("APIBusinessObjects", "Id")).text = name
    tables: dict[str, list[dict[str, str]]] = {}
    owners = [(root, "")]
    for owner, number in owners:
        for element in owner.iterchildren(*(f"{{*}}{name}" for name in _KEPT)):
            if len(element):
                record = {
                    local_name(child): (child.text or "").strip() for child in element.iterchildren("*")
                }
                tables.setdefault(local_name(element), []).append(record | {"Owner": number})
                owners.append((element, record.get("ObjectId", number)))
                for name, text in _respell_values(local_name(element), record, _XML_DATES).items():
                    for child in element.iterchildren(f"{{*}}{name}"):
                        child.attrib.clear()  # It may be marked as nil.
                        child.text = text
    _require_readable(tables)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True), tables


def _respell_values(table: str, record: Mapping[str, str], spelling: _Spelling) -> dict[str, str]:
    """The values that MPXJ would lose as they stand. It knows one spelling of each."""
    changes, (usual, date_format) = {}, spelling
    for name, text in record.items():
        if not text:
            if name in ("remain_drtn_hr_cnt", "RemainingDuration") and _is_unfinished(table, record):
                changes[name] = record.get("target_drtn_hr_cnt") or record.get("PlannedDuration", "")
        elif name.endswith(("_date", "_date2", "Date")):
            if not usual.fullmatch(text) and (date := _date_in(text)):
                changes[name] = date.strftime(date_format)
        elif table == "WorkTime" and (time := _SHORT_TIME.fullmatch(text)):
            changes[name] = f"{time[1]:0>2}:{time[2]}:00"
        elif text[0] == "+" and name in _CHECKED.get(table, ()):
            changes[name] = text[1:]
    return changes


def _is_unfinished(table: str, record: Mapping[str, str]) -> bool:
    return table in ("TASK", "Activity") and not (
        record.get("act_end_date") or record.get("ActualFinishDate")
    )


def _date_in(text: str) -> datetime | None:
    if match := _DATE.fullmatch(text):
        year, month, day, hour, minute = map(int, match.groups("0"))
        with suppress(ValueError):
            return datetime(year, month, day, hour, minute)
    return None


class _Commas:
    """P6 writes decimal commas in some languages, and never groups digits. A spreadsheet may have."""

    def __init__(self) -> None:
        self._doubtful: str | None = None
        self._are_decimal = False

    def fix_decimal_comma(self, text: str, name: str) -> str:
        if not _DECIMAL_COMMA.fullmatch(number := text.strip()):
            return text
        if not _MAYBE_THOUSANDS.fullmatch(number):
            self._are_decimal = True
        elif any(kinds.get(name) in (_HOURS, _LAG) for kinds in _CHECKED.values()):
            self._doubtful = self._doubtful or f"{name} is '{number}'"
        return number.replace(",", ".")

    def require_clear(self) -> None:
        if self._doubtful and not self._are_decimal:
            raise InputError(
                f"{self._doubtful}, where the comma could mark decimals or thousands. Write it without one."
            )


def _require_readable(tables: Tables) -> None:
    for table, record, fault in _faults(tables):
        raise InputError(f"{_subject(tables, table, record)}: {fault}. Correct it, or export the file again.")


def _faults(tables: Tables) -> Iterator[tuple[str, dict[str, str], str]]:
    for table, kinds in _CHECKED.items():
        for record in tables.get(table, ()):
            for name, kind in kinds.items():
                if (text := record.get(name)) is not None and not _is_readable(text, kind):
                    yield table, record, f"{name} is '{text[:60]}', which is not {kind.wanted}"
            for name, date in _SECOND_DATES.items():
                if record.get(name, "") not in ("", "CS_ALAP", "As Late As Possible") and not record.get(
                    date
                ):
                    yield table, record, f"its secondary constraint has no {date}"
            if table == "WorkTime" and bool(record.get("Start")) != bool(record.get("Finish")):
                yield table, record, "a shift has only one of Start and Finish"


def _is_readable(text: str, kind: _Kind) -> bool:
    if not text:
        return kind.may_be_empty
    if kind.allowed:
        return text in kind.allowed
    if kind is _MOMENT:
        return _date_in(text) is not None
    if kind is _TIME:
        return _SHORT_TIME.fullmatch(text) is not None
    if kind in (_KEY, _OWN_KEY):
        return text.lstrip("+-").isdecimal()
    try:
        if kind is _AMOUNT:
            return math.isfinite(float(text))
        return (-_LONGEST_HOURS if kind is _LAG else 0) <= float(text) < _LONGEST_HOURS
    except ValueError:
        return False


def _subject(tables: Tables, table: str, record: dict[str, str]) -> str:
    if table.upper() == "PROJECT":
        return f"project '{record.get('proj_short_name') or record.get('Id')}'"
    if table in ("TASK", "Activity"):
        code, name = (
            record.get("task_code") or record.get("Id"),
            record.get("task_name") or record.get("Name"),
        )
        return f"activity “{code} {name}”"
    if table in ("WorkTime", "HolidayOrException"):
        names = {calendar.get("ObjectId"): calendar.get("Name") for calendar in tables.get("Calendar", ())}
        return f"calendar “{names.get(record['Owner'])}”"
    thing, to = ("a link", "into") if table in ("TASKPRED", "Relationship") else ("an assignment", "of")
    into = record.get("task_id") or record.get("SuccessorActivityObjectId") or record.get("ActivityObjectId")
    for activity in (*tables.get("TASK", ()), *tables.get("Activity", ())):
        if into and into in (activity.get("task_id"), activity.get("ObjectId")):
            return f"{thing} {to} {_subject(tables, 'TASK', activity)}"
    return thing
