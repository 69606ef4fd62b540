"""The parameters of gamma wear, estimated from the wear that was added at known rates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintplan.errors import InputError, count
from maintplan.lifetimes.wear import Wear

LEAST_INCREMENTS = 5
EXPONENTS = (0.05, 20.0)
_NAMES = ("idle_rate", "full_rate", "exponent", "sd")


@dataclass(frozen=True)
class WearFit:
    """`errors` has the standard error of each parameter, or None for one that the readings cannot tell."""

    wear: Wear
    errors: dict[str, float | None]
    increments: int
    notes: tuple[str, ...] = ()

    columns = ("parameter", "estimate", "standard error")

    def rows(self) -> list[tuple[str, float, float | None]]:
        return [(name, getattr(self.wear, name), self.errors.get(name)) for name in ("failure_level", *_NAMES)]

    def to_json(self) -> dict[str, Any]:
        """Its `wear` can be pasted into an instance."""
        wear = {name: value for name, value, _ in self.rows()}
        return {"wear": wear, "standard_errors": self.errors, "increments": self.increments, "notes": list(self.notes)}


def fit_increments(added: ArrayLike, durations: ArrayLike, rates: ArrayLike, *, failure_level: float) -> WearFit:
    """Fit the power law to the wear `added` in stretches of these `durations`, each run at one rate from 0 to 1.

    The mean is fitted by reweighted least squares, which for gamma wear is maximum likelihood and also takes
    increments of zero or less. The spread is by maximum likelihood if all are above zero, and else by moments.
    """
    from scipy.optimize import least_squares

    wear, time, rate = (np.asarray(each, float) for each in (added, durations, rates))
    _check(wear, time, rate)
    distinct, unit = len(np.unique(rate.round(6))), wear.sum() / time.sum()
    speeds, free = wear / time / unit, min(distinct, 3)

    def mean(point: np.ndarray) -> np.ndarray:
        return point[0] + point[1] * rate ** (point[2] if free == 3 else 1)

    point = np.array([0.2, 1.0, 1.0])[:free]
    bounds = np.array([[0, 0, EXPONENTS[0]], [np.inf, np.inf, EXPONENTS[1]]])[:, :free]
    for _ in range(50):
        weights = np.sqrt(time) / np.maximum(mean(point), 1e-3)
        found = least_squares(lambda trial, w: w * (mean(trial) - speeds), point, bounds=bounds, args=(weights,))
        point, before = found.x, point
        if np.allclose(point, before, rtol=1e-7, atol=1e-9):
            break
    means = np.maximum(mean(point), 1e-3)
    ratio, ratio_error = _spread(speeds / means, time, free)
    covariance = ratio**2 * np.linalg.pinv(found.jac.T @ found.jac)
    idle, full = unit * point[0], unit * (point[0] + point[1])
    full_error = unit * np.sqrt(max(covariance[:2, :2].sum(), 0))
    values = idle, full, point[2] if free == 3 else 1.0, ratio * full
    exponent_error = np.sqrt(covariance[2, 2]) if free == 3 else None
    errors = (
        unit * np.sqrt(covariance[0, 0]),
        full_error,
        exponent_error,
        np.hypot(full * ratio_error, ratio * full_error),
    )

    notes = []
    if exponent_error is None:
        notes.append("The readings have only two rates, so the exponent is taken as 1. A third rate would tell it.")
    elif exponent_error > values[2] / 2 or not 1.01 * EXPONENTS[0] < values[2] < 0.99 * EXPONENTS[1]:
        notes.append("The exponent is poorly known. More readings, at rates further apart, would tell it.")
    if point[1] < 2 * np.sqrt(covariance[1, 1]):
        notes.append("The readings do not show that wear rises with the rate.")
    if rate.min() > 0.25 or rate.max() < 0.9:
        notes.append(f"The rates run from {rate.min():g} to {rate.max():g}; the wear outside that is extrapolated.")
    if falls := np.count_nonzero(wear < 0):
        notes.append(f"The wear fell a little in {count(int(falls), 'step')}. That counts as noise, and raises the sd.")
    return WearFit(
        Wear(failure_level=failure_level, **{n: float(f"{v:.6g}") for n, v in zip(_NAMES, values, strict=True)}),
        {name: None if error is None else float(f"{error:.3g}") for name, error in zip(_NAMES, errors, strict=True)},
        len(wear),
        tuple(notes),
    )


def _check(wear: np.ndarray, time: np.ndarray, rate: np.ndarray) -> None:
    if not (wear.ndim == 1 and wear.shape == time.shape == rate.shape and np.isfinite([wear, time, rate]).all()):
        raise InputError("The wear, the durations and the rates must be three lists of numbers of one length.")
    if len(wear) < LEAST_INCREMENTS:
        raise InputError(f"There are {count(len(wear), 'step')} between readings. Give {LEAST_INCREMENTS} or more.")
    if time.min() <= 0 or rate.min() < 0 or rate.max() > 1:
        raise InputError("A duration is not above 0, or a rate is outside 0 to 1. Correct it.")
    if wear.sum() <= 0:
        raise InputError("The readings show no wear. Give a measure that rises as the unit wears.")
    if np.ptp(rate) < 1e-6:
        raise InputError(
            f"All readings are at the rate {rate[0]:g}. Add some at other rates, to show the rate's effect."
        )


def _spread(ratios: np.ndarray, time: np.ndarray, fitted: int) -> tuple[float, float]:
    """One period's standard deviation over its mean, and the standard error, from observed over expected wear."""
    from scipy.optimize import brentq
    from scipy.special import digamma, polygamma

    squares = time * (ratios - 1) ** 2
    moment = float(np.sqrt(squares.sum() / (len(time) - fitted)))
    if moment**2 < 1e-8 * time.mean():
        return 0.0, 0.0
    if ratios.min() <= 0:
        return moment, float(squares.std() / np.sqrt(len(time)) / (2 * moment))
    deviance = time @ (ratios - 1 - np.log(ratios)) * len(time) / (len(time) - fitted)

    def score(shape: float) -> float:
        return time @ (np.log(shape * time) - digamma(shape * time)) - deviance

    shape = brentq(score, len(time) / deviance / 4, 2 * len(time) / deviance, xtol=1e-300, rtol=1e-10)
    information = time**2 @ polygamma(1, shape * time) - time.sum() / shape
    return shape**-0.5, 0.5 * shape**-1.5 / np.sqrt(information)
