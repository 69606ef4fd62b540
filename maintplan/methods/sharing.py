"""A list of jobs under each way of sharing set-ups: the baselines, packages and a cycle, side by side."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from maintplan.errors import listing
from maintplan.instances.base import instance_type
from maintplan.instances.jobs import Job, JobList
from maintplan.methods.kind import Comparison
from maintplan.plans.result import Result
from maintplan.plans.table import Share, Table

_SHARING = {
    "direct": "within a package only, even if two fall on one day",
    "indirect": "among all jobs that fall together",
}


def compare_sharing(
    instance: JobList, of_methods: Callable[[], Comparison], solve: Callable[..., Result]
) -> Comparison:
    """The methods of the instance's own kind, and `auto` on the same jobs as the other kind."""
    own, other = of_methods(), "indirect" if instance.kind == "direct" else "direct"
    if curved := [job.name for job in instance.jobs if getattr(job, "deterioration", None)]:
        why = f"Packages take hard limits only, and there is a cost curve on {listing(curved, most=3)}."
        return replace(own, refused={**own.refused, other: why})
    if "auto" not in own.results:
        return own
    results = {instance.kind: own.results["auto"], other: solve(_as_kind(instance, other))}
    rows: list[tuple[Any, ...]] = []
    for kind, sharing in _SHARING.items():
        result = results[kind]
        if base := result.baseline:
            rows.append((f"baseline: {base.name}", sharing, base.objective, None, "baseline", None))
        saved = result.saving
        saving = Share(round(saved / base.objective, 9)) if base and base.objective and saved is not None else None
        rows.append((kind, sharing, result.objective, saving, result.status, result.bound))
    columns = ("plan", "set-ups are shared", f"cost per {instance.time_unit}", "saving", "status", "bound")
    notes = ["Each saving is against the baseline above it, which shares set-ups in the same way."]
    if options := sorted(instance.model_fields_set - JobList.model_fields.keys()):
        notes.append(f"The {other} plan is not bound by {listing(options)}.")
    return replace(
        own,
        results={**own.results, other: results[other]},
        notes=(*own.notes, *notes),
        own_tables=(*own.tables(), Table("Packages or a cycle", columns, rows)),
    )


def _as_kind(instance: JobList, kind: str) -> JobList:
    """What the two kinds have in common, as an instance of this one."""
    keys = {key: getattr(instance, key) for key in instance.model_fields_set & JobList.model_fields.keys()}
    jobs = [{key: getattr(job, key) for key in job.model_fields_set & Job.model_fields.keys()} for job in instance.jobs]
    return instance_type(kind)(**keys | {"kind": kind, "jobs": jobs})  # type: ignore[return-value]
