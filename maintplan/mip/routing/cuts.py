"""Inequalities that all tours obey, and a solution x of the basic model does not. Numbers are those of the thesis."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from maintplan.instances.routing import RoutingInstance
from maintplan.mip.routing.models import walks
from maintplan.plans.run import Run

_GRAIN = 100_000  # scipy's flows are whole numbers.
_VIOLATED = 0.01


class Cut(NamedTuple):
    """The sum of weights * x is at most `limit`."""

    weights: np.ndarray
    limit: float


def violated(instance: RoutingInstance, x: np.ndarray, run: Run) -> Iterator[Cut]:
    """For a whole-numbered x, none are found only if it is a feasible plan."""
    seen = set()
    for cut in _candidates(instance, x, run):
        run.check()
        if (cut.weights * x).sum() > cut.limit + _VIOLATED and (key := hash(cut.weights.tobytes())) not in seen:
            seen.add(key)
            yield cut


def _candidates(instance: RoutingInstance, x: np.ndarray, run: Run) -> Iterator[Cut]:
    homes, customers = instance.homes, np.array(instance.customers)
    inner = x[np.ix_(customers, customers)]
    parts, part_of = connected_components(csr_array(inner > 1e-6), directed=False)
    for part in range(parts):
        yield _capacity(instance, members := customers[part_of == part])
        if len(members) < instance.min_customers:
            yield _no_passage(instance, members, homes, homes)
    if np.abs(x - x.round()).max() < 1e-6:
        for path in walks(instance, np.argwhere(x > 0.5).tolist()):
            if len(path) - 2 < instance.min_customers:
                yield _no_path(instance, path[1:-1], homes, homes)
            if path[0] != path[-1]:
                yield _no_path(instance, path[1:-1], [home for home in homes if home != path[-1]], [path[-1]])
                yield _no_passage(
                    instance, np.array(path[1:-1]), [path[0]], [home for home in homes if home != path[0]]
                )
    for home in homes if len(homes) > 1 else ():
        members = customers[_source_side(inner, x[home, customers], x[customers, home])]
        yield _no_passage(instance, members, [home], [other for other in homes if other != home])
    to_depots, covered = x[customers][:, homes].sum(axis=1), np.zeros(len(customers), bool)
    for seed in range(len(customers)):
        run.check()
        if not covered[seed]:
            side = _source_side(inner, 2.0 * (np.arange(len(customers)) == seed), to_depots)
            if len(members := customers[side]) and inner[np.ix_(side, side)].sum() > len(members) - 1 + _VIOLATED:
                covered |= side
                yield _capacity(instance, members)
    if instance.tours_needed(len(customers), instance.loads.sum()) > 1:
        for seed in range(len(customers)):
            yield _capacity(instance, customers[_grown(instance, inner + inner.T, seed)])


def _within(instance: RoutingInstance, members: np.ndarray) -> np.ndarray:
    weights = np.zeros(instance.matrix.shape, np.int8)
    weights[np.ix_(members, members)] = 1
    return weights


def _capacity(instance: RoutingInstance, members: np.ndarray) -> Cut:
    """(7.4): x(S, S) <= |S| - the tours that S needs. For a large S, the arcs that leave it are fewer to write."""
    needed = instance.tours_needed(len(members), instance.loads[members].sum())
    weights = _within(instance, members)
    if 2 * len(members) <= len(weights):
        return Cut(weights, len(members) - needed)
    weights[members] -= 1
    return Cut(weights, -needed)


def _no_passage(instance: RoutingInstance, members: np.ndarray, starts: list[int], ends: list[int]) -> Cut:
    """x(starts, S) + x(S, S) + x(S, ends) <= |S|: no tour goes from `starts` to `ends` by way of S alone.

    That holds if the two share no depot, and also if S is too small for a tour, which is (7.18).
    """
    weights = _within(instance, members)
    weights[np.array(starts)[:, None], members] = weights[members[:, None], ends] = 1
    return Cut(weights, len(members))


def _no_path(instance: RoutingInstance, stops: list[int], starts: list[int], ends: list[int]) -> Cut:
    """(7.7) for a path that ends at another depot, and (7.19) for one that is too short. i_1 is the last stop."""
    back, weights = stops[::-1], np.zeros(instance.matrix.shape, np.int8)
    weights[back[0], ends] = weights[starts, back[-1]] = 1
    for h in range(1, len(back)):
        weights[back[h], back[h - 1]] = weights[back[1:h], back[h]] = 1
        weights[back[0], back[h]] = 2
    return Cut(weights, len(back))


def _source_side(inner: np.ndarray, supply: np.ndarray, drain: np.ndarray) -> np.ndarray:
    """The customers on the source's side of a minimum cut."""
    size = len(inner)
    room = np.zeros((size + 2, size + 2))
    room[:size, :size], room[size, :size], room[:size, size + 1] = inner, supply, drain
    graph = csr_array((room * _GRAIN).round().clip(0).astype(np.int32))
    left = (graph - maximum_flow(graph, size, size + 1).flow) > 0
    return np.isin(np.arange(size), breadth_first_order(left, size, return_predecessors=False))


def _grown(instance: RoutingInstance, ties: np.ndarray, seed: int) -> list[int]:
    """Add the customer that is most tied to the set, again and again; keep the set that breaks (7.4) the most."""
    loads = instance.loads[instance.customers]
    members, pull, inside, load, best = [seed], ties[seed].copy(), 0.0, loads[seed], (0.0, -1)
    pull[seed] = -np.inf
    while pull[new := int(pull.argmax())] > 1e-6:
        members.append(new)
        inside, load = inside + pull[new], load + loads[new]
        pull += ties[new]
        pull[new] = -np.inf
        best = max(best, (round(inside - len(members) + instance.tours_needed(len(members), load), 6), -len(members)))
    return members[: -best[1]]
