"""Plans that are only a list of tasks, counted in working hours."""

from rtcn_bridge.model.plan import Plan, Task

DAY = 8.0
HOURS = {"minute": 1 / 60, "hour": 1.0, "day": DAY, "week": 5 * DAY, "month": 20 * DAY}


class Listed(Plan):
    def __init__(self, *tasks, units=HOURS):
        self.name, self.tasks, self.units, self.warnings, self.source = "listed", tasks, units, (), None

    def lay_out(self, uncertainty):
        raise NotImplementedError


def house():
    return Listed(
        Task("1", "Groundwork", 0, wbs="1", is_summary=True),
        Task("2", "Dig", 10 * DAY, wbs="1.1", parent="1"),
        Task("3", "Pour façade", 20 * DAY, wbs="1.2", parent="1"),
        Task("4", "Ground ready", 0, wbs="1.3", parent="1"),
        Task("5", "Roof", 5 * DAY, wbs="2"),
    )


def row(task, optimistic="", likely="", pessimistic="", **others):
    return {"task": task, "optimistic": optimistic, "likely": likely, "pessimistic": pessimistic, **others}


def days(uncertainty, id_):
    """A task's shortest and longest duration."""
    return tuple(round(end / DAY, 9) for end in uncertainty.durations[id_].support(uncertainty.factors))
