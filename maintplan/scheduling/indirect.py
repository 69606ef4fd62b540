"""Dates for a maintenance cycle."""

from dataclasses import replace

from maintplan.errors import NoPlanError
from maintplan.instances.intervals import Limit
from maintplan.plans.indirect import IndirectPlan
from maintplan.plans.result import Result
from maintplan.plans.run import Run
from maintplan.scheduling.cycles import Cycle, Level, Site
from maintplan.scheduling.history import first_dues
from maintplan.scheduling.recurring import recurring_schedule
from maintplan.scheduling.settings import Settings
from maintplan.scheduling.steps import Step
from maintplan.scheduling.visits import Schedule

_NOTABLE_LOSS = 0.01


def dated(result: Result, settings: Settings, run: Run) -> Schedule:
    """The basis is rounded down to whole days, unless it is whole months, and every level is a multiple of that."""
    plan: IndirectPlan = result.plan
    instance = plan.instance
    if not plan.levels:
        raise NoPlanError("Every job runs to failure, so there is nothing to schedule.")
    basis = Step.of([plan.basis.first], instance.meters)
    levels = []
    planned: dict[int, tuple[Limit, ...]] = {}
    for period, rows in plan.levels.items():
        every = replace(plan.basis.first, amount=plan.basis.first.amount * period)
        own = [limit for row in rows if (cap := instance.caps[row]) for limit in cap.limits]
        step = (
            Step.of([every, *own], instance.meters)
            if basis.times > 1
            else basis.repeated(period).within(Step.of(own, instance.meters))
        )
        levels.append(Level(plan.every(period).every, tuple(rows), step, period))
        planned |= dict.fromkeys(rows, (every,))

    site = Site(instance, settings, first_dues(instance, planned, settings))
    schedule = recurring_schedule(result, site, [Cycle(site, basis, levels)], run)
    notes = []
    if wear := plan.costs["deterioration"]:
        notes.append("The dated cost counts failures as the plan does, although the dates may be a little closer.")
    if basis.years < (1 - _NOTABLE_LOSS) * plan.basis.years:
        notes.append(f"The basis of {plan.every(1)} was rounded down. Plan in whole days with --set basis_unit=day.")
    return replace(schedule, cost_rate=(schedule.cost_rate or 0.0) + wear, notes=(*notes, *schedule.notes))
