"""How often periods coincide: correction factors and the reduced opportunity set (van Dijkhuizen 1998, 3.2 and 3.3).

Neither ever walks through the cycle, whose length is the least common multiple of the periods.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

Periods = tuple[int, ...]

MAX_WORK = 3_000_000  # Steps for one correction factor: about a second.
_known: dict[Periods, float] = {(): 0.0, (1,): 1.0}


class TooTangled(Exception):
    """The periods share factors in too many ways for an exact answer."""


def essential(periods: Iterable[int]) -> Periods:
    """The periods that no other one divides, in order. They alone decide when a set-up is due.

    >>> essential([6, 2, 9, 4, 3])
    (2, 3)
    """
    kept: list[int] = []
    rest = sorted(set(periods))
    while rest:
        kept.append(least := rest[0])
        rest = [period for period in rest if period % least]
    return tuple(kept)


@lru_cache(maxsize=200_000)
def joined(first: Periods, second: Periods) -> Periods:
    return essential(first + second)


def correction_factor(periods: Periods, work: int = MAX_WORK) -> float:
    """Delta: the share of basis intervals at which at least one of these `essential` periods is due.

    >>> round(15 * correction_factor((3, 5)), 9)
    7.0
    """
    if (factor := _known.get(periods)) is not None:
        return factor
    if len(_known) > 500_000:
        _known.clear()
        _known.update({(): 0.0, (1,): 1.0})
    return _factor(periods, [work])


def _factor(periods: Periods, work: list[int]) -> float:
    """Each period adds the share of its own turns at which no shorter one is due."""
    if (factor := _known.get(periods)) is not None:
        return factor
    work[0] -= len(periods) ** 2 + 20
    if work[0] < 0:
        raise TooTangled
    factor = 0.0
    if len(groups := _independent(periods)) > 1:
        for group in groups:
            factor += (1 - factor) * _factor(group, work)
    else:
        for index, period in enumerate(periods):
            shorter = essential([other // math.gcd(other, period) for other in periods[:index]])
            factor += (1 - _factor(shorter, work)) / period
    _known[periods] = factor
    return factor


def _independent(periods: Periods) -> list[Periods]:
    """Groups that share no prime with each other, and so coincide as if by chance."""
    groups: dict[int, list[int]] = {}
    for period in periods:
        cycle, members = period, [period]
        for other in [other for other in groups if math.gcd(other, period) > 1]:
            cycle = math.lcm(cycle, other)
            members += groups.pop(other)
        groups[cycle] = members
    return [tuple(sorted(members)) for members in groups.values()]


def first_occurrences(periods: Iterable[int], most: int) -> list[int]:
    """The reduced opportunity set: the first opportunity at which each possible cluster of periods is due.

    These are the least common multiples of the subsets. Raises `TooTangled` if there are more than `most`.

    >>> first_occurrences([1, 3, 5], 100)
    [1, 3, 5, 15]
    """
    found: set[int] = set()
    for period in sorted(periods):
        if period not in found:
            found |= {period, *(math.lcm(period, other) for other in found)}
            if len(found) > most:
                raise TooTangled
    return sorted(found)


@lru_cache(maxsize=64)
def opportunities(periods: Periods, most: int) -> dict[Periods, float]:
    """Each cluster of periods that occurs, with the share of all basis intervals at which just it is due (3.3.4).

    >>> {cluster: round(15 * share) for cluster, share in opportunities((1, 3, 5), 100).items()}
    {(1,): 8, (1, 3): 4, (1, 5): 2, (1, 3, 5): 1}
    """
    shares = {}
    for first in first_occurrences(periods, most):
        others = essential(period // math.gcd(period, first) for period in periods if first % period)
        shares[tuple(period for period in periods if not first % period)] = (1 - correction_factor(others)) / first
    return shares
