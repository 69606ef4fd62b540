"""The age policy: an action for every month and every combination of ages."""

import base64
import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np

from maintplan.errors import InputError
from maintplan.instances.components import MONTHS
from maintplan.instances.seasonal import SeasonalInstance
from maintplan.lifetimes.monthly import failure_chances
from maintplan.plans.seasonal.chain import Ageing, iterate
from maintplan.plans.seasonal.policy import Rates, SeasonalPlan, stored_max_ages
from maintplan.plans.table import LazyRows, Table

MAX_STATES = 6_000_000  # In one month.
MAX_AXES = 16
_LISTED = 50_000  # More actions than this are stored packed, and are not listed in a table.


def action_type(components: int) -> np.dtype:
    return np.dtype("<u1" if components <= 8 else "<u2")


@dataclass(frozen=True, eq=False)
class AgePlan(SeasonalPlan):
    """Bit k of `actions[month, age, age, ...]` says whether component k is replaced. Age 0 is a failed unit."""

    instance: SeasonalInstance
    max_ages: tuple[int, ...]
    actions: np.ndarray

    def priced(self, check: Callable[[], None]) -> Self:
        """Price the plan now, calling `check` along the way: a large one takes seconds."""
        self.__dict__["rates"] = self._long_run(check)
        return self

    @cached_property
    def rates(self) -> Rates:
        return self._long_run(lambda: None)

    def _long_run(self, check: Callable[[], None]) -> Rates:
        system, size = self.instance.system, math.prod(self.max_ages)
        ageing = Ageing([failure_chances(law, age) for law, age in zip(system.laws, self.max_ages, strict=True)])
        targets = np.zeros(self.actions.shape, np.int32)  # The state that each decision leads to.
        for k, age in enumerate(self.max_ages):
            check()
            along = (-1,) + (1,) * (len(system) - 1 - k)
            kept = (np.arange(age + 1, dtype=np.int32) % age * math.prod(self.max_ages[k + 1 :])).reshape(along)
            np.add(targets, kept, out=targets, where=self.actions & 1 << k == 0)
        sets = np.arange(1 << len(system))[:, None] >> np.arange(len(system)) & 1
        chosen, ends = np.zeros((12, len(sets))), np.zeros((2, len(system), 12))

        def year(mass: np.ndarray, record: bool = False) -> np.ndarray:
            for month in range(12):
                check()
                found = ageing.advance(mass)
                mass = np.bincount(targets[month].ravel(), found.ravel(), size)
                if record:
                    chosen[month] = np.bincount(self.actions[month].ravel(), found.ravel(), len(sets))
                    for k in range(len(system)):
                        by_age = found.reshape(len(found), -1)
                        ends[:, k, month], found = by_age[:: len(found) - 1].sum(1), found.sum(0)
            return mass

        all_new = np.zeros(size)
        all_new[0] = 1
        for mass, change in islice(iterate(year, all_new), 20_000):  # noqa: B007
            if np.abs(change).sum() < 1e-7:
                break
        year(mass + change, record=True)
        return Rates((chosen @ sets).T, ends[0], np.maximum(ends[1], 0), chosen @ system.setup_cost(sets))

    def _replaces(self, month: int, states: np.ndarray) -> np.ndarray:
        return self.actions[month][tuple(states.T)][:, None] >> np.arange(states.shape[1]) & 1 == 1

    def violations(self) -> list[str]:
        broken = super().violations()
        if self.instance.policy != "age":
            broken.append(f"A table of actions is not a {self.instance.policy} policy. Give calendars.")
        for k, name in enumerate(self.instance.system.names):
            if not (self.actions.take([0, -1], k + 1) & 1 << k).all():
                broken.append(f'"{name}" is kept although it has failed or is at its maximum age.')
        return broken

    def to_json(self) -> dict[str, Any]:
        if self.actions.size <= _LISTED:
            return self._json() | {"actions": self.actions.tolist()}
        return self._json() | {"actions": base64.b64encode(zlib.compress(self.actions.tobytes())).decode()}

    @classmethod
    def from_json(cls, instance: SeasonalInstance, data: Mapping[str, Any]) -> Self:
        max_ages = stored_max_ages(instance, data)
        shape, dtype = (12, *(age + 1 for age in max_ages)), action_type(len(max_ages))
        wrong = InputError(f"actions: give a table of the shape {shape}, with one bit for each component.")
        if math.prod(shape) > 12 * MAX_STATES or len(max_ages) > MAX_AXES:
            raise wrong
        try:
            if isinstance(packed := data["actions"], str):
                raw = zlib.decompressobj().decompress(base64.b64decode(packed), math.prod(shape) * dtype.itemsize)
                actions = np.frombuffer(raw, dtype).reshape(shape)
            else:
                actions = np.array(packed, dtype)
        except (ValueError, OverflowError, zlib.error):
            raise wrong from None
        if actions.shape != shape or int(actions.max()) >> len(max_ages):
            raise wrong
        return cls(instance, max_ages, actions)

    def thresholds(self) -> tuple[list[str], np.ndarray]:
        """For a component that shares a set-up: alone while the others are young, and when they have all failed."""
        system, labels, rows = self.instance.system, [], []
        for k, name in enumerate(system.names):
            for label, others in (
                {", alone": 1, ", with others": 0}.items() if system.members[:, k].any() else [("", 1)]
            ):
                state = tuple(slice(1, None) if other == k else others for other in range(len(system)))
                labels.append(name + label)
                rows.append((self.actions[(slice(None), *state)] >> k & 1).argmax(1) + 1)
        return labels, np.array(rows)

    def tables(self) -> list[Table]:
        system, (labels, ages) = self.instance.system, self.thresholds()
        rows = [(label, *row) for label, row in zip(labels, ages.tolist(), strict=True)]
        columns = ("component", *(month[:3] for month in MONTHS))
        tables = [Table("The age in months from which to replace", columns, rows), self._summary()]
        if self.actions.size <= _LISTED:
            columns = ("month", *(f"age of {name}" for name in system.names), "replace")
            tables.append(Table("The action in every state (age 0: failed)", columns, LazyRows(self._states), True))
        return tables

    def _states(self) -> list[tuple[Any, ...]]:
        system = self.instance.system
        sets = [tuple(system.named(a >> np.arange(len(system)) & 1)) for a in range(int(self.actions.max()) + 1)]
        return [(MONTHS[state[0]], *state[1:], sets[action]) for state, action in np.ndenumerate(self.actions)]

    def notes(self) -> list[str]:
        between = (
            '"Alone" holds while the others are a month old, and "with others" when they have all failed. '
            "`ask` answers for any ages."
        )
        return super().notes() + ([between] if self.instance.system.members.any() else [])
