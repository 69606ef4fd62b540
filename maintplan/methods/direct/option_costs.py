"""What the planner's options cost against the free optimum."""

from dataclasses import replace
from functools import wraps
from typing import Any

from maintplan.errors import count
from maintplan.instances.direct import DirectInstance
from maintplan.methods.direct.auto import auto
from maintplan.methods.kind import Method
from maintplan.plans.direct import DirectPlan
from maintplan.plans.run import Run, Stopped
from maintplan.plans.table import number, percent


def with_option_costs(method: Method) -> Method:
    """The method, followed by `auto` without the options and, if there are several, with each alone."""

    @wraps(method)
    def priced(instance: DirectInstance, run: Run) -> None:
        if not (options := instance.options):
            method(instance, run)
            return
        deadline = run.deadline
        run.deadline = run.started + 0.75 * run.time_limit
        try:
            method(instance, run)
        except Stopped:
            run.cut_short = True
        finally:
            run.deadline = deadline
        if run.plan is None or run.interrupted:
            return
        if not run.remaining:
            run.notes.append("No time was left to price the rules against the free optimum.")
            return
        run.tell("pricing the options")
        variants = [(), *((option,) for option in options if len(options) > 1)]
        free, *alone = (_optimum(instance.only(*kept), run, len(variants) - n) for n, kept in enumerate(variants))
        rows = [_row(instance, [option], each, free) for option, each in zip(options, alone, strict=False)]
        rows.append(_row(instance, options, run, free))
        run.details |= {"free_optimum": _cost(free), "option_costs": rows}
        for row in rows:
            share = f" ({percent(row['extra_cost'] / _cost(free))})" if _cost(free) else ""
            against = "the free optimum" if free.proven else "the best free plan found"
            extra = f"{'' if row['proven'] else 'about '}{number(row['extra_cost'])}{share}"
            run.notes.append(f"{row['rule'].capitalize()}: {extra} more than {against}, {number(_cost(free))}.")

    return priced


def _optimum(instance: DirectInstance, run: Run, still_to_solve: int) -> Run:
    """The plan under all options is feasible here too, so no option can seem to save money."""
    side = run.child(min(run.remaining, 10.0 * still_to_solve) / still_to_solve)
    assert isinstance(run.plan, DirectPlan)
    side.offer(replace(run.plan, instance=instance))
    try:
        auto(instance, side)
    except Stopped:
        run.tell()
    return side


def _cost(run: Run) -> float:
    assert run.plan
    return run.plan.objective


def _row(instance: DirectInstance, options: list[str], ruled: Run, free: Run) -> dict[str, Any]:
    words = {
        "pinned": f"pinning {count(len(instance.pinned), 'job')}",
        "allowed_intervals": "keeping to the allowed intervals",
        "max_packages": f"at most {count(instance.max_packages or 0, 'package')}",
        "max_hours": f"at most {instance.max_hours or 0:g} hours a package",
    }
    extra = _cost(ruled) - _cost(free)
    return {
        "options": options,
        "rule": words[options[0]] if len(options) == 1 else "all these rules together",
        "extra_cost": 0.0 if abs(extra) <= 1e-9 * _cost(free) else extra,
        "proven": ruled.proven and free.proven,
    }
