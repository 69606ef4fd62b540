"""The certainty-equivalent policy: in each phase, act as if the latest estimate were the base rate (section 6.2)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from maintplan.errors import InputError
from maintplan.instances.shock import ShockInstance
from maintplan.plans.asking import numbers
from maintplan.plans.shock.base import ShockPolicy, read_interval
from maintplan.plans.shock.dynamics import PowerLaws
from maintplan.plans.shock.table import between

PATHS = 4000


@dataclass(frozen=True, eq=False)
class CertaintyEquivalent(ShockPolicy):
    """`shock_costs[k, x, j]` is J(x) - J(x + 1) under the known rate `base_rates[j]`, at edge k of equal time cells."""

    base_rates: np.ndarray = field(repr=False)
    shock_costs: np.ndarray = field(repr=False)

    @property
    def edges(self) -> np.ndarray:
        return np.linspace(self.interval or 0, 0, len(self.shock_costs))

    def estimates_at(self, cell: int) -> bool:
        return cell % ((len(self.shock_costs) - 1) // (self.instance.reoptimisations + 1)) == 0

    def _place(self, base_rates: np.ndarray) -> np.ndarray:
        return np.interp(np.log(base_rates), np.log(self.base_rates), np.arange(len(self.base_rates)))

    @cached_property
    def _laws(self) -> PowerLaws:
        return PowerLaws.of(self.instance)

    @cached_property
    def _rates(self) -> np.ndarray:
        return self._laws.rate(self.base_rates * (self.shock_costs[1:] + self.shock_costs[:-1]) / 2)

    def rates_at(self, left: float, levels: np.ndarray, exposure: np.ndarray, estimate: np.ndarray) -> np.ndarray:
        instance, cells = self.instance, len(self._rates)
        rows = np.minimum(levels[:, 0], instance.failure_level - 1)
        if instance.bang_bang:
            rates = self._laws.rate(estimate * np.diff(instance.maintenance_costs)[rows])
        else:
            cell = min(max(int((1 - left / (self.interval or 1)) * cells), 0), cells - 1)
            rates = between(self._rates[cell], rows, self._place(estimate))
        return rates[:, None] * (levels < instance.failure_level)

    @cached_property
    def _sampled(self) -> tuple[float, float]:
        """The profit and its 95% margin, from a fixed sample of paths with evenly spread base rates.

        Each path gets back what its shocks cost, and is charged what they were expected to cost. That has mean zero
        whatever the table holds, and removes nearly all luck.
        """
        from scipy.special import gammaincinv

        instance, edges, costs = self.instance, self.edges, self.instance.maintenance_costs
        assert instance.prior
        true = np.maximum(gammaincinv(instance.prior[0], (np.arange(PATHS) + 0.5) / PATHS) / instance.prior[1], 1e-200)
        places, profits, rises = self._place(true), np.full(PATHS, -costs[0]), np.diff(costs)
        for cell, paths, left, duration, levels, rates, hit in self.walk(true[:, None], np.random.default_rng(0)):
            rows, rate = np.minimum(levels[:, 0], instance.failure_level - 1), rates[:, 0]
            first, last = (between(table, rows, places[paths]) for table in self.shock_costs[cell : cell + 2])
            slope = (last - first) / (edges[0] - edges[1])
            now = first + slope * (edges[cell] - left)
            expected = true[paths] * instance.stress(rate) * (now + slope * duration / 2)
            refund = hit[:, 0] * (now + slope * duration - rises[rows])
            profits[paths] += (instance.earnings(rate) - expected) * duration + refund
        variance = np.mean(np.diff(profits, 2) ** 2) / 6  # Neighbours have nearly the same base rate.
        return float(profits.mean()), 1.96 * math.sqrt(variance / PATHS)

    @property
    def profit(self) -> float:
        return self._sampled[0]

    @property
    def figures(self) -> dict[str, Any]:
        return super().figures | {"profit_margin": self._sampled[1], "reoptimisations": self.instance.reoptimisations}

    def notes(self) -> list[str]:
        return [f"The profit is simulated, and good to {self._sampled[1]:.2g} with 95% confidence.", *super().notes()]

    def to_json(self) -> dict[str, Any]:
        table = {"base_rates": self.base_rates.tolist(), "shock_costs": self.shock_costs.tolist()}
        return {"form": "certainty-equivalent"} | self.figures | table

    @classmethod
    def from_json(cls, instance: ShockInstance, data: Mapping[str, Any]) -> Self:
        rates, costs = numbers(data["base_rates"]), numbers(data["shock_costs"])
        fits = rates.ndim == 1 and len(rates) > 1 and costs.shape[1:] == (instance.failure_level, len(rates))
        if not (fits and instance.prior and np.diff(rates, prepend=0).min() > 0 and len(costs) > 1):
            raise InputError("The policy needs an unknown base rate, and a table that fits its levels.")
        if (len(costs) - 1) % (instance.reoptimisations + 1) or instance.policy == "static":
            raise InputError("The policy is for another number of reoptimisations. Solve the instance again.")
        return cls(instance, read_interval(data), rates, costs)
