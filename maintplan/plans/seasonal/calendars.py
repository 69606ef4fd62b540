"""A calendar for each component: the months with planned work, and the age from which a unit goes in each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from maintplan.errors import InputError
from maintplan.instances.seasonal import SeasonalInstance
from maintplan.instances.system import System
from maintplan.plans.seasonal.policy import Rates, SeasonalPlan, stored_max_ages
from maintplan.plans.seasonal.renewal import Renewal
from maintplan.plans.table import Table


@dataclass(frozen=True, eq=False)
class CalendarPlan(SeasonalPlan):
    """`critical[component, month]` is the least age that is replaced, or 0 in a month without planned work."""

    instance: SeasonalInstance
    max_ages: tuple[int, ...]
    critical: np.ndarray

    @cached_property
    def rates(self) -> Rates:
        system, rows = self.instance.system, []
        for k, critical in enumerate(self.critical):
            unit = Renewal.of(system, k, self.max_ages[k], self.instance.cycle)
            ages = unit.ages_under(critical[None])
            renewals = unit.renewals(ages)
            too_old = np.roll(renewals[0] * (ages[0] == unit.max_age) * unit.survival[-1], unit.max_age)
            planned = (critical > 0) & (critical < unit.max_age)
            rows.append((renewals[0], unit.failures(ages, renewals)[0], too_old * ~planned))
        replaced, failed, too_old = np.array(rows).transpose(1, 0, 2)
        return Rates(replaced, failed, too_old, independent_setups(system, replaced))

    def _replaces(self, month: int, states: np.ndarray) -> np.ndarray:
        critical = self.critical[:, month]
        return (states == 0) | (states == self.max_ages) | ((critical > 0) & (states >= critical))

    def thresholds(self) -> tuple[list[str], np.ndarray]:
        return list(self.instance.system.names), self.critical

    @property
    def calendars(self) -> dict[str, dict[str, list[int]]]:
        """For each component its `months`, counted from 1, and their `critical_ages`."""
        return {
            name: {"months": (np.flatnonzero(row) + 1).tolist(), "critical_ages": row[row > 0].tolist()}
            for name, row in zip(self.instance.system.names, self.critical, strict=True)
        }

    def violations(self) -> list[str]:
        broken, policy = super().violations(), self.instance.policy
        for name, row in zip(self.instance.system.names, self.critical, strict=True):
            months = np.flatnonzero(row)
            for month, gap in zip(months.tolist(), gaps(months, len(row)), strict=True):
                if policy != "age" and row[month] > (most := 1 if policy == "block" else gap):
                    broken.append(
                        f'"{name}" has the critical age {row[month]} in {self.month_name(month)}, '
                        f"and the {policy} policy allows {most}."
                    )
        return broken

    def to_json(self) -> dict[str, Any]:
        return self._json() | {"calendars": self.calendars}

    @classmethod
    def from_json(cls, instance: SeasonalInstance, data: Mapping[str, Any]) -> Self:
        critical = np.zeros((len(instance.components), instance.cycle), int)
        for name, calendar in data["calendars"].items():
            months = calendar["months"]
            ages = calendar.get("critical_ages", [1] * len(months))
            whole = all(isinstance(number, int) and 1 <= number < 10**4 for number in (*months, *ages))
            if not whole or len(ages) != len(set(months)) or max(months, default=0) > instance.cycle:
                raise InputError(f'calendars, "{name}": give months from 1 to {instance.cycle}, each with an age.')
            critical[instance.system.index(name, "calendars"), [month - 1 for month in months]] = ages
        return cls(instance, stored_max_ages(instance, data), critical)

    def tables(self) -> list[Table]:
        rows: list[tuple[Any, ...]] = []
        for name, row in zip(self.instance.system.names, self.critical.tolist(), strict=True):
            planned = [(name, self.month_name(month), age) for month, age in enumerate(row) if age]
            rows += planned or [(name, "none: run to failure", None)]
        return [Table("Planned replacements", ("component", "month", "from age"), rows), self._summary()]


def independent_setups(system: System, replaced: np.ndarray) -> np.ndarray:
    """The expected cost of shared set-ups by month, given each component's own chance of a replacement."""
    busy = np.array([1 - np.prod(1 - replaced[members], 0) for members in system.members])
    return system.group_cost @ busy.reshape(-1, replaced.shape[1])


def gaps(months: np.ndarray, cycle: int) -> np.ndarray:
    """The months since the planned month before, counted round the end of the cycle."""
    return (months - np.roll(months, 1) - 1) % cycle + 1
