"""The heater

Times are those of `solve` for the policy `both` on the one-degree grid, in a running process with scipy loaded. The
baseline is the source's Markov decision process (6.4.5), by policy iteration with a sparse LU, from the same starting
threshold and with the queue cut at 150 jobs in place of its 1,000. It also takes the heating time as random, so its
cost is a little higher. The hardest case of Table 6.2 is the one with the most states.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import maintplan
from benchmarks.harness import Row, duration, timed
from maintplan.instances.heater import HeaterInstance

_REAL = {"arrival_rate": 5, "service_rate": 10, "working_temperature": 250, "cooling_rate": 1.4, "power": 1450}
_HARDEST = {"arrival_rate": 10, "load": 0.1, "working_temperature": 1000, "cooling_rate": 0.9, "power_ratio": 1}


def _decision_process(bath, start, longest=150):
    """The actions are off, hold and full power."""
    queue, level = np.divmod(states := np.arange((longest + 1) * (bath.steps + 1)), bath.steps + 1)
    hot, loss = level == bath.steps, bath.cooling_rate * level * bath.step

    def moves(rates, shift):
        targets = np.where(rates > 0, states + shift, states)
        return sparse.csr_array((rates, (states, targets)), (len(states),) * 2) - sparse.diags_array(rates)

    arrive = moves(float(bath.arrival_rate) * (queue < longest), bath.steps + 1)
    serve = moves(float(bath.service_rate) * (hot & (queue > 0)), -bath.steps - 1)
    changes = moves(loss / bath.step, -1), serve, serve + moves((bath.power - loss) / bath.step * ~hot, 1)
    generators = sparse.vstack([arrive + change for change in changes], format="csr")
    costs = bath.waiting_cost * queue + bath.energy_price * np.array([0 * loss, loss, 0 * loss + bath.power])
    costs[:2, (queue == longest) & ~hot] = costs[0, -1] = np.inf  # A full queue must be served.
    action = np.where(hot, queue > 0, 2 * (queue >= start))
    while True:
        system = sparse.hstack([np.ones((len(states), 1)), -generators[action * len(states) + states][:, 1:]])
        rate, *values = spsolve(system.tocsc(), costs[action, states])
        worth = costs + (generators @ np.array([0, *values])).reshape(3, -1)
        if not (better := worth.min(axis=0) < worth[action, states] - 1e-6).any():
            return rate
        action = np.where(better, worth.argmin(axis=0), action)


def rows():
    bath = HeaterInstance(**_REAL, waiting_cost=2.5, energy_price=5 / 7)
    seconds, result = timed(lambda: maintplan.solve(bath), repeats=9)
    start = maintplan.solve(bath, "mean-wait").plan.queue_threshold
    plain, rate = timed(lambda: _decision_process(bath, start))
    yield Row(
        "Heater, the source's real case: the exact optimum",
        "under 1 s",
        f"{duration(seconds)} for {result.objective:.2f}; {plain / seconds:,.0f} times as fast as the decision "
        f"process ({duration(plain)} for {rate:.2f})",
        seconds < 1 and result.status == "optimal",
    )
    bath = maintplan.generate("heater", **_HARDEST, energy_price=10)
    seconds, result = timed(lambda: maintplan.solve(bath), repeats=5)
    yield Row(
        "Heater, the hardest case of Table 6.2",
        "under 1 s",
        f"{duration(seconds)}, with queues of up to {max(result.plan.thresholds)}",
        seconds < 1 and result.status == "optimal",
    )
