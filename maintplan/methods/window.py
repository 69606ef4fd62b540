"""Kind `window`: its table of methods."""

import math

from maintplan.analytic.window import branch_and_bound
from maintplan.errors import MethodError
from maintplan.instances.window import WindowInstance
from maintplan.instances.window_costs import OperatingStates
from maintplan.methods.kind import Kind
from maintplan.plans.result import Baseline, Result
from maintplan.plans.run import Run
from maintplan.plans.window import WindowPlan
from maintplan.simulation.estimates import Estimate, Simulation
from maintplan.simulation.window import cost_rates

MAX_STEPS = 2e9


def _age_plan(instance: WindowInstance) -> WindowPlan:
    return WindowPlan(instance, None, None).rivals["age replacement"]


def age_replacement(instance: WindowInstance, run: Run) -> None:
    run.offer(_age_plan(instance))


def run_to_failure(instance: WindowInstance, run: Run) -> None:
    run.offer(WindowPlan(instance, None, None))


def baseline(instance: WindowInstance, run: Run) -> Baseline:
    plan = _age_plan(instance)
    return Baseline("running to failure" if plan.due is None else "the best fixed age", plan.objective)


def simulate(result: Result, *, runs: int | None, periods: int | None, run: Run) -> Simulation:
    """`periods` is the number of cycles in each run."""
    plan, instance = result.plan, result.plan.instance
    chain = instance.preventive_cost
    is_chain = isinstance(chain, OperatingStates)
    life = max(instance.lifetime.moment(1), plan.due or 0.0)
    steps = 1 - life * float(chain.rates.diagonal() @ chain.shares) if is_chain else 1
    runs = runs or 200
    cycles = periods or (max(50, min(1000, int(2e4 / steps))) if is_chain else 5000)
    if runs * cycles * steps > MAX_STEPS:
        raise MethodError(
            f"This would draw {runs * cycles * steps:.2g} events, and the limit is {MAX_STEPS:.0g}. "
            "Give fewer --runs or --periods."
        )

    def estimate(policy: WindowPlan, carry: bool = False) -> Estimate:
        release = math.inf if policy.release is None else policy.release
        return Estimate.of(cost_rates(instance, release, policy.width, runs, cycles, run, carry=carry))

    estimates = {"this plan": estimate(plan)} | {name: estimate(rival) for name, rival in plan.rivals.items()}
    notes = [f"Each run has {cycles:,} cycles."]
    if is_chain:
        if steps < 50:  # A quicker chain has forgotten its state by the next window.
            estimates["this plan, with the operating state carried over"] = estimate(plan, carry=True)
        notes.append(
            "The cheapest moment is not quite evenly spread over the window, as the computed value takes it to be."
        )
    return Simulation(
        kind="window",
        unit=plan.unit,
        runs=runs,
        seed=run.seed,
        estimates=estimates,
        exact=plan.objective,
        notes=tuple(notes),
    )


KIND = Kind(
    methods={
        "auto": branch_and_bound,
        "branch-and-bound": branch_and_bound,
        "age-replacement": age_replacement,
        "run-to-failure": run_to_failure,
    },
    read_plan=WindowPlan.from_json,
    time_limit=30.0,
    baseline=baseline,
    simulate=simulate,
)
