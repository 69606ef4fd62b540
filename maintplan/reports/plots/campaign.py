"""Plots of a campaign."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from maintplan.plans.campaign.plan import CampaignPlan
from maintplan.plans.result import Result
from maintplan.reports.plots.components import FAILED, PLANNED, SHARED, label_months, label_rows, short


def plots(result: Result) -> dict[str, Figure]:
    figures = {"Replacements by month": _calendar(result.plan)}
    if result.plan.shift_costs:
        figures["The extra cost of moving the next replacement"] = _shifts(result.plan)
    return figures


def _calendar(plan: CampaignPlan) -> Figure:
    instance, network, names = plan.instance, plan.network, plan.instance.system.names
    height = 0.6 + 0.2 * min(len(names), 40)
    figure, months = Figure(figsize=(8, height + 2.2)), np.arange(instance.horizon)
    chart, load = figure.subplots(2, sharex=True, height_ratios=(height, 1.2))
    k, t = np.nonzero(plan.replaced)
    failed, size = network.failed[k] & (t == 0), 36 if len(names) <= 40 else max(2, 1400 / len(names))
    for month in months[network.room == 0]:
        for axes in (chart, load):
            axes.axvspan(month - 0.5, month + 0.5, color="#f0f0f0", lw=0, label="closed" if axes is load else None)
    chart.scatter(t[~failed], k[~failed], size, PLANNED, marker="s", lw=0, label="planned", zorder=3)
    if failed.any():
        chart.scatter(t[failed], k[failed], max(size, 20), FAILED, marker="X", lw=0, label="failed", zorder=3)
    chart.grid(axis="y", color="#e4e4e4", lw=0.5)
    label_rows(chart, names)
    load.bar(months, network.load(plan.replaced), color=PLANNED, zorder=2)
    if ((network.room > 0) & (network.room < len(names))).any():
        load.stairs(
            network.room, np.arange(len(months) + 1) - 0.5, color="black", baseline=None, label="capacity", zorder=3
        )
    load.set(ylabel="planned", xlim=(-0.6, len(months) - 0.4))
    load.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    label_months(load, instance.first_month - 1, len(months))
    legend = {
        label: handle for axes in (chart, load) for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _shifts(plan: CampaignPlan) -> Figure:
    """For the units that are due first. A dot is the planned month, and a gap a month that is not allowed."""
    figure, planned = Figure(), plan.replacements
    axes, curves = figure.subplots(), plan.shift_costs
    shown = sorted(curves, key=lambda name: planned[name][:1] or [plan.instance.horizon])[:8]
    lines = []
    for name in shown:
        costs = np.array(curves[name], float)
        lines += axes.plot(costs, marker=".", markersize=3, lw=1.2)
        axes.plot(planned[name][:1], costs[planned[name][:1]], "o", color=lines[-1].get_color())
    axes.axhline(0, color=SHARED, lw=0.5)
    label_months(axes, plan.instance.first_month - 1, plan.instance.horizon)
    axes.set(ylabel="cost beyond its own best month", xlabel="A dot is the planned month.")
    title = "Due first" if len(curves) > len(shown) else None
    figure.legend(lines, map(short, shown), loc="outside right center", frameon=False, title=title)
    return figure
