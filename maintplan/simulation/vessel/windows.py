"""When the weather allows a trip, and what a turbine would have made in it. Time counts whole hours."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintplan.instances.vessel import VesselInstance

SEA_LEVEL = 10.0  # The height in metres at which the wind "at sea level" is taken.


class Trip(NamedTuple):
    """When the vessel leaves the harbour, when each repaired turbine runs again, and when it has last jacked down."""

    leaves: int
    repaired: list[int]
    finished: int


def _next(flags: np.ndarray) -> np.ndarray:
    """For each hour, the first flagged one from then on. The last hour stands for never."""
    hours = np.arange(len(flags), dtype=np.int32)
    return np.minimum.accumulate(np.where(flags, hours, hours[-1])[::-1])[::-1]


class Windows:
    """A job is jacking up, lifting and jacking down: each in one unbroken window, with short waits between them."""

    def __init__(self, instance: VesselInstance, wind: np.ndarray, waves: np.ndarray) -> None:
        hub, sea = (wind * (h / instance.wind_height) ** instance.shear for h in (instance.hub_height, SEA_LEVEL))
        cut_in, rated, cut_out = instance.power_curve
        power = ((hub - cut_in) / (rated - cut_in)).clip(0, 1) * (hub <= cut_out) * instance.rated_power
        self.energy = np.r_[0, power.cumsum()]  # MWh up to each hour.

        hours = np.arange(len(wind), dtype=np.int32)
        self.never, self.wait = len(wind) - 1, instance.max_wait_hours
        sailing = (waves <= instance.sailing_wave) & (sea <= instance.sailing_wind)
        jacking = sailing & (waves <= instance.jacking_wave) & (sea <= instance.jacking_wind)
        self.storm = _next(~sailing)
        jack, can_lift = math.ceil(instance.jacking_hours), _next(~jacking | (hub > instance.lifting_wind)) - hours
        can_jack = _next(~jacking) - hours >= jack
        next_jack, up = _next(can_jack), np.minimum(hours + jack, self.never)
        by_length = {}
        for length in {math.ceil(part.hours) for part in instance.parts}:
            lift = _next(can_lift >= length)[up]
            lifted = np.minimum(lift + length, self.never)
            down = next_jack[lifted]
            fits = can_jack & (lift - up <= self.wait) & (down - lifted <= self.wait) & (down + jack < self.never)
            by_length[length] = _next(fits), lifted, down + jack
        self.jobs = [by_length[math.ceil(part.hours)] for part in instance.parts]

    def trip(self, ready: int, sail: int, parts: Sequence[int]) -> Trip | None:
        """The first trip for the first job, with as many of the next as its weather allows. None if there is none."""
        while (start := int(self.jobs[parts[0]][0][min(ready + sail, self.never)])) < self.never:
            leaves, now, repaired = start - sail, start, []
            storm = int(self.storm[leaves])
            for part in parts:
                next_start, lifted, down = self.jobs[part]
                start = int(next_start[now])
                if start == self.never or start - now > self.wait or down[start] + sail > storm:
                    break
                repaired.append(int(lifted[start]))
                now = int(down[start])
            if repaired:
                return Trip(leaves, repaired, now)
            ready = leaves + 1
        return None
