"""Expected costs are from an independent prototype, unless a test names another origin."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.stats import gamma

from maintplan import InputError, MethodError, compare, generate, load, simulate, solve
from maintplan.instances.heater import HeaterInstance
from maintplan.plans.heater import cycle
from maintplan.plans.heater.policy import HeaterPolicy
from maintplan.reports.plots import drawing, figures

KEYS = ("arrival_rate", "service_rate", "working_temperature", "cooling_rate", "power", "waiting_cost", "energy_price")
RULES = ("always-on", "queue", "temperature", "both")


def heater(*values, **keys):
    return HeaterInstance(**dict(zip(KEYS, values, strict=True)), **keys)


REAL = heater(5, 10, 250, 1.4, 1450, 2.5, 5 / 7)
SLOW = heater(1, 10, 50, 0.3, 500, 1, 0.5)


@pytest.mark.parametrize(
    ("bath", "on", "threshold", "queue", "both"),
    [
        (heater(1, 10, 100, 0.7, 1000, 1, 10), 700.1111, 43, 112.8108, 112.7688),
        (SLOW, 7.6111, 2, 5.9947, 5.5361),
        (heater(1, 2, 100, 0.5, 100, 1, 1), 51, 10, 37.2642, 37.0272),
        (REAL, 252.5, 19, 176.6525, 175.9724),
    ],
)
def test_reference_values(bath, on, threshold, queue, both):
    results = compare(bath).results
    costs = [results[name].objective for name in ("always-on", "queue", "both")]
    assert costs == pytest.approx([on, queue, both], abs=1e-4)
    assert results["queue"].plan.queue_threshold == threshold
    assert all(results[name].status == "optimal" for name in RULES)
    assert queue - 1e-4 <= results["fluid"].objective < results["temperature"].objective < on


def test_published_figures():
    on_grid = solve(SLOW.replace(policy="queue", on_grid=True)).objective
    assert on_grid == pytest.approx(5.9941, abs=1e-4)
    assert round(100 * (on_grid / solve(SLOW).objective - 1), 2) == 8.27  # The worst case of Table 6.3.
    for threshold, saving in ((5, 10_693), (20, 15_153)):  # Printed: about 10,000 and 15,000 in 200 days.
        assert round(200 * solve(REAL.replace(policy="queue", queue_threshold=threshold)).saving) == saving


def dense_rate(bath, stops, longest):
    """The cost rate of any stopping set on the grid, from the chain written out in full."""
    states = list(product(range(longest + 1), range(bath.steps + 1)))
    system, right = np.eye(len(states)), np.zeros((len(states), 2))
    for row, (queue, level) in enumerate(states):
        if stops(queue, level):
            rest = cycle.heat_and_clear(bath, cycle.heating_by_level(bath)[level], queue)
            right[row] = rest.cost(bath), rest.time
        else:
            total = bath.arrival_rate + bath.cooling_rate * level
            system[row, row + bath.steps + 1] -= bath.arrival_rate / total
            system[row, row - 1] -= bath.cooling_rate * level / total
            right[row] = bath.waiting_cost * queue / total, 1 / total
    cost, time = np.linalg.solve(system, right)[bath.steps]
    return cost / time


@pytest.mark.parametrize("seed", range(8))
def test_the_recursion_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    arrival, cooling, power, price = rng.uniform((0.3, 0.2, 1.05, 0.1), (1.5, 1, 6, 0.7))
    bath = heater(arrival, 3, 10, cooling, 10 * cooling * power, 1, price, temperature_steps=2)
    rates = {
        each: dense_rate(bath, lambda queue, level, each=each: queue >= each[level], 5)
        for each in product(range(6), range(6), range(1, 6))
    }
    on = HeaterPolicy(bath).objective
    assert solve(bath).objective == pytest.approx(min(on, *rates.values()), rel=1e-10)
    assert HeaterPolicy(bath, thresholds=(2, 0, 4)).objective == pytest.approx(rates[2, 0, 4])
    assert HeaterPolicy(bath, 3).objective == pytest.approx(rates[3, 3, 3])
    by_level = dense_rate(bath, lambda queue, level: level == 0 or queue == 150, 150)
    assert cycle.by_level(bath).rate(bath)[0] == pytest.approx(by_level)


@pytest.mark.parametrize("seed", range(25))
def test_the_searches_against_plain_scans(seed):
    bath = generate("heater", seed=seed, working_temperature=50)
    on = HeaterPolicy(bath).objective
    queue, wait = (solve(bath.replace(policy=rule)) for rule in ("queue", "temperature"))
    assert queue.objective == pytest.approx(min(on, cycle.by_queue(bath, np.arange(1, 400)).rate(bath).min()))
    scanned = min(on, cycle.by_wait(bath, np.geomspace(1e-3, 1e3, 5000)).rate(bath).min())
    assert wait.bound <= scanned and wait.objective == pytest.approx(scanned, rel=1e-5) and wait.status == "optimal"
    for rule in ("queue", "temperature"):
        assert solve(bath).objective <= solve(bath.replace(policy=rule, on_grid=True)).objective * (1 + 1e-12)


@pytest.mark.parametrize("queue", [1, 4, 300])
def test_the_erlang_wait_against_quadrature(queue):
    bath = heater(30, 50, 100, 0.5, 50.01, 1, 1)
    law = gamma(queue, scale=1 / 30)

    def cost(wait):
        return cycle.at_queue(bath, queue, cycle.heating_after(bath, wait)).cost(bath) * law.pdf(wait)

    assert cycle.by_queue(bath, queue).cost(bath) == pytest.approx(
        quad(cost, *law.ppf([1e-13, 1 - 1e-13]))[0], rel=1e-8
    )


def test_the_heating_time_against_the_differential_equation():
    span = (0, cycle.heating_after(REAL, 0.7))
    path = solve_ivp(lambda _, x: 1450 - 1.4 * x, span, [250 * np.exp(-1.4 * 0.7)], rtol=1e-9)
    assert path.y[0, -1] == pytest.approx(250)


def test_the_fluid_is_the_limit_of_many_small_jobs():
    fine = REAL.replace(arrival_rate=5e4, service_rate=1e5, waiting_cost=2.5e-4)
    result = solve(REAL, "fluid")
    limit = cycle.by_queue(fine, 1e4 * result.plan.queue_threshold).rate(fine)
    assert result.details["fluid_cost"] == pytest.approx(limit, rel=1e-5)


@pytest.mark.parametrize(("rule", "scv"), list(zip(RULES, (3, 0, 2, 0.5), strict=True)))
def test_simulation_confirms_the_cost(rule, scv):
    bath = heater(2, 4, 50, 0.3, 100, 1, 2, policy=rule, service_scv=scv, temperature_steps=1000)
    result = solve(bath)
    estimate = simulate(result, periods=8000).estimate
    assert result.plan.rule == rule
    assert abs(estimate.mean - result.objective) < estimate.high - estimate.low < 0.01 * result.objective


@pytest.mark.parametrize("rule", RULES)
def test_a_policy_is_stored_asked_and_drawn(cli, rule):
    Path("bath.json").write_text(json.dumps(REAL.replace(policy=rule).to_json()))
    solved = cli("solve", "bath.json", "--json", "--out", "policy.json").json
    stored = load("policy.json")
    assert json.loads(json.dumps(stored.plan.to_json())) == solved["plan"]
    assert cli("ask", "policy.json", "queue=25", "temperature=0.5", "--json").json["heater_on"]
    assert stored.plan.ask(queue=0, temperature=250, heater_on=True)["heater_on"] == (rule == "always-on")
    assert stored.plan.ask(queue=1, temperature=100)["heater_on"] == (rule == "always-on")
    assert stored.plan.ask(queue=1, temperature=100, heater_on=True)["heater_on"]
    with drawing():
        assert len(figures(stored)) == 2


def test_given_thresholds_and_free_energy():
    result = solve(REAL.replace(policy="temperature", temperature_threshold=100))
    assert result.plan.temperature_threshold == pytest.approx(100) and result.status == "optimal"
    assert solve(REAL.replace(policy="queue", queue_threshold=0)).objective == pytest.approx(252.5)
    assert all(solve(REAL.replace(policy=rule, energy_price=0)).plan.rule == "always-on" for rule in RULES)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"arrival_rate": 10}, "the queue is unstable"),
        ({"power": 350}, "too weak to reach the working temperature"),
        ({"queue_threshold": 3}, 'Set policy to "queue"'),
        ({"policy": "temperature", "temperature_threshold": 300}, "never that hot"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        REAL.replace(**change)


def test_what_is_refused():
    with pytest.raises(MethodError, match="fewer temperature_steps"):
        solve(REAL.replace(waiting_cost=1e-4, temperature_steps=10_000))
    with pytest.raises(InputError, match="not a length of a queue"):
        solve(REAL, lambda _: {"queue_threshold": 2.5})
    with pytest.raises(InputError, match="depends on it"):
        solve(REAL).plan.ask(queue=3)
