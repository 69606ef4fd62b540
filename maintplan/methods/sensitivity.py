"""Whether a plan stays best when the set-up costs, which are often rough guesses, are halved or doubled."""

from dataclasses import replace
from typing import Any

from maintplan.errors import MethodError
from maintplan.instances.jobs import JobList
from maintplan.methods.solve import repriced, solve
from maintplan.plans.result import Result, plan_of
from maintplan.plans.run import PROOF_GAP
from maintplan.plans.table import number, percent

_SECONDS = 10.0


def explain(result: Result, **settings: Any) -> Result:
    """The result with notes on how its plan fares at half and at twice the set-up costs.

    That takes two more solves of at most ten seconds each, with these `settings` of `solve`.
    """
    instance, plan = result.instance, plan_of(result)
    if not isinstance(instance, JobList):
        raise MethodError(f"Only plans for task lists are explained, and this one is of kind {result.kind}.")
    settings = settings | {"method": "auto", "time_limit": min(settings.get("time_limit") or _SECONDS, _SECONDS)}
    notes, rows = [], []
    for word, factor in (("halved", 0.5), ("doubled", 2.0)):
        if result.stopped == "interrupted" or not instance.setups:
            break
        changed = instance.replace(setups=[setup.replace(cost=setup.cost * factor) for setup in instance.setups])
        same = repriced(changed, plan, "The plan")
        best = solve(changed, **settings, start=same)
        loss = max(0.0, same.objective - best.plan.objective)
        if loss > PROOF_GAP * same.objective:
            finding = f"another plan is cheaper by {number(loss)} ({percent(loss / same.objective)})"
        else:
            finding = "this plan stays best" if best.status == "optimal" else "no better plan was found"
        notes.append(f"With set-up costs {word}, {finding}.")
        rows.append(
            {"factor": factor, "objective": same.objective, "best": best.objective, "proven": best.status == "optimal"}
        )
        if best.stopped == "interrupted":
            result = replace(result, stopped="interrupted")
    return replace(result, notes=(*result.notes, *notes), details={**result.details, "sensitivity": rows})
