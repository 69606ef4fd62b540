"""The bottom-up heuristic (van Dijkhuizen 1998, 2.5.2): cluster at each set-up, and hand the clusters to its parent."""

import numpy as np

from maintplan.analytic.clustering import Clustering
from maintplan.dp.consecutive import Cluster, best_runs, ranks_of_clusters
from maintplan.instances.tree import ROOT, Tree
from maintplan.plans.run import Run


def bottom_up(problem: Clustering, run: Run) -> np.ndarray:
    """A job with several set-ups enters at the lowest node above them all, and brings those below it along."""
    tree = problem.tree
    frequency, setup_cost = problem.frequency.tolist(), tree.cost.tolist()
    homes = [_home(tree, nodes) for nodes in problem.needs]
    shared = {node for _, below in homes for node in below}
    waiting: list[list[Cluster]] = [[] for _ in range(len(tree))]
    columns = (problem.need, problem.lowest, problem.cost, problem.pinned)
    for job, (need, rank, cost, pinned) in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        home, below = homes[need]
        waiting[home].append(Cluster(rank, cost, pinned, [job], set(below)))

    for node in reversed(range(len(tree))):
        for cluster in waiting[node]:
            cluster.setups.add(node)
        waiting[node] = best_runs(waiting[node], frequency, setup_cost, run)
        if node != ROOT:
            _pool_setups(waiting[node], setup_cost, shared)
            waiting[tree.parents[node]] += waiting[node]
    return ranks_of_clusters(problem, waiting[ROOT])


def _home(tree: Tree, nodes: tuple[int, ...]) -> tuple[int, set[int]]:
    """The lowest node at or above all of `nodes`, and the nodes on the ways up to it."""
    front, below = set(nodes), set()
    while len(front) > 1:
        below.add(deepest := max(front))
        front.remove(deepest)
        front.add(tree.parents[deepest])
    return front.pop(), below


def _pool_setups(clusters: list[Cluster], setup_cost: list[float], shared: set[int]) -> None:
    """Let one set-up stand for all that the same clusters need and no other job does. It keeps deep trees quick."""
    users: dict[int, int] = {}
    for bit, cluster in enumerate(clusters):
        for setup in cluster.setups - shared:
            users[setup] = users.get(setup, 0) | 1 << bit
    first: dict[int, int] = {}
    for setup, who in users.items():
        if first.setdefault(who, setup) != setup:
            setup_cost[first[who]] += setup_cost[setup]
    gone = users.keys() - first.values()
    for cluster in clusters:
        cluster.setups -= gone
