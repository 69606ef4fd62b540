"""A list of jobs that fall due: by a date, by an interval, or by a lifetime."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maintplan.instances.readers.task_list import (
    JobRows,
    TaskListOptions,
    exact_text,
    open_task_list,
    read_curves,
    read_limits,
)

_LIFETIME_ROLES = ("failure_cost", "shape", "scale")


def read(path: Path, kind: str, given: Mapping[str, Any]) -> dict[str, Any]:
    options, keys = TaskListOptions.split(given)
    sheet = open_task_list(path, options)
    wears = any(role in sheet.columns for role in _LIFETIME_ROLES[1:])
    for role in ("pinned", "package", "last_reading", "model", *(() if wears else _LIFETIME_ROLES)):
        sheet.columns.pop(role, None)
    sheet.require("job", *(_LIFETIME_ROLES if wears else () if "interval" in sheet.columns else ["due"]))

    rows = JobRows(sheet, options)
    curves = read_curves(sheet, options, keys.get("time_unit", "year")) if wears else [None] * len(sheet.rows)
    releases, dues = sheet.dates("release"), sheet.dates("due")
    other_limits = [curve or due or "interval" not in sheet.columns for curve, due in zip(curves, dues, strict=True)]
    intervals = [" or ".join(map(exact_text, limits)) for limits in read_limits(sheet, options.usage, other_limits)]
    for position, (release, due) in enumerate(zip(releases, dues, strict=True)):
        if release and due and release > due:
            sheet.fault(position, None, f"the release date {release} is after the due date {due}. Correct one of them.")
        elif not (due or curves[position] or intervals[position] or sheet.is_faulty(position)):
            sheet.fault(position, None, "the job has no due date, nor an interval or a lifetime. Give it one.")
    optional: dict[str, list[Any]] = {
        "release": releases,
        "due": dues,
        "interval": intervals,
        "last_done": sheet.dates("last_done"),
        "lifetime": [curve and curve["lifetime"] for curve in curves],
        "failure_cost": [curve and curve["failure_cost"] for curve in curves],
    }
    jobs, rest = rows.finish(needs_cost=wears)
    for position, job in jobs.items():
        job |= {name: values[position] for name, values in optional.items() if values[position]}
    return {"title": path.stem, "jobs": list(jobs.values()), "usage": options.usage} | rest | keys
