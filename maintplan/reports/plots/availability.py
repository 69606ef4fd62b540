"""The chance of finishing by each time, and the promise at each preventive age."""

import math

import numpy as np
from matplotlib.figure import Figure

from maintplan.plans.availability import AvailabilityPlan
from maintplan.plans.result import Result


def plots(result: Result) -> dict[str, Figure]:
    return {
        "The chance of finishing in time": _chances(result.plan),
        "The promise by preventive age": _ages(result.plan),
    }


def _chances(plan: AvailabilityPlan) -> Figure:
    instance = plan.instance
    end = max(each.completion_time.quantile(max(0.99, instance.confidence)) for each in (plan, *plan.rivals.values()))
    span = end - instance.work or 0.1 * instance.work
    times = instance.work + span * np.linspace(-0.03, 1.05, 500)
    figure = Figure()
    axes = figure.subplots()
    for (name, each), style in zip(({"this plan": plan} | plan.rivals).items(), ("-", "--", ":"), strict=True):
        axes.plot(times, [each.completion_time.cdf(time) for time in times], style, label=name)
    axes.axhline(instance.confidence, color="0.6", linewidth=0.8)
    axes.plot(plan.objective, instance.confidence, "o", color="C0", label="the promise")
    axes.set(xlabel=f"time for {instance.work:g} of work", ylabel="chance of having finished", ylim=(0, 1.02))
    axes.legend(frameon=False, loc="lower right")
    return figure


def _ages(plan: AvailabilityPlan) -> Figure:
    instance, long_run = plan.instance, plan.rivals["best long-run availability"]
    marked = [each.preventive_age for each in (plan, long_run) if each.preventive_age]
    marked = marked or [float(instance.lifetime.quantile(0.5))]
    low = max(min([*marked, *(plan.plateau or ())[:1]]) / 2, instance.least_age)
    high = 1.6 * max(*marked, low)
    kinks = instance.work / np.arange(1, 13)
    ages = np.unique([*np.geomspace(low, high, 90), *marked, *kinks, *kinks * (1 - 1e-6)]).tolist()
    ages = [age for age in ages if low <= age <= high]
    figure = Figure(figsize=(8, 5))
    promise, available = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    promise.plot(ages, [AvailabilityPlan(instance, age).objective for age in ages], color="0.3")
    available.plot(ages, [instance.availability(age) for age in ages], color="0.3")
    if plan.plateau:
        promise.axvspan(plan.plateau[0], min(plan.plateau[1] or math.inf, high), alpha=0.12, label="plateau")
    for each, colour, label in ((long_run, "C1", "best long-run availability"), (plan, "C0", "this plan")):
        if each.preventive_age:
            promise.plot(each.preventive_age, each.objective, "o", color=colour, label=label)
            available.plot(each.preventive_age, each.availability, "o", color=colour)
    promise.axhline(plan.rivals["run to failure"].objective, color="C2", linestyle=":", label="run to failure")
    promise.set_ylabel(plan.unit.replace(" with", "\nwith"))
    promise.legend(frameon=False)
    available.set(xlabel="preventive age", ylabel="long-run availability")
    return figure
