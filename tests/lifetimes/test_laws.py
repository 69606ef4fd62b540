import numpy as np
import pytest
from scipy import stats

from maintplan import InputError
from maintplan.lifetimes.laws import Exponential, Gamma, Lognormal, Weibull

AGES = np.array([0.01, 0.7, 2.0, 9.0])
PAIRS = [
    (Weibull(scale=2, shape=2.5), stats.weibull_min(2.5, scale=2)),
    (Weibull(scale=2, shape=0.7), stats.weibull_min(0.7, scale=2)),
    (Gamma(mean=2, sd=1), stats.gamma(4, scale=0.5)),
    (Lognormal(mu=0.3, sigma=0.6), stats.lognorm(0.6, scale=np.exp(0.3))),
    (Exponential(rate=0.4), stats.expon(scale=2.5)),
]


@pytest.mark.parametrize(("law", "reference"), PAIRS, ids=range(len(PAIRS)))
def test_against_scipy(law, reference):
    assert law.cumulative_hazard(AGES) == pytest.approx(-reference.logsf(AGES), rel=1e-7)
    assert law.density(AGES) == pytest.approx(reference.pdf(AGES))
    assert law.quantile([0.01, 0.5, 0.999]) == pytest.approx(reference.ppf([0.01, 0.5, 0.999]))
    assert [law.moment(1), law.moment(2)] == pytest.approx([reference.mean(), reference.moment(2)])
    assert law.limited_mean(2.0) == pytest.approx(reference.expect(lambda x: x, ub=2.0) + 2 * reference.sf(2.0))
    left = law.sample(np.random.default_rng(0), 20_000, age=1.5)
    assert np.mean(left > 1) == pytest.approx(reference.sf(2.5) / reference.sf(1.5), abs=0.015)


def test_the_gamma_hazard_outlives_the_underflow_of_its_tail():
    # With shape 2 the survival is (1 + x) exp(-x).
    assert Gamma(shape=2, scale=1).cumulative_hazard(2000.0) == pytest.approx(2000 - np.log(2001), rel=1e-9)


def test_parameters_come_in_one_form():
    assert Lognormal(mean=3, sd=2).moment(2) == pytest.approx(13)
    with pytest.raises(InputError, match="shape and scale, or mean and sd"):
        Gamma(shape=2, mean=1)
