"""The cost of a window against its ages and its width."""

import numpy as np
from matplotlib.figure import Figure

from maintplan.lifetimes.windows import best_releases, cost_rate
from maintplan.plans.result import Result
from maintplan.plans.window import WindowPlan


def plots(result: Result) -> dict[str, Figure]:
    figures = {"Cost by the age of renewal": _by_age(result.plan)}
    if result.plan.due is not None:
        figures["What a wider window gains"] = _by_width(result.plan)
    return figures


def _by_age(plan: WindowPlan) -> Figure:
    instance, life = plan.instance, plan.instance.lifetime
    ceiling = plan.rivals["run to failure"].objective
    ages = np.linspace(0, max(float(life.quantile(0.95)), 1.2 * (plan.due or 0)), 400)[1:]
    figure = Figure()
    axes = figure.subplots()
    rates = cost_rate(life, instance.failure, instance.preventive(0.0), ages, 0)
    axes.plot(ages, rates, color="0.3", label="renew at this fixed age")
    axes.axhline(ceiling, color="C3", linestyle="--", label="run to failure")
    if plan.release is not None and plan.due is not None:
        axes.axvspan(plan.release, plan.due, alpha=0.12, linewidth=0)
        axes.plot([plan.release, plan.due], [plan.objective] * 2, "|-", linewidth=2.5, ms=12, label="this window")
    axes.set(xlabel="age", ylabel=plan.unit, xlim=(0, ages[-1]), ylim=(0, 1.5 * max(ceiling, rates.min())))
    axes.legend(frameon=False, loc="lower right")
    return figure


def _by_width(plan: WindowPlan) -> Figure:
    instance, life = plan.instance, plan.instance.lifetime
    widths = np.linspace(0, 2.5 * plan.width or 0.5 * (plan.due or 0), 120)
    costs = instance.preventive_cost.at(widths)
    figure = Figure()
    one, total = figure.subplots(1, 2)
    one.plot(widths, costs)
    one.plot(plan.width, instance.preventive(plan.width), "o", color="C1")
    one.set(xlabel="width of the window", ylabel="cost of one preventive renewal", ylim=(0, None))
    total.plot(widths, best_releases(life, instance.failure, costs, widths)[1], label="at its best release age")
    total.plot(plan.width, plan.objective, "o", color="C1", label="this window")
    if instance.max_width is not None and instance.max_width < widths[-1]:
        total.axvline(instance.max_width, color="C3", linestyle="--", label="widest allowed")
    total.set(xlabel="width of the window", ylabel=plan.unit)
    total.legend(frameon=False)
    return figure
