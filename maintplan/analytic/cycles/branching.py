"""Branch and bound for problem (Q), over the ratios between the jobs' intervals and ranges of the basis interval.

Jobs are placed one by one, the most frequent first. Those placed have whole periods on a common basis g, of which some
ranges are still open. The next job runs at p/q times g, and the basis becomes g/q. It meets the others at one turn in q
at most, so large q pay for their set-ups nearly in full and fall to the bound. The jobs still to come are bounded by
(R) on the set-ups that no placed job needs. Every cycle lies in some branch, whether or not a job has the period 1.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintplan.analytic.cycles.problem import Cycle, Cycles
from maintplan.analytic.cycles.ranges import Ranges
from maintplan.analytic.cycles.rates import SLACK
from maintplan.plans.coincidence import Periods, correction_factor, joined
from maintplan.plans.run import Run

_MOST_PARTS = 48  # The largest q.
_MOST_RATIOS = 600
_MOST_RANGES = 40_000


class _Node(NamedTuple):
    """`periods` are those of the jobs placed, with 0 for any interval past the ranges, and `due` those of the set-ups.

    The basis lies in one of the ranges from `low` to `high`, where those jobs cost at least `jobs`.
    """

    periods: tuple[int, ...]
    due: dict[int, Periods]
    setups: float
    low: np.ndarray
    high: np.ndarray
    jobs: np.ndarray


class Branching:
    """Improves on the cycle `best`. `given_up` is the least bound of the branches that were closed in any way."""

    def __init__(self, ranges: Ranges, intervals: np.ndarray, best: Cycle, run: Run) -> None:
        self.ranges, self.best, self.run = ranges, best, run
        self.problem: Cycles = ranges.problem
        self.order = np.argsort(intervals, kind="stable")
        self.costs = self.problem.tree.cost.tolist()
        self.given_up = math.inf
        self.work = 0
        self.to_come = [0.0]  # By the number of jobs placed, from one up.
        costs, waiting = self.problem.tree.cost.copy(), np.ones(len(self.order), bool)
        for job in self.order:
            costs[self.problem.paths[job]], waiting[job] = 0.0, False
            self.to_come.append(self.problem.constant + (ranges.nested(costs, waiting) if waiting.any() else 0.0))

    @property
    def cutoff(self) -> float:
        return self.best.cost * (1 - self.run.gap / 2)

    def search(self, work: int) -> float:
        """A bound on every cycle, after at most about `work` branches."""
        number = itertools.count()
        heap = [(-math.inf, next(number), _Node((), {}, 0.0, np.ones(1), np.ones(1), np.zeros(1)))]
        while heap and heap[0][0] < self.cutoff and self.work < work:
            self.run.check()
            bound, _, node = heapq.heappop(heap)
            if len(node.periods) == len(self.order):
                self._give_up(max(bound, self._leaf(node)))
                continue
            for child in self._children(node):
                bounds = child.jobs + child.setups / child.high + self.to_come[len(child.periods)]
                if (is_open := bounds < self.cutoff).any():
                    kept = _Node(*child[:3], *(each[is_open] for each in child[3:]))
                    heapq.heappush(heap, (max(bound, float(bounds.min())), next(number), kept))
                self._give_up(float(bounds[~is_open].min(initial=math.inf)))
        return min(self.given_up, heap[0][0] if heap else math.inf, self.best.cost)

    def _give_up(self, bound: float) -> None:
        self.given_up = min(self.given_up, bound)

    def _children(self, node: _Node) -> Iterator[_Node]:
        problem, ranges, job = self.problem, self.ranges, int(self.order[len(node.periods)])
        floors, path = ranges.floors[:, job], problem.paths[job]
        self.work += 1
        yield node._replace(periods=(*node.periods, 0), jobs=node.jobs + floors[-1])
        rest = node.jobs + node.setups / node.high + self.to_come[len(node.periods) + 1]
        shared = sum(self.costs[setup] for setup in path if setup in node.due)
        own = sum(self.costs[setup] for setup in path) - shared
        if not any(node.periods):
            self._give_up(float(rest[0] + floors[0] + own / ranges.high[0]))
            due = dict.fromkeys(path, (1,))
            yield _Node((*node.periods, 1), due, own, ranges.low[1:-1], ranges.high[1:-1], node.jobs + floors[1:-1])
            return
        if not (ratios := self._ratios(node, floors[:-1] + rest.min(), shared, own)):
            return
        times, parts = np.array(ratios, float).T[:, :, None]
        low, high = (times / parts * node.low)[..., None], (times / parts * node.high)[..., None]
        rates = problem.rates.least(low, high, problem.ideal, [job])[..., 0]
        if step := problem.step:
            rates[np.floor(node.high / parts * SLACK / step) * step * SLACK < node.low / parts] = np.inf
        bounds = (rest + rates + (own + shared * (1 - 1 / parts)) / high[..., 0]).min(axis=1)
        self.work += rates.size // 2000
        for (p, q), bound, rate in zip(ratios, bounds.tolist(), rates, strict=True):
            if bound >= self.cutoff:
                self._give_up(bound)
                continue
            self.work += 1
            due = {setup: tuple(q * k for k in each) for setup, each in node.due.items()} if q > 1 else dict(node.due)
            due.update((setup, joined(due.get(setup, ()), (p,))) for setup in path)
            setups = sum(self.costs[setup] * correction_factor(each) for setup, each in due.items())
            yield _Node((*(q * k for k in node.periods), p), due, setups, node.low / q, node.high / q, node.jobs + rate)

    def _ratios(self, node: _Node, floors: np.ndarray, shared: float, own: float) -> list[tuple[int, int]]:
        """The p and q that may still pay. `floors` bound the whole cost by the job's range, but for its set-ups."""
        ranges, problem = self.ranges, self.problem
        ratios: list[tuple[int, int]] = []
        longest = problem.allowed[-1] if problem.allowed else math.inf
        for q in itertools.count(1):
            if node.high[-1] * SLACK < q * problem.step or q * max(node.periods) > longest:
                break
            bounds = floors + (own + shared * (1 - 1 / q)) / ranges.high[:-1]
            inside = np.flatnonzero(bounds < self.cutoff)
            self._give_up(self.cutoff)  # For the ranges outside.
            if not len(inside):
                break
            first = max(1, math.floor(q * ranges.low[inside[0]] / node.high[-1]))
            last = min(longest, math.ceil(q * ranges.high[inside[-1]] / node.low[0]))
            if q > _MOST_PARTS or len(ratios) + last - first > _MOST_RATIOS:
                self._give_up(float(bounds.min()))
                break
            ratios += [(p, q) for p in range(first, int(last) + 1) if math.gcd(p, q) == 1]
        return ratios

    def _leaf(self, node: _Node) -> float:
        """A bound on the cycles with these ratios. The best of them is kept."""
        problem, rates = self.problem, self.problem.rates
        periods = np.zeros(len(problem), int)
        periods[self.order] = node.periods
        jobs = np.flatnonzero(periods)
        rest = problem.constant + float(self.ranges.floors[-1, periods == 0].sum())
        bounds = [math.inf]
        for times in self._multipliers(periods[jobs]):
            done, setups = times * periods[jobs], node.setups / times
            low, high = node.low / times, node.high / times
            while True:
                self.work += 3 + len(low) * len(jobs) // 2000
                if problem.step:
                    bases = np.arange(math.ceil(low[0] / problem.step / SLACK), high[-1] / problem.step * SLACK)
                    low = high = problem.step * bases
                floors = rates.least(low[:, None] * done, high[:, None] * done, problem.ideal, jobs).sum(axis=1)
                floors += rest + setups / high
                if not len(floors) or floors.min() >= self.cutoff:
                    bounds.append(float(floors.min(initial=math.inf)))
                    break
                cycle = problem.rescaled(
                    float(low[floors.argmin()]) if len(jobs) else problem.step or 1.0, times * periods
                )
                if cycle.cost < self.best.cost:
                    self.best = cycle
                    problem.offer(cycle, self.run)
                if rates.convex[jobs].all() and len(jobs) == len(periods):
                    bounds.append(cycle.cost)
                    break
                is_open = floors < self.cutoff
                if not 0 < is_open.sum() < _MOST_RANGES / 8 or high[0] < low[0] * (1 + 1e-9):
                    bounds.append(float(floors.min()))
                    break
                bounds.append(self.cutoff)
                edges = np.linspace(low[is_open], high[is_open], 9, axis=1)
                low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        return min(bounds) if len(jobs) else self._nothing_done(periods, rest)

    def _nothing_done(self, periods: np.ndarray, bound: float) -> float:
        cycle = self.problem.priced(self.best.basis, periods)
        if cycle.cost < self.best.cost:
            self.best = cycle
            self.problem.offer(cycle, self.run)
        return bound

    def _multipliers(self, periods: np.ndarray) -> list[int]:
        """The factors that turn these periods into allowed ones."""
        if not len(periods):
            return []
        if not self.problem.allowed:
            return [1]
        allowed, least = set(self.problem.allowed), int(periods.min())
        factors = (period // least for period in self.problem.allowed if not period % least)
        return [factor for factor in factors if allowed.issuperset((factor * periods).tolist())]
