"""A tab as the browser gets it. Whatever the browser already has is left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from flask import get_template_attribute

from .inputs import Inputs, downloads
from .state import State
from .tab import Tab
from .uploads import example

_SLOTS = (
    "title", "plan", "health", "answer", "notes", "risks", "mitigation", "history", "comparison", "loads",
    "ranking", "crash", "downloads", "dates",
)  # fmt: skip
_WORDS = {
    "status_date": "the status date",
    "select": "the project",
    "mode": "the starts",
    "level": "levelling",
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
        commands = downloads(state.inputs, state.plan.suffix) if state.plan else {}
        is_example = state.inputs.files.get("plan") == example("plan")
        context = {"commands": commands, "changes": ", ".join(_list_changes(state)), "is_example": is_example}
        reply |= {
            "slots": {slot: _render_slot(slot, state, context) for slot in _SLOTS},
            "cells": [asdict(cell) for cell in state.bad_cells],
            "hasResources": state.now is None or state.now.view.has_resources,
            "fresh": {
                "answer": state.is_answered,
                "ranking": state.ranked is not None and state.ranked[0].has_same_question(state.inputs),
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


def _list_changes(state: State) -> Iterator[str]:
    """What differs between the question of the answer and that of the one before."""
    if not (state.now and state.before):
        return
    now: Inputs = state.now.inputs
    before: Inputs = state.before.inputs
    for role in {**now.files, **before.files}:
        if now.files.get(role) != before.files.get(role):
            yield f"the {role}"
    if now.rows != before.rows:
        yield "the risks"
    for name, value in now.choices:
        if value != getattr(before.choices, name) and name != "whole_days":
            yield {"mitigated": "mitigation", "experience": "experience", **_WORDS}.get(name, f"the {name}")
