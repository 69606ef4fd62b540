"""The solver adapter: HiGHS, CBC, or any other solver that Pyomo finds."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from maintplan.mip.program import Outcome, Program, compile_model
from maintplan.plans.run import Run

GRACE_SECONDS = 1.0  # How long a solver that is told to stop may take to hand over what it has.


def _backend(solver: str) -> Any:
    return import_module(f"maintplan.mip.solvers.{solver if solver in ('highs', 'cbc') else 'other'}")


def check_solver(solver: str, options: Mapping[str, Any]) -> None:
    """Refuse a missing solver or a misspelt option, even if the method at hand would not have called it."""
    if solver != "highs" or options:
        _backend(solver).check(solver, options)


def solve_program(
    program: Program, run: Run, *, start: np.ndarray | None = None, hints: Mapping[str, Any] | None = None
) -> Outcome:
    """Solve within the run's time and gap. `start` is a warm start, and `hints` are tuning options for HiGHS.

    After Ctrl-C this still returns the solver's best solution, and the run's next `check` stops.
    """
    run.check()
    if not len(program.cost):
        fits = (program.row_lower <= 1e-9).all() and (program.row_upper >= -1e-9).all()
        return Outcome("solved", program.cost, program.offset, program.offset) if fits else Outcome("infeasible")
    scale = program.scale
    outcome: Outcome = _backend(run.solver).solve(program.scaled(), run, start, hints or {})
    run.cut_short |= outcome.ended == "stopped"
    values = None if outcome.values is None else np.where(program.integer, outcome.values.round(), outcome.values)
    return Outcome(
        outcome.ended,
        values,
        outcome.bound / scale if outcome.bound is not None and abs(outcome.bound) < 1e29 else None,
        None if values is None else float(program.cost @ values) + program.offset,
        None if outcome.reduced_costs is None else outcome.reduced_costs / scale,
    )


def solve_model(
    model: Any, run: Run, *, relax: bool = False, warm_start: bool = False, hints: Mapping[str, Any] | None = None
) -> Outcome:
    """Solve a Pyomo model, or with `relax` its LP relaxation, and leave the solution in its variables.

    With `warm_start`, the values that the variables hold are the start; those without one count as 0.
    """
    with run.building():
        program, variables, sign = compile_model(model, run)
    start = np.array([variable.value or 0.0 for variable in variables], float) if warm_start and not relax else None
    outcome = solve_program(program.relaxed() if relax else program, run, start=start, hints=hints)
    if outcome.values is not None:
        for variable, value in zip(variables, outcome.values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    bound, objective = (None if value is None else sign * value for value in (outcome.bound, outcome.objective))
    return replace(outcome, bound=bound, objective=objective)
