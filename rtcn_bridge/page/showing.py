"""A tab as the browser gets it. Whatever the browser already has is left out."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from flask import get_template_attribute

from .controls import name_controls
from .downloads import list_downloads
from .inputs import Inputs
from .state import PLAN_ROLES, State
from .tab import Tab
from .uploads import example

_SLOTS = (
    "title", "undo", "plan", "health", "earlier", "answer", "cost", "notes", "risks", "weather", "mitigation",
    "history",
    "comparison", "loads", "ranking", "crash", "downloads", "dates",
)  # fmt: skip
_SHOWN_FILES = (*PLAN_ROLES, "weather", "history")
_WORDS = {
    "select": "the project",
    "mode": "the starts",
    "level": "levelling",
    "mitigated": "mitigation",
    "experience": "experience",
}


def describe_tab(tab: Tab, content: int, revision: int) -> dict[str, Any]:
    state, job = tab.state, tab.upcoming
    progress = tab.progress if job is tab.job else None
    reply: dict[str, Any] = {
        "version": tab.version,
        "content": tab.content,
        "revision": state.revision,
        "work": job and {"title": job.title, "place": job.place, "progress": progress and asdict(progress)},
        "files": {number: file.name for number, file in tab.files.items()},
    }
    if content != tab.content:
        context = _describe_context(state)
        reply |= {
            "slots": {slot: _render_slot(slot, state, context) for slot in _SLOTS},
            "cells": [asdict(cell) | {"message": name_controls(cell.message)} for cell in state.bad_cells],
            "hasResources": state.now is None or state.now.view.has_resources,
            "fresh": {
                "answer": state.is_answered,
                "ranking": state.is_ranked,
            },
        }
    if revision != state.revision:
        reply["form"] = {
            "rows": state.inputs.rows,
            "choices": state.inputs.choices.model_dump(),
            "plan": state.plan
            and {
                "isDated": state.plan.is_dated,
                "isNetwork": state.plan.is_network,
                "picks": [vars(pick) for pick in state.plan.picks],
            },
        }
    return reply


def _render_slot(name: str, state: State, context: dict[str, Any]) -> str:
    return str(get_template_attribute("slots.html", name)(state, context)).strip()


def _name_changes(now: Inputs, before: Inputs) -> str:
    return ", ".join(_WORDS.get(name, f"the {name.replace('_', ' ')}") for name in now.list_changes(before))


def _describe_context(state: State) -> dict[str, Any]:
    inputs = state.inputs
    others = {
        **{role: file.name for role, file in inputs.files.items() if role not in _SHOWN_FILES},
        **inputs.others,
    }
    undo, redo = (
        steps and (_name_changes(inputs, steps[0].inputs) or "last month")
        for steps in (state.past[::-1], state.future)
    )
    return {
        "commands": list_downloads(inputs, state.last_month, state.plan.suffix) if state.plan else {},
        "changes": _name_changes(state.now.inputs, state.before.inputs) if state.now and state.before else "",
        "is_example": inputs.files.get("plan") == example("plan"),
        "others": ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in others.items()),
        "undo": undo,
        "redo": redo,
    }
