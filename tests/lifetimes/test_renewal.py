import numpy as np
import pytest
from scipy.special import gammainc

from maintplan.lifetimes.laws import Exponential, Gamma, Lognormal, Weibull
from maintplan.lifetimes.renewal import renewal_function


@pytest.mark.parametrize(("shape", "error"), [(0.5, 2e-5), (2, 2e-6), (7.5, 2e-6), (100, 1e-4)])
def test_gamma_matches_its_series(shape, error):
    """The n-th failure of a gamma life is gamma again, so N is a sum of incomplete gamma functions."""
    times = 3 * shape * np.array([1e-3, 0.1, 0.5, 1, 2.3, 3.9, 10, 50])
    series = gammainc(shape * np.arange(1, 400)[:, None], times / 3).sum(axis=0)
    assert renewal_function(Gamma(shape=shape, scale=3), times) == pytest.approx(series, rel=error, abs=1e-10)


@pytest.mark.parametrize("law", [Weibull(scale=2, shape=3), Weibull(scale=2, shape=0.8), Lognormal(mean=5, sd=2)])
@pytest.mark.parametrize("lives", [40, 500, 1e5])
def test_it_ends_on_its_asymptote(law, lives):
    line = lives + law.moment(2) / (2 * law.moment(1) ** 2) - 1
    assert renewal_function(law, lives * law.moment(1)) == pytest.approx(line, rel=1e-5)


def test_a_constant_hazard_gives_a_line():
    assert renewal_function(Exponential(mean=4), [0, 2, 10]).tolist() == [0, 0.5, 2.5]
