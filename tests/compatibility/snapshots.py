"""What is compared between releases. The files in a release's folder were written by that release."""

import inspect
import json
from dataclasses import fields, is_dataclass
from enum import Enum

import rtcn_bridge
from rtcn_bridge.cli import app
from rtcn_bridge.options import Options


def interface():
    """For each exported name, method and command, what a caller may give it or read from it."""
    found = {"options": list(Options.__annotations__)}
    for name in rtcn_bridge.__all__:
        value = getattr(rtcn_bridge, name)
        if inspect.isfunction(value):
            found[name] = arguments(value)
        elif issubclass(value, Enum):
            found[name] = [f"{member.name} = {member.value}" for member in value]
        else:
            own = {key: member for key, member in vars(value).items() if key == "__init__" or key[0] != "_"}
            found[name] = sorted(
                {*own, *(field.name for field in (fields(value) if is_dataclass(value) else ()))}
            )
            found |= {
                f"{name}.{key}": arguments(member)
                for key, member in own.items()
                if inspect.isfunction(member)
            }
    for name, command in app.commands.items():
        found[f"rtcn {name}"] = [
            f"{flag} = {p['default']}"
            for p in (p.to_info_dict() for p in command.params)
            for flag in p["opts"]
        ]
    return found


def arguments(function):
    return [
        f"{position}: " * (p.kind is p.POSITIONAL_OR_KEYWORD) + str(p.replace(annotation=p.empty))
        for position, p in enumerate(inspect.signature(function).parameters.values())
    ]


def contents(path, scratch):
    """All that is read from a file: its network, with the risks and constraints in it, and its tasks."""
    beside = {key: path.with_name(f"{key}.pddl") for key in ("domain", "problem") if path.suffix == ".plan"}
    model = rtcn_bridge.read(path, **beside)
    rtcn_bridge.write(model, scratch)
    network = json.loads(scratch.read_text("utf-8"))
    for notes in ("warnings", "assumptions"):
        network.pop(notes, None)
    tasks = [[t.id, t.name, t.duration, t.crashed, t.estimate] for t in getattr(model, "tasks", ())]
    return json.loads(
        json.dumps({"network": network, "tasks": tasks}), parse_float=lambda x: round(float(x), 6)
    )
