"""Small plans as MS Project XML. They start on Monday 1 March 2027, and dates are written "day hour"."""

import random
import re
import unicodedata
from datetime import datetime, timedelta
from xml.sax.saxutils import escape

import numpy as np

from rtcn_bridge.adapters import read_file
from rtcn_bridge.adapters.base import ReadOptions
from rtcn_bridge.adapters.files import InputFile
from rtcn_bridge.graph.precedence import Precedence
from rtcn_bridge.model.expressions import Expression
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Uniform
from rtcn_bridge.model.notes import Note
from rtcn_bridge.model.plan import Uncertainty
from rtcn_bridge.model.question import Mode
from rtcn_bridge.simulation.reference import breaches, execute
from tests.support import note_with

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
    """A run in which tasks, by UID, take so many times their plan: its dates, and what it broke."""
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


def warning(plan, code):
    return note_with(code, map(Note.of, plan.warnings))


def respelled(data):
    """The same file, saved in other ways."""
    text = data.decode()
    spaced = text.replace("><", ">\r\n\t<")
    return {
        "byte-order mark": text.encode("utf-8-sig"),
        "UTF-16": text.replace("UTF-8", "UTF-16").encode("utf-16"),
        "UTF-16 that says UTF-8": text.encode("utf-16-be"),
        "Windows-1252": text.replace("UTF-8", "windows-1252").encode("cp1252"),
        "Windows-1252 that says UTF-8": text.encode("cp1252"),
        "combining accents": unicodedata.normalize("NFD", text).encode(),
        "CRLF": spaced.encode(),
        "no namespace": re.sub(' xmlns=".*?"', "", text).encode(),
        "a prefix": re.sub(r"<(/?)(?=\w)", r"<\1p:", text).replace("xmlns", "xmlns:p").encode(),
        "comments": text.replace("<UID>", "<!-- <UID>7</UID></Task> --><UID>").encode(),
        "CDATA": re.sub("<(UID|Name)>(.*?)<", r"<\1><![CDATA[\2]]><", text).encode(),
        "notes": text.replace("</Task>", "<Notes><![CDATA[<Baseline></Task>]]></Notes></Task >").encode(),
        "padding": re.sub(r">([^<>\n]+)</", r"> \1 </", text).replace("<Task>", '<Task a="/>">').encode(),
        "date spellings": text.replace("T08:00:00", " 08:00Z").replace("H0M0S", "H").encode(),
    }


NIGHTS = {day: [(0, 4), (20, 24)] for day in range(2, 7)}
CALENDARS = calendar(1, FIVE_DAYS, exception(10, 11)) + calendar(2, SEVEN_DAYS) + calendar(3, NIGHTS)


def random_plan(seed):
    """Every feature at once. Links come from rows that are closed already, so there is no circle."""
    rng = random.Random(seed)
    several, tasks, closed, above = rng.random() < 0.5, [], [], []

    def date():
        return at(rng.randint(1, 40), rng.choice([8, 10, 12, 17]))

    def some_link():
        uid, kind = rng.choice(closed), rng.choice(["FS", "FS", "FS", "SS", "FF", "SF"])
        if rng.random() < 0.15:
            return link(uid, kind, percent=rng.choice([-150, -50, 25, 100, 150]))
        return link(uid, kind, rng.choice([0, 0, 0, 1, 2.5, -1, -4]), elapsed=several and rng.random() < 0.1)

    for uid in range(1, 16):
        while above and above[-1] != uid - 1 and rng.random() < 0.3:
            closed.append(above.pop())
        links = [some_link() for _ in range(rng.randint(0, 2) if closed else 0)]
        more = {"level": len(above) + 1}
        if rng.random() < 0.25:
            more |= {"rule": rng.randrange(8), "on": date()}
        if uid < 15 and rng.random() < 0.2:
            above.append(uid)
            tasks.append(task(uid, 0, *links, **more))
            continue
        days, start = rng.choice([0, 0.5, 1, 3, 8]), date()
        more |= rng.choice(
            [
                {"Manual": 1, "Start": start, "Finish": at(start.day + 45, 17)},
                {"ActualStart": start, "ActualFinish": start.replace(hour=18)},
                {"ActualStart": start, "ActualDuration": hours(2 * days)},
                {"LevelingDelay": 7200},
                {"DurationFormat": 8 if several else 7},
                *[{}] * 12,
            ]
        )
        tasks.append(task(uid, days, *links, CalendarUID=rng.randint(1, 3) if several else -1, **more))
        closed.append(uid)
    ending = {"ScheduleFromStart": 0, "FinishDate": at(90, 17)} if rng.random() < 0.1 else {}
    return xml(*tasks, calendars=CALENDARS, **ending)
