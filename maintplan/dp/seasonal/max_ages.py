"""The maximum ages of a long-run policy, where the instance gives none."""

import math

from maintplan.instances.seasonal import SeasonalInstance
from maintplan.lifetimes.monthly import tail_age
from maintplan.plans.seasonal.actions import MAX_AXES
from maintplan.plans.seasonal.renewal import Renewal

# A margin on the longest useful age and a chance of surviving, taken if a month then has at most so many states.
_CHOICES = ((2.0, 1e-7, 20_000), *((1.1, survival, 400_000) for survival in (1e-7, 1e-5, 1e-4, 1e-3, 1e-2)))


def lone_ages(instance: SeasonalInstance, survival: float = 1e-7) -> tuple[int, ...]:
    """For components that are priced one by one: so far into the tail that the cost does not notice."""
    system = instance.system
    return tuple(limit or tail_age(law, survival) for law, limit in zip(system.laws, system.limits, strict=True))


def joint_ages(instance: SeasonalInstance) -> tuple[int, ...]:
    """For a table of all ages together, which must stay small.

    A unit is kept longest when its planned replacement pays for every set-up and its failure for none. We go past
    that age, by less if the table is large. For units that run to failure we then cut the tail shorter too.
    """
    system, ages = instance.system, lone_ages(instance)
    if not 1 < len(system) <= MAX_AXES or all(system.limits):
        return ages
    longest = [
        int(Renewal.of(system, k, ages[k], share=share, on_failure=0.0).best.ages.max())
        for k, share in enumerate(system.full_shares)
    ]
    for margin, survival, most in _CHOICES:
        tails = zip(system.limits, lone_ages(instance, survival), longest, strict=True)
        ages = tuple(limit or min(tail, int(margin * age) + 2) for limit, tail, age in tails)
        if states(ages) <= most:
            break
    return ages


def states(max_ages: tuple[int, ...]) -> int:
    """The combinations of ages in one month."""
    return math.prod(age + 1 for age in max_ages)
