"""What a Primavera file says and MPXJ's conversion drops: links from other projects, codes and risks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from ...model.notes import Notes
from ...model.plan import ListedRisk
from .values import Tables

_WARNINGS = {
    "missing_calendar": "The calendar of {} is not in the file, so the project's is used.",
    "damaged_calendar": (
        "The calendar of {} is empty or damaged, so its hours or holidays may be wrong. Check it in P6."
    ),
    "missing_duration": (
        "No duration is stated for {}. The time between the stored dates is used, or else none."
    ),
    "missing_remaining_duration": (
        "No remaining duration is stated for {}, so the whole planned duration is taken to remain."
    ),
    "missing_actual_date": (
        "The status of {} lacks its actual date. Only actual dates and the remaining duration are read."
    ),
    "missing_data_date": (
        "The project has no data date, so the rest of {} is scheduled from the project's start."
    ),
}

_CALENDAR_VALUE = re.compile(r"[(|]([sfd])\|([^|)]*)")
_TIME, _DAY = re.compile(r"\d\d?:\d\d(?: [AP]M)?"), re.compile(r"-?\d+")

# The same columns in an .xer file and in P6 XML: a table's name, and then theirs.
_ACTIVITIES = "TASK task_id proj_id task_code", "Activity ObjectId Owner Id"
_DETAILS = (
    "TASK proj_id task_code task_name clndr_id task_type status_code act_start_date act_end_date "
    "target_drtn_hr_cnt remain_drtn_hr_cnt",
    "Activity Owner Id Name CalendarObjectId Type Status ActualStartDate ActualFinishDate "
    "PlannedDuration RemainingDuration",
)
_DATA_DATES = "PROJECT proj_id last_recalc_date", "Project ObjectId DataDate"
_CALENDARS = "CALENDAR clndr_id", "Calendar ObjectId"
_ASSIGNMENTS = "TASKRSRC taskrsrc_id rollup_dates_flag", "ResourceAssignment ObjectId DriveActivityDatesFlag"
_LINKS = "TASKPRED pred_task_id task_id", "Relationship PredecessorActivityObjectId SuccessorActivityObjectId"
_CODE_TYPES = "ACTVTYPE actv_code_type_id actv_code_type", "ActivityCodeType ObjectId Name"
_CODE_VALUES = "ACTVCODE actv_code_id short_name", "ActivityCode ObjectId CodeValue"
_CODES = "TASKACTV task_id actv_code_type_id actv_code_id", "Code Owner TypeObjectId ValueObjectId"
_RISKS = (
    "PROJRISK risk_id proj_id risk_code risk_name status_code risk_to_type "
    "pre_rsp_prblty pre_rsp_schd_prblty",
    "Risk ObjectId Owner Id Name Status Type - -",
)
_RISK_TASKS = "TASKRISK risk_id task_id", "ActivityRisk RiskObjectId ActivityObjectId"


def _rows(tables: Tables, spellings: tuple[str, str]) -> Iterator[list[str]]:
    for table, *columns in map(str.split, spellings):
        for record in tables.get(table, ()):
            yield [record.get(column, "") for column in columns]


def find_external_successors(tables: Tables) -> dict[str, list[str]]:
    """The Activity IDs with a predecessor in another project, by their project's number."""
    activities = {number: (project, code) for number, project, code in _rows(tables, _ACTIVITIES)}
    held: dict[str, list[str]] = {}
    for before, after in _rows(tables, _LINKS):
        if after in activities:
            project, code = activities[after]
            if before not in activities or activities[before][0] != project:
                held.setdefault(project, []).append(code)
    return held


def not_driving(tables: Tables) -> list[str]:
    """The assignments whose "Drive Activity Dates" is switched off."""
    return [number for number, flag in _rows(tables, _ASSIGNMENTS) if flag in ("N", "0", "false")]


def gaps(tables: Tables, project: str) -> Iterator[str]:
    """Warnings on the activities for which MPXJ fills something in."""
    notes, calendars = Notes(), {number for (number,) in _rows(tables, _CALENDARS)}
    damaged = {record.get("clndr_id") for record in tables.get("CALENDAR", ()) if _is_damaged(record)}
    has_data_date = any(date for number, date in _rows(tables, _DATA_DATES) if number == project)
    for owner, code, name, calendar, kind, status, start, finish, planned, left in _rows(tables, _DETAILS):
        if owner != project or finish:
            continue
        takes_time = "Mile" not in kind
        applies = {
            "missing_calendar": calendar and calendar not in calendars,
            "damaged_calendar": calendar in damaged,
            "missing_duration": takes_time and not (planned or left),
            "missing_remaining_duration": takes_time and start and planned and not left,
            "missing_actual_date": ("Complete" in status and (takes_time or not start))
            or (status in ("TK_Active", "In Progress") and not start),
            "missing_data_date": start and not has_data_date,
        }
        for warning in filter(applies.get, applies):
            notes.add(_WARNINGS[warning], f"“{code} {name}”", code=warning)
    return iter(notes)


def _is_damaged(calendar: Mapping[str, str]) -> bool:
    """MPXJ fills whatever it cannot read in an .xer file's calendar with a usual week."""
    text = calendar.get("clndr_data", "")
    values = _CALENDAR_VALUE.findall(text)
    if text.count("(") > text.count(")") or not (values or calendar.get("base_clndr_id")):
        return True
    return not all((_DAY if key == "d" else _TIME).fullmatch(value) for key, value in values)


def _task_ids(tables: Tables, project: str, by_code: Mapping[str | None, str]) -> dict[str, str]:
    """Our ids by P6's numbers. MPXJ renumbers an activity whose number a WBS has too."""
    rows = _rows(tables, _ACTIVITIES)
    return {number: by_code[code] for number, owner, code in rows if owner == project and code in by_code}


def activity_codes(
    tables: Tables, project: str, by_code: Mapping[str | None, str]
) -> dict[str, dict[str, str]]:
    ids, codes = _task_ids(tables, project, by_code), dict[str, dict[str, str]]()
    kinds = {row[0]: row[1] for row in _rows(tables, _CODE_TYPES)}
    values = {row[0]: row[1] for row in _rows(tables, _CODE_VALUES)}
    for task, kind, value in _rows(tables, _CODES):
        if task in ids and kind in kinds and value in values:
            codes.setdefault(ids[task], {})[kinds[kind]] = values[value]
    return codes


def listed_risks(tables: Tables, project: str, by_code: Mapping[str | None, str]) -> Iterator[ListedRisk]:
    ids, tasks = _task_ids(tables, project, by_code), dict[str, list[str]]()
    for risk, task in _rows(tables, _RISK_TASKS):
        if task in ids:
            tasks.setdefault(risk, []).append(ids[task])
    for number, owner, code, name, status, kind, probability, impact in _rows(tables, _RISKS):
        if owner == project:
            yield ListedRisk(
                code or number,
                name,
                tuple(tasks.get(number, ())),
                status=status.removeprefix("RS_").lower() or None,
                is_opportunity="Opport" in kind,  # An .xer has RT_Opport.
                probability=probability or None,
                impact=impact or None,
            )
