"""Kind `shock`: the rate by wear and time left, and sample paths."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from maintplan.plans.result import Result
from maintplan.plans.shock.base import ShockPolicy
from maintplan.reports.plots.wear import path_axes, rate_map
from maintplan.simulation.shock import draw_base_rates


def plots(result: Result) -> dict[str, Figure]:
    if result.plan.interval is None:
        return {}
    return {"Production rate": _policy(result.plan), "Sample paths": _paths(result.plan)}


def _policy(policy: ShockPolicy) -> Figure:
    """Several systems, or a base rate that is learned, add a dimension; three slices of it are shown."""
    instance, interval, figure = policy.instance, policy.interval or 0, Figure()
    limit, systems = instance.failure_level, len(instance.base_rates)
    slices = [("", 0, 0.0)]
    if systems > 1:
        slices = [(f"other systems at wear {wear}", wear, 0.0) for wear in sorted({0, limit // 2, limit - 1})]
    elif instance.prior and instance.policy != "static":
        slices = [(f"after running at {share:.0%} of full stress", 0, share) for share in (0.25, 0.5, 1)]
    for axes, (title, others, share) in zip(figure.subplots(1, len(slices), squeeze=False)[0], slices, strict=True):
        levels = np.column_stack([np.arange(limit), np.full((limit, systems - 1), others)])
        stress, lefts = share * instance.stress(instance.max_rate), np.linspace(interval, 0, 300)
        rates = np.column_stack([policy.sheet(left, levels, stress * (interval - left))[:, 0] for left in lefts])
        label = ("rate of system 1" if systems > 1 else "rate") * (title == slices[-1][0])
        rate_map(axes, rates, (interval, 0, -0.5, limit - 0.5), instance.max_rate, label)
        axes.set(xlabel="time left until maintenance", ylabel="wear")
        axes.set_title(title, fontsize="medium")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _paths(policy: ShockPolicy) -> Figure:
    instance, interval, rng = policy.instance, policy.interval or 0, np.random.default_rng(0)
    systems = len(instance.base_rates)
    base_rates = draw_base_rates(instance, 1 if systems > 1 else 4, rng)
    if instance.prior:  # From a gentle system to a harsh one.
        base_rates = np.quantile(draw_base_rates(instance, 1000, rng), [0.2, 0.5, 0.8, 0.95], axis=0)
    parts = [(s.paths, interval - s.left, s.levels, s.rates) for s in policy.walk(base_rates, rng)]
    paths, times, levels, rates = map(np.concatenate, zip(*parts, strict=True))
    figure, top, bottom = path_axes(instance.failure_level, "time", most=instance.max_rate)
    for (path, system), base_rate in np.ndenumerate(base_rates):
        own = paths == path
        label = f"system {system + 1}" if systems > 1 else f"base rate {base_rate:.2g}" if instance.prior else None
        edges, colour = np.append(times[own], interval), f"C{path + system}"
        top.stairs(levels[own, system], edges, baseline=None, color=colour, label=label)
        bottom.stairs(rates[own, system], edges, baseline=None, color=colour)
    top.legend(frameon=False, loc="upper left", bbox_to_anchor=(0, 0.95))
    return figure
