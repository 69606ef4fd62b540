"""Branch and bound over LPs, for binary programs in which we know which variables matter most.

On trees of set-ups, branching near the root first proves in tens of nodes what a general solver does not in minutes.
"""

import heapq
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from maintplan.mip.program import Program
from maintplan.mip.solvers.highs import Relaxation
from maintplan.plans.run import Run


def branch_and_bound(
    program: Program, weights: np.ndarray, run: Run, *, visit: Callable[[np.ndarray, bool], None], most_nodes: int
) -> None:
    """Raise the run's bound, best node first. The run must hold a plan.

    `visit(values, is_first)` is shown each LP solution, and must offer a plan at least as good if it is whole.
    """
    relaxation = Relaxation(program, run)
    order = count()
    nodes: list[tuple[float, int, dict[int, float], Any]] = [(-np.inf, next(order), {}, None)]
    pruned = np.inf  # The least bound among the nodes that were closed.
    for _ in range(most_nodes):
        assert run.plan
        bound, _, fixed, basis = heapq.heappop(nodes)
        cutoff = run.plan.objective * (1 - min(run.gap, 1e-6) / 1000)
        outcome, basis = relaxation.solve(fixed, basis, cutoff)
        if outcome.ended == "stopped":
            run.check()
            return
        if outcome.values is None or outcome.bound is None:
            pruned = min(pruned, run.plan.objective)
        else:
            visit(outcome.values, not fixed)
            fraction = np.minimum(outcome.values, 1 - outcome.values) * program.integer
            if fraction.max() < 1e-7:
                pruned = min(pruned, outcome.bound)
            else:
                column = int(np.argmax(np.where(fraction < 1e-7, -1, fraction * weights)))
                for value in (1.0, 0.0):
                    heapq.heappush(nodes, (max(bound, outcome.bound), next(order), fixed | {column: value}, basis))
        run.prove(min(pruned, run.plan.objective, nodes[0][0] if nodes else np.inf))
        if run.proven or not nodes:
            return
