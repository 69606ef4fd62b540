"""Kind `load-sharing`: its method, and optimal against equal sharing."""

from collections.abc import Callable, Mapping

from maintplan.dp.load_sharing import optimise
from maintplan.errors import MethodError
from maintplan.instances.load_sharing import LoadSharingInstance
from maintplan.methods.grid_check import check_grid
from maintplan.methods.kind import Comparison, Kind
from maintplan.methods.policies import compare_policies
from maintplan.plans.load_sharing.policy import LoadSharingPolicy
from maintplan.plans.result import Baseline, Result
from maintplan.plans.run import Run
from maintplan.plans.table import Share, Table
from maintplan.simulation.load_sharing import simulate


def _cost(instance: LoadSharingInstance, gap: float, run: Run) -> float:
    *_, last = optimise(instance, gap, run.check)
    return last.upper


def auto(instance: LoadSharingInstance, run: Run) -> None:
    found = None
    try:
        with run.phase("improving the policy", 0.75):  # The rest is for pricing it.
            for rounds, found in enumerate(optimise(instance, run.gap / 10, run.check), 1):
                run.prove(found.lower)
                run.details["convergence"] = {"rounds": rounds, "lower": found.lower, "upper": found.upper}
    finally:  # A time limit or Ctrl-C keeps the best policy so far.
        if found:
            run.offer(LoadSharingPolicy(instance, found.policy))
    cost, steers = run.plan.objective if run.plan else None, instance.policy == "optimal"
    small = 30 if instance.units == 2 else 10
    check_grid(instance, run, cost, lambda other: _cost(other, 1e-4, run), small=small, steers=steers, refine=2)


def baseline(instance: LoadSharingInstance, run: Run) -> Baseline | None:
    if instance.policy == "optimal":
        with run.phase("pricing equal sharing", 0.3):
            try:
                return Baseline("equal sharing", _cost(instance.replace(policy="equal"), 1e-7, run))
            except MethodError:
                return None
    return None


def compare(instance: LoadSharingInstance, _: object, solve: Callable[..., Result]) -> Comparison:
    def table(results: Mapping[str, Result]) -> Table:
        first = next(iter(results.values())).plan.objective
        rows = [
            (name, r.status, r.objective, Share((first - r.plan.objective) / abs(first or 1)), r.bound)
            for name, r in results.items()
        ]
        return Table("Policies", ("policy", "status", "cost per period", "saving", "bound"), rows)

    return compare_policies({name: instance.replace(policy=name) for name in ("equal", "optimal")}, solve, table)


KIND = Kind(
    methods={"auto": auto, "dp": auto},
    read_plan=LoadSharingPolicy.from_json,
    time_limit=120.0,
    baseline=baseline,
    compare=compare,
    simulate=simulate,
)
