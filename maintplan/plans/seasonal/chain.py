"""The ages of all components together, as an array with one axis for each. No joint transition matrix is built.

Before a month's decision an axis runs from 0 (found failed) to the maximum age M; after it, from 0 (new) to M - 1.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

_DENSE_AGES = 80  # Up to here, a small matrix for one axis is quicker than slices.
_MEMORY = 24_000_000  # Numbers kept to speed up a fixed point.


class Ageing:
    """A month of wear, axis by axis. Each step moves its axis to the end, so that all come round in order."""

    def __init__(self, chances: Sequence[np.ndarray]) -> None:
        self.chances = chances
        self.after = tuple(len(each) for each in chances)
        self.before = tuple(size + 1 for size in self.after)
        self._moves = [np.c_[p, np.diag(1 - p)] if len(p) <= _DENSE_AGES else None for p in chances]

    def expect(self, values: np.ndarray) -> np.ndarray:
        """From values before next month's decision to values after this month's."""
        for p, moves in zip(self.chances, self._moves, strict=True):
            rows = values.reshape(len(p) + 1, -1).T
            values = rows[:, :1] * p + rows[:, 1:] * (1 - p) if moves is None else rows @ moves.T
        return values.reshape(self.after)

    def advance(self, mass: np.ndarray) -> np.ndarray:
        """From the distribution after this month's decision to that before next month's."""
        for p, moves in zip(self.chances, self._moves, strict=True):
            rows = mass.reshape(len(p), -1).T
            mass = np.c_[rows @ p, rows * (1 - p)] if moves is None else rows @ moves
        return mass.reshape(self.before)


def iterate(
    year: Callable[[np.ndarray], np.ndarray], point: np.ndarray, *, centred: bool = False
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Points that approach a fixed point of `year`, each with its change. `centred` ignores a constant change.

    Lives that are long or nearly certain make plain iteration crawl or cycle, so steps are mixed from the last few
    (Anderson acceleration). Whenever that stalls, half steps take over for a while: they always converge.
    """
    depth = max(1, min(20, _MEMORY // (2 * point.size)))
    turns, moves = np.empty((2, depth, point.size))
    last: tuple[np.ndarray, np.ndarray] | None = None
    kept = stalled = half_steps = 0
    least, patience = np.inf, 10
    while True:
        change = year(point) - point
        yield point, change
        if centred:
            change = change - change.mean()
        size = change @ change
        least, stalled = (size, 0) if size < 0.9 * least else (least, stalled + 1)
        if stalled > 25 or size > 100 * least:
            half_steps, patience, least, stalled, kept, last = patience, 2 * patience, np.inf, 0, 0, None
        if half_steps:
            point, half_steps, stalled = point + change / 2, half_steps - 1, 0
            continue
        image = point = point + change
        if last is not None:
            np.subtract(change, last[0], out=turns[kept % depth])
            np.subtract(image, last[1], out=moves[kept % depth])
            kept += 1
            gram = turns[:kept] @ turns[:kept].T
            gram.flat[:: len(gram) + 1] += 1e-10 * gram.diagonal() + 1e-12 * size + 1e-300
            point = image - np.linalg.solve(gram, turns[:kept] @ change) @ moves[:kept]
        last = change, image
