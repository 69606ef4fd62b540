"""Small cases against dense solvers."""

import random

import numpy as np
import pytest

import maintplan
from tests import dense_mdp
from tests.wear_cases import COARSE, optimal, production


def small(seed, **changes):
    pick = random.Random(seed).choice
    wear = {
        "idle_rate": pick([0, 1, 4]),
        "full_rate": pick([8, 15]),
        "exponent": pick([0.5, 1, 2]),
        "sd": pick([6, 15]),
    }
    return production(
        production=pick(["condition", "condition", "fixed"]),
        revenue=pick([1, 5, 20]),
        failure_cost=pick([20, 60, 500]),
        lead_time=pick([0, 1, 3]),
        wear=wear,
        grid={"level_step": pick([5, 10]), "rate_steps": pick([1, 3]), "time_step": pick([1, 0.5])},
        **changes,
    )


@pytest.mark.parametrize("seed", range(16))
def test_calling_the_crew_matches_value_iteration(seed):
    instance = small(seed)
    result, expected = optimal(instance), dense_mdp.condition_cost(instance)
    assert result.objective == pytest.approx(expected, rel=1e-7)
    assert result.details["convergence"]["lower"] <= expected + 1e-8


@pytest.mark.parametrize("seed", range(12))
def test_the_best_interval_matches_a_search_over_all(seed):
    instance = small(seed, maintenance="block")
    averages = dense_mdp.block_costs(instance, 500)[:, 0] / (np.arange(1, 501) * instance.grid.time_step)
    assert optimal(instance).objective == pytest.approx(min(averages.min(), instance.revenue), rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_a_horizon_matches_backward_induction(seed):
    instance = small(seed, horizon=6, start_wear=20)
    costs = dense_mdp.block_costs(instance, round(6 / instance.grid.time_step))
    assert 6 * optimal(instance).objective == pytest.approx(costs[-1, round(20 / instance.grid.level_step)], rel=1e-10)


def test_no_given_threshold_beats_the_best():
    best = optimal(production(grid=COARSE))
    costs = {level: optimal(production(grid=COARSE, threshold=level)).objective for level in range(60, 101, 2)}
    assert min(costs, key=costs.get) == best.plan.threshold
    assert min(costs.values()) == pytest.approx(best.objective)


@pytest.mark.parametrize("timing", [{"maintenance": "block"}, {"maintenance": "condition"}, {"horizon": 80}])
@pytest.mark.parametrize(("search", "given"), [("best-fixed", "fixed"), ("on-off", "on-off")])
def test_the_search_for_one_rate_finds_the_best_of_them(timing, search, given):
    keys = {"grid": COARSE, "revenue": 0.6, "wear": {"exponent": 4}} | timing
    each = [optimal(production(production=given, rate=rate, **keys)).objective for rate in (0.2, 0.4, 0.6, 0.8, 1)]
    assert optimal(production(production=search, **keys)).objective == pytest.approx(min(each))
    assert min(each) < each[-1]


def test_a_stopped_solve_keeps_a_policy_and_a_true_bound():
    def interrupt(progress):
        if progress.bound and progress.objective is None:
            raise KeyboardInterrupt

    instance, calls = production(grid=COARSE), iter([lambda _: None] * 3)
    result = maintplan.solve(instance, progress=lambda progress: next(calls, interrupt)(progress))
    assert result.stopped == "interrupted"
    assert result.bound <= optimal(instance).objective <= result.objective
