"""Writes the JSON Schemas beside this file, from the classes that read and hold the data."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal, get_type_hints

from pydantic import create_model

from rtcn_bridge.adapters.rtcn.schema import Constraint, NetworkFile
from rtcn_bridge.model.result import Result

ALWAYS_THERE = ("file", "verdict", "basis", "epsilon", "mode", "method", "makespan", "simulation", "warnings")
A_RULE = {"$ref": "#/$defs/Rule"}
RULES = {"type": "array", "items": A_RULE, "minItems": 1}
WEIGHTS = {"type": "object", "additionalProperties": {"type": "number"}}
CLOCK = {"clock": {"type": "string"}}


def only(properties: dict[str, Any], *required: str) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": required, "additionalProperties": False}


Handover = create_model("Handover", **dict.fromkeys(("from", "to", "resource"), (str, ...)))
Change = create_model(
    "Change",
    **dict.fromkeys(("from", "to"), (str, ...)),
    bound=(Literal["lower", "upper"], ...),
    **dict.fromkeys(("old", "new"), (float, ...)),
)
Note = create_model("Note", code=(str, ...), text=(str, ...))


def result_schema() -> dict[str, Any]:
    types = get_type_hints(Result) | {"conflict": list[Constraint], "rules": dict, "order": list[Handover]}
    types["relaxation"] = create_model("Relaxation", cost=(float, ...), changes=(list[Change], ...))
    members: dict[str, Any] = {
        field.name: (types[field.name], ... if field.name in ALWAYS_THERE else None)
        for field in fields(Result)
        if field.compare
    }
    members["notes"] = (list[Note], None)
    header: dict[str, Any] = {"format": (Literal["rtcn-result"], ...), "version": (Literal[1], ...)}
    schema = create_model("ResultFile", **header, **members, network=(NetworkFile, None)).model_json_schema()
    linear = only({"constant": {"type": "number"}, "times": WEIGHTS, "factors": WEIGHTS, **CLOCK})
    shapes = [{"type": "number"}, only({"max": RULES, **CLOCK}, "max"), only({"min": RULES}, "min"), linear]
    schema["$defs"]["Rule"] = {"anyOf": shapes}
    schema["properties"]["rules"] = {"type": "object", "additionalProperties": A_RULE}
    return schema


def dispatch_schema() -> dict[str, Any]:
    time, text = {"type": "number", "minimum": 0}, {"type": "string"}
    message = {
        "now": time,
        "happened": {"type": "object", "additionalProperties": time},
        "failed": {"type": "array", "items": {"type": ["string", "integer"]}},
        "state": {"type": "object", "additionalProperties": {"type": ["boolean", "number", "string"]}},
    }
    start = {"point": text, "task": {"type": ["string", "null"]}, "name": text}
    reply = {
        "start": {"type": "array", "items": only(start, *start)},
        "ask_again": {"type": ["number", "null"]},
        "risk": {"type": "number", "minimum": 0, "maximum": 1},
        "broken": {"type": "array", "items": text},
        "replanned": {"type": "boolean"},
        "finished": {"type": "boolean"},
    }
    forms = {
        "Message": only(message, "now"),
        "Reply": only(reply | {"reason": text}, *reply),
        "Error": only({"error": text}, "error"),
    }
    return {"$defs": forms, "anyOf": [{"$ref": f"#/$defs/{name}"} for name in forms]}


def plain(part: Any) -> Any:
    """Without the titles and notes that only Python needs. Our dates are local, so they have no zone."""
    if isinstance(part, list):
        return [plain(item) for item in part]
    if not isinstance(part, dict):
        return part
    if part.get("format") == "date-time":
        return {"type": "string", "pattern": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d$"}
    dropped = ("title", "description", "default", "discriminator")
    return {key: plain(value) for key, value in part.items() if key not in dropped}


if __name__ == "__main__":
    schemas = {
        "network": NetworkFile.model_json_schema(),
        "result": result_schema(),
        "dispatch": dispatch_schema(),
    }
    for name, schema in schemas.items():
        heading = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": f"RTCN {name} file"}
        text = json.dumps(heading | plain(schema), indent=1)
        Path(__file__).with_name(f"{name}.schema.json").write_text(text + "\n")
