"""Kind `heater`: its methods, and its classes of policy side by side."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import get_args

import numpy as np

from maintplan.dp.heater import best_queue, best_thresholds, best_wait
from maintplan.errors import MethodError
from maintplan.instances.heater import HeaterInstance, Rule
from maintplan.methods.kind import Comparison, Kind
from maintplan.methods.policies import compare_policies
from maintplan.plans.heater import cycle
from maintplan.plans.heater.policy import HeaterPolicy
from maintplan.plans.result import Baseline, Result
from maintplan.plans.run import Run
from maintplan.plans.table import Share, Table
from maintplan.simulation.heater import simulate


def auto(bath: HeaterInstance, run: Run) -> None:
    if bath.temperature_threshold:
        plan = HeaterPolicy.at_temperature(bath, bath.temperature_threshold)
    else:
        plan = HeaterPolicy(bath, bath.queue_threshold or None)
    run.offer(plan)
    if bath.policy == "always-on" or bath.temperature_threshold or bath.queue_threshold is not None:
        run.prove(plan.objective)
    else:
        run.prove({"queue": _queue, "temperature": _temperature, "both": _both}[bath.policy](bath, plan.objective, run))


def _offer(plan: HeaterPolicy, run: Run) -> float:
    run.offer(plan)
    return plan.objective


def _queue(bath: HeaterInstance, rate: float, run: Run) -> float:
    on_grid = cycle.by_queue_on_grid(bath)

    def rates(queues: np.ndarray) -> np.ndarray:
        if not bath.gridded:
            return cycle.by_queue(bath, queues).rate(bath)
        cycle.check_size(bath, int(queues[-1]))
        return np.array([next(on_grid).rate(bath) for _ in queues])

    return _offer(HeaterPolicy(bath, best_queue(bath, rate, rates, run.check) or None), run)


def _temperature(bath: HeaterInstance, rate: float, run: Run) -> float:
    if bath.gridded:
        level = int(cycle.by_level(bath).rate(bath).argmin())
        # Level 0 stands for all below half a step; a smooth bath never gets to 0 itself.
        return min(rate, _offer(HeaterPolicy.at_temperature(bath, max(level, 0.25) * bath.step), run))
    wait, bound = best_wait(bath, rate, max(run.gap / 10, 5e-10), run.check)
    run.offer(HeaterPolicy(bath, cooling_time=wait))
    return bound


def _both(bath: HeaterInstance, rate: float, run: Run) -> float:
    """Dinkelbach's iteration: if the best policy against a cost rate does not beat that rate, none does."""
    mean_wait(bath, run)
    rate = run.plan.objective if run.plan else rate
    while True:
        thresholds = tuple(best_thresholds(bath, rate, run.check).tolist())
        if (found := _offer(HeaterPolicy(bath, thresholds=thresholds), run)) >= rate * (1 - 1e-12):
            return min(rate, found)
        rate = found


def _approximate(bath: HeaterInstance, rates: Callable[[np.ndarray], np.ndarray], run: Run) -> int:
    """The best threshold from 1 up by `rates`. Whether it beats always-on is left to the exact costs."""
    if bath.policy not in ("queue", "both") or bath.queue_threshold is not None:
        raise MethodError('This method chooses a queue threshold. Use auto, or the policy "queue" with none given.')
    run.offer(HeaterPolicy(bath))
    queue = best_queue(bath, float(rates(np.ones(1))[0]), rates, run.check) or 1
    run.offer(HeaterPolicy(bath, queue))
    return queue


def mean_wait(bath: HeaterInstance, run: Run) -> None:
    """Remark 6.1: the threshold that would be best if the wait for it always took its mean."""

    def rates(queues: np.ndarray) -> np.ndarray:
        return cycle.at_queue(bath, queues, cycle.heating_after(bath, queues / bath.arrival_rate)).rate(bath)

    _approximate(bath, rates, run)


def fluid(bath: HeaterInstance, run: Run) -> None:
    """The whole threshold that is best for an even flow of work, priced in the queue with random arrivals."""
    holding = bath.energy_price * bath.holding_power
    # The fluid lacks the queue that chance causes in a hot bath. With that added, the same bound on the search holds.
    chance = cycle.always_on(bath).rate(bath) - holding
    queue = _approximate(bath, lambda queues: cycle.fluid(bath, queues).rate(bath) + chance, run)
    run.details["fluid_cost"] = min(float(cycle.fluid(bath, queue).rate(bath)), holding)


def baseline(bath: HeaterInstance, run: Run) -> Baseline | None:
    return None if bath.policy == "always-on" else Baseline("a heater that is always on", HeaterPolicy(bath).objective)


def compare(bath: HeaterInstance, _: object, solve: Callable[..., Result]) -> Comparison:
    free = {"queue_threshold": None, "temperature_threshold": None}
    variants = {rule: bath.replace(policy=rule, **free) for rule in get_args(Rule)}
    variants["fluid"] = variants["queue"].replace()
    if bath.queue_threshold is not None or bath.temperature_threshold:
        variants["as given"] = bath

    def table(results: Mapping[str, Result]) -> Table:
        on = HeaterPolicy(bath)
        rows = [
            (name, r.status, r.objective, Share(1 - r.plan.objective / on.objective), r.plan.when)
            for name, r in results.items()
        ]
        return Table("Policies", ("policy", "status", on.unit, "saving", "heater on"), rows)

    def solve_one(variant: HeaterInstance) -> Result:
        return solve(variant, "fluid" if variant is variants["fluid"] else "auto")

    gridded = "Every policy is" if bath.on_grid else 'The policy "both" is'
    note = f"{gridded} priced on a grid of {bath.steps:,} temperature steps."
    return replace(compare_policies(variants, solve_one, table), notes=(note,))  # The table has the policies' notes.


KIND = Kind(
    methods={"auto": auto, "fluid": fluid, "mean-wait": mean_wait},
    read_plan=HeaterPolicy.from_json,
    baseline=baseline,
    compare=compare,
    simulate=simulate,
)
