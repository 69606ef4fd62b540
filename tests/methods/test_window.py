import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import maintplan
from maintplan import InputError
from maintplan.instances.examples import example_path
from maintplan.instances.window import WindowInstance
from maintplan.instances.window_costs import IdleSpells, OperatingStates

WEIBULL = {"law": "weibull", "scale": 1, "shape": 3}
QUEUE = [[-1, 1, 0, 0], [2, -3, 1, 0], [0, 2, -3, 1], [0, 0, 2, -2]]


def gamma(mean, sd):
    return {"law": "gamma", "mean": mean, "sd": sd}


def curve(floor, extra, decay):
    return {"model": "exponential", "floor": floor, "extra": extra, "decay": decay}


def on_off(up, down):
    return {"model": "markov", "generator": [[-up, up], [down, -down]], "costs": [1, 2], "failure_costs": [2, 4]}


def solved(life, failure, cost, **keys):
    return maintplan.solve(WindowInstance(lifetime=life, failure_cost=failure, preventive_cost=cost, **keys))


@pytest.mark.parametrize(
    ("life", "failure", "cost", "ages", "rate", "within"),
    [
        # Van Dijkhuizen 1998: the last row of Table 5.1, three rows of Table 5.3 and two of Table 5.2.
        (gamma(10, 10**0.5), 100, curve(20, 5, 0.1), (5.0214, 1.6376), 5.21628255, (2e-4, 1e-7)),
        (gamma(1, 0.5), 100, curve(25, 10, 1), (0.440, 0.525), 83.7, (1e-3, 0.06)),
        (gamma(1, 0.25), 100, curve(25, 10, 5), (0.474, 0.325), 51.5, (1e-3, 0.06)),
        (gamma(1, 0.25), 100, curve(10, 10, 5), (0.327, 0.382), 26.7, (1e-3, 0.06)),
        (gamma(1, 0.25), None, on_off(1, 1), (0.568, 0.373), 2.257, (1e-3, 1e-3)),
        (gamma(1, 0.25), None, on_off(5, 1), (0.500, 0.474), 2.672, (1e-3, 1e-3)),
        # From an independent program. The second has its release at the boundary.
        (WEIBULL, 100, curve(10, 10, 5), (0.2105, 0.3942), 46.1191, (1e-3, 1e-3)),
        (gamma(1, 0.5), 100, curve(1, 30, 3), (0, 0.6686), 39.4022, (1e-3, 1e-3)),
    ],
)
def test_reference_windows(life, failure, cost, ages, rate, within):
    result = solved(life, failure, cost)
    assert result.status == "optimal"
    assert (result.plan.release, result.plan.width) == pytest.approx(ages, abs=within[0])
    assert result.objective == pytest.approx(rate, abs=within[1])


def test_the_savings_are_those_of_table_5_3():
    result = solved(gamma(1, 0.25), 100, curve(10, 10, 5))
    against = result.plan.to_json()["against"]
    assert (against["age_replacement"]["due"], against["age_replacement"]["saving"]) == pytest.approx(
        (0.603, 0.303), abs=1e-3
    )
    assert result.baseline.objective == pytest.approx(38.3, abs=0.06) and against["run_to_failure"]["cost_rate"] == 100


def check_against_a_grid(seed):
    rng = np.random.default_rng(seed)
    sd = rng.uniform(0.1, 0.9)
    life = [gamma(1, sd), gamma(1, sd) | {"law": "lognormal"}, WEIBULL | {"shape": 1 / sd}][seed % 3]
    points = np.transpose(
        [[0, *np.sort(rng.integers(1, 200) + np.array([0, 10, 90])) / 200], -np.sort(-rng.uniform(1, 70, 4))]
    )
    most = [None, 0.3][seed % 2]
    result = solved(life, 100, {"model": "table", "points": points.tolist()}, max_width=most)
    ages = np.linspace(0, 8, 3201)
    survival = result.instance.lifetime.survival(ages)
    uptime = cumulative_trapezoid(survival, ages, initial=0)
    area = cumulative_trapezoid(uptime, ages, initial=0)
    best = min(
        100 / result.instance.lifetime.moment(1), ((100 - (100 - points[0, 1]) * survival[1:]) / uptime[1:]).min()
    )
    for cells in range(1, 1200 if most is None else 121):
        saved = (100 - np.interp(ages[cells], *points.T)) * (uptime[cells:] - uptime[:-cells])
        best = min(best, ((100 * ages[cells] - saved) / (area[cells:] - area[:-cells])).min())
    assert result.status == "optimal" and result.objective == pytest.approx(best, rel=1e-4), seed


@pytest.mark.parametrize("seed", [*range(11), 133])  # The last is a lognormal life with a shallow valley.
def test_curves_with_several_valleys_agree_with_a_grid(seed):
    check_against_a_grid(seed)


def test_a_constant_cost_gives_plain_age_replacement():
    result = solved(gamma(1, 0.5), 100, 35)
    assert result.plan.width == 0 and result.plan.due == pytest.approx(0.721, abs=1e-3)  # Table 5.3.


@pytest.mark.parametrize(
    ("life", "cost"), [(WEIBULL | {"shape": 0.8}, 1), ({"law": "exponential", "mean": 2}, 1), (WEIBULL, 150)]
)
def test_run_to_failure_is_an_ordinary_answer(life, cost):
    result = solved(life, 100, cost)
    assert (result.status, result.plan.due) == ("optimal", None) and result.notes[0].startswith("Run to failure")
    assert result.objective == pytest.approx(100 / result.instance.lifetime.moment(1))


def test_the_cost_of_idle_spells_and_of_operating_states():
    """Values from an independent program."""
    assert IdleSpells(duration=1, rate=1, mean_length=1).at(np.array([0, 1])) == pytest.approx([1, 0.540032], abs=1e-6)
    assert IdleSpells(duration=1, rate=4, mean_length=0.5).at(np.array([2])) == pytest.approx(0.095641, abs=1e-6)
    widths, expected = np.array([0, 0.5, 1]), pytest.approx([2.133333, 1.607910, 1.363469], abs=1e-6)
    assert OperatingStates(generator=QUEUE, costs=[1, 2, 4, 8]).at(widths) == expected
    assert OperatingStates(generator=np.flip(QUEUE).tolist(), costs=[8, 4, 2, 1]).at(widths) == expected
    ring = OperatingStates(generator=[[-1, 1, 0], [0, -1, 1], [1, 0, -1]], costs=[0, 3, 3])  # No eigenbasis.
    assert ring.at(widths) == pytest.approx((2 + widths) * np.exp(-widths))


@pytest.mark.parametrize(
    ("failure", "cost", "within"),
    [
        (100, curve(25, 10, 5), 0.002),
        (5, {"model": "idle-spells", "duration": 1, "rate": 4, "mean_length": 0.5}, 0.003),
    ],
)
def test_simulation_confirms_the_cost(failure, cost, within):
    result = solved(WEIBULL, failure, cost)
    simulation = maintplan.simulate(result, runs=20, periods=150_000)
    assert simulation.estimate.mean == pytest.approx(result.objective, rel=within)
    assert simulation.estimates["age replacement"].mean == pytest.approx(result.baseline.objective, rel=within)


def test_a_simulated_chain_agrees_with_simulation_ii_of_table_5_2():
    result = solved(gamma(1, 0.25), None, on_off(5, 1))
    estimate = maintplan.simulate(result, runs=1000, periods=100).estimate
    assert estimate.mean == pytest.approx(2.681, abs=0.015) and "not short" in result.notes[-1]


@pytest.mark.parametrize(
    ("cost", "words"),
    [
        ({"model": "markov", "generator": [[-1, 2], [1, -1]], "costs": [1, 2]}, r"generator\[0\]: the row sums to 1"),
        ({"model": "markov", "generator": [[0, 0], [1, -1]], "costs": [1, 2]}, "cannot be reached"),
        ({"model": "markov", "generator": QUEUE, "costs": [1, 2]}, "2 for 4 states"),
        (on_off(1, 1), "Keep one of the two"),
        ({"model": "table", "points": [[0, 1], [1, 2]]}, "cannot cost more"),
        (0, "0 at width 0"),
    ],
)
def test_bad_costs(cost, words):
    with pytest.raises(InputError, match=words):
        solved(WEIBULL, 100, cost)


def test_the_example_from_the_command_line(cli):
    data = cli("solve", example_path("window"), "--json", "--out", "r.json", "--out", "r.svg").json
    assert maintplan.load("r.json").to_json()["plan"] == data["plan"]
    actions = [cli("ask", "r.json", f"age={age}", "--json").json["action"] for age in (100, 600, 2000)]
    assert actions == ["wait", "renew at the cheapest moment", "renew now"]
    costs = [result["objective"] for result in cli("compare", "r.json", "--json").json["results"]]
    assert costs[0] == costs[1] < costs[2] < costs[3]
