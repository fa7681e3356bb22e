"""Plans as planners print them: alone in a file, or several among the lines of a log."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from ...model import limits
from ...model.errors import InputError, located
from ...model.notes import Note
from .steps import MOST_LINES, MOST_STEPS, ZERO, Step

_COLOUR = re.compile(r"\x1b\[[0-9;]{0,20}m")
_NUMBER = re.compile(r"[+-]?(?:\d{1,30}(?:\.\d{0,60})?|\.\d{1,60})(?:e[+-]?\d{1,2})?", re.I | re.A)
_TIMED = r"(?P<start>[+-]?\.?\d[\w.,+-]*+)[ \t]*+:[ \t]*+"
_NAME = r"[^\W\d][\w.-]*+"
_STEP_BEGINS = re.compile(rf"^[ \t]*+{_TIMED}(?:\(|{_NAME}(?:\(|[ \t]*+\[\d))", re.M)
_STEP = re.compile(
    rf"""{_TIMED}
    (?: \( (?P<call>[^()\[\]]*+) \) | (?P<action>{_NAME}) (?: \( (?P<arguments>[^()\[\]]*+) \) )? )
    \s*+ (?: \[ \s*+ (?:D:\s*+)? (?P<duration>[^\s;\]]++) \s*+ (?:;\s*+C:[^\]]*+)? \] )?
    \s*+ \)? \s*+ (?:;.*+)?""",
    re.X | re.I,
)
_BARE_STEP = re.compile(rf"^[ \t]*+{_TIMED}{_NAME}$", re.M)
_STEP_WITHOUT_ITS_TIME = re.compile(rf"[\d.]*+\s*+:?\s*+\({_NAME}[^()]*+\)\s*+\[[\d.]++\]\)?")
_STEP_CUT_SHORT = re.compile(rf"[\d.]++\s*+(?::\s*+[\w-]*+$|\(|$)|\({_NAME}[^()]*+\)$")
_UNTIMED_STEP = re.compile(rf"\({_NAME}(?:[ \t]++[\w.-]++)*+[ \t]*+\)\s*+(?:\[[\d.]++\])?")
_DEFINITION = re.compile(r"^[ \t]*+\(\s*+define\s*+\(\s*+(domain|problem)\b", re.I | re.M)
_PLAN_BEGINS = re.compile(r";*+\s*+(?:plan found|solution found|plan computed|version lpg)", re.I)
_PLAN_HEADER = re.compile(r";++\s*+(?:cost|makespan|plan|time|metric)\b", re.I)
_LOG = re.compile(
    r"^(?:Number of literals:|Parsing domain file:|; Version LPG|;;;; Solution Found|TimeTriggeredPlan:)",
    re.M,
)
_FORM = "Write a step as 0.000: (action argument ...) [duration]"


def looks_like_pddl(text: str) -> bool:
    """Also true of a domain, an untimed plan and a log with no plan, which get messages of their own."""
    text = _COLOUR.sub("", text).replace("\r", "\n")
    return bool(
        _STEP_BEGINS.search(text) or _DEFINITION.search(text) or _LOG.search(text) or _is_untimed(text)
    )


def _is_untimed(text: str) -> bool:
    lines = [line for raw in text.split("\n") if (line := raw.partition(";")[0].strip())]
    return bool(lines) and all(_UNTIMED_STEP.fullmatch(line) for line in lines)


def parse_plan(text: str) -> tuple[list[Step], list[str]]:
    """The last plan in the text, and warnings."""
    limits.require_at_most(text.count("\n"), MOST_LINES, "lines")
    text = _COLOUR.sub("", text)
    if "TimeTriggeredPlan:" in text:  # As Python prints one, where a step without arguments is a bare name.
        text = _BARE_STEP.sub(r"\g<0>()", text)
    count, steps = 0, []
    for steps in _plans(text):  # noqa: B007
        count += 1
    if count:
        warning = Note(
            "several_plans", f"The file holds {count} plans, and the last one was read.", count=count
        )
        return steps, [warning] if count > 1 else []
    if defined := _DEFINITION.search(text):
        kind = defined[1].lower()
        raise InputError(
            f"it is a PDDL {kind}, not a plan. Give the planner's plan, and this file as --{kind}; "
            "or find a plan with: rtcn plan DOMAIN PROBLEM"
        )
    if _is_untimed(text):
        raise InputError(f"its steps have no start times, and only timed plans are read. {_FORM}")
    raise InputError(f"it holds no plan. Check that the planner found one. {_FORM}")


def _plans(text: str) -> Iterator[list[Step]]:
    """A plan ends where the planner announces another, or where time starts again after other output."""
    steps: list[Step] = []
    announced = interrupted = False
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if not line:
            continue
        if _STEP_BEGINS.match(line):
            with located(f"line {number}"):
                step = _step(line, len(steps) + 1)
            if steps and (announced or (interrupted and step.start <= steps[-1].start)):
                yield steps
                steps, step = [], _step(line, 1)
            steps.append(step)
            limits.require_at_most(len(steps), MOST_STEPS, "steps")
            announced = interrupted = False
        elif _PLAN_BEGINS.match(line):
            announced = True
        elif _STEP_WITHOUT_ITS_TIME.fullmatch(line) or (
            steps and not (announced or interrupted) and _STEP_CUT_SHORT.match(line)
        ):
            raise InputError(f"line {number}: '{line[:80]}' is not a whole step. {_FORM}")
        elif not line.startswith(";") or _PLAN_HEADER.match(line):
            interrupted = True
    if steps:
        yield steps


def _step(line: str, number: int) -> Step:
    match = _STEP.fullmatch(line)
    words: list[str] = []
    if match:
        call = match["call"] or f"{match['action'] or ''} {match['arguments'] or ''}"
        words = call.lower().replace(",", " ").split()
    if not match or not words or not all(word.isprintable() and ";" not in word for word in words):
        raise InputError(f"'{line[:80]}' is not a whole step. {_FORM}")
    start, _ = _amount(match["start"], "start")
    duration, rounding = _amount(match["duration"], "duration") if match["duration"] else (None, ZERO)
    return Step(number, words[0], tuple(words[1:]), start, duration, rounding)


def _amount(text: str, what: str) -> tuple[Fraction, Fraction]:
    """The number, and the value of its last digit that is not a trailing zero."""
    if not _NUMBER.fullmatch(text):
        raise InputError(f"the {what} '{text[:40]}' is not a number. Write it with a decimal point, as 12.5.")
    value = Fraction(Decimal(text))
    if not 0 <= value <= limits.MAGNITUDE:
        raise InputError(f"the {what} is {text}. Give a number from 0 to {limits.MAGNITUDE:g}.")
    return value, Fraction(10) ** int(Decimal(text).normalize().as_tuple().exponent)
