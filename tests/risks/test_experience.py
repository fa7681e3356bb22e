import math

import numpy as np
import pytest

from rtcn_bridge.model.lessons import PastProject
from rtcn_bridge.risks.delay import SHARES, size_delay
from rtcn_bridge.risks.experience import PUBLISHED, Overruns


def overruns(ratios):
    return Overruns.of((PastProject("", 1, ratio) for ratio in ratios), "")


def test_the_published_percentiles():
    assert [round(PUBLISHED.ratio(share), 2) for share in (0.5, 0.8, 0.95)] == [1.07, 1.26, 1.63]


def test_five_projects_by_hand():
    """Two logarithms lie above the median, by 0.2 and 0.6, and 1/2 (1 + x/0.8)^-2 = 0.05."""
    view = overruns(np.exp([-0.1, 0, 0.1, 0.3, 0.7]))
    assert math.log(view.ratio(0.95)) == pytest.approx(0.1 + 0.8 * (math.sqrt(10) - 1))
    assert view.ratio(0.1) < view.ratio(0.5) == pytest.approx(math.exp(0.1))


@pytest.mark.parametrize("ratios", [[0.9, 1, 1.1, 1.2, 1.5], [1] * 5])
def test_fewer_projects_give_a_later_date(ratios):
    assert overruns(ratios).ratio(0.95) > overruns(ratios * 10).ratio(0.95) > overruns(ratios).ratio(0.5)


@pytest.mark.parametrize("count", [5, 10, 50])
@pytest.mark.parametrize("law", ["lognormal", "skewed"])
def test_the_p95_holds_on_simulated_histories(law, count):
    rng, shape = np.random.default_rng(0), (3000, count + 1)
    histories = rng.lognormal(0.1, 0.4, shape) if law == "lognormal" else 1 + rng.gamma(0.7, 0.3, shape)
    assert np.mean([last <= overruns(past).ratio(0.95) for *past, last in histories]) >= 0.93


@pytest.mark.parametrize(("mean", "sd"), [(100, 0), (105, 2), (112, 8), (90, 25)])
def test_the_delay_brings_the_finish_up_to_the_outside_view_and_little_further(mean, sd):
    rng, targets = np.random.default_rng(0), np.array([100 * PUBLISHED.ratio(share) for share in SHARES])
    delay = size_delay(rng.normal(mean, sd, 4000), targets)
    reached = np.quantile(rng.normal(mean, sd, 400_000) + delay.draw(rng, 400_000), SHARES) / targets
    assert 0.99 < reached.min() < 1.01
    assert reached[SHARES.index(0.95)] < 1.06
