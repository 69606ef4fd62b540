"""`evaluate`: price and check someone's own plan."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from maintplan.errors import InputError
from maintplan.instances.base import Instance
from maintplan.instances.jobs import JobList
from maintplan.instances.readers import is_document
from maintplan.instances.readers.document import read_document
from maintplan.instances.readers.plan_sheet import read_plan_sheet
from maintplan.methods.kind import kind_of
from maintplan.methods.sensitivity import explain
from maintplan.methods.solve import as_instance, repriced, solve
from maintplan.plans.result import Result, verdict
from maintplan.plans.run import PROOF_GAP, Run, Stopped
from maintplan.plans.table import number, percent

_MOVES_SECONDS = 10.0


def evaluate(instance: Any, plan: Any, **settings: Any) -> Result:
    """The result of a plan of your own, with its distance from the optimum and the moves that gain the most.

    `plan` is a plan, a result, a dictionary like a plan's JSON, or the path of a sheet or a JSON file with one.
    `settings` are those of `solve`, which finds the optimum. A plan that breaks a rule has the status `infeasible`.
    """
    instance = as_instance(instance)
    kind = kind_of(instance.kind)
    own = repriced(instance, _plan_data(instance, plan), "The plan")
    broken = own.violations()
    best = solve(instance, **settings, start=None if broken else own)
    result = replace(
        best, method="evaluate", plan=own, notes=(), details={"optimum": best.objective, "violations": broken}
    )
    if best.plan is None:
        return replace(result, status="infeasible", reason=" ".join(broken), notes=(verdict(best),))
    name = "The optimum" if best.status == "optimal" else "The best plan found"
    if broken:
        note = f"{name} that keeps to all rules has a {own.unit} of {number(best.plan.objective)}."
        more = f" And {len(broken) - 20:,} more; --json lists them all." if len(broken) > 20 else ""
        return replace(result, status="infeasible", bound=None, reason=" ".join(broken[:20]) + more, notes=(note,))

    excess = abs(own.objective - best.plan.objective)
    notes, details = [], {**result.details, "excess": excess}
    if excess > PROOF_GAP * abs(own.objective):
        share = percent(excess / abs(own.objective or excess))
        notes.append(f"{name}, {number(best.plan.objective)}, is better by {number(excess)} ({share}).")
        result = replace(result, status="feasible")
        moves = []
        with suppress(Stopped):
            moves = kind.moves(own, Run(_MOVES_SECONDS)) if kind.moves and best.stopped != "interrupted" else []
        notes += [f"{move.text}: saves {number(move.gain)}." for move in moves]
        details["moves"] = [{"move": move.text, "jobs": list(move.jobs), "gain": move.gain} for move in moves]
    result = replace(result, notes=tuple(notes), details=details)
    return explain(result, **settings) if isinstance(instance, JobList) else result


def _plan_data(instance: Instance, plan: Any) -> Any:
    if isinstance(plan, str | os.PathLike):
        if is_document(path := Path(plan)):
            plan = read_document(path)
        elif isinstance(instance, JobList) and instance.kind in ("direct", "indirect"):
            return read_plan_sheet(path, instance, {})
        else:
            raise InputError(
                f"{path}: a plan of kind {instance.kind} is read from JSON. Edit that of solve --out plan.json."
            )
    if isinstance(plan, Result):
        return plan.plan
    return plan.get("plan", plan) if isinstance(plan, Mapping) else plan
