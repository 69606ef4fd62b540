import numpy as np
import pytest

from maintplan.errors import InputError
from maintplan.lifetimes import curves
from maintplan.lifetimes.laws import Exponential, Gamma, Lognormal, Weibull
from maintplan.simulation.indirect import sampled_costs

LAWS = [Weibull(scale=2, shape=2.5), Gamma(shape=3, scale=0.6), Lognormal(mean=2, sd=1), Exponential(mean=2)]
MODELS = {
    "minimal-repair": lambda law: curves.MinimalRepair(failure_cost=100, lifetime=law),
    "block": lambda law: curves.BlockReplacement(failure_cost=100, lifetime=law),
    "modified-block": lambda law: curves.ModifiedBlockReplacement(failure_cost=100, lifetime=law),
    "inspection": lambda law: curves.Inspection(downtime_cost=50, lifetime=law),
    "inspection-repair": lambda law: curves.Inspection(downtime_cost=50, failure_cost=30, lifetime=law),
    "delay-time": lambda law: curves.DelayTime(defect_rate=1.5, delay=law, failure_cost=100, repair_cost=20),
}
every_curve = pytest.mark.parametrize(
    "curve", [pytest.param(make(law), id=f"{name}-{law.law}") for name, make in MODELS.items() for law in LAWS]
)


@every_curve
def test_against_simulation(curve):
    rng = np.random.default_rng(1)
    for interval in (1.2, 3.5):
        means = sampled_costs(curve, interval, 25.0, (1500, 30), rng)
        error = means.std() / len(means) ** 0.5
        assert error < 0.015 * means.mean()
        assert curve.cost(interval, 25.0) == pytest.approx(means.mean(), abs=4 * error)


@every_curve
def test_what_the_bounds_rely_on(curve):
    intervals = np.linspace(0.01, 30, 3000)
    rises = np.diff(curve.cost(intervals, 25.0))
    assert rises.min() >= 0
    assert not curve.is_convex or np.diff(rises).min() > -1e-9
    assert curve.can_pay or np.diff((25 + curve.cost(intervals, 0.0)) / intervals).max() < 0
    far = curve.cost(1e7, 25.0) / 1e7
    assert far > 1e6 if np.isinf(curve.failure_rate_cost) else far == pytest.approx(curve.failure_rate_cost, abs=0.01)


def test_modified_block_lies_between_block_and_age_replacement():
    """Sparing young units beats plain block replacement, and cannot beat replacement by age."""
    law, x = Weibull(scale=1, shape=3), np.linspace(0.2, 2, 200)
    block, modified = (((20 + MODELS[name](law).cost(x, 20.0)) / x).min() for name in ("block", "modified-block"))
    by_age = ((20 + 80 * law.cdf(x)) / law.limited_mean(x)).min()
    assert by_age < modified < 0.99 * block


def test_a_table_starts_at_zero():
    table = curves.Points(points=[(1, 10), (3, 50)])
    assert table.cost([0.5, 2]).tolist() == [5, 30]
    assert table.is_convex and not curves.Points(points=[(1, 10), (3, 12)]).is_convex


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: curves.Points(points=[(2, 1), (1, 3)]), "from short to long"),
        (lambda: curves.Points(points=[(1, 5), (2, 3)]), "the cost falls from 5 to 3"),
        (lambda: curves.Function(function=lambda x: 1 / x), "the cost falls"),
        (lambda: curves.Function(function=lambda x: x - 1), "Return a cost of 0 or more"),
        (lambda: curves.Function(function=lambda x: x / 0), "ZeroDivisionError"),
        (lambda: curves.Function(function=lambda x: x**0.5, convex=True), "not convex"),
    ],
)
def test_bad_curves(make, message):
    with pytest.raises(InputError, match=message):
        make()
