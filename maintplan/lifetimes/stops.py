"""How many stops of each sort interrupt an amount of work (van Dijkhuizen 1998, 4.3.2, 4.4.1 and 4.4.2).

The unit stops for repair when it fails, and for preventive work when it reaches `age`. Either renews it.
In each table here, entry [m, n] is the chance of m preventive stops and n failures before the work is done.
"""

import math
from typing import NamedTuple

import numpy as np

from maintplan.lifetimes.laws import Law

_CELLS = 200
_NEGLIGIBLE = 1e-13


class StopCounts(NamedTuple):
    """From a `new` unit, and from a random moment at which it is `running`."""

    new: np.ndarray
    running: np.ndarray


def stop_counts(life: Law, age: float, work: float) -> StopCounts:
    """A preventive stop that falls due just as the work is done does not count."""
    from scipy.special import gammaln, xlogy

    age = min(age, max(float(life.age_at(200.0)), 2 * work))
    fails, lasts = float(life.cdf(age)), float(life.survival(age))
    left = work - age * np.arange(math.ceil(work / age * (1 - 1e-12)) + 2)
    left[left <= 1e-12 * work] = 0
    m = np.arange(len(left) - 2)[:, None]

    def orders(n: np.ndarray | int) -> np.ndarray:
        """The chance that the first m + n stops are m preventive ones and n failures."""
        return np.exp(gammaln(m + n + 1) - gammaln(m + 1) - gammaln(n + 1) + xlogy(m, lasts) + xlogy(n, fails))

    cdfs, integrals = [(left > 0) * 1.0], [left]
    lives = _FailedLives(life, age, work)
    while len(cdfs) < 3 or orders(len(cdfs) - 2)[:, 0] @ cdfs[-2][:-2] > _NEGLIGIBLE:
        cdf, integral = lives.one_more(left)
        cdfs.append(cdf)
        integrals.append(integral)
    done, area = np.transpose(cdfs), np.transpose(integrals)
    weight = orders(np.arange(len(cdfs) - 2)[None, :])
    rows, columns = weight.shape

    def between(reached: np.ndarray) -> np.ndarray:
        """Stops m and n come before the work is done, and the next stop does not."""
        following = fails * reached[:rows, 1 : columns + 1] + lasts * reached[1 : rows + 1, :columns]
        return weight * (reached[:rows, :columns] - following)

    # From a random moment, the rest of the first run is a difference of integrals of the same cdfs.
    running = np.zeros((rows + 1, columns + 1))
    running[1:, :-1] += lasts * between(area[:-1] - area[1:])
    running[:-1, 1:] += fails * between(area[:, :-1] - area[:, 1:])
    uptime = float(life.limited_mean(age))
    running[0, 0] = uptime - float(life.limited_mean(min(age, work)))
    return StopCounts(np.pad(between(done), (0, 1)), running / uptime)


class _FailedLives:
    """Sums of ever more lives that end in failure before `age`, on a lattice that keeps their mean."""

    def __init__(self, life: Law, age: float, work: float) -> None:
        self.life, self.age, self.terms = life, age, 0
        spread = float(np.diff(life.quantile([0.25, 0.75]))[0])
        self.step = max(min(age, work, 4 * spread) / _CELLS, min(work / 2000, min(age, spread) / 16), work / 2e5)
        self.cells = int(work / self.step) + 3
        points = self.step * np.arange(-1, min(self.cells, int(min(age, work) / self.step) + 4))
        self.one = self.sum = np.diff(self._exact(points.clip(0))[1], 2) / self.step

    def _exact(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fails, upto = max(float(self.life.cdf(self.age)), 1e-300), np.minimum(x, self.age)
        cdf = self.life.cdf(upto) / fails
        return cdf, x * cdf - self.life.partial_mean(upto) / fails

    def one_more(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cdf of the sum with one more term, and its integral."""
        self.terms += 1
        if self.terms == 1:
            return self._exact(x)
        self.sum = _convolved(self.sum, self.one)[: self.cells]
        below, place = np.cumsum(self.sum), x / self.step
        cells = np.arange(len(below) + 1)
        cdf = np.interp(place, np.append(0, cells[:-1] + 0.5), np.append(0, below))
        integral = np.interp(place, cells, np.append(0, np.cumsum(below))) + (place - cells[-1]).clip(0) * below[-1]
        return cdf, self.step * integral


def _convolved(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    from scipy.fft import irfft, next_fast_len, rfft

    if len(a) * len(b) < 300_000:
        return np.convolve(a, b)
    size = next_fast_len(length := len(a) + len(b) - 1, real=True)
    return irfft(rfft(a, size) * rfft(b, size), size)[:length]
