"""Any other solver that Pyomo finds, such as `glpk`, `gurobi` or `cplex`."""

import logging
import math
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo

from maintplan.errors import SolverError
from maintplan.mip.program import Outcome, Program
from maintplan.plans.run import Run

# Pyomo has no common name for these. A solver that is not listed keeps its own gap, and its bound says so.
_GAP_OPTIONS = {"gurobi": "MIPGap", "cplex": "mipgap", "glpk": "mipgap", "scip": "limits/gap", "highs": "mip_rel_gap"}
_Ended = pyo.TerminationCondition


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs to standard output, which belongs to `--json`."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def check(solver: str, options: Mapping[str, Any]) -> None:
    with _quiet():
        found = solver in pyo.SolverFactory and pyo.SolverFactory(solver).available(exception_flag=False)
    if not found:
        raise SolverError(f'Pyomo cannot find the solver "{solver}". Install it, or use highs or cbc.')


def solve(program: Program, run: Run, start: np.ndarray | None, hints: Mapping[str, Any]) -> Outcome:
    with run.building():
        model = _model(program, start, run)
    if model is None:
        return Outcome("infeasible")
    solver = pyo.SolverFactory(run.solver)
    gap = {option: run.gap / 2 for family, option in _GAP_OPTIONS.items() if family in run.solver}
    settings: dict[str, Any] = {"load_solutions": False, "options": gap | dict(run.solver_options)}
    if math.isfinite(run.remaining):
        settings["timelimit"] = math.ceil(run.remaining)
    if start is not None and getattr(solver, "warm_start_capable", bool)():
        settings["warmstart"] = True
    with _quiet():
        try:
            results = solver.solve(model, **settings)
        except subprocess.TimeoutExpired:
            return Outcome("stopped")
        except Exception as error:
            raise SolverError(f"The solver {run.solver} failed: {error}") from error
        ended = results.solver.termination_condition
        if ended in (_Ended.infeasible, _Ended.infeasibleOrUnbounded):
            return Outcome("infeasible")
        values = None
        if len(results.solution) and len(results.solution(0).variable):
            model.solutions.load_from(results)
            values = np.array([variable.value or 0.0 for variable in model.x.values()])
    bound = results.problem[0].lower_bound
    if ended == _Ended.optimal and values is not None and not program.integer.any():
        bound = pyo.value(model.cost)
    elif not program.integer.any() or not isinstance(bound, int | float):
        bound = None
    return Outcome("solved" if ended == _Ended.optimal else "stopped", values, bound)


def _model(program: Program, start: np.ndarray | None, run: Run) -> Any:
    """The program in Pyomo, or nothing if one of its empty rows cannot hold."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(program.cost)))
    x = list(model.x.values())
    for column, variable in enumerate(x):
        variable.domain = pyo.Integers if program.integer[column] else pyo.Reals
        variable.bounds = (float(program.lower[column]), float(program.upper[column]))
        variable.set_value(None if start is None else float(start[column]), skip_validation=True)
    model.cost = pyo.Objective(expr=pyo.quicksum(c * v for c, v in zip(program.cost.tolist(), x, strict=True)))
    model.cost.expr += program.offset
    model.rows = pyo.ConstraintList()
    starts, columns, values = program.starts.tolist(), program.columns.tolist(), program.values.tolist()
    for row, (lower, upper) in enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)):
        run.check()
        if entries := range(starts[row], starts[row + 1]):
            model.rows.add((lower, pyo.quicksum(values[entry] * x[columns[entry]] for entry in entries), upper))
        elif not lower <= 0 <= upper:
            return None
    return model
