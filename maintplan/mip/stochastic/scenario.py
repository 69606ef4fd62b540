"""One scenario of the flow model, as a program on arrays."""

import numpy as np

from maintplan.dp.stochastic.paths import Paths, UnitArcs
from maintplan.mip.paths import END, Arcs, follow, path_program
from maintplan.mip.solvers import solve_program
from maintplan.plans.run import Run, Stopped


def network(units: UnitArcs, components: int, periods: int) -> tuple[Arcs, np.ndarray]:
    """The arcs between numbered nodes, and the first node of each component."""

    def node(k: np.ndarray, rank: np.ndarray | int, period: np.ndarray | int) -> np.ndarray:
        return (k * (periods + 1) + rank) * periods + period

    stays = units.replaced == periods
    head = np.where(stays, END, node(units.component, units.rank + 1, units.replaced))
    tail, period = node(units.component, units.rank, units.installed), np.where(stays, END, units.replaced)
    return Arcs(units.component, tail, head, period, units.cost), node(np.arange(components), 0, 0)


def solve_scenario(paths: Paths, scenario: int, first: np.ndarray, run: Run) -> tuple[np.ndarray, float]:
    """The best replacements and a bound on their cost. `first` holds the penalties on keeping and replacing now."""
    system, periods, units = paths.scenarios.system, paths.periods, paths.arcs(scenario)
    cost = units.cost + np.where(units.rank == 0, first[(units.replaced == 0).astype(int), units.component], 0)
    units = UnitArcs(*(each[np.isfinite(cost)] for each in units._replace(cost=cost)))
    arcs, sources = network(units, len(system), periods)
    program = path_program(arcs, sources, system.members, np.outer(system.group_cost, np.ones(periods)))
    outcome = solve_program(program, run, hints={"mip_heuristic_run_feasibility_jump": False})
    if outcome.ended != "solved" or outcome.values is None or outcome.bound is None:
        raise Stopped
    return follow(arcs, sources, outcome.values, periods), outcome.bound
