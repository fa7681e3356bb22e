"""P6 XML, as the tables that an .xer file would have."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import date

from lxml.etree import _Element

from ...model import limits
from ...model.errors import InputError, located
from ...project.calendars import DAY
from ..files import InputFile, local_name
from .calendars import FIRST_SERIAL, WEEKDAYS
from .records import MOST_RECORDS, Record, Tables

_PROJECT = (
    "PROJECT ObjectId:proj_id Id:proj_short_name Name:name ActivityDefaultCalendarObjectId:clndr_id "
    "PlannedStartDate:plan_start_date MustFinishByDate:plan_end_date DataDate:last_recalc_date "
    "CurrentBaselineProjectObjectId:sum_base_proj_id OriginalProjectObjectId:orig_proj_id"
)
# By element: its table, and then each child with its column.
_SPELLINGS = {
    "Project": _PROJECT,
    "BaselineProject": _PROJECT,
    "ScheduleOptions": (
        "SCHEDOPTIONS OutOfSequenceScheduleType:out_of_sequence "
        "IgnoreOtherProjectRelationships:ignores_external "
        "RelationshipLagCalendar:sched_calendar_on_relationship_lag "
        "UseExpectedFinishDates:sched_use_expect_end_flag "
        "StartToStartLagCalculationType:sched_lag_early_start_flag"
    ),
    "Calendar": (
        "CALENDAR ObjectId:clndr_id Name:clndr_name IsDefault:default_flag "
        "BaseCalendarObjectId:base_clndr_id "
        "HoursPerDay:day_hr_cnt HoursPerWeek:week_hr_cnt HoursPerMonth:month_hr_cnt"
    ),
    "WBS": (
        "PROJWBS ObjectId:wbs_id ParentObjectId:parent_wbs_id SequenceNumber:seq_num "
        "Code:wbs_short_name Name:wbs_name"
    ),
    "Activity": (
        "TASK ObjectId:task_id WBSObjectId:wbs_id CalendarObjectId:clndr_id Id:task_code Name:task_name "
        "Type:task_type Status:status_code PlannedDuration:target_drtn_hr_cnt "
        "RemainingDuration:remain_drtn_hr_cnt "
        "ActualDuration:act_drtn_hr_cnt AtCompletionDuration:total_drtn_hr_cnt "
        "ActualStartDate:act_start_date "
        "ActualFinishDate:act_end_date EarlyStartDate:early_start_date EarlyFinishDate:early_end_date "
        "RemainingEarlyStartDate:restart_date RemainingEarlyFinishDate:reend_date StartDate:start_date "
        "FinishDate:end_date PlannedStartDate:target_start_date PlannedFinishDate:target_end_date "
        "PrimaryConstraintType:cstr_type PrimaryConstraintDate:cstr_date SecondaryConstraintType:cstr_type2 "
        "SecondaryConstraintDate:cstr_date2 SuspendDate:suspend_date ResumeDate:resume_date "
        "ExternalEarlyStartDate:external_early_start_date ExternalLateFinishDate:external_late_end_date "
        "ExpectedFinishDate:expect_end_date"
    ),
    "Relationship": (
        "TASKPRED ObjectId:task_pred_id SuccessorActivityObjectId:task_id "
        "PredecessorActivityObjectId:pred_task_id "
        "Type:pred_type Lag:lag_hr_cnt"
    ),
    "Resource": (
        "RSRC ObjectId:rsrc_id Name:rsrc_name Id:rsrc_short_name CalendarObjectId:clndr_id "
        "ResourceType:rsrc_type"
    ),
    "ResourceRate": (
        "RSRCRATE ResourceObjectId:rsrc_id EffectiveDate:start_date "
        "MaxUnitsPerTime:max_qty_per_hr"
    ),
    "ResourceAssignment": (
        "TASKRSRC ActivityObjectId:task_id ResourceObjectId:rsrc_id ResourceType:rsrc_type "
        "RemainingUnits:remain_qty "
        "RemainingUnitsPerTime:remain_qty_per_hr PlannedUnitsPerTime:target_qty_per_hr "
        "ActualUnits:act_reg_qty "
        "PlannedLag:target_lag_drtn_hr_cnt ActualFinishDate:act_end_date RemainingFinishDate:reend_date "
        "DrivingActivityDatesFlag:rollup_dates_flag DriveActivityDatesFlag:rollup_dates_flag "
        "ActualCost:act_reg_cost RemainingCost:remain_cost PlannedCost:target_cost"
    ),
    "ActivityExpense": (
        "PROJCOST ActivityObjectId:task_id ActualCost:act_cost RemainingCost:remain_cost "
        "PlannedCost:target_cost"
    ),
    "ActivityCodeType": "ACTVTYPE ObjectId:actv_code_type_id Name:actv_code_type",
    "ActivityCode": "ACTVCODE ObjectId:actv_code_id CodeValue:short_name",
    "Code": "TASKACTV TypeObjectId:actv_code_type_id ValueObjectId:actv_code_id",
    "UDFType": "UDFTYPE ObjectId:udf_type_id SubjectArea:table_name Title:udf_type_label",
    "UDF": "UDFVALUE TypeObjectId:udf_type_id TextValue:udf_text",
    "Risk": "PROJRISK ObjectId:risk_id Id:risk_code Name:risk_name Status:status_code Type:risk_to_type",
    "ActivityRisk": "TASKRISK RiskObjectId:risk_id ActivityObjectId:task_id",
    "RiskImpact": "RISKIMPACT RiskObjectId:risk_id RiskThresholdLevelObjectId:level_id",
    "RiskThreshold": "RISKSCALE ObjectId:scale_id ThresholdType:kind",
    "RiskThresholdLevel": (
        "RISKLEVEL ObjectId:level_id RiskThresholdObjectId:scale_id Code:code ProbabilityRange:probability "
        "ScheduleRange:schedule CostRange:cost"
    ),
}  # fmt: skip
_COLUMNS = {name: dict(pair.split(":") for pair in text.split()[1:]) for name, text in _SPELLINGS.items()}
CHILDREN = {name: {column: child for child, column in columns.items()} for name, columns in _COLUMNS.items()}
"""By element, the child for each column."""

_TIME = re.compile(r"(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)?")


def read_tables(file: InputFile) -> Tables:
    root, tables = file.parse_xml(), Tables()
    owners: list[tuple[_Element, dict[str, str]]] = [(root, {})]
    for owner, keys in owners:
        for element in owner.iterchildren(*(f"{{*}}{name}" for name in _SPELLINGS)):
            name = local_name(element)
            if not len(element) or (name in ("Code", "UDF") and "task_id" not in keys):
                continue
            record = _read_record(element, name)
            record.update(keys)
            tables[_SPELLINGS[name].partition(" ")[0]].append(record)
            if name.endswith("Project"):
                record.setdefault("proj_id", str(-len(tables["PROJECT"])))
                record["export_flag"] = "Y" if name == "Project" else "N"
                owners.append((element, {"proj_id": record["proj_id"]}))
            elif name == "Activity":
                owners.append((element, dict.fromkeys(("task_id", "fk_id"), record.get("task_id", ""))))
            elif name == "Calendar":
                with located(f"calendar “{record.get('clndr_name')}”"):
                    record["clndr_data"] = "".join(_spell_calendar(element))
        limits.require_at_most(sum(map(len, tables.values())), MOST_RECORDS, "records")
    return tables


def _read_record(element: _Element, name: str) -> Record:
    record, columns = Record(), _COLUMNS[name]
    record.spellings = CHILDREN[name]
    for child in element.iterchildren("*"):
        if (column := columns.get(local_name(child))) and (text := (child.text or "").strip()):
            record[column] = text
    return record


def _spell_calendar(calendar: _Element) -> Iterator[str]:
    """As an .xer file's clndr_data."""
    yield "(0||DaysOfWeek()"
    for day in calendar.iterfind("{*}StandardWorkWeek/{*}StandardWorkHours"):
        name = Record(DayOfWeek=(day.findtext("{*}DayOfWeek") or "").strip())
        number = name.choice("DayOfWeek", {weekday: k for k, weekday in enumerate(WEEKDAYS, 1)})
        yield f"(0||{number}(){_spell_shifts(day)})"
    yield ")(0||Exceptions()"
    for day in calendar.iterfind("{*}HolidayOrExceptions/{*}HolidayOrException"):
        moment = Record(Date=(day.findtext("{*}Date") or "").strip()).moment("Date") or 0
        yield f"(0||0(d|{moment // DAY - date.toordinal(FIRST_SERIAL)}){_spell_shifts(day)})"
    yield ")"


def _spell_shifts(day: _Element) -> str:
    shifts = []
    for shift in day.iterchildren("{*}WorkTime"):
        times = Record({end: (shift.findtext(f"{{*}}{end}") or "").strip() for end in ("Start", "Finish")})
        if not all(times.values()):
            if any(times.values()):
                raise InputError("a shift has only one of Start and Finish. Give both.")
            continue
        start, finish = (_count_minutes(times, end) for end in times)
        finish += finish % 5 == 4  # P6 gives a shift's last minute.
        shifts.append(f"(0||0(s|{start // 60}:{start % 60:02}|f|{finish // 60}:{finish % 60:02}))")
    return "".join(shifts)


def _count_minutes(times: Record, end: str) -> int:
    if not (match := _TIME.fullmatch(times[end])):
        raise times.refuse(end, "a time such as 08:00:00")
    return 60 * int(match[1]) + int(match[2])
