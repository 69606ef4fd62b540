"""A mixed-integer linear program as arrays: what every solver is handed, and what it hands back."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from maintplan.errors import InputError
from maintplan.plans.run import Run


@dataclass(frozen=True)
class Program:
    """Minimise cost . x + offset with row_lower <= A x <= row_upper. `starts` compresses the rows of A."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    offset: float = 0.0

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    @cached_property
    def scale(self) -> float:
        """A power of two that brings typical costs near 100. Solvers' tolerances are absolute, and money is not."""
        if not len(sizes := np.abs(self.cost[self.cost != 0])):
            return 1.0
        return 2.0 ** math.floor(min(7 - np.log2(sizes).mean(), 40 - math.log2(sizes.max())))

    def scaled(self) -> "Program":
        return replace(self, cost=self.cost * self.scale, offset=self.offset * self.scale)


@dataclass(frozen=True)
class Outcome:
    """Why the solver ended, apart from what it has: a solver that was `stopped` may hold a solution and a bound."""

    ended: Literal["solved", "stopped", "infeasible"]
    values: np.ndarray | None = None
    bound: float | None = None
    objective: float | None = None
    reduced_costs: np.ndarray | None = field(default=None, repr=False)  # Of an LP; from HiGHS only.


def compile_model(model: Any, run: Run) -> tuple[Program, list[Any], int]:
    """A Pyomo model as a program, with the variable of each column and the sign that made it a minimum."""
    from pyomo.core import Constraint, Objective, SOSConstraint
    from pyomo.repn import generate_standard_repn

    variables: list[Any] = []
    column_of: dict[int, int] = {}

    def linear(part: Any, expression: Any) -> tuple[list[int], Any, float]:
        terms = generate_standard_repn(expression, quadratic=False)
        if terms.nonlinear_expr is not None:
            raise InputError(f"{part.name} is not linear. Write it with linear terms and binary variables.")
        for variable in terms.linear_vars:
            if id(variable) not in column_of:
                column_of[id(variable)] = len(variables)
                variables.append(variable)
        return [column_of[id(variable)] for variable in terms.linear_vars], terms.linear_coefs, terms.constant

    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1 or any(True for _ in model.component_data_objects(SOSConstraint, active=True)):
        raise InputError("The model must have exactly one active objective, and no SOS constraints.")
    sign = 1 if objectives[0].is_minimizing() else -1
    priced, prices, offset = linear(objectives[0], objectives[0].expr)

    starts, columns, values, sides = [0], [], [], []
    for constraint in model.component_data_objects(Constraint, active=True):
        if len(starts) % 1000 == 0:
            run.check()
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        row, coefficients, constant = linear(constraint, body)
        columns += row
        values += coefficients
        starts.append(len(columns))
        sides.append((_side(lower, -1) - constant, _side(upper, 1) - constant))

    cost = np.zeros(len(variables))
    cost[priced] = sign * np.array(prices, float)
    bounds = np.array([(_side(lower, -1), _side(upper, 1)) for lower, upper in (v.bounds for v in variables)])
    bounds, limits = bounds.reshape(-1, 2), np.array(sides, float).reshape(-1, 2)
    program = Program(
        cost=cost,
        lower=bounds[:, 0],
        upper=bounds[:, 1],
        integer=np.array([variable.is_integer() for variable in variables], bool),
        starts=np.array(starts),
        columns=np.array(columns, int),
        values=np.array(values, float),
        row_lower=limits[:, 0],
        row_upper=limits[:, 1],
        offset=sign * float(offset),
    )
    return program, variables, sign


def _side(value: float | None, direction: int) -> float:
    return direction * math.inf if value is None else float(value)
