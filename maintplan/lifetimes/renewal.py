"""The renewal function of a continuous lifetime, and the modified block policy that builds on it."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from maintplan.lifetimes.laws import Gamma, Law, Lognormal, Weibull

_HORIZONS = (1 / 64, 4.0, 64.0, 1024.0)  # In mean lives. Each has a grid of its own, made when it is first needed.
_STEPS = (512, 8192, 8192, 8192)
_PHASES = 32


def renewal_function(law: Law, time: ArrayLike) -> np.ndarray:
    """The expected number of failures up to `time`, if each failed unit is replaced by a new one.

    >>> round(float(renewal_function(Gamma(shape=2, scale=1), 3)), 6)  # 3/2 - 1/4 + exp(-6)/4
    1.25062
    """
    unit, lives = _standard(law), np.asarray(time, float) / law.moment(1)
    if unit is None:
        return lives
    level = np.searchsorted(_HORIZONS[:-1], lives)
    later = np.maximum(lives - _HORIZONS[-1], 0.0, out=np.zeros(lives.shape))
    for index, (horizon, steps) in enumerate(zip(_HORIZONS, _STEPS, strict=True)):
        if (chosen := level == index).any():
            table, at = _later_failures(unit, horizon, steps), np.minimum(lives[chosen] / horizon, 1) * steps
            below = np.minimum(at.astype(int), steps - 1)
            later[chosen] += table[below] + (at - below) * (table[below + 1] - table[below])
    return law.cdf(time) + later


@lru_cache(maxsize=2048)
def _standard(law: Law) -> Law | None:
    """A law of the same shape, so that lifetimes which differ only in scale share their tables. None: exponential."""
    if isinstance(law, Weibull):
        return None if law.shape == 1 else Weibull(scale=1, shape=law.shape)
    if isinstance(law, Gamma):
        return None if law.shape_and_scale[0] == 1 else Gamma(shape=law.shape_and_scale[0], scale=1)
    return Lognormal(mu=0, sigma=law.mu_and_sigma[1]) if isinstance(law, Lognormal) else None


@lru_cache(maxsize=6000)
def _later_failures(law: Law, horizon: float, steps: int) -> np.ndarray:
    """N - F on a grid in mean lives, from N = F + N * dF.

    N is taken as linear between grid points and integrated exactly against dF, which keeps the mean life right and
    takes densities that are infinite at zero. The equation is then a division of power series, done by a damped FFT.
    """
    step = horizon / steps * law.moment(1)
    ages = step * np.arange(steps + 2)
    weights = -np.diff(np.diff(law.limited_mean(ages)) / step, prepend=1.0)
    first = law.cdf(ages[:-1])
    damping = 1e-4 ** (np.arange(steps + 1) / steps)
    above, below = (np.fft.rfft(series * damping, 3 * steps) for series in (first, weights))
    later = np.fft.irfft(above * below / (1 - below))[: steps + 1] / damping
    return np.maximum.accumulate(np.where(later > 1e-11, later, 0.0))


def sparing(law: Law, cost_ratio: float, interval: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """What block replacement saves per interval by sparing young units, and the best age up to which it does so.

    `cost_ratio` is the preventive cost over the cost of a failure, and the saving is in costs of a failure.
    """
    interval = np.asarray(interval, float)
    if (unit := _standard(law)) is None:
        unit = Weibull(scale=1, shape=1)
    lives, failures, replacements = _thresholds(unit)
    costs = failures + cost_ratio * replacements
    at = interval / law.moment(1)
    share = np.interp(at, lives, costs.argmin(axis=1) / costs.shape[1])
    # As a part of the failures without sparing, the saving is nearly free of the error of the phases.
    seen = failures[:, 0] > 1e-7
    part = np.interp(at, lives[seen], (costs[seen, 0] - costs[seen].min(axis=1)) / failures[seen, 0])
    return part * renewal_function(law, np.minimum(interval, lives[-1] * law.moment(1))), share * interval


@lru_cache(maxsize=1024)
def _thresholds(law: Law) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Failures and preventive replacements per interval (Berg and Epstein 1976), by interval and by threshold.

    The interval is cut into phases. From one preventive replacement to the next, the failures in each phase are those
    of the new unit plus those of units fitted at a failure, which live into a second interval if they are spared.
    """
    lives = np.concatenate([np.geomspace(1e-3, 0.1, 16, endpoint=False), np.geomspace(0.1, 8, 112)])
    step = lives[:, None] * law.moment(1) / _PHASES
    ages = step * np.arange(2 * _PHASES + 1)
    alive = np.diff(law.limited_mean(ages)) / step  # At the end of the n-th phase after the one it was fitted in.
    fails = -np.diff(alive, prepend=1.0)
    lag = np.arange(_PHASES)[:, None] - np.arange(_PHASES)
    same, following = fails[:, lag] * (lag >= 0), fails[:, lag + _PHASES]
    first = np.diff(law.cdf(ages[:, : _PHASES + 1]))[..., None]
    failures, replacements = [], []
    for threshold in range(0, _PHASES, 2):
        spared = np.arange(_PHASES) >= _PHASES - threshold
        # The slight excess on the diagonal keeps this solvable where no unit ever reaches the threshold.
        by_phase = np.linalg.solve((1 + 1e-10) * np.eye(_PHASES) - same - following * spared, first)[..., 0]
        intervals = 1 + (by_phase * spared * alive[:, _PHASES - 1 :: -1]).sum(axis=1)
        failures.append(by_phase.sum(axis=1) / intervals)
        replacements.append(1 / intervals)
    return lives, np.array(failures).T, np.array(replacements).T
