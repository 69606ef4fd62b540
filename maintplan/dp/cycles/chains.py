"""The best chain of periods, each dividing the next. It needs no tree, so a job may have set-ups in many branches.

On a chain a set-up is due exactly with its most frequent job, which can therefore pay for it. Under hard limits each
job takes the longest period that fits, and the best chain is a shortest path. A job with a cost curve is treated as if
it had a limit somewhat past its interval in (R). Parts that share only set-ups that are always due get a chain each.
"""

from functools import lru_cache

import networkx as nx
import numpy as np

from maintplan.analytic.cycles.problem import Cycles
from maintplan.analytic.cycles.rates import SLACK
from maintplan.dp.cycles.ladder import Ladder
from maintplan.plans.run import Run

_STRETCH = 1.35


class Chains:
    def __init__(self, problem: Cycles, intervals: np.ndarray, run: Run) -> None:
        """`intervals` are those of the jobs in (R)."""
        self.problem, self.run = problem, run
        self.limit = np.minimum(problem.rates.cap, _STRETCH * intervals)
        self.jobs = np.flatnonzero(np.isfinite(self.limit))
        self.leader: dict[int, int] = {}
        for job in self.jobs[np.argsort(-self.limit[self.jobs], kind="stable")].tolist():
            self.leader.update(dict.fromkeys(problem.paths[job], job))
        paid = problem.tree.cost[list(self.leader)]
        self.weight = problem.rates.cost + np.bincount(np.array(list(self.leader.values()), int), paid, len(problem))

    def periods(self, basis: float, dense: int, *, by_part: bool) -> np.ndarray:
        most = np.maximum(np.floor(np.minimum(self.limit / basis * SLACK, 1e12)), 1).astype(int)
        periods = np.zeros(len(most), int)
        for jobs in self._parts(most) if by_part else [self.jobs]:
            self.run.check()
            if most[jobs].min() == (longest := int(most[jobs].max())):
                periods[jobs] = longest
                continue
            chain = _best_chain(1 << longest.bit_length(), dense, most[jobs], self.weight[jobs])
            periods[jobs] = chain[np.searchsorted(chain, most[jobs], side="right") - 1]
        return periods

    def _parts(self, most: np.ndarray) -> list[np.ndarray]:
        parts = nx.utils.UnionFind(self.jobs.tolist())
        for job in self.jobs.tolist():
            parts.union(job, *(self.leader[node] for node in self.problem.paths[job] if most[self.leader[node]] > 1))
        return [np.array(sorted(part)) for part in parts.to_sets()]


def _best_chain(longest: int, dense: int, most: np.ndarray, weight: np.ndarray) -> np.ndarray:
    values, blocks = _multiples(longest, dense)
    # The weight of the jobs that cannot take each period.
    before = np.append(0.0, np.bincount(np.searchsorted(values, most, side="right") - 1, weight, len(values)).cumsum())
    best = (before[-1] - before[:-1]) / values
    for rows, starts, short, long in blocks:
        onwards = (before[long] - before[short]) / values[short] + best[long]
        best[rows] = np.minimum(best[rows], np.minimum.reduceat(onwards, starts))
    chain = [int(best[values <= most.min()].argmin())]
    while len(later := np.flatnonzero((values % values[chain[-1]] == 0) & (values <= most.max()))[1:]):
        chain.append(later[((before[later] - before[chain[-1]]) / values[chain[-1]] + best[later]).argmin()])
    return values[chain]


@lru_cache(maxsize=64)
def _multiples(longest: int, dense: int) -> tuple[np.ndarray, list[tuple[np.ndarray, ...]]]:
    """The periods, and all pairs of one and a multiple, in blocks whose multiples lie in earlier blocks."""
    values = Ladder.up_to(longest, dense).periods[:-1]
    blocks: list[tuple[np.ndarray, ...]] = []
    for power in range(longest.bit_length() - 2, -1, -1):
        rows = np.flatnonzero(values >> power == 1)
        multiples = [np.flatnonzero(values % values[row] == 0)[1:] for row in rows]
        sizes = np.array([len(each) for each in multiples])
        if sizes.any():
            starts = (sizes.cumsum() - sizes)[sizes > 0]
            blocks.append((rows[sizes > 0], starts, np.repeat(rows, sizes), np.concatenate(multiples)))
    return values, blocks
