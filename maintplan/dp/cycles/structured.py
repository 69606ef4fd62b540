"""The programme of the structured-set heuristic (van Dijkhuizen 1998, 3.7.2), for many basis intervals at once.

Each set-up has a period of its own, which divides those of its branches and its jobs:

    g_i(k) = min over the multiples l of k of [ cost_i / (l t) + sum over its jobs and branches of g(l) ].

The source searches l outwards between bounds. Filling the whole table gives the same optimum, and suits arrays.
"""

import numpy as np

from maintplan.analytic.cycles.problem import Cycles
from maintplan.dp.cycles.ladder import Ladder
from maintplan.plans.run import Run


def structured(problem: Cycles, bases: np.ndarray, ladder: Ladder, run: Run) -> tuple[np.ndarray, np.ndarray]:
    """For each basis interval, the programme's cost and the jobs' periods.

    A job with set-ups in several branches is split among them, and takes the shortest period of its parts.
    """
    if barred := int(ladder.periods[0] > 1):  # A set-up may have the period 1 even if no job may.
        ladder = Ladder.of((1, *ladder.periods[:-1].tolist()))
    tree, periods = problem.tree, ladder.periods[:, None, None]
    job, node, _ = problem.links
    rates = problem.rates.at(bases[:, None], periods)  # By period, basis and job.
    rates[:barred] = np.inf
    run.check()
    table = problem.by_node(ladder.over_multiples(rates))
    table[:-1] += tree.cost / (periods[:-1] * bases[:, None])
    for level in tree.levels[:0:-1]:
        run.check()
        parents = tree.parent[level]
        starts = np.flatnonzero(np.diff(parents, prepend=-1))
        table[..., parents[starts]] += np.add.reduceat(ladder.over_multiples(table[..., level]), starts, axis=-1)
    chosen = np.ones((len(bases), len(tree)), int)
    for level in tree.levels[1:]:
        chosen[:, level] = ladder.best_multiple(table[..., level], chosen[:, tree.parent[level]])
    table_of_links = rates if problem.is_tree else rates[..., job]
    parts = ladder.best_multiple(table_of_links, chosen[:, node])
    if not problem.is_tree:
        never = np.iinfo(int).max
        parts = np.minimum.reduceat(
            np.where(parts > 0, parts, never), np.searchsorted(job, range(len(problem))), axis=1
        )
        parts[parts == never] = 0
    return problem.constant + table[0, :, 0], parts
