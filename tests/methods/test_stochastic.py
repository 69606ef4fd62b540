import numpy as np
import pytest
from pytest import approx

import maintplan
from maintplan.errors import InputError, MethodError
from maintplan.instances.generators import generate
from maintplan.instances.scenarios import sample
from maintplan.instances.stochastic import StochasticInstance
from maintplan.lifetimes.laws import Weibull
from tests.turbines import LIVES, brute_force_scenarios, part, random_system, three_scenarios

EXACT = ("auto", "decomposition", "mip", "mip-printed")
PUBLISHED = {  # The cases of Zhu, Xiang and Zeng 2021: recomputed optima for the horizons 5, 7 and 9.
    "11": (25.870, 28.721, 32.919),
    "110": (26.831, 30.284, 34.626),
    "1101": (29.873, 34.903, 40.220),
    "11011": (33.670, 40.482, 46.976),
    "110111": (36.896, 44.712, 52.172),
    "1101111": (42.759, 52.771, 62.654),
}


def random_instance(seed):
    rng, n = np.random.default_rng(seed), 3 - (seed % 3 == 0)
    data, periods = random_system(seed, n), 7 - n - seed % 2
    lives = rng.integers(1, 5, (4, n, periods))
    lives[:, [c["failed"] for c in data["components"]], 0] = 0
    weights = rng.dirichlet(np.ones(4)) if seed % 4 else [0.5, 0.5, 0, 0]
    scenarios = [{"lives": each, "probability": p} for each, p in zip(lives.tolist(), weights, strict=True)]
    season = data["season"][:5] if seed % 5 else None
    return StochasticInstance(**data | {"season": season}, horizon=periods - 1, scenarios=scenarios, first_month=3)


@pytest.mark.parametrize("method", [*EXACT, "dp", "hedging", "hedging-exact"])
def test_three_scenarios_worked_by_hand(method):
    result = maintplan.solve(three_scenarios(), method)
    assert (result.objective, result.plan.replace_now) == (approx(82 / 3), ["pitch"])
    assert result.status == ("feasible" if "hedging" in method else "optimal")
    assert "foresight" in result.notes[0] and "no budget" in result.notes[0] and "sampling error" in result.notes[1]


@pytest.mark.parametrize("method", [*EXACT, "hedging", "hedging-exact"])
def test_a_horizon_of_now_alone(method):
    assert maintplan.solve(three_scenarios(horizon=0), method).objective == approx(10 + 5)


def test_ones_own_first_stage_is_priced_exactly():
    assert maintplan.solve(three_scenarios(), lambda _: {"replace_now": ["pitch", "yaw"]}).objective == approx(29)
    with pytest.raises(InputError, match='"pitch" has failed'):
        maintplan.solve(three_scenarios(), lambda _: {"replace_now": []})
    with pytest.raises(InputError, match="has failed in period 3 of scenario 0"):
        maintplan.solve(three_scenarios(), lambda _: {"replace_now": ["pitch"], "schedules": [[[0], []]] * 3})
    both = maintplan.solve(three_scenarios(), constraints=lambda model: model.replace_now[1].fix(1))
    assert both.objective == approx(29)


@pytest.mark.parametrize("now", PUBLISHED)
def test_the_published_cases(now):
    for horizon, cost in zip((5, 7, 9), PUBLISHED[now], strict=True):
        result = maintplan.solve(generate("stochastic", published=True, components=len(now), horizon=horizon))
        assert (result.status, result.objective) == ("optimal", approx(cost, abs=1e-3))
        assert result.plan.replace_now == [f"c{k}" for k, flag in enumerate(now, 1) if flag == "1"]


@pytest.mark.parametrize(("amplitude", "cost"), [(0.1, 27.327), (0.3, 30.242), (0.5, 33.156)])
def test_the_seasonal_form(amplitude, cost):
    instance = generate("stochastic", published=True, components=2, horizon=5, amplitude=amplitude, season_periods=5)
    assert maintplan.solve(instance).objective == approx(cost, abs=1e-3)


@pytest.mark.parametrize("seed", range(15))
def test_every_method_against_brute_force(seed):
    instance = random_instance(seed)
    costs = brute_force_scenarios(instance)
    for method in EXACT[: 4 if seed % 2 or seed == 0 else 3]:
        result = maintplan.solve(instance, method)
        assert (result.status, result.objective) == ("optimal", approx(min(costs.values()))), method
    for method in ("hedging", "hedging-exact"):
        result = maintplan.solve(instance, method)
        assert result.objective == approx(costs[tuple(result.plan.replaced[0, :, 0])]), method


@pytest.mark.parametrize("seed", range(6))
def test_decomposition_against_the_tables(seed):
    instance = generate("stochastic", seed=seed, components=7, horizon=8, scenarios=8, amplitude=0.1 * seed)
    if seed % 2:
        instance = instance.replace(components=[c.replace(failed=False) for c in instance.components])
    tables, parts = (maintplan.solve(instance, method) for method in ("dp", "decomposition"))
    assert (parts.status, parts.objective) == ("optimal", approx(tables.objective))


def test_many_set_ups_go_to_the_solver():
    parts = [part(f"c{k}", 3 + k / 2, 4, setup=[f"s{k}", f"s{(k + 1) % 5}"], age=2) for k in range(5)]
    setups = [{"name": f"s{k}", "cost": 4 + k} for k in range(5)]
    instance = StochasticInstance(setups=setups, components=parts, horizon=4, scenarios=3)
    result = maintplan.solve(instance)
    assert (result.status, result.objective) == ("optimal", approx(maintplan.solve(instance, "mip").objective))
    with pytest.raises(MethodError, match="decomposition"):
        maintplan.solve(instance, "dp")


def test_an_aged_unit_gets_its_remaining_life():
    # 1 - S(7) / S(6) is 0.303. The rule in the thesis gives 0.744.
    for rule, expected in (("exact", 0.303), ("rijst", 0.744)):
        lives = sample([Weibull(scale=6, shape=2)], [6], [False], 40_000, 3, rule, 0)
        assert (lives[:, 0, 0] == 1).mean() == approx(expected, abs=0.008)
    assert (sample([Weibull(scale=6, shape=500)], [600], [False], 5, 3, "exact", 0)[:, 0, 0] == 1).all()


def test_seeds_and_the_sampling_error(tmp_path):
    instance = generate("stochastic", components=2, horizon=4, scenarios=100).replace(seed=None)
    results = [maintplan.solve(instance, seed=seed) for seed in range(40)]
    assert maintplan.solve(instance, seed=3).objective == results[3].objective != results[4].objective
    assert maintplan.solve(instance.replace(seed=3), seed=9).objective == results[3].objective
    spread = np.std([result.objective for result in results], ddof=1)
    assert np.mean([result.plan.standard_error for result in results]) == approx(spread, rel=0.3)
    maintplan.save(results[3], tmp_path / "plan.json")
    again = maintplan.load(tmp_path / "plan.json")
    assert (again.status, again.objective) == ("optimal", results[3].objective)


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ([{"lives": lives, "probability": 0.3} for lives in LIVES], "add up to 0.9"),
        ([{"lives": LIVES[0], "probability": 1}, {"lives": LIVES[1]}], r"scenarios\[1\], probability"),
        ([{"lives": [[0, 3], LIVES[0][1]]}], '"pitch": too few lives, 2'),
        ([{"lives": LIVES[0][:1]}], "1 list for 2 components"),
        ([{"lives": [[1, 0, 1, 1, 1], LIVES[0][1]]}], "life of 0"),
        ([{"lives": LIVES[0]}, {"lives": LIVES[0][::-1]}], "The present is known"),
        (100, "lifetime: this key is missing"),
    ],
)
def test_bad_scenarios(scenarios, message):
    with pytest.raises(InputError, match=message):
        three_scenarios(scenarios=scenarios)
