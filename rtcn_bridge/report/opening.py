"""The opening sentences. A dated plan gets dates and working days, and anything else its verdict."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from ..model.notes import Note
from ..model.result import Result, When
from . import text

_FAR_APART = 0.05  # As a share of the time that remains.
_HOW = {"dynamic": "", "strong": " on fixed dates", "weak": " given foresight"}


def headline(result: Result) -> str:
    """The answer in one sentence."""
    return ": ".join(headline_parts(result))


def headline_parts(result: Result) -> tuple[str, str]:
    """The lead of the headline, which is shown in colour, and the rest."""
    if result.finish is None:
        return _state_verdict(result)
    when = text.date_formatter(result)
    if (subject := result.subject) and subject.sampled:
        return f"“{subject.title}” by {when(subject.sampled)}", _describe_chance(result, is_proved=False)
    if result.verdict != "controllable":
        return _describe_trouble(result)
    if text.is_finished(result):
        return f"Finished on {when(result.finish.nominal)}", "no work is left."
    lead = "Once shortened, " * bool(result.crash and result.crash.amounts)
    if result.epsilon and result.finish.sampled:
        lead += f"{text.percentile(result)} finish {when(result.finish.sampled)}"
        return lead, _describe_chance(result, is_proved=False)
    lead += f"{'finish' if lead else 'Finish'} by {when(result.finish.proved or result.finish.sampled)}"
    return lead, _describe_chance(result, is_proved=result.finish.proved is not None)


def leads_with_date(result: Result) -> bool:
    has_subject_date = result.subject and result.subject.sampled
    return bool(result.finish and (result.verdict == "controllable" or has_subject_date))


def colour(result: Result) -> str:
    """A dated plan is never green, because the date that holds is not the one that was planned."""
    if leads_with_date(result):
        return "ink"
    return {"controllable": "green", "not_controllable": "red", "undecided": "amber"}[result.verdict]


def _state_verdict(result: Result) -> tuple[str, str]:
    """In the terms of temporal networks."""
    epsilon = result.epsilon
    risk = f"with a chance of failure of at most {text.percent(epsilon)}" if epsilon else "in every case"
    how, proved = _HOW[result.mode], result.makespan.proved
    deadline = "" if result.deadline is None else f" by {text.when(result.deadline, result.unit)}"
    if result.verdict == "not_controllable":
        return "Not controllable", f"this cannot be carried out{how}{deadline} {risk}."
    if result.verdict == "undecided":
        return "Undecided", f"neither shown nor ruled out that it can be carried out{how}{deadline} {risk}."
    by = deadline if proved is None else f" by {text.when(proved, result.unit)}"
    change = " once shortened" if result.crash and result.crash.amounts else ""
    change = " once loosened" if result.relaxation and result.relaxation.changes else change
    return f"Controllable{change}", f"this can be carried out{how}{by} {risk}."


def describe_plan_trouble(result: Result) -> str | None:
    """What is wrong with the whole plan, if the headline is about one task."""
    if result.subject and result.subject.sampled and result.verdict != "controllable":
        return ": ".join(_describe_trouble(result))
    return None


def lede(result: Result) -> str:
    """What follows the headline."""
    if result.finish is None:
        return " ".join(filter(None, (result.reason, text.describe_basis(result))))
    reason = result.reason if _reason_leads(result) else None
    sentences = (
        reason,
        *_describe_contingency(result),
        _describe_guarantee(result),
        _describe_loosening(result),
        _describe_fixed_dates(result),
        _describe_mitigation(result),
        text.describe_status_date(result),
    )
    return " ".join(filter(None, sentences))


def details(result: Result) -> str:
    """The verdict of a dated plan in the terms of the method, which the opening leaves out."""
    named = result.verdict.replace("_", " ").capitalize()
    verdict = f"{named} at ε = {text.percent(result.epsilon)}, in {result.mode} mode."
    reason = None if _reason_leads(result) else result.reason
    return " ".join(filter(None, (verdict, text.describe_basis(result), reason, *_describe_bounds(result))))


def _describe_bounds(result: Result) -> Iterator[str]:
    finish, when = result.finish, text.date_formatter(result)
    if finish is None or text.is_finished(result) or not result.epsilon:
        return
    if finish.proved and finish.proved != finish.certified:
        yield f"The proof alone gives {when(finish.proved)}."
    if finish.worst_case:
        yield f"If every task takes the longest of its range, it ends on {when(finish.worst_case)}."


def _describe_guarantee(result: Result) -> str | None:
    finish = result.finish
    if not (finish and finish.certified and finish.sampled and result.epsilon) or text.is_finished(result):
        return None
    basis = "by proof" if finish.certified == finish.proved else "by sampling at 99.9 % confidence"
    whole, date = " for the whole plan" * bool(result.subject), text.date_formatter(result)(finish.certified)
    return (
        f"A chance of at least {text.percent(1 - result.epsilon)} is guaranteed{whole} for {date}, {basis}."
    )


def _reason_leads(result: Result) -> bool:
    return result.verdict == "undecided" or result.crash is not None or result.simulation is None


def _describe_chance(result: Result, *, is_proved: bool) -> str:
    sure = f"a chance of {'at least' if is_proved else 'about'} {text.percent(1 - result.epsilon)}"
    if not result.epsilon:
        sure = "in every case" if is_proved else "in every simulated run"
    return f"{sure}{_HOW[result.mode]}{text.proviso(result)}."


def _describe_trouble(result: Result) -> tuple[str, str]:
    how, level = _HOW[result.mode], text.percentile(result)
    sure = f"with a chance of {text.percent(1 - result.epsilon)}" if result.epsilon else "in every case"
    if result.verdict == "undecided":
        return "Undecided", f"neither shown nor ruled out that the plan holds{how} {sure}."
    lead = f"Not on time at {level}" if result.epsilon else "Not sure to be on time"
    breaches = result.simulation.requirements if result.simulation else ()
    worst = next((breach for breach in breaches if breach.due is not None), None)
    if worst is None or worst.rate <= result.epsilon:
        return lead, f"its deadlines and links cannot all be kept{how} {sure}.{_describe_obstacle(result)}"
    label = "the deadline" if worst.due == result.deadline else worst.label
    shortened = " even once shortened" if result.crash and result.crash.amounts else ""
    chance = f"has a chance of {text.percent(1 - worst.rate)}" if worst.rate < 1 else "is missed in every run"
    due = text.due_date(result, worst.due)
    return lead, f"{label}, {due}, {chance}{how}{shortened}.{_describe_obstacle(result)}"


def _describe_obstacle(result: Result) -> str:
    if result.obstacle is None:
        return ""
    label, time = result.obstacle.label, text.span(result, result.obstacle.amount)
    if result.obstacle.kind == "status_date":
        status = text.date_formatter(result)(result.status_date)
        return f" The status date, {status}, delays the work for {label} by {time}."
    if result.crash:  # The user knows that the plan is late. What matters is that it cannot be cut enough.
        return ""
    return f" As {'levelled' if result.order else 'planned'}, {label} is already missed by {time}."


def _describe_contingency(result: Result) -> Iterator[str]:
    finish, days, when = result.finish, result.contingency or {}, text.date_formatter(result)
    if finish is None or result.simulation is None or "sampled" not in days:
        return
    if subject := result.subject:
        yield _describe_margin(result, days["subject"], subject.finish, subject.planned_finish_chance)
        yield f"The whole plan's {_sampled_name(result)} is {when(finish.sampled)}."
        return
    margin = days["sampled"] if result.epsilon else days.get("proved", days["sampled"])
    if result.verdict != "controllable":
        yield f"The {_sampled_name(result)} is {when(finish.sampled)}{text.proviso(result)}."
    yield _describe_margin(result, margin, finish.nominal, result.simulation.planned_finish_chance)
    count = sum(breach.due is not None for breach in result.simulation.requirements)
    rate = result.simulation.failure_rate
    # The chance of a file's one deadline stands beside its milestone.
    is_worth_saying = count > 1 or result.deadline is not None or (count and rate > result.epsilon)
    if is_worth_saying and result.verdict == "controllable":
        holds = "The deadline holds" if count == 1 else f"{text.all_of(count)} deadlines hold"
        noise = f", though by sampling noise {text.percent(rate)} of these runs fail" * (
            rate > result.epsilon
        )
        yield f"{holds} {f'at {text.percentile(result)}' if result.epsilon else 'in every case'}{noise}."


def _sampled_name(result: Result) -> str:
    return f"{text.percentile(result)} finish" if result.epsilon else "latest simulated finish"


def _describe_margin(result: Result, days: float, planned: When | None, chance: float | None) -> str:
    if abs(days) < 0.005:
        return "That is the planned date, with no contingency."
    met = f"has a chance of {text.percent(chance)}" if chance else "no simulated run meets"
    side = "of contingency on" if days > 0 else "before"
    plan = "levelled plan's" if result.order else "planned"
    if result.crash and result.crash.amounts:
        plan = "shortened plan's"
    date = text.date_formatter(result)(planned)
    return f"That is {text.days(abs(days))} {side} the {plan} {date}, which {met}."


def _describe_loosening(result: Result) -> str | None:
    if result.relaxation and (count := len(result.relaxation.changes)):
        return f"This is with {text.count_of(count, 'deadline')} moved."
    return None


def _describe_mitigation(result: Result) -> str | None:
    register = result.evidence.register if result.evidence else None
    if register and register.is_mitigated and register.responses:
        return "These dates are after mitigation: they count on every response being carried out."
    return None


def _describe_fixed_dates(result: Result) -> str | None:
    days = result.contingency or {}
    if "dynamic" not in days or "sampled" not in days:
        return None
    cost = days["sampled"] - days["dynamic"]
    price = f"cost {text.days(cost)}" if cost >= 0.005 else "cost no time"
    return (
        f"Fixed dates {price}: if each task starts as soon as it can, the {_sampled_name(result)} is "
        f"{text.date_formatter(result)(result.dynamic_finish)}."
    )


def compare_with_experience(result: Result) -> Note | None:
    """Says which finish to use, if the ranges and past projects give very different ones."""
    experience, dates = result.experience, result.finish
    if experience is None or dates is None or experience.counted or not result.tasks:
        return None
    by_ranges, by_experience = dates.sampled or dates.proved, experience.finish or experience.quantiles["p95"]
    start, when = text.remaining_start(result), text.date_formatter(result)
    if by_ranges is None or not isinstance(start, datetime):
        return None
    margin = _FAR_APART * (by_ranges - start)
    sure = f"a chance of {text.percent(1 - result.epsilon if experience.finish else 0.95)}"
    if by_experience - by_ranges > margin:
        return Note(
            "experience_is_later",
            f"Past projects ran later than these ranges allow: by their record "
            f"{'the whole plan' if result.subject else 'it'} takes until {when(by_experience)} for {sure}, "
            "so promise that date.",
        )
    if by_ranges - by_experience > margin and experience.finish:
        return Note(
            "ranges_are_later",
            f"These ranges give a later finish{_HOW[result.mode]} than past projects do, {when(by_ranges)} "
            f"against {when(by_experience)}, so go by the later date.",
        )
    return None


def describe_import_doubt(result: Result) -> str | None:
    """A warning that comes before the answer, if the computed dates differ from the file's."""
    check = result.import_check
    if check is None or not check.mismatches:
        return None
    count = len(check.mismatches)
    words = f"the computed dates differ from the file's for {count:,} of {check.compared:,} tasks."
    if check.finishes is None:
        return words
    stored, computed = check.finishes
    if stored == computed:
        return f"{words} The finish is the same."
    days = abs((computed.date() - stored.date()).days)
    shift = text.count_of(days, "calendar day") if days else "less than a day"
    side = "later" if computed > stored else "earlier"
    when = text.date_formatter(result) if days else text.when
    return f"{words} The finish is {shift} {side}: {when(computed)}, where the file has {when(stored)}."
