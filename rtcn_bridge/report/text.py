"""The words and figures that the terminal summary and the report share."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from ..model.question import Verdict
from ..model.result import TradeOff

if TYPE_CHECKING:
    from ..model.expressions import Expression
    from ..model.loosening import Loosening
    from ..model.result import Result, When

_SHORT = timedelta(weeks=2)
_LATE_IN_THE_DAY = 15
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A name from a file must not be able to move the cursor or recolour the terminal."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


def percent(share: float) -> str:
    """Never rounds a chance above 0 to 0, or one that is not certain to 100."""
    if 0 < share < 0.01:
        return f"{share * 100:.2g} %"
    digits = next(d for d in range(1, 16) if share >= 1 or round(share * 100, d) < 100 or d == 15)
    return f"{round(share * 100, digits):.15g} %"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{round(value, 9):,.6g}"


def when(value: When | None, unit: str | None = None) -> str:
    if isinstance(value, datetime):
        return f"{day(value)} {value:%H:%M}".removesuffix(" 23:59")
    return "none" if value is None else amount(value, unit)


def start_time(value: When | None) -> str:
    """A time at which to act. Rounding must not take away its separation from what it waits for."""
    if not isinstance(value, float):
        return when(value)
    is_stated = round(value, 5) == round(value, 8)
    return f"{value:,.5f}".rstrip("0").rstrip(".") if is_stated or abs(value) >= 100 else number(value)


def amount(value: float, unit: str | None) -> str:
    plural = "s" if unit in ("day", "hour", "minute", "second", "week") and value != 1 else ""
    return f"{number(value)} {unit}{plural}" if unit else number(value)


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def all_of(count: int) -> str:
    return "Both" if count == 2 else f"All {count:,}"


def money(cost: float) -> str:
    return number(round(cost, 0 if cost >= 1000 else 2))


def short_money(cost: float) -> str:
    """To four digits, where there is no room for more."""
    size, letter = (1e9, "bn") if abs(cost) >= 1e9 else (1e6, "M") if abs(cost) >= 1e6 else (1e3, "k")
    return (f"{cost / size:.4g}{letter}" if abs(cost) >= 1e5 else f"{cost:,.0f}").replace("-", "−")


def percentile(result: Result | TradeOff) -> str:
    """The confidence as schedulers name it: P95."""
    return f"P{percent(1 - result.epsilon).removesuffix(' %')}"


def day(date: datetime, *, weekday: bool = True) -> str:
    return f"{date:%a} " * weekday + f"{date.day} {date:%b %Y}"


def days(count: float, noun: str = "working day") -> str:
    figure = f"{count:z,.0f}" if abs(count) >= 10 else f"{count:z.2g}"
    return f"{figure} {noun}{'s' * (figure != '1')}"


def axis_unit(result: Result) -> str:
    """What a span of the network's axis is counted in, in the plural."""
    if result.finish is None:
        return amount(2, result.unit).removeprefix("2").strip()
    if result.evidence is None:
        return "days"
    return "calendar days" if result.evidence.network.has_clocks else "working days"


def span(result: Result, time: float) -> str:
    """A length of time on the network's axis."""
    return days(time, axis_unit(result).removesuffix("s")) if result.finish else amount(time, result.unit)


def remaining_start(result: Result) -> When | None:
    """When the work that remains begins."""
    first = min((task.start for task in result.tasks or ()), default=None)
    return max(first, result.status_date or first) if isinstance(first, datetime) else first


def is_short(result: Result) -> bool:
    """Whether so little of a dated plan remains that the time of day matters."""
    first, finish = remaining_start(result), result.finish
    return is_brief(first, (finish.sampled or finish.nominal) if finish else None)


def is_brief(first: When | None, last: When | None) -> bool:
    return isinstance(first, datetime) and isinstance(last, datetime) and timedelta(0) < last - first < _SHORT


def date_formatter(result: Result, *, weekday: bool = True) -> Callable[[When | None], str]:
    """How this result's times are written: as days, unless the plan is short or has no dates."""
    is_exact = is_short(result)

    def format_time(value: When | None) -> str:
        if not isinstance(value, datetime):
            return when(value, result.unit)
        return day(value, weekday=weekday) + f" {value:%H:%M}".removesuffix(" 23:59") * is_exact

    return format_time


def due_date(result: Result, value: When | None, *, weekday: bool = True) -> str:
    """A deadline keeps its time where the day alone would suggest that the whole day is left."""
    if isinstance(value, datetime) and value.time() == datetime.min.time() and value > datetime.min:
        value -= timedelta(minutes=1)  # Midnight is the end of the day before.
    if isinstance(value, datetime) and value.hour < _LATE_IN_THE_DAY:
        return f"{day(value, weekday=weekday)} {value:%H:%M}"
    return date_formatter(result, weekday=weekday)(value)


def levelling_clause(result: Result) -> str:
    """After levelling, the planned dates may differ from the file's."""
    return ", once levelled" if result.order else ""


def proviso(result: Result) -> str:
    """What a dated plan's chances assume, as the end of a sentence."""
    if result.finish is None or is_finished(result):
        return ""
    is_counted = result.experience is not None and result.experience.counted
    return ", allowing for unplanned delay" if is_counted else ", if tasks keep to their ranges"


def is_finished(result: Result) -> bool:
    """Whether it is a dated plan with no work left."""
    return result.finish is not None and result.contingency is None


def shows_bounds(result: Result) -> bool:
    """Whether the proved finish and the worst case stand among the finishes, and not in the details."""
    return result.finish is None or not result.epsilon or result.finish.sampled is None


def describe_status_date(result: Result) -> str:
    return "" if result.status_date is None else f"Status date: {date_formatter(result)(result.status_date)}."


def describe_basis(result: Result) -> str:
    words = {"proof": "Proved", "sampling": "Shown by sampling at 99.9 % confidence", None: "Tried"}
    return f"{words[result.basis]}, with the method {result.method}."


def extent(low: float, high: float, mean: float) -> str:
    if math.isinf(high - low):
        return f"about {number(mean)}"
    return number(low) if low == high else f"{number(low)} to {number(high)}"


def expression(bound: Expression) -> str:
    terms = [name if w == 1 else f"{number(w)} × {name}" for name, w in bound.weights.items()]
    return " + ".join([number(bound.constant), *terms] if bound.constant or not terms else terms)


def describe_loosening(change: Loosening) -> tuple[str, ...]:
    """The constraint, its side, and the old and the new bound."""
    name = change.label or f"{change.source} → {change.target}"
    return name, change.bound, *map(when, change.dates or (change.old, change.new))


def list_costs(result: Result) -> list[tuple[str, str, str]]:
    """Each total with its name and its meaning."""
    if (cost := result.cost) is None:
        return []
    rows = [("Planned", cost.planned, f"of which {cost.spent:,.0f} is spent" if cost.spent else "as planned")]
    if cost.sampled is not None:
        rows.append(
            (
                f"Sampled {percentile(result)}",
                cost.sampled,
                f"a contingency of {cost.sampled - cost.planned:,.0f}",
            )
        )
    if cost.experience:
        past = cost.experience
        rows.append(
            (
                "Experience P80",
                past.quantiles["p80"],
                f"if it runs against its budget as {past.projects} past projects did",
            )
        )
    if cost.budget is not None and cost.chance is not None:
        together = f"and together with the deadlines in {percent(cost.joint_chance or 0)}"
        rows.append(("Budget", cost.budget, f"met in {percent(cost.chance)} of runs, {together}"))
    return [(name, f"{total:,.0f}", meaning) for name, total, meaning in rows]


def verdict_name(result: Result, verdict: Verdict) -> str:
    """The verdict of one row of a sweep."""
    if result.finish is None or verdict is Verdict.UNDECIDED:
        return verdict.replace("_", " ")
    return "holds" if verdict is Verdict.CONTROLLABLE else "not on time"


def total_cost(row: TradeOff) -> str:
    return "" if row.total_cost is None else f"{row.total_cost:,.0f}" + " (cheapest)" * row.is_cheapest


def describe_baseline(result: Result) -> str:
    if (baseline := result.baseline) is None:
        return ""
    gap = (
        f"{count_of(abs(baseline.variance), 'calendar day')} {'after' if baseline.variance > 0 else 'before'}"
    )
    return (
        f"The plan ends {gap if baseline.variance else 'on the day of'} its baseline, "
        f"{day(baseline.finish, weekday=False)}."
    )


def price(row: TradeOff) -> str:
    if row.cost is not None:
        return number(round(row.cost, 2))
    return "out of reach" if row.verdict is Verdict.NOT_CONTROLLABLE else "not decided"
