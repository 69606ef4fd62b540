"""The choices of set-ups that have been found for each scenario, and what they say about the first stage."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maintplan.dp.stochastic.paths import Paths
from maintplan.instances.scenarios import Scenarios

FREE = -1  # In a first stage that is partly fixed; 0 is to keep and 1 to replace.


class Dual(NamedTuple):
    """Penalties on replacing now, by scenario and component, whose mean over the scenarios is 0."""

    penalty: np.ndarray
    costs: np.ndarray  # Of each scenario when it picks its own first stage under them.
    share: np.ndarray  # Of the scenarios that replace each component, averaged over the search.


def barriers(fixed: np.ndarray) -> np.ndarray:
    """The penalties on keeping and on replacing that hold a partly fixed first stage."""
    return np.where([fixed == 1, fixed == 0], np.inf, 0.0)


class Pool:
    """It grows in layers, each with one choice for every scenario. Any first stage is priced from above."""

    def __init__(self, scenarios: Scenarios) -> None:
        self.scenarios, self._paths, self._rows = scenarios, Paths(scenarios), np.arange(len(scenarios))
        self._layers: list[np.ndarray] = []
        self._seen: set[tuple[int, bytes]] = set()
        self._own = np.zeros(
            (2, len(scenarios.system), len(scenarios), 0)
        )  # [replaced now, component, scenario, layer]
        self._setups = np.zeros((len(scenarios), 0))
        self.add([np.ones((1, len(scenarios.system.members), scenarios.periods), bool)] * len(scenarios))

    def add(self, choices: list[np.ndarray], most: int = 4) -> bool:
        """From `[choice, group, period]` for each scenario, the first few that are new. Says whether any was."""
        system, new = self.scenarios.system, []
        for w, listed in enumerate(choices):
            new.append([choice for choice in listed[: 10 * most] if (w, choice.tobytes()) not in self._seen][:most])
            self._seen.update((w, choice.tobytes()) for choice in new[w])
        for depth in range(max(map(len, new))):
            layer = np.stack([n[depth] if depth < len(n) else self._layers[0][..., 0] for n in new], 2)
            barred = np.where(np.tensordot(system.members.T, ~layer, 1), np.inf, 0.0)
            keep, replace = self._paths.solve(barred)
            self._own = np.concatenate([self._own, np.array([keep, replace + barred[:, 0]])[..., None]], 3)
            self._setups = np.c_[self._setups, system.group_cost @ layer.sum(1)]
            self._layers.append(layer)
        return any(new)

    def _totals(self, now: np.ndarray) -> np.ndarray:
        return self._setups + self._own[now.astype(int), np.arange(len(now))].sum(0)

    def replacements(self, now: np.ndarray) -> np.ndarray:
        best = self._totals(now).argmin(1)
        return self._paths.within(np.stack([self._layers[layer][..., w] for w, layer in enumerate(best)], 2), now)

    def polish(self, now: np.ndarray, check: Callable[[], None], *, stay: bool = False) -> tuple[float, np.ndarray]:
        """The first stage, with its cost, that changing one component at a time leads to."""
        weights = self.scenarios.probability
        cost, improved = weights @ self._totals(now).min(1), not stay
        while improved:
            improved = False
            for k in np.flatnonzero(~self.scenarios.failed):
                check()
                other = now ^ (np.arange(len(now)) == k)
                if (value := weights @ self._totals(other).min(1)) < cost * (1 - 1e-12):
                    cost, now, improved = value, other, True
        return float(cost), now

    def dual(self, fixed: np.ndarray, penalty: np.ndarray, target: float, check: Callable[[], None]) -> Dual:
        """Subgradient steps towards penalties under which the scenarios' own optima average `target`."""
        weights, rows = self.scenarios.probability, self._rows
        keep, replace = self._own + barriers(fixed)[:, :, None, None]
        best, value, share = None, -np.inf, np.zeros(len(fixed))
        reach, stalled = 1.5, 0
        for step in range(1, 600):
            check()
            penalised = replace + penalty.T[:, :, None]
            totals = self._setups + np.minimum(keep, penalised).sum(0)
            layer = totals.argmin(1)
            own, costs = (penalised[:, rows, layer] < keep[:, rows, layer]).T, totals[rows, layer]
            share += (weights @ own - share) / min(step, 50)
            stalled += 1
            if (current := weights @ costs) > value:
                best, value, stalled = Dual(penalty, costs, share), current, 0
            direction = own - weights @ own
            if stalled > 15:
                reach, stalled = reach / 2, 0
            if value >= target * (1 - 1e-8) or reach < 0.01 or (size := weights @ (direction**2).sum(1)) < 1e-14:
                break
            penalty = penalty + reach * (target - current) / size * direction
        assert best is not None
        return best
