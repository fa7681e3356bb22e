"""The options of one call, checked before any file is read."""

from __future__ import annotations

import math
import os
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

from ..model import limits
from ..model.errors import InputError
from ..model.question import Mode, Question
from ..model.resources import Level
from ..options import OPTIONS, Kind, Options, Watching
from ..solvers import METHODS

_CHOICES: dict[str, Sequence[str]] = {
    "method": METHODS,
    "level": list(Level),
    "mode": list(Mode),
    "minimize": ("makespan", "risk"),
    "solver": ("clarabel", "ecos"),
}


@dataclass(frozen=True)
class Settings:
    """The options that were `given`. Any other reads as its default. The time limit counts from `began`.

    `own` names the options that only the verb has, given or not.
    """

    given: Mapping[str, Any]
    began: float = field(default_factory=time.monotonic, compare=False)
    own: frozenset[str] = field(default=frozenset(), compare=False)

    @classmethod
    def of(cls, options: Mapping[str, Any], **own: Any) -> Settings:
        """`options` are those that the verbs share, and `own` those of one verb."""
        for name in options.keys() - Options.__annotations__.keys():
            raise TypeError(f"got an unexpected keyword argument '{name}'")
        # Whoever watches the work stays with the caller, so that a study can be pickled.
        shared = {name: value for name, value in options.items() if name not in Watching.__annotations__}
        return cls({}, own=frozenset(own)).with_options(**shared, **own)

    def __getitem__(self, name: str) -> Any:
        return self.given.get(name, OPTIONS[name].default)

    def with_options(self, **options: Any) -> Settings:
        """An option that is set to None goes back to its default."""
        given = {name: value for name, value in {**self.given, **options}.items() if value is not None}
        for name in given.keys() & _CHOICES.keys():
            given[name] = given[name] and choose_one(name, given[name], _CHOICES[name])
        given |= {name: os.fspath(given[name]) for name in given if OPTIONS[name].kind is Kind.OUTPUT_FILE}
        settings = replace(self, given=given)
        settings._check()
        return settings

    def restart_clock(self) -> Settings:
        return Settings(self.given)

    def _check(self) -> None:
        for name, least in (("runs", 1), ("seed", 0), ("jobs", 1)):
            value = self.given.get(name, least)
            if not isinstance(value, Integral) or int(value) < least:
                raise InputError(f"{name} is {value}. Give a whole number, {least} or more.")
        for name in self.given.keys() & {"overhead", "damages", "budget"}:
            if not (isinstance(self[name], Real) and 0 <= self[name] <= limits.MAGNITUDE):
                raise InputError(f"the {name} is {self[name]!r}. Give an amount, 0 or more.")
        limits.require_at_most(self["runs"], limits.RUNS, "runs")
        if (limit := self["time_limit"]) is not None and not limit > 0:
            raise InputError(f"the time limit is {limit}. Give a number of seconds above 0.")
        self.question()

    @property
    def has_setbacks(self) -> bool:
        """Whether a step has failed, or a fact has been sensed."""
        return bool(self["failed"] or self["state"])

    @property
    def epsilon(self) -> float:
        """From whichever of the two options was given."""
        stated, confidence = parse_epsilon(self["epsilon"]), self["confidence"]
        if confidence is None:
            return stated
        epsilon = float(f"{1 - parse_confidence(confidence):.12g}")
        if "epsilon" in self.given and not math.isclose(stated, epsilon):
            raise InputError(
                f"a confidence of {confidence} is an epsilon of {epsilon:g}, not {self['epsilon']}. "
                "Give one of the two."
            )
        return epsilon

    def question(self, deadline: float | None = None) -> Question:
        is_paper = self["method"] == "paper"
        mode = Mode(self["mode"] or ("weak" if is_paper else "dynamic"))
        if is_paper and mode is not Mode.WEAK:
            raise InputError(
                f"the method paper reads the future, so it cannot answer in {mode} mode. "
                "Leave out the mode, or use the method conic."
            )
        goal, runs, seed = self.given.get("minimize"), int(self["runs"]), int(self["seed"])
        stop_at = self.began + (self["time_limit"] or math.inf)
        return Question(self.epsilon, mode, deadline, goal, runs, seed, self["solver"], stop_at)


def choose_one(option: str, value: str, choices: Sequence[str]) -> str:
    if (chosen := str(value).strip().lower()) not in choices:
        raise InputError(f"the {option} '{value}' is unknown. Choose from: {', '.join(choices)}.")
    return chosen


def parse_epsilon(given: float | str) -> float:
    """0.05, "0,05" or "5 %"."""
    text = str(given).strip().replace(",", ".")
    try:
        epsilon = float(f"{float(text[:-1]) / 100:.12g}") if text.endswith("%") else float(text)
    except ValueError:
        epsilon = math.nan
    if not 0 <= epsilon < 1:
        raise InputError(
            f"epsilon is '{given}'. Give a chance from 0 up to but not including 1: 0.05, or 5%."
        )
    return epsilon + 0.0


def parse_confidence(given: float | str) -> float:
    """P80, 80 %, 80 or 0.8."""
    match = re.fullmatch(r"(p-?)?\s*(\d+\.?\d*|\.\d+)\s*(%)?", str(given).strip().lower().replace(",", "."))
    number = float(match[2]) if match else math.nan
    share = number / 100 if match and (match[1] or match[3] or number > 1) else number
    if not 1e-9 < share <= 1:
        raise InputError(f"the confidence is '{given}'. Give a chance above 0 and up to 100%: P80, or 80%.")
    return share


def split_list(given: Any) -> list[Any]:
    """A list as it is; text split at its semicolons or, having none, at its commas."""
    if isinstance(given, str):
        return [item for item in given.split(";" if ";" in given else ",") if item.strip()]
    return [] if given is None else list(given)
