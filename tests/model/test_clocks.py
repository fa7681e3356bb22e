import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtcn_bridge.model.clocks import Clock
from tests.networks import WEEKDAYS

FRIDAY_NOON, FRIDAY_EVENING, MONDAY_MORNING = 4.5, 4 + 16 / 24, 7 + 8 / 24


def test_work_ends_in_the_evening_and_starts_in_the_morning():
    assert WEEKDAYS.advance(FRIDAY_NOON, 0.5) == pytest.approx(FRIDAY_EVENING)
    assert WEEKDAYS.opening(FRIDAY_EVENING) == pytest.approx(MONDAY_MORNING)
    assert WEEKDAYS.advance(FRIDAY_NOON, 1) == pytest.approx(7.5)


def test_the_last_week_repeats_for_ever():
    assert WEEKDAYS.advance(FRIDAY_NOON, 5 * 1000) == pytest.approx(FRIDAY_NOON + 7 * 1000)


@given(st.floats(0, 100), st.floats(0.01, 100))
def test_retreating_undoes_advancing(time, work):
    begun = WEEKDAYS.retreat(WEEKDAYS.advance(time, work), work)
    assert WEEKDAYS.work(begun) == pytest.approx(WEEKDAYS.work(time), abs=1e-7)


def test_one_number_advances_exactly_as_an_array_does():
    clock, random = Clock(((1, 4), (5, 9), (11, 14), (15, 19)), 20, 10, 1.5), np.random.default_rng(0)
    pairs = np.concatenate([random.uniform(-3, 90, (2000, 2)), random.integers(-6, 120, (4000, 2)) / 2])
    for time, amount in pairs.tolist():
        assert clock.advance_one(time, amount) == clock.advance(time, amount)


@pytest.mark.parametrize("minutes", [1, 7, 30, 240])
@pytest.mark.parametrize("first", [-3, 0, 2])
def test_many_times_at_once_are_as_one_at_a_time(minutes, first):
    rng = np.random.default_rng(minutes)
    edges = first + np.cumsum([0, *rng.integers(1, 9, 39)]) * minutes / 1440
    clock = Clock(tuple(zip(edges[::2], edges[1::2], strict=True)), edges[-1], edges[-1] - edges[21], 3.0)
    for reach in (1, 30, 1e5):
        times = np.concatenate([edges, edges + clock.period, rng.uniform(-5, first + reach, 300)])
        work = np.concatenate([[clock.work(time) for time in times], rng.uniform(-5, reach, 300)])
        for method, values in ((clock.work, times), (clock.earliest, work), (clock.latest, work)):
            assert method(values) == pytest.approx([method(value) for value in values], abs=1e-9, rel=1e-12)
    assert clock.work(np.array([-np.inf, first]))[0] == 0
