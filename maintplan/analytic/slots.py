"""The cheapest timetable that meets the service level, by going through the mixes of slots from cheap to dear."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from maintplan.errors import MethodError
from maintplan.instances.slots import SlotsInstance
from maintplan.plans.run import Infeasible, Run
from maintplan.plans.slots import queues
from maintplan.plans.slots.plan import SLACK, SlotsPlan
from maintplan.plans.table import number

MAX_CHOICES = 1_000_000
BLOCK = 5_000


def cheapest(instance: SlotsInstance, run: Run, accept: Callable[[SlotsPlan], bool] | None = None) -> None:
    """`accept` is a further test of a mix. The bound then covers only what the formulas rule out."""
    mixes = _choices([slot.count for slot in instance.slots], "count", instance.total_slots)
    crews = _choices([slot.crew for slot in instance.slots], "crew")
    hours, fixed = (np.array([getattr(slot, key) for slot in instance.slots]) for key in ("repair_hours", "cost"))
    # No crews cost less than the smallest, or than the wage for the work that arises.
    floors = mixes @ fixed + instance.wage * np.maximum(mixes @ (crews[0] * hours), instance.work)
    order = np.argsort(floors, kind="stable")
    best = run.plan.objective if run.plan else math.inf
    least_late = turned_down = math.inf
    for start in range(0, len(order), BLOCK):
        run.check()
        if floors[(block := order[start : start + BLOCK])[0]] >= best:
            break
        late = queues.late_share(instance, queues.waits(instance, mixes[block])[1])
        least_late = min(least_late, np.fmin.reduce(late, initial=math.inf))
        for row in block[late <= (instance.max_late or 1) * SLACK]:
            if floors[row] >= best:
                break
            run.check()
            run.prove(min(floors[row], turned_down) if run.plan else None)
            if not _keeps_up(instance, mix := mixes[row], crews[-1:])[0]:
                continue
            costs = mix @ fixed + instance.wage * (crews @ (mix * hours))
            cheaper = np.flatnonzero(costs < best)
            if not len(enough := cheaper[_keeps_up(instance, mix, crews[cheaper])]):
                continue
            plan = SlotsPlan(instance, tuple(mix.tolist()), tuple(crews[enough[costs[enough].argmin()]].tolist()))
            if accept and not accept(plan):
                turned_down = min(turned_down, plan.objective)
            elif run.offer(plan):
                best = plan.objective
    if run.plan:
        run.prove(min(best, turned_down))
    elif turned_down < math.inf:
        run.notes.append("Each timetable that meets max_late by the formula misses it in the simulation.")
    else:
        raise Infeasible(_reason(instance, least_late))


def _keeps_up(instance: SlotsInstance, mix: np.ndarray, crews: np.ndarray) -> np.ndarray:
    """The backlog is at most B if the slots would clear more than arises, were it B. That needs no root."""
    if not instance.work or not mix.any():
        return np.full(len(crews), not instance.work)
    if not instance.max_backlog:
        return crews @ (mix * [slot.repair_hours for slot in instance.slots]) * (1 - 1e-12) > instance.work
    room = (instance.max_backlog - instance.unreleased) / instance.correction
    return queues.cleared(instance, crews, max(room, 0) + instance.work / mix.sum()) @ mix >= instance.work


def _choices(ranges: Sequence[tuple[int, int]], key: str, total: int | None = None) -> np.ndarray:
    """A row for each way to choose from the ranges, the least first and the most last."""
    rows = np.zeros((1, 0), np.int32)
    for index, (least, most) in enumerate(ranges):
        low, high = np.full(len(rows), least), np.full(len(rows), most)
        if total:
            left, rest = total - rows.sum(axis=1), ranges[index + 1 :]
            low, high = low.clip(min=left - sum(r[1] for r in rest)), high.clip(max=left - sum(r[0] for r in rest))
        sizes = high - low + 1
        if sizes.sum() > MAX_CHOICES:
            raise MethodError(f"The ranges of {key} allow over {MAX_CHOICES:,} choices, the limit. Narrow some.")
        values = np.arange(sizes.sum()) + np.repeat(low - np.cumsum(sizes) + sizes, sizes)
        rows = np.column_stack([np.repeat(rows, sizes, axis=0), values.astype(np.int32)])
    return rows


def _reason(instance: SlotsInstance, least_late: float) -> str:
    if math.isinf(least_late):
        return "The queue of defects is unstable under every mix. Raise total_slots, or the count of a long slot."
    if least_late > (instance.max_late or 1) * SLACK:
        return f"At best {least_late:.2%} of the defects are late. Raise max_late, or allow more long slots."
    if not instance.max_backlog:
        return "The backlog is unstable under every mix that is left. Allow more slots or larger crews."
    if instance.unreleased >= instance.max_backlog:
        return f"{number(instance.unreleased)} man-hours wait for parts alone. Raise max_backlog, or cut the lead_time."
    return f"The backlog stays above {instance.max_backlog:g}. Raise max_backlog, or allow more slots or larger crews."
