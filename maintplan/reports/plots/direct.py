"""Where the money of a plan of packages goes."""

import math

from matplotlib.figure import Figure

from maintplan.plans.direct import DirectPlan
from maintplan.plans.result import Result
from maintplan.reports.contents import shortened
from maintplan.reports.plots import BLUE, ORANGE

MOST_BARS = 24


def plots(result: Result) -> dict[str, Figure]:
    return {"What each package costs": _costs(result.plan)}


def _costs(plan: DirectPlan) -> Figure:
    """Of many packages the dearest are shown, and the others share a bar."""
    kept = {p.name for p in sorted(plan.packages, key=lambda p: -p.cost_rate)[:MOST_BARS]}
    bars: dict[tuple[str, str], tuple[float, float]] = {}
    for package in sorted(plan.packages, key=lambda p: p.name not in kept):
        own = f"{shortened(package.name, 30)}, {package.interval.first.every}"
        label = (package.name, own) if package.name in kept else ("", f"{len(plan.packages) - len(kept):,} more")
        jobs = math.fsum(plan.instance.jobs[row].cost for row in package.rows) * float(package.frequency)
        so_far = bars.get(label, (0.0, 0.0))
        bars[label] = (so_far[0] + jobs, so_far[1] + package.cost_rate - jobs)
    of_jobs, of_setups = zip(*bars.values(), strict=True)
    totals = [sum(parts) for parts in bars.values()]
    form = "{:,.0f}" if max(totals) >= 100 else "{:.3g}"

    figure = Figure()
    figure.set_figheight(0.9 + 0.22 * len(bars))
    axes = figure.subplots()
    axes.barh(range(len(bars)), of_jobs, 0.68, tick_label=[text for _, text in bars], color=BLUE, label="jobs")
    ends = axes.barh(range(len(bars)), of_setups, 0.68, left=of_jobs, color=ORANGE, label="set-ups")
    axes.bar_label(ends, [form.format(total) for total in totals], padding=4)
    axes.set(xlabel=plan.unit, xlim=(0, 1.1 * max(totals) or 1), ylim=(len(bars) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.12g}")
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return figure
