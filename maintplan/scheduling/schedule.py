"""`schedule`: from a plan to dates.

A kind can be dated if it has a module here whose `dated(result, settings, run)` returns a `Schedule`.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from maintplan.errors import InputError, MethodError
from maintplan.instances.base import module_name
from maintplan.methods.kind import kind_of
from maintplan.methods.solve import as_result, new_run
from maintplan.plans.result import plan_of
from maintplan.plans.run import Progress
from maintplan.scheduling.settings import Settings
from maintplan.scheduling.visits import Schedule

LEVELLING_SECONDS = 15.0


def schedule(
    source: Any,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> Schedule:
    """Put the plan of a result on dates. An instance or a path is solved first.

    `settings` are `start`, `until`, `working_days`, `closed`, `operating_days`, `readings`, `window`, `level` and
    `capacity`; see docs/schedules.md. `time_limit` holds for the solve, and again for levelling.
    """
    checked = check_settings(settings)
    result = as_result(source, solver=solver, time_limit=time_limit, progress=progress)
    plan_of(result)
    if not find_spec(module := f"{__package__}.{module_name(result.kind)}"):
        raise MethodError(f"A plan of kind {result.kind} has no fixed dates. `solve` shows it.")
    seconds = LEVELLING_SECONDS if time_limit is None else time_limit
    run = new_run(seconds, None, 0, solver, None, progress, kind_of(result.kind))
    return import_module(module).dated(result, checked, run)


def check_settings(settings: dict[str, Any]) -> Settings:
    try:
        return Settings(**{key: value for key, value in settings.items() if value is not None})
    except InputError as error:
        raise InputError("The settings of the schedule cannot be used.", error.problems) from None
