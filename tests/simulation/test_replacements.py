import pytest
from pytest import approx

import maintplan
from maintplan.errors import InputError
from maintplan.instances.generators import generate
from maintplan.instances.seasonal import SeasonalInstance
from tests.turbines import part, random_system, seasonal, small_campaign, three_scenarios


def confirms(estimate, exact):
    """Within twice the 95% half width, which chance passes once in ten thousand; and that must be narrow."""
    half = estimate.high - estimate.mean
    return abs(estimate.mean - exact) < 2 * half < 0.03 * exact


@pytest.mark.parametrize(
    "instance",
    [
        seasonal([6, 12], 5),
        seasonal([6, 12], 5, policy="block"),
        seasonal([30], 5, 0.4, policy="modified-block", cycle_years=2, max_age=None),
        SeasonalInstance(**random_system(5, 3)),
    ],
)
def test_simulation_confirms_the_exact_costs(instance):
    result = maintplan.solve(instance)
    simulation = maintplan.simulate(result)
    assert simulation.exact == result.objective and confirms(simulation.estimate, result.objective)
    assert confirms(simulation.estimates[result.baseline.name], result.baseline.objective)


def test_policies_meet_the_same_random_numbers():
    same = maintplan.simulate(seasonal([12], 5), runs=20, periods=120, seed=1)
    assert same.estimate == same.estimates["no grouping"]  # A lone component has nothing to group.
    assert same.estimate == maintplan.simulate(seasonal([12], 5), runs=20, periods=120, seed=1).estimate
    assert same.estimate != maintplan.simulate(seasonal([12], 5), runs=20, periods=120, seed=2).estimate


def test_a_lone_campaign_costs_what_its_plan_says():
    result = maintplan.solve(small_campaign(components=[part("pitch", 6, age=2)], capacity=None))
    assert confirms(maintplan.simulate(result, runs=20_000).estimate, result.objective)


def test_with_its_wear_charged_postponing_gains_nothing():
    # Left alone, the worn unit is cheaper for a month; its shift cost says what that really costs.
    result = maintplan.solve(small_campaign(components=[part("yaw", 30, 4, age=22)], capacity=None, first_month=7))
    details = maintplan.simulate(result, runs=50_000, periods=1).details
    assert details["extra_cost"]["run to failure"]["high"] < 0
    worn = details["extra_cost_with_wear"]["run to failure"]
    assert worn["mean"] == approx(result.plan.shift_costs["yaw"][1], abs=worn["high"] - worn["low"]) and worn["low"] > 0


def test_planning_again_saves_on_a_dear_vessel():
    instance = small_campaign(capacity=None, setups=[{"name": "vessel", "cost": 25}], horizon=8)
    extra = maintplan.simulate(instance, runs=30, periods=24).details["extra_cost"]
    assert extra["no grouping"]["low"] > 0


def test_a_large_campaign_keeps_to_its_capacity():
    instance = generate("campaign", components=20, horizon=14, capacity=True).replace(capacity=1)
    simulation = maintplan.simulate(maintplan.solve(instance, gap=0.05), runs=2, periods=8)
    planned = [row[2] for row in simulation.tables()[1].rows]
    assert 0 < planned[0] <= 6 and 0 < planned[1] <= 6 and planned[2] == 0


def test_without_foresight_the_programme_costs_more():
    result = maintplan.solve(generate("stochastic", components=2, horizon=5, scenarios=300))
    simulation = maintplan.simulate(result, runs=2000)
    assert result.objective < simulation.estimate.low and simulation.details["extra_cost"]["run to failure"]["low"] > 0


def test_given_scenarios_are_played_without_peeking():
    # Worked by hand. Failures alone cost 15 + 13 + 15 + 13, 15 + 13 + 15 and 15 + 13.
    simulation = maintplan.simulate(three_scenarios())
    assert confirms(simulation.estimates["run to failure"], (56 + 43 + 28) / 3)
    assert simulation.estimate.low > 82 / 3
    alike = three_scenarios(scenarios=three_scenarios().scenarios[:1])
    assert maintplan.simulate(alike).estimate.mean == approx(maintplan.solve(alike).objective)
    with pytest.raises(InputError, match="periods: 6 is past the 5"):
        maintplan.simulate(three_scenarios(), periods=6)
