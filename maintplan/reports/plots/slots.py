"""Lateness by formula and by simulation, and the backlog as the work grows."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from maintplan.plans.result import Result
from maintplan.plans.slots.plan import SlotsPlan


def plots(result: Result) -> dict[str, Figure]:
    plan = result.plan
    figures = {"Defects that are repaired late": _lateness(plan)} if plan.instance.defects else {}
    return figures | ({"The backlog if the work changes": _backlog(plan)} if plan.instance.work else {})


def _lateness(plan: SlotsPlan) -> Figure:
    instance, seen = plan.instance, plan.simulated
    names = [f"{defect.slot[:40]}, due in {defect.due:g}" for defect in instance.defects] + ["all defects"]
    figure = Figure(figsize=(8, 1.6 + 0.4 * len(names)))
    axes, rows = figure.subplots(), np.arange(len(names))
    axes.barh(rows - 0.2, [*plan.to_json()["late"], plan.late_share], 0.4, label="formula")
    if seen:
        axes.barh(rows + 0.2, np.array([*seen.late, seen.late_share], float), 0.4, label="simulated")
    if instance.max_late:
        axes.vlines(instance.max_late, rows[-1] - 0.5, rows[-1] + 0.5, "C3", label="service level")
    axes.set_yticks(rows, names)
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel("share that is late")
    figure.legend(frameon=False, loc="outside lower center", ncols=3)
    return figure


def _backlog(plan: SlotsPlan) -> Figure:
    instance = plan.instance
    rows = zip(instance.slots, plan.counts, plan.crews, strict=True)
    capacity = sum(count * crew * slot.repair_hours for slot, count, crew in rows) / instance.period
    rates = np.linspace(instance.work_rate / 4, (instance.work_rate + capacity) / 2, 60)
    others = [SlotsPlan(instance.replace(work_rate=rate), plan.counts, plan.crews) for rate in rates]
    figure = Figure()
    axes = figure.subplots()
    axes.plot(rates, [each.backlog for each in others], color="0.3", label="backlog")
    if instance.lead_time:
        axes.plot(rates, rates * instance.lead_time, ":", color="0.3", label="of which waiting for parts")
    if instance.max_backlog:
        axes.axhline(instance.max_backlog, color="C3", linewidth=1, label="service level")
    axes.plot(instance.work_rate, plan.backlog, "o", label="this plan")
    axes.set(xlabel=f"man-hours of work per time unit (the crews can do {capacity:.3g})", ylabel="man-hours")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    return figure
