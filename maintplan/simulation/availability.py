"""The time to finish the work, read off simulated paths of running and stopping."""

import math

import numpy as np

from maintplan.instances.availability import AvailabilityInstance
from maintplan.lifetimes.laws import Law


def cycles_per_order(instance: AvailabilityInstance, age: float) -> float:
    life = instance.lifetime
    return 1 + instance.work / (life.moment(1) if math.isinf(age) else float(life.limited_mean(age)))


def completion_times(
    instance: AvailabilityInstance, age: float, orders: int, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """The times of orders that start on one long path, and the share of that path for which the unit runs."""
    cycles = 1000 + int(orders * cycles_per_order(instance, age))
    life = instance.lifetime.sample(rng, cycles)
    up = np.minimum(life, age)
    down = np.empty(cycles)
    for stops, duration in ((life < age, instance.repair_time), (life >= age, instance.preventive_time)):
        down[stops] = duration.sample(rng, int(stops.sum())) if isinstance(duration, Law) else duration
    # The path is closed into a ring, so that an order may start anywhere on it.
    uptime, downtime = (np.append(0, np.cumsum(each)) for each in (up, down))
    if instance.start == "new":
        cycle = rng.integers(cycles, size=orders)
        worked, stood = uptime[cycle], downtime[cycle]
    else:
        clock = uptime + downtime
        start = rng.uniform(0, clock[-1], orders)
        cycle = np.searchsorted(clock, start, side="right") - 1
        into = start - clock[cycle]
        worked, stood = uptime[cycle] + np.minimum(into, up[cycle]), downtime[cycle] + (into - up[cycle]).clip(0)
    laps, goal = np.divmod(worked + instance.work * (1 - 1e-7), uptime[-1])
    lost = laps * downtime[-1] + downtime[np.searchsorted(uptime, goal, side="right") - 1] - stood
    return instance.work + lost, float(uptime[-1] / (uptime[-1] + downtime[-1]))
