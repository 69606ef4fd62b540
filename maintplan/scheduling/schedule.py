"""`schedule`: from a plan to dates.

A kind can be dated if it has a module here whose `dated(result, settings, run)` returns a `Schedule`. If the
settings bear on the plan itself, the module's `prepared(instance, settings)` gives the instance to solve.
"""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from maintplan.errors import InputError, MethodError
from maintplan.instances.base import module_name
from maintplan.methods.kind import kind_of
from maintplan.methods.solve import as_instance, as_result, new_run
from maintplan.methods.storage import load
from maintplan.plans.base import Plan
from maintplan.plans.result import usable
from maintplan.scheduling.settings import Settings
from maintplan.scheduling.visits import Schedule

LEVELLING_SECONDS = 15.0
_FOR_SOLVE = ("method", "solver", "solver_options", "time_limit", "gap", "seed", "progress")


def schedule(source: Any, **settings: Any) -> Schedule:
    """Put the plan of a result on dates. An instance or a path is solved first.

    `settings` are `start`, `until`, `working_days`, `closed`, `operating_days`, `readings`, `window`, `level` and
    `capacity` (see docs/schedules.md), and `method`, `solver`, `solver_options`, `time_limit`, `gap`, `seed` and
    `progress` as for `solve`. The time limit holds for the solve, and again for levelling.
    """
    solving = {key: settings.pop(key) for key in _FOR_SOLVE if key in settings}
    checked = check_settings(settings)
    source = load(source) if isinstance(source, str | os.PathLike) else source
    instance = as_instance(source.instance if isinstance(source, Plan) else source)
    if not find_spec(name := f"{__package__}.{module_name(instance.kind)}"):
        raise MethodError(f"A plan of kind {instance.kind} has no fixed dates. `solve` shows it.")
    module = import_module(name)
    if source is instance and hasattr(module, "prepared"):
        source = module.prepared(instance, checked)
    result = usable(as_result(source, **solving))
    limit, solver, options, progress = map(solving.get, ("time_limit", "solver", "solver_options", "progress"))
    seconds = LEVELLING_SECONDS if limit is None else limit
    return module.dated(
        result, checked, new_run(seconds, None, 0, solver or "highs", options, progress, kind_of(instance.kind))
    )


def check_settings(settings: dict[str, Any]) -> Settings:
    try:
        return Settings(**{key: value for key, value in settings.items() if value is not None})
    except InputError as error:
        raise InputError("The settings of the schedule cannot be used.", error.problems) from None
