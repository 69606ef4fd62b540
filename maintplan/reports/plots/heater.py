"""Where the heater goes on, and the cost of each queue threshold."""

import numpy as np
from matplotlib.figure import Figure

from maintplan.plans.heater import cycle
from maintplan.plans.heater.policy import HeaterPolicy
from maintplan.plans.result import Result


def plots(result: Result) -> dict[str, Figure]:
    policy = result.plan
    queue = max(policy.thresholds or [policy.queue_threshold or 0])
    top = round(max(queue, policy.instance.arrival_rate * (policy.cooling_time or 0), 2) * 1.5) + 1
    return {"When the heater goes on": _region(policy, top), "The cost by queue threshold": _costs(policy, 2 * top)}


def _region(policy: HeaterPolicy, top: int) -> Figure:
    bath, hot = policy.instance, policy.instance.working_temperature
    figure = Figure()
    axes = figure.subplots()
    if policy.cooling_time:
        axes.axvspan(0, policy.temperature_threshold or 0, color="C1", alpha=0.35, label="switch on")
    else:
        queues = policy.thresholds or [policy.queue_threshold or 0] * 2
        levels = np.linspace(0, hot, len(queues))
        axes.fill_between(levels, queues, top, step="mid", color="C1", alpha=0.35, label="switch on")
    if policy.rule != "always-on":
        times = np.append(0, np.geomspace(1e-4, 1, 400)) * top / bath.arrival_rate
        axes.plot(hot * np.exp(-bath.cooling_rate * times), bath.arrival_rate * times, label="mean path if left off")
    axes.set(xlabel="temperature above the surroundings", ylabel="jobs waiting", xlim=(-0.01 * hot, hot), ylim=(0, top))
    axes.locator_params(axis="y", integer=True)
    axes.legend(loc="upper right")
    return figure


def _costs(policy: HeaterPolicy, top: int) -> Figure:
    bath, queues = policy.instance, np.unique(np.linspace(1, top, 300).round())
    figure = Figure()
    axes = figure.subplots()
    axes.plot(queues, cycle.by_queue(bath, queues).rate(bath), label="queue threshold alone")
    axes.plot(queues, cycle.fluid(bath, queues).rate(bath), ":", color="C0", label="its fluid approximation")
    axes.axhline(HeaterPolicy(bath).objective, color="C3", linewidth=1, label="always on")
    axes.axhline(policy.objective, color="C2", linestyle="--", linewidth=1, label="this policy")
    axes.set(xlabel="jobs waiting when the heater goes on", ylabel=policy.unit)
    axes.set_ylim(bottom=0.9 * min(policy.objective, axes.get_ylim()[0]))
    axes.locator_params(axis="x", integer=True)
    axes.legend()
    return figure
