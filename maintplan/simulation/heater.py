"""Cycles of a heater, job by job, with a bath that cools smoothly. Service times are gamma distributed."""

import numpy as np

from maintplan.errors import MethodError
from maintplan.plans.heater.cycle import heating_after
from maintplan.plans.heater.policy import HeaterPolicy
from maintplan.plans.result import Result
from maintplan.plans.run import Run
from maintplan.simulation.estimates import Estimate, Simulation

MAX_CYCLES, MAX_JOBS = 5_000_000, 200_000_000


def simulate(result: Result, *, runs: int | None, periods: int | None, run: Run) -> Simulation:
    """`periods` is the number of cycles in each run."""
    policy, bath = result.plan, result.plan.instance
    jobs = max(1.0, bath.arrival_rate * policy.means.time)
    runs, cycles = runs or 20, periods or max(50, int(100_000 / jobs))
    if runs * cycles > min(MAX_CYCLES, MAX_JOBS / jobs):
        raise MethodError(
            f"That makes {runs * cycles:,} cycles with {runs * cycles * jobs:,.0f} jobs. The limits are "
            f"{MAX_CYCLES:,} and {MAX_JOBS:,}. Give fewer --runs or --periods."
        )
    time, cost = (each.reshape(runs, cycles).sum(axis=1) for each in _cycles(policy, runs * cycles, run))
    rate = cost.sum() / time.sum()  # A mean of the runs' own ratios would be biased if they are short.
    notes = [f"Each run has {cycles:,} cycles."]
    if bath.gridded and policy.rule != "always-on":
        notes.append("The simulated bath cools smoothly, so the cost on the grid may lie just outside the interval.")
    return Simulation(
        kind="heater",
        unit=policy.unit,
        runs=runs,
        seed=run.seed,
        estimates={policy.rule: Estimate.of(rate + (cost - rate * time) / time.mean())},
        exact=policy.objective,
        notes=tuple(notes),
    )


def _cycles(policy: HeaterPolicy, size: int, run: Run) -> tuple[np.ndarray, np.ndarray]:
    bath, rng = policy.instance, np.random.default_rng(run.seed)
    time, job_time, queue = np.zeros(size), np.zeros(size), np.zeros(size, int)

    def let_pass(cycles: np.ndarray, span: np.ndarray) -> None:
        arrivals = rng.poisson(bath.arrival_rate * span)
        time[cycles] += span
        job_time[cycles] += (queue[cycles] + arrivals / 2) * span  # Given their number, they come at uniform times.
        queue[cycles] += arrivals

    live = np.arange(size)
    while len(live):
        run.check()
        now, waiting = time[live], int(queue[live[0]])
        arrival, switch = now + rng.exponential(1 / bath.arrival_rate, len(live)), _switch(policy, waiting, now)
        time[live] = np.minimum(arrival, switch)
        job_time[live] += waiting * (time[live] - now)
        live = live[arrival < switch]
        queue[live] += 1
    if policy.rule == "always-on":
        energy = bath.holding_power * time
    else:
        let_pass(np.arange(size), heating := heating_after(bath, time))
        energy = bath.power * heating
    hot_from, live, scv = time.copy(), np.flatnonzero(queue), bath.service_scv
    while len(live):
        run.check()
        let_pass(live, (rng.gamma(1 / scv, scv, len(live)) if scv else np.ones(len(live))) / bath.service_rate)
        queue[live] -= 1
        live = live[queue[live] > 0]
    return time, bath.waiting_cost * job_time + bath.energy_price * (energy + bath.holding_power * (time - hot_from))


def _switch(policy: HeaterPolicy, queue: int, now: np.ndarray) -> np.ndarray:
    """When the wait ends if no further job arrives."""
    bath = policy.instance
    if policy.cooling_time:
        return np.full(len(now), policy.cooling_time)
    if not policy.thresholds:
        return now if queue >= (policy.queue_threshold or 1) else now + np.inf
    levels = np.arange(bath.steps + 1)
    reached = np.log(bath.steps / (levels + 0.5)) / bath.cooling_rate  # The nearest level counts.
    first = np.minimum.accumulate(np.where(queue >= np.array(policy.thresholds), reached, np.inf))
    return np.maximum(now, first[np.rint(bath.steps * np.exp(-bath.cooling_rate * now)).astype(int)])
