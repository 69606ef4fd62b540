"""Monte Carlo of a maintenance cycle: the failures and defects behind each cost curve."""

import math

import numpy as np

from maintplan.errors import InputError, MethodError, listing
from maintplan.lifetimes import curves
from maintplan.lifetimes.laws import Law
from maintplan.plans.indirect import IndirectPlan
from maintplan.plans.result import Result
from maintplan.plans.run import Run
from maintplan.simulation.estimates import Estimate, Simulation

MAX_DRAWS = 20_000_000  # For one job at a time.
_RANDOM = (
    curves.MinimalRepair,
    curves.BlockReplacement,
    curves.ModifiedBlockReplacement,
    curves.Inspection,
    curves.DelayTime,
)


def simulate_cycle(result: Result, *, runs: int | None, periods: int | None, run: Run) -> Simulation:
    """Each run follows every job through `periods` of its own intervals. What is not random keeps its exact cost."""
    plan: IndirectPlan = result.plan
    jobs = [job for job in plan.instance.jobs if isinstance(job.deterioration, _RANDOM) and plan.periods[job.name]]
    if not jobs:
        raise MethodError("No job of this plan has random failures to simulate: `solve` gives its exact cost.")
    runs, periods = runs or 200, periods or 200
    if runs * periods > MAX_DRAWS:
        raise InputError(f"runs times periods is {runs * periods:,}, and the limit is {MAX_DRAWS:,}. Lower one.")
    rng, costs = np.random.default_rng(run.seed), np.full(runs, plan.objective)
    for job in jobs:
        run.check()
        curve, interval = job.deterioration, (plan.periods[job.name] or 0) * plan.basis_interval
        assert curve
        drawn = sampled_costs(curve, interval, job.cost, (runs, periods), rng)
        costs += (drawn - curve.cost(interval, job.cost)) / interval
    never = [name for name, period in plan.periods.items() if period is None]
    return Simulation(
        kind=result.kind,
        unit=plan.unit,
        runs=runs,
        seed=run.seed,
        estimates={"the plan": Estimate.of(costs)},
        exact=plan.objective,
        notes=(f"Run to failure, and counted at its long-run cost: {listing(never)}.",) if never else (),
    )


def sampled_costs(
    curve: curves.Curve, interval: float, job_cost: float, size: tuple[int, int], rng: np.random.Generator
) -> np.ndarray:
    """For each of `size[0]` runs, the mean deterioration cost of `size[1]` intervals."""
    if isinstance(curve, curves.ModifiedBlockReplacement):
        return _sparing(curve, interval, job_cost, size, rng)
    if isinstance(curve, curves.Inspection):
        life = curve.lifetime.sample(rng, size)
        return np.where(life < interval, curve.failure_cost + curve.downtime_cost * (interval - life), 0).mean(axis=1)
    if isinstance(curve, curves.DelayTime):
        defects = rng.poisson(curve.defect_rate * interval * size[1], size[0])
        failed = np.array([(curve.delay.sample(rng, n) < interval * rng.random(n)).sum() for n in defects])
        return (curve.failure_cost * failed + curve.repair_cost * (defects - failed)) / size[1]
    assert isinstance(curve, curves.MinimalRepair | curves.BlockReplacement)
    age = np.zeros(math.prod(size))
    failures = _failures(curve.lifetime, age, interval, rng, renews=isinstance(curve, curves.BlockReplacement))
    return curve.failure_cost * failures.reshape(size).mean(axis=1)


def _failures(law: Law, age: np.ndarray, interval: float, rng: np.random.Generator, *, renews: bool) -> np.ndarray:
    """The failures of each unit within one interval. `age` is brought up to its end."""
    failures, left, units = np.zeros(len(age)), np.full(len(age), interval), np.arange(len(age))
    while len(units):
        life = np.minimum(law.sample(rng, len(units), age[units]), left[units])
        age[units] += life
        left[units] -= life
        units = units[left[units] > 0]
        failures[units] += 1
        if renews:
            age[units] = 0.0
    return failures


def _sparing(
    curve: curves.ModifiedBlockReplacement,
    interval: float,
    cost: float,
    size: tuple[int, int],
    rng: np.random.Generator,
) -> np.ndarray:
    """Ages carry over from one interval to the next, so the first twenty are not counted."""
    threshold, age, total = curve.threshold(interval, cost), np.zeros(size[0]), np.zeros(size[0])
    for turn in range(-20, size[1]):
        failures = _failures(curve.lifetime, age, interval, rng, renews=True)
        age[age > threshold] = 0.0
        if turn >= 0:
            total += curve.failure_cost * failures - cost * (age > 0)
    return total / size[1]
