"""Flat tables of a plan's packages, shaped for SAP PM and for Maximo. docs/outputs.md explains the columns."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from maintplan.errors import InputError
from maintplan.instances.intervals import YEARS, Interval
from maintplan.instances.jobs import JobList
from maintplan.plans.base import Plan
from maintplan.plans.direct import DirectPlan
from maintplan.plans.indirect import IndirectPlan, due_periods
from maintplan.plans.table import Cell, Table
from maintplan.reports.contents import shortened

CAVEAT = "The sheets for SAP PM and Maximo are shaped for those systems, but have not been tried in either."
MAX_SEQUENCES = 100
MAX_SEQUENCE_TASKS = 500_000

_SAP_COLUMNS = (
    *("task list", "package", "cycle length", "cycle unit", "cycle in days", "counter", "counter cycle", "hierarchy"),
    *("operation", "type", "short text", "long text", "work", "work unit", "remark"),
)
_MAXIMO_COLUMNS = (
    *("PMNUM", "FREQUENCY", "FREQUNIT", "DAYS", "METERNAME", "METERFREQUENCY", "INTERVAL", "JPNUM", "JPDURATION"),
    *("JPTASK", "TYPE", "DESCRIPTION", "LONGDESCRIPTION", "TASKDURATION", "REMARK"),
)
_SAP_UNITS = {"day": "DAY", "week": "WK", "month": "MON", "year": "YR"}
_SAP_TEXT, _MAXIMO_TEXT = 40, 100  # The characters in a short text.


class _Task(NamedTuple):
    name: str
    role: str
    hours: float


@dataclass(frozen=True)
class _Cycle:
    """An interval as a system takes it: whole units of time, and the use on a meter if it was given as that."""

    length: float
    unit: str
    days: float
    meter: str | None
    use: float | None

    @classmethod
    def of(cls, interval: Interval, times: int = 1) -> Self:
        """The interval is rounded down before it is multiplied, so that the multiples of a basis still coincide."""
        limit, exact_days = interval.first, interval.years * 365
        days = math.floor(exact_days) * times or float(exact_days * times)
        if limit.unit not in YEARS:
            return cls(days, "day", days, limit.unit, _plain(limit.amount * times))
        if limit.amount.denominator == 1:
            return cls(int(limit.amount) * times, limit.unit, days, None, None)
        if limit.months:
            return cls(limit.months * times, "month", days, None, None)
        return cls(days, "day", days, None, None)

    @property
    def remark(self) -> str:
        return "" if self.days % 1 == 0 else "Not a whole number of days: trigger it by a meter or by hand."


def sap_table(plan: Plan) -> Table:
    """A row for each operation in each package. A direct package has a task list of its own, and a cycle shares one.

    A cycle's packages have one hierarchy, so all that are due are called, and an operation in several is done once.
    """
    lists: list[tuple[str, list[tuple[int, _Cycle, list[_Task]]]]]
    if isinstance(plan, DirectPlan):
        lists = [(p.name, [(1, _Cycle.of(p.interval), _tasks(plan.instance, p.rows))]) for p in plan.packages]
    else:
        cycle = _as_cycle(plan)
        lists = [("CYCLE", [(n, _Cycle.of(cycle.basis, k), own) for n, (k, own) in enumerate(_added(cycle), 1)])]
    rows: list[tuple[Cell, ...]] = []
    for name, packages in lists:
        order = _order(plan.instance, {task for _, _, tasks in packages for task in tasks})
        step = 10 if len(order) < 1000 else 1
        operations = {task: f"{n * step:04}" for n, task in enumerate(order, 1)}
        too_many = len(order) > 9999 or len(packages) > 99
        for number, every, tasks in packages:
            head = (name, number, every.length, _SAP_UNITS[every.unit], every.days, every.meter, every.use, 1)
            remark = "Split this list: it has over 9,999 operations or 99 packages." if too_many else every.remark
            rows += [
                (
                    *head,
                    operations[task],
                    task.role,
                    shortened(task.name, _SAP_TEXT),
                    task.name,
                    task.hours,
                    "H",
                    remark,
                )
                for task in tasks
            ]
    return Table("SAP PM", _SAP_COLUMNS, rows, detail=True)


def maximo_table(plan: Plan) -> Table:
    """A row for each task of each job plan. Of a PM's job plans only one is run at a time, so each is complete."""
    rows: list[tuple[Cell, ...]] = []
    for pm, every, sequence, job_plan, tasks, remark in _job_plans(plan):
        head = (pm, every.length, f"{every.unit.upper()}S", every.days, every.meter, every.use, sequence, job_plan)
        hours = round(math.fsum(task.hours for task in tasks), 6)
        remark = f"{remark} {every.remark}".strip()
        rows += [
            (*head, hours, 10 * n, task.role, shortened(task.name, _MAXIMO_TEXT), task.name, task.hours, remark)
            for n, task in enumerate(tasks, 1)
        ] or [(*head, hours, None, None, None, None, None, "Nothing is due when no higher sequence is.")]
    return Table("Maximo", _MAXIMO_COLUMNS, rows, detail=True)


TABLES = {".sap.csv": sap_table, ".maximo.csv": maximo_table}


def _job_plans(plan: Plan) -> Iterator[tuple[str, _Cycle, int, str, list[_Task], str]]:
    if isinstance(plan, DirectPlan):
        for p in plan.packages:
            yield p.name, _Cycle.of(p.interval), 1, f"JP-{p.name}", _tasks(plan.instance, p.rows), ""
        return
    cycle = _as_cycle(plan)
    levels = cycle.levels
    checks = _coincidences(levels)
    families = [(list(levels), checks)] if checks else [(chain, chain) for chain in _chains(levels)]
    remark = "" if checks else "One of several PMs: where they fall together, do a shared set-up only once."
    for number, (periods, sequences) in enumerate(families, 1):
        least = math.gcd(*periods)
        for sequence in sorted({least, *sequences}):
            rows = [row for period in periods if not sequence % period for row in levels[period]]
            tasks = _tasks(cycle.instance, sorted(rows))
            yield f"PM{number}", _Cycle.of(cycle.basis, least), sequence // least, f"JP-C{sequence}", tasks, remark


def _coincidences(levels: dict[int, list[int]]) -> list[int]:
    """The least common multiples of all sets of periods, or none if they are too many.

    The highest of these that divides a count is a multiple of every period that does, so no job is missed.
    """
    checks: set[int] = set()
    for period in levels:
        checks |= {period, *(math.lcm(period, check) for check in checks)}
        if len(checks) > MAX_SEQUENCES:
            return []
    tasks = sum(len(rows) for check in checks for period, rows in levels.items() if not check % period)
    return [] if len(checks) > len(levels) and tasks > MAX_SEQUENCE_TASKS else sorted(checks)


def _chains(periods: Iterable[int]) -> list[list[int]]:
    """Rising periods, split into lists in which each divides the next."""
    chains: list[list[int]] = []
    for period in periods:
        if chain := next((chain for chain in chains if not period % chain[-1]), None):
            chain.append(period)
        else:
            chains.append([period])
    return chains


def _added(plan: IndirectPlan) -> Iterator[tuple[int, list[_Task]]]:
    """Each period with its jobs, and with those of their set-ups that no period which divides it brings along."""
    instance = plan.instance
    needs = ((node, k) for k, rows in plan.levels.items() for row in rows for node in instance.job_nodes[row])
    due, index = due_periods(instance.tree, needs), instance.tree.index
    for period, rows in plan.levels.items():
        yield period, [task for task in _tasks(instance, rows) if task.role == "job" or period in due[index[task.name]]]


def _tasks(instance: JobList, rows: Iterable[int]) -> list[_Task]:
    """The set-ups that these jobs need, parents first, and then the jobs."""
    tree, rows = instance.tree, list(rows)
    nodes = tree.closure(node for row in rows for node in instance.job_nodes[row])
    setups = [_Task(tree.names[node], "set-up", float(tree.hours[node])) for node in nodes]
    return setups + [_Task(instance.jobs[row].name, "job", instance.jobs[row].hours) for row in rows]


def _order(instance: JobList, tasks: set[_Task]) -> list[_Task]:
    places = {"set-up": instance.tree.index, "job": instance.job_index}
    return sorted(tasks, key=lambda task: (task.role == "job", places[task.role][task.name]))


def _as_cycle(plan: Plan) -> IndirectPlan:
    if not isinstance(plan, IndirectPlan):
        raise InputError(
            f"A plan of kind {plan.instance.kind} has no recurring packages for SAP PM or Maximo. Write a .csv file."
        )
    return plan


def _plain(amount: Any) -> float:
    return int(amount) if amount.denominator == 1 else float(amount)
