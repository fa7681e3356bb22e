import math

import numpy as np
import pytest
from scipy import stats

from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Deviations, Discrete, LogNormal, Normal, Pert, Triangular, Uniform

BESIDE_SCIPY = [
    (Uniform(2, 5), stats.uniform(2, 3)),
    (Triangular(1, 2, 6), stats.triang(0.2, 1, 5)),
    (Triangular(1, 1, 6), stats.triang(0, 1, 5)),
    (Pert(1, 2, 6), stats.beta(1.8, 4.2, 1, 5)),
    (Normal(3, 2), stats.norm(3, 2)),
    (Normal(3, 2, low=0), stats.truncnorm(-1.5, np.inf, 3, 2)),
    (Normal(3, 2, 9, 9.5), stats.truncnorm(3, 3.25, 3, 2)),
    (LogNormal(0.5, 0.4, shift=1), stats.lognorm(0.4, 1, math.exp(0.5))),
    (Discrete((4, 1, 2), (1, 6, 3)), stats.rv_discrete(values=((1, 2, 4), (0.6, 0.3, 0.1)))),
]


@pytest.mark.parametrize(("law", "reference"), BESIDE_SCIPY, ids=[str(law) for law, _ in BESIDE_SCIPY])
def test_each_law_agrees_with_scipy(law, reference):
    shares = np.array([0.01, 0.3, 0.7, 0.999])
    assert law.support == pytest.approx(reference.support())
    assert (law.expectation, law.variance) == pytest.approx((reference.mean(), reference.var()))
    assert law.quantile(shares) == pytest.approx(reference.ppf(shares))
    assert law.survival(reference.ppf(shares)) == pytest.approx(reference.sf(reference.ppf(shares)))
    assert law.draw(np.random.default_rng(0), 20_000).mean() == pytest.approx(reference.mean(), rel=0.02)
    tilted = reference.expect(lambda x: np.exp(np.minimum(-0.7 * (x - reference.mean()), 200)))
    assert law.cumulant(np.array([-0.7])) == pytest.approx(math.log(tilted), rel=1e-5)


@pytest.mark.parametrize(
    ("law", "forward", "backward"),
    [
        (Normal(5, 2), 2, 2),
        (Uniform(-1, 1), 3**-0.5, 3**-0.5),
        (Triangular(0.8, 1, 1.5), 0.151365, 0.147196),
        (Deviations(0, -1, 3), 2, 2),
        (LogNormal(0, 0.5), math.inf, 0.603901),
    ],
)
def test_deviations_have_their_known_values(law, forward, backward):
    assert Factor(law).deviations == pytest.approx((forward, backward), abs=1e-6)


def test_a_rare_event_has_the_deviation_of_kearns_and_saul():
    chance = 0.01
    forward, _ = Factor(Discrete((1,), (1,)), probability=chance).deviations
    assert forward**2 == pytest.approx((1 - 2 * chance) / (2 * math.log((1 - chance) / chance)), rel=1e-6)


def test_a_factor_that_may_not_strike_is_otherwise_zero():
    factor = Factor(Uniform(-2, 6), probability=0.2)
    assert (factor.mean, factor.support) == (pytest.approx(0.4), (-2, 6))
    assert factor.quantile([0.025, 0.5, 0.95]) == pytest.approx([-1, 0, 4])


@pytest.mark.parametrize(
    "make", [lambda: Uniform(5, 2), lambda: Triangular(1, 7, 6), lambda: Normal(0, 1, 2, -2)]
)
def test_swapped_bounds_are_refused(make):
    with pytest.raises(InputError, match="swapped"):
        make()
