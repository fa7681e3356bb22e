"""Working calendars. A moment is a whole number of seconds of local time; so is an amount of work."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cached_property, lru_cache

DAY = 86_400
FIRST_MOMENT = datetime.min.toordinal() * DAY
LAST_MOMENT = datetime.max.toordinal() * DAY

Shifts = tuple[tuple[int, int], ...]
"""A day's working times in seconds from midnight: sorted, and apart from each other."""


def moment_of(date: datetime) -> int:
    return date.toordinal() * DAY + date.hour * 3600 + date.minute * 60 + date.second


@lru_cache(maxsize=8192)
def date_of(moment: int) -> datetime:
    if not FIRST_MOMENT <= moment <= LAST_MOMENT:
        moment = FIRST_MOMENT if moment < FIRST_MOMENT else LAST_MOMENT
    return datetime.min + timedelta(0, moment - FIRST_MOMENT)


def merge_shifts(shifts: Iterable[tuple[int, int]]) -> Shifts:
    joined: list[tuple[int, int]] = []
    for start, end in sorted(shifts):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        elif start < end:
            joined.append((start, end))
    return tuple(joined)


def _length(shifts: Shifts) -> int:
    return sum(end - start for start, end in shifts)


class Calendar:
    """Seven days from Sunday that repeat for ever, and other hours on some days, by ordinal.

    Work is counted in closed form over the week and corrected at each exception, so a date that is
    centuries away costs no more than tomorrow. Calendars with the same hours are equal.
    """

    def __init__(self, name: str, week: Sequence[Shifts], exceptions: Mapping[int, Shifts]) -> None:
        self.name = name
        self.week = tuple(week)
        self.exceptions = {
            day: shifts for day, shifts in sorted(exceptions.items()) if shifts != week[day % 7]
        }
        self._hash = hash((self.week, *self.exceptions.items()))
        self._by_weekday = [sum(map(_length, week[:weekday])) for weekday in range(8)]
        self.weekly_work = self._by_weekday[7]
        # The tasks of a plan share few dates, so each is worked out once.
        self._works: dict[int, int] = {}
        self._moments: dict[int, int] = {}

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calendar) and (self.week, self.exceptions) == (other.week, other.exceptions)

    def shifts_on(self, day: int) -> Shifts:
        return self.exceptions.get(day, self.week[day % 7])

    def shifts_between(self, first_day: int, end_day: int) -> Iterator[tuple[int, int]]:
        for day in range(first_day, end_day):
            for start, end in self.shifts_on(day):
                yield day * DAY + start, day * DAY + end

    def followed_by(self, week: Sequence[Shifts]) -> Calendar:
        """With that week after its last exception."""
        days = range(min(datetime(1984, 1, 1).toordinal(), *self.exceptions), max(self.exceptions) + 1)
        return Calendar(self.name, week, {day: self.shifts_on(day) for day in days})

    def overlap(self, other: Calendar) -> Calendar:
        """Works when both do."""
        return self._combine_with(
            other, "and", lambda ours, theirs: ((max(a, c), min(b, d)) for a, b in ours for c, d in theirs)
        )

    def union(self, other: Calendar) -> Calendar:
        """Works when either does."""
        return self._combine_with(other, "or", lambda ours, theirs: ours + theirs)

    def _combine_with(
        self, other: Calendar, word: str, combine: Callable[[Shifts, Shifts], Iterable[tuple[int, int]]]
    ) -> Calendar:
        week = [merge_shifts(combine(*pair)) for pair in zip(self.week, other.week, strict=True)]
        days = self.exceptions.keys() | other.exceptions.keys()
        exceptions = {day: merge_shifts(combine(self.shifts_on(day), other.shifts_on(day))) for day in days}
        return Calendar(f"{self.name} {word} {other.name}", week, exceptions)

    @cached_property
    def _corrections(self) -> tuple[list[int], list[int], list[int]]:
        """The exceptions' days, the work that they add before each, and the work done by each one's end."""
        added, done = [0], []
        for day, shifts in self.exceptions.items():
            added.append(added[-1] + _length(shifts) - _length(self.week[day % 7]))
            done.append(self._regular_work(day + 1) + added[-1])
        return list(self.exceptions), added, done

    def _regular_work(self, day: int) -> int:
        return day // 7 * self.weekly_work + self._by_weekday[day % 7]

    def work(self, moment: int) -> int:
        """The work done until `moment`, from a fixed time long ago."""
        if moment in self._works:
            return self._works[moment]
        day, second = divmod(moment, DAY)
        days, added, _ = self._corrections
        work = self._regular_work(day) + added[bisect_left(days, day)]
        for start, end in self.shifts_on(day):
            if second <= start:
                break
            work += (second if second < end else end) - start
        self._works[moment] = work
        return work

    def earliest(self, work: int) -> int:
        """The first moment at which `work` is done: the end of a shift, not the start of the next."""
        if work in self._moments:
            return self._moments[work]
        days, added, done = self._corrections
        index = bisect_left(done, work)
        left = work - added[index]
        if index < len(days) and left > self._regular_work(days[index]):
            day = days[index]
            left -= self._regular_work(day)
        else:
            weeks, rest = divmod(left - 1, self.weekly_work)
            weekday = bisect_left(self._by_weekday, rest + 1) - 1
            day, left = weeks * 7 + weekday, rest + 1 - self._by_weekday[weekday]
        for start, end in self.shifts_on(day):
            if left <= end - start:
                break
            left -= end - start
        self._moments[work] = moment = day * DAY + start + left
        return moment

    def latest(self, work: int) -> int:
        """The last moment at which no more than `work` is done: the start of the next shift."""
        return self.earliest(work + 1) - 1

    def between(self, earlier: int, later: int) -> int:
        return self.work(later) - self.work(earlier) if later != earlier else 0

    def advance(self, moment: int, work: int) -> int:
        """When `work` begun at `moment` is done. No work takes no time, even out of hours."""
        return self.earliest(self.work(moment) + work) if work else moment

    def retreat(self, moment: int, work: int) -> int:
        """The last moment to begin `work` so that it is done by `moment`."""
        return self.latest(self.work(moment) - work) if work else moment

    def opening(self, moment: int) -> int:
        """`moment` if that is working time, and otherwise the start of the next shift."""
        day, second = divmod(moment, DAY)
        for start, end in self.shifts_on(day):
            if second < end:
                return moment if second >= start else day * DAY + start
        return self.latest(self.work(moment))


ALWAYS = Calendar("24 hours", [((0, DAY),)] * 7, {})
"""The calendar of elapsed durations and lags."""
