"""A script that prints what MPXJ reads in each P6 file, by project and Activity ID."""

import json
import sys

from rtcn_bridge.adapters.mpxj.convert import java
from rtcn_bridge.adapters.mpxj.runtime import start_java


def view(project):
    about, hours = project.getProjectProperties(), java("org.mpxj.TimeUnit").HOURS
    ours = [field for field in project.getUserDefinedFields() if str(field.getName()).startswith("RTCN")]

    def count_hours(duration):
        return float(duration.convertUnits(hours, about).getDuration()) if duration else 0.0

    def describe(task):
        links = [
            (str(r.getPredecessorTask().getActivityID()), str(r.getType()), count_hours(r.getLag()))
            for r in task.getPredecessors()
        ]
        return {
            "name": str(task.getName()),
            "remaining": count_hours(task.getRemainingDuration()),
            "actuals": [date and str(date) for date in (task.getActualStart(), task.getActualFinish())],
            "constraint": task.getConstraintDate() and str(task.getConstraintDate()),
            "calendar": str(task.getEffectiveCalendar().getName()),
            "cost": float(task.getCost() or 0),
            "links": sorted(links),
            "fields": {
                str(field.getName()): str(task.get(field)) for field in ours if task.get(field) is not None
            },
        }

    return {
        str(task.getActivityID()): describe(task) for task in project.getTasks() if task.getActivityType()
    }


def view_file(path):
    reader = java(f"org.mpxj.primavera.Primavera{'XER' if path.endswith('.xer') else 'PM'}FileReader")()
    return {
        str(project.getProjectProperties().getUniqueID()): view(project) for project in reader.readAll(path)
    }


if __name__ == "__main__":
    start_java()
    print(json.dumps([view_file(path) for path in sys.argv[1:]]))
