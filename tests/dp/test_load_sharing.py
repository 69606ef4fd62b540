import random

import pytest

from tests import dense_mdp
from tests.wear_cases import load_sharing, optimal

FINE = {"level_step": 1, "rate_steps": 20}


@pytest.mark.parametrize("seed", range(14))
def test_small_cases_match_the_dense_equations(seed):
    pick, units = random.Random(seed).choice, 3 if seed % 3 == 0 else 2
    instance = load_sharing(
        units=units,
        policy=pick(["optimal", "optimal", "equal"]),
        target=pick([1, 1.5, 1.7]),
        fixed_penalty=pick([0, 10, 100]),
        unit_penalty=pick([1, 8]),
        bonus=pick([0, 0, 6]),
        setup_cost=pick([0, 3]),
        lead_time=pick([0, 1, 2]),
        wear={"idle_rate": pick([0, 6]), "full_rate": 25, "sd": 20, "exponent": pick([0.5, 2])},
        grid={"level_step": 25 if units == 3 else 12.5, "rate_steps": 2, "time_step": pick([1, 0.5])},
    )
    assert optimal(instance).objective == pytest.approx(dense_mdp.load_sharing_cost(instance), abs=2e-6)


# The thesis prints no costs. These were recomputed with a separate prototype.
@pytest.mark.parametrize(
    ("changes", "equal", "best"),
    [
        ({}, 0.589581, 0.545871),
        ({"grid": FINE, "setup_cost": 0}, 0.428202, 0.410005),
        ({"grid": FINE, "target": 1, "fixed_penalty": 1e6}, 0.256553, 0.243829),
        ({"units": 3, "target": 2.4, "meet_target": True}, 0.851913, 0.763144),
    ],
)
def test_recomputed_costs(changes, equal, best):
    result = optimal(load_sharing(**changes))
    assert (result.baseline.objective, result.objective) == pytest.approx((equal, best), abs=2e-6)


@pytest.mark.parametrize(
    ("policy", "cost", "rates", "joint"), [("equal", 0.607047, [0.8, 0.8], 45), ("optimal", 0.562934, [1, 0.6], 54)]
)
def test_the_base_case_has_the_policy_of_section_4_6(policy, cost, rates, joint):
    plan = optimal(load_sharing(policy=policy, grid=FINE)).plan
    assert plan.objective == pytest.approx(cost, abs=2e-6)
    assert plan.ask(wear=[10, 70]) == {"rates": rates, "call_crew": False, "renew_units": []}
    assert plan.ask(wear=[70, 10])["rates"] == rates[::-1]
    assert plan.ask(wear=[90, joint - 1], periods_left=0)["renew_units"] == [1]
    assert plan.ask(wear=[90, joint], periods_left=0)["renew_units"] == [1, 2]


def test_a_cheaper_setup_shares_the_load_more_evenly():
    assert optimal(load_sharing(setup_cost=2, grid=FINE)).plan.ask(wear=[10, 70])["rates"] == [0.9, 0.7]


def test_rates_that_add_up_to_the_target_meet_it():
    costs = load_sharing(target=1.8, grid=FINE).step_costs(2)
    assert costs[17, 19] == 0 and costs[17, 18] > 10


def test_maintenance_that_cannot_pay_is_named():
    result = optimal(load_sharing(fixed_penalty=0, unit_penalty=0.01, wear={"idle_rate": 3}))
    assert result.objective == pytest.approx(0.016)
    assert "Maintenance can never pay" in result.notes[0]
    assert not result.plan.ask(wear=[100, 100])["call_crew"]
