"""What the page calls each option. A message that names a flag gets the control's name in its place."""

from __future__ import annotations

import re

from markupsafe import Markup

LABELS = {
    "status_date": "Status date",
    "select": "Project",
    "spread": "Tasks with no range of their own",
    "weather": "Weather record",
    "history": "Past projects",
    "confidence": "Confidence",
    "deadline": "Deadline",
    "milestone": "Milestone",
    "level": "Shared crews and machines",
    "mode": "Tasks start",
    "mitigated": "Mitigation",
    "experience": "Experience",
    "budget": "Budget",
    "overhead": "Overhead a day",
    "damages": "Damages a day",
    "whole_days": "Whole days only",
    "responses": "Buy risk responses too",
    "title": "Title",
    "commentary": "Commentary",
}
_FLAG = re.compile(r"--([a-z][a-z-]*)( (?:FILE|off|keep|best|strong)\b)?")
_LEVEL = Markup('Choose how to level them under <a href="#levelling">What if</a>.')
ADVICE = {
    "experience_is_later": Markup('Or switch on <a href="#switch-experience">Experience</a>.'),
    "assumed_spread": Markup('State your own under <a href="#step-risks">Your risks</a>.'),
    "capacities_ignored": _LEVEL,
    "levelled_by_dates": _LEVEL,
}


def name_controls(message: str) -> str:
    def rename(flag: re.Match[str]) -> str:
        label = LABELS.get(flag[1].replace("-", "_"))
        return f"“{label}”" if label else flag[0]

    return _FLAG.sub(rename, message)
