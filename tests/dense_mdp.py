"""Plain dense solvers, written from the sources' equations, that share no code with the package."""

from functools import reduce
from itertools import product

import numpy as np
from scipy.stats import gamma


def transition(instance, rate):
    wear, cells = instance.wear, round(instance.wear.failure_level / instance.grid.level_step)
    shape = (wear.full_rate / wear.sd) ** 2
    mean = wear.idle_rate + (wear.full_rate - wear.idle_rate) * rate**wear.exponent
    edges = (np.arange(cells) + 0.5) * instance.grid.level_step
    below = gamma.cdf(edges, shape * instance.grid.time_step, scale=mean / shape) if mean else np.ones(cells)
    matrix = np.zeros((cells + 1, cells + 1))
    for cell in range(cells):
        matrix[cell, cell:cells] = np.diff(below, prepend=0)[: cells - cell]
    matrix[:, cells] = 1 - matrix.sum(axis=1)
    return matrix


def least_average_cost(backup, values):
    """Relative value iteration, damped so that it converges on a periodic chain."""
    for _ in range(200_000):
        change = backup(values) - values
        if np.ptp(change) < 1e-9:
            return change.mean()
        values = values + 0.7 * (change - change.flat[0])
    raise AssertionError("value iteration did not converge")


def _one_unit(instance):
    steps, step = instance.grid.rate_steps, instance.grid.time_step
    rates = np.array([1.0]) if instance.production == "fixed" else np.arange(steps + 1) / steps
    moves = np.array([transition(instance, rate) for rate in rates])
    working = np.arange(len(moves[0])) < len(moves[0]) - 1
    losses = (1 - rates[:, None] * working) * instance.revenue * step
    renewal = np.where(working, instance.preventive_cost, instance.failure_cost)
    return (lambda values: (losses + moves @ values).min(axis=0)), renewal


def block_costs(instance, steps):
    """The cost of a block of 1, 2, ... steps, by starting cell."""
    produce, values = _one_unit(instance)
    return np.array([values := produce(values) for _ in range(steps)])


def condition_cost(instance):
    """Row 0 of the values is for no crew called, and row k for k steps left."""
    (produce, renewal), lead = _one_unit(instance), round(instance.lead_time / instance.grid.time_step)

    def backup(values):
        waiting = produce(values[0])
        if not lead:
            return np.minimum(waiting, renewal + waiting[0])[None]
        called = [produce(ahead) for ahead in (renewal + values[0, 0], *values[1:-1])]
        return np.array([np.minimum(waiting, called[-1]), *called])

    return least_average_cost(backup, np.zeros((lead + 1, len(renewal)))) / instance.grid.time_step


def load_sharing_cost(instance):
    """Equations 4.1 to 4.3 of the thesis on all states, with Kronecker products for the transitions."""
    units, step, steps = instance.units, instance.grid.time_step, instance.grid.rate_steps
    lead, failed = round(instance.lead_time / step), len(transition(instance, 1)) - 1
    states = np.array(list(product(range(failed + 1), repeat=units)))
    working, equal = states < failed, instance.policy == "equal"
    shares = np.minimum(1, instance.target / np.maximum(working.sum(axis=1), 1))[:, None] * working
    choices = np.unique(shares, axis=0) if equal else np.array(list(product(range(steps + 1), repeat=units))) / steps
    single = {rate: transition(instance, rate) for rate in np.unique(choices)}
    moves = np.array([reduce(np.kron, [single[rate] for rate in rates]) for rates in choices])
    short = (instance.target - choices.sum(axis=1)).round(9)
    price = np.where(short > 0, instance.fixed_penalty + instance.unit_penalty * short, instance.bonus * short) * step
    allowed = (choices[:, None] == shares if equal else (choices[:, None] == 0) | working).all(axis=2)
    costs = np.where(allowed, price[:, None], np.inf)
    subsets = np.array(list(product((0, 1), repeat=units)))
    after = np.array([np.ravel_multi_index((states * (1 - each)).T, (failed + 1,) * units) for each in subsets])
    renewal = subsets @ np.where(working, instance.preventive_cost, instance.failure_cost).T

    def backup(values):
        produced = [(costs + moves @ ahead).min(axis=0) for ahead in values]
        staged = [(renewal + produced[0][after]).min(axis=0), *produced[1:]]
        return np.array([np.minimum(produced[0], instance.setup_cost + staged[-1]), *staged[:-1]])

    return least_average_cost(backup, np.zeros((lead + 1, len(states)))) / step


def shock_profit(instance, steps=400, rates=201):
    """Appendix C of Drent et al. for one system or two, extrapolated from two step sizes."""
    base_rates = np.atleast_1d(instance.base_rate)
    systems, limit = len(base_rates), instance.failure_level
    choices = np.array(list(product(np.linspace(0, instance.max_rate, rates), repeat=systems)))
    states = np.array(list(product(range(limit + 1), repeat=systems)))
    speeds = choices[:, None] * (states < limit)
    if instance.demand:
        surplus = speeds.sum(axis=2) - instance.demand
        revenue = instance.bonus * np.maximum(surplus, 0) + instance.unit_penalty * np.minimum(surplus, 0)
    else:
        revenue = instance.revenue * speeds[:, :, 0] ** instance.revenue_exponent
    intensities = np.moveaxis(base_rates * speeds**instance.wear_exponent, 2, 0).copy()
    shape = (limit + 1,) * systems
    worse = [np.ravel_multi_index(np.minimum(states + each, limit).T, shape) for each in np.eye(systems, dtype=int)]
    costs = np.append(np.broadcast_to(instance.preventive_cost, limit), instance.failure_cost)

    def euler(count):
        values = -costs[states].sum(axis=1)
        for _ in range(count):
            gains = revenue - sum(each * (values - values[to]) for each, to in zip(intensities, worse, strict=True))
            values = values + instance.horizon / count * gains.max(axis=0)
        return values[0]

    return 2 * euler(2 * steps) - euler(steps)
