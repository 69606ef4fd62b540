"""Cycles of a unit that is renewed inside a window. Idle spells and operating states are drawn, not averaged."""

import numpy as np

from maintplan.instances.window import WindowInstance
from maintplan.instances.window_costs import IdleSpells, OperatingStates
from maintplan.plans.run import Run

_BATCH = 200_000


def cost_rates(
    instance: WindowInstance, release: float, width: float, runs: int, cycles: int, run: Run, *, carry: bool = False
) -> np.ndarray:
    """Cost over time in each run. With `carry`, the operating state goes on from one cycle into the next."""
    rng = np.random.default_rng(run.seed)
    cost, time = np.zeros(runs), np.zeros(runs)
    lanes = 1 if carry else min(cycles, max(1, _BATCH // runs))
    chain = instance.preventive_cost
    state = None
    for done in range(0, cycles, lanes):
        run.check()
        size = runs * min(lanes, cycles - done)
        life = instance.lifetime.sample(rng, size)
        if isinstance(chain, OperatingStates):
            state = state if carry and state is not None else rng.choice(len(chain.costs), size, p=chain.shares)
            paid, length, state = _chain_cycles(instance, chain, release, width, life, state, rng, run)
        else:
            age = release + width * rng.random(size)
            paid = np.where(life < age, instance.failure, _preventive(instance, width, size, rng))
            length = np.minimum(life, age)
        cost += paid.reshape(runs, -1).sum(axis=1)
        time += length.reshape(runs, -1).sum(axis=1)
    return cost / time


def _preventive(instance: WindowInstance, width: float, size: int, rng: np.random.Generator) -> np.ndarray | float:
    if not isinstance(idle := instance.preventive_cost, IdleSpells):
        return instance.preventive(width)
    spells = rng.poisson(min(idle.rate * width, 1e18), size)
    longest = -idle.mean_length * np.log(-np.expm1(np.log1p(-rng.random(size)) / np.maximum(spells, 1)))
    return idle.floor + idle.downtime_cost * (idle.duration - longest * (spells > 0)).clip(0)


def _chain_cycles(
    instance: WindowInstance,
    chain: OperatingStates,
    release: float,
    width: float,
    life: np.ndarray,
    state: np.ndarray,
    rng: np.random.Generator,
    run: Run,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cost, the length and the last state of each cycle. The planner picks evenly among the cheapest moments."""
    rates, costs = chain.rates, np.array(chain.costs)
    leaving = -rates.diagonal()
    jumps = np.cumsum(rates.clip(0) / leaving[:, None], axis=1)[:, :-1]
    state, at_failure, chosen = state.copy(), state.copy(), state.copy()
    clock, age = np.zeros(len(life)), np.full(len(life), np.inf)
    cheapest, cheap_time = np.full(len(life), np.inf), np.zeros(len(life))
    live = np.arange(len(life))
    while len(live):
        run.check()
        now, here = clock[live], state[live]
        end = now + rng.standard_exponential(len(live)) / leaving[here]
        at_failure[live] = np.where(now <= life[live], here, at_failure[live])
        first, last = np.maximum(now, release), np.minimum(end, release + width)
        inside = (first <= last) & (costs[here] <= cheapest[live])
        rows, there, first, stay = live[inside], here[inside], first[inside], (last - first)[inside]
        cheap_time[rows] = np.where(costs[there] < cheapest[rows], 0, cheap_time[rows]) + stay
        cheapest[rows] = costs[there]
        taken = rng.random(len(rows)) * cheap_time[rows] <= stay
        age[rows[taken]], chosen[rows[taken]] = (first + stay * rng.random(len(rows)))[taken], there[taken]
        clock[live], state[live] = end, (rng.random(len(live))[:, None] > jumps[here]).sum(axis=1)
        live = live[(end <= release + width) & ((end <= life[live]) | (life[live] >= release))]
    failed = life < age
    failure_costs = np.array(chain.failure_costs or [instance.failure] * len(costs))
    paid = np.where(failed, failure_costs[at_failure], cheapest)
    return paid, np.minimum(life, age), np.where(failed, at_failure, chosen)
