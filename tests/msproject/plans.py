"""Small plans as MS Project XML. They start on Monday 1 March 2027, and dates are written "day hour"."""

from datetime import datetime, timedelta
from xml.sax.saxutils import escape

import numpy as np

from rtcn_bridge.adapters import read_file
from rtcn_bridge.adapters.base import ReadOptions
from rtcn_bridge.adapters.files import InputFile
from rtcn_bridge.model.expressions import Expression
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Uniform
from rtcn_bridge.model.plan import Uncertainty
from rtcn_bridge.model.question import Mode
from rtcn_bridge.simulation.runs import breaches, execute
from rtcn_bridge.solvers.precedence import Precedence

ASAP, ALAP, MSO, MFO, SNET, SNLT, FNET, FNLT = range(8)
OFFICE = [(8, 12), (13, 17)]


def at(day, hour=8):
    """A day of March 2027, or counted on from it."""
    return datetime(2027, 3, 1) + timedelta(days=day - 1, hours=hour)


def tags(**values):
    def text(value):
        return value.isoformat() if isinstance(value, datetime) else value

    return "".join(f"<{name}>{text(value)}</{name}>" for name, value in values.items() if value is not None)


def hours(count):
    return f"PT{int(count)}H{round(count % 1 * 60)}M0S"


def link(uid, kind="FS", days=0, *, percent=None, elapsed=False):
    lag, unit = (round(days * 14400), 8) if elapsed else (round(days * 4800), 7)
    if percent is not None:
        lag, unit = percent, 19
    kind = ["FF", "FS", "SF", "SS"].index(kind)
    return tags(PredecessorLink=tags(PredecessorUID=uid, Type=kind, LinkLag=lag, LagFormat=unit))


def task(uid, days, *inside, level=1, name=None, rule=None, on=None, **more):
    """`inside` are links, as the predecessor's UID or from `link`, and other XML."""
    head = {"UID": uid, "ID": uid, "Name": escape(name or f"T{uid}"), "OutlineLevel": level}
    head |= {"Duration": hours(8 * days), "ConstraintType": rule, "ConstraintDate": on}
    body = "".join(link(part) if isinstance(part, int) else part for part in inside)
    return tags(Task=tags(**head | more) + body)


def custom(field, value):
    return tags(ExtendedAttribute=tags(FieldID=188743680 + field, Value=value))


def aliases(by_field):
    return tags(
        ExtendedAttributes="".join(
            tags(ExtendedAttribute=tags(FieldID=188743680 + field, Alias=alias))
            for field, alias in by_field.items()
        )
    )


def working(shifts):
    times = (tags(WorkingTime=tags(FromTime=f"{a:02}:00:00", ToTime=f"{b:02}:00:00")) for a, b in shifts)
    return tags(DayWorking=int(bool(shifts)), WorkingTimes="".join(times) or None)


def week_days(week):
    return "".join(tags(WeekDay=tags(DayType=day) + working(shifts)) for day, shifts in week.items())


def period(first, last):
    return tags(TimePeriod=tags(FromDate=at(first, 0), ToDate=at(last, 23)))


def exception(first, last=None, shifts=(), **rule):
    return tags(Exception=period(first, last or first) + tags(**rule) + working(shifts))


def calendar(uid, week=None, *exceptions, base=-1, old_style="", more=""):
    """`week` gives shifts by DayType, which is 1 for Sunday."""
    days = tags(WeekDays=week_days(week or {}) + old_style, Exceptions="".join(exceptions) or None)
    return tags(Calendar=tags(UID=uid, Name=f"C{uid}", BaseCalendarUID=base) + days + more)


FIVE_DAYS = {day: OFFICE if 1 < day < 7 else [] for day in range(1, 8)}
SEVEN_DAYS = dict.fromkeys(range(1, 8), OFFICE)
STANDARD = calendar(1, FIVE_DAYS)


def resource(uid, calendar_uid, kind=1):
    return tags(Resource=tags(UID=uid, ID=uid, Name=f"R{uid}", Type=kind, CalendarUID=calendar_uid))


def assignment(task_uid, resource_uid, days, inside="", **more):
    head = {"UID": task_uid * 100 + abs(resource_uid), "TaskUID": task_uid, "ResourceUID": resource_uid}
    return tags(Assignment=tags(**head, Units=1, Work=hours(8 * days), **more) + inside)


def xml(*tasks, calendars=STANDARD, fields="", resources=None, assignments=None, **header):
    body = tags(**{"StartDate": at(1), "CalendarUID": 1, "MinutesPerDay": 480} | header) + fields
    body += tags(Calendars=calendars, Tasks="".join(tasks), Resources=resources, Assignments=assignments)
    declaration = '<?xml version="1.0" encoding="UTF-8"?>\n'
    return f'{declaration}<Project xmlns="http://schemas.microsoft.com/project">{body}</Project>'.encode()


def read(data, **options):
    return read_file(InputFile("plan.xml", data), ReadOptions(**options))


def plan_of(*tasks, **settings):
    return read(xml(*tasks, **settings))


def planned(plan):
    """Each leaf's start and finish, by UID."""
    return {int(task.id): (task.start, task.finish) for task in plan.lay_out(Uncertainty({}, {})).tasks}


def stretched(plan):
    """Each task takes its planned duration times a factor that is named by its id."""
    leaves = [task for task in plan.tasks if not task.is_summary and task.duration]
    return Uncertainty(
        {task.id: Factor(Uniform(0.5, 2), planned=1) for task in leaves},
        {task.id: Expression(-task.crashed, {task.id: task.duration + task.crashed}) for task in leaves},
    )


def run(plan, stretch=None):
    """One run in which tasks, by UID, take so many times their plan: the dates, and the labels of what broke."""
    uncertainty = stretched(plan)
    layout = plan.lay_out(uncertainty)
    network, timeline = layout.network, layout.timeline
    values = {name: np.array([(stretch or {}).get(int(name), 1.0)]) for name in uncertainty.factors}
    times = execute(network, Precedence.of(network).early_rules(), values, 1, Mode.DYNAMIC)
    dates = {
        int(task.id): (
            timeline.start_date(times[task.start_point][0], task.id),
            timeline.finish_date(times[task.end_point][0], task.id),
        )
        for task in layout.tasks
    }
    return dates, [
        str(constraint) for constraint, broken in breaches(network, times, values) if np.any(broken)
    ]


def warning(plan, words):
    """The one warning with these words."""
    (found,) = (text for text in plan.warnings if words in text)
    return found
