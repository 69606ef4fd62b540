"""The published tables, as recomputed with a separate prototype, and what a user is told."""

import pytest

import maintplan
from tests.wear_cases import CHAPTER_2, COARSE, load_sharing, optimal, production

TABLE_2 = {
    "cost": ([0.562389, 0.424247, 0.408543, 0.378339], 1e-6),
    "cost_sd": ([4.354, 2.830, 3.359, 2.962], 1e-3),
    "production": ([0.9950, 0.9214, 0.9995, 0.9776], 1e-4),
    "cycle_length": ([42, 60, 53.313, 59.162], 1e-3),
    "time_between_failures": ([985.3, 6476.0, 2433.5, 4474.2], 0.1),
    "wear_at_maintenance": ([62.50, 81.45, 79.81, 86.16], 0.01),
}


def test_compare_gives_table_2():
    comparison = maintplan.compare(production())
    assert list(comparison.results) == ["FMP", "CBP", "CBM", "CBMP"]
    plans = [result.to_json()["plan"] for result in comparison.results.values()]
    assert [plan["interval"] or plan["threshold"] for plan in plans] == [42, 60, 70.2, 78.8]
    for key, (expected, tolerance) in TABLE_2.items():
        assert [plan[key] for plan in plans] == pytest.approx(expected, abs=tolerance)
    assert ("cost per period", *(plan["cost"] for plan in plans)) in comparison.tables()[0].rows


@pytest.mark.parametrize(
    ("lead", "fixed", "steered"),
    [
        (0, (0.373728, 81.65), (0.371133, 83.80)),
        (5, (0.415152, 67.80), (0.379852, 77.35)),
        (6, (0.421348, 65.50), (0.381256, 75.90)),
    ],
)
def test_other_lead_times(lead, fixed, steered):
    for how, expected in (("fixed", fixed), ("condition", steered)):
        plan = optimal(production(lead_time=lead, production=how)).plan
        assert (plan.objective, plan.threshold) == pytest.approx(expected, abs=1e-6)


def test_figures_of_the_sensitivity_study():
    assert optimal(production(production="fixed", lead_time=42)).objective == pytest.approx(0.562389, abs=1e-6)
    assert [optimal(production(production="fixed", failure_cost=c)).plan.threshold for c in (25, 250)] == [86.15, 63.9]
    blocks = (production(production=how, maintenance="block", wear={"sd": 2}) for how in ("fixed", "condition"))
    assert [optimal(each).plan.interval for each in blocks] == [47, 62]


@pytest.mark.parametrize(
    ("how", "cost", "rate", "figures", "longer"),
    [
        ("fixed", 2.909613, 1, (6.990, 2.081, 96.631, 7.168, 16.818), 2.961981),
        ("best-fixed", 2.852938, 0.97, (7.047, 1.652, 94.710, 5.198, 10.599), 2.891905),
        ("on-off", 2.638820, 1, (7.261, 1.535, 94.461, 10.573, 4.623), 2.676621),
        ("condition", 2.364669, None, (7.535, 0.858, 96.017, 5.615, 1.660), 2.384897),
    ],
)
def test_table_2_2(how, cost, rate, figures, longer):
    plan = optimal(production(CHAPTER_2, production=how)).plan.to_json()
    assert (plan["total_cost"], plan.get("rate")) == pytest.approx((cost, rate), abs=1e-6)
    found = [plan[key] for key in ("profit", "profit_sd", "total_production", "production_sd")]
    assert (*found, 100 * plan["failure_probability"]) == pytest.approx(figures, abs=1e-3)
    assert 100 * optimal(production(CHAPTER_2, production=how, horizon=100)).objective == pytest.approx(
        longer, abs=1e-6
    )


def test_concave_wear_needs_only_on_and_off():
    keys = {"wear": {"exponent": 0.5}, "grid": {"level_step": 0.5, "rate_steps": 10}}
    hows = ("fixed", "best-fixed", "on-off", "condition")
    full, fixed, on_off, best = (optimal(production(CHAPTER_2, production=how, **keys)).objective for how in hows)
    assert (fixed, best) == pytest.approx((full, on_off)) and best < full


@pytest.mark.parametrize(("how", "saving"), [("deterministic", 0.081), ("lower-rate", 0.080), ("higher-wear", 0.177)])
def test_the_heuristics_of_chapter_2(how, saving):
    result = maintplan.solve(production(CHAPTER_2, production=how))
    assert result.saving / result.baseline.objective == pytest.approx(saving, abs=0.003)
    assert (result.status, 99 * result.bound) == ("feasible", pytest.approx(2.364669, abs=1e-6))
    if how == "higher-wear":
        assert result.plan.margin == pytest.approx(9, abs=0.5)


@pytest.mark.parametrize(("step", "cost", "warned"), [(1, 0.3716, True), (0.5, 0.3757, True), (0.25, 0.3774, False)])
def test_a_coarse_grid_is_warned_of(step, cost, warned):
    result = optimal(production(grid={"level_step": step, "check": True}))
    assert result.objective == pytest.approx(cost, abs=1e-4)
    assert result.details["grid_error"]["levels"] == pytest.approx(0.37845 / result.objective - 1, rel=0.2)
    assert any("level_step" in note for note in result.notes) == warned


def test_few_rates_and_a_coarse_shared_grid_are_warned_of():
    assert "rate_steps=20" in optimal(production(grid={"level_step": 0.2, "rate_steps": 1, "check": True})).notes[0]
    assert "about 0.567" in optimal(load_sharing(grid={"check": True})).notes[0]


def test_a_grid_on_which_nothing_wears_is_refused():
    with pytest.raises(maintplan.MethodError, match="never wears"):
        maintplan.solve(production(wear={"sd": 0.1}, grid={"level_step": 10}))


@pytest.mark.parametrize("maintenance", ["block", "condition"])
def test_maintenance_that_cannot_pay_has_no_interval_or_threshold(maintenance):
    result = optimal(production(revenue=0.1, maintenance=maintenance, grid=COARSE))
    assert (result.objective, result.plan.interval, result.plan.threshold) == (0.1, None, None)
    assert "Maintenance can never pay" in result.notes[0]


def test_production_that_cannot_pay_is_named():
    result = optimal(production(horizon=5, revenue=0.001, start_wear=94, grid=COARSE, lead_time=0))
    assert result.plan.ask(wear=94, periods_left=5)["rate"] == 0
    assert "Production cannot pay" in result.notes[0]


def test_a_table_and_a_function_give_the_power_law():
    def law(rate):
        return 0.1 + 1.4 * rate**1.5

    base = production(grid=COARSE)
    for relation in ({"function": law}, {"table": [[step / 5, law(step / 5)] for step in range(6)]}):
        instance = base.replace(wear={"failure_level": 100, "sd": 3} | relation)
        assert optimal(instance).objective == pytest.approx(optimal(base).objective)


def test_a_policy_for_the_wrong_wear_is_priced_under_the_true_one():
    base = production(grid=COARSE)
    assert optimal(base.replace(assumed_wear=base.wear)).objective == optimal(base).objective
    gentle = base.wear.replace(full_rate=0.75, sd=1.5)
    result = maintplan.solve(base.replace(assumed_wear=gentle))
    assert result.plan.threshold == optimal(base.replace(wear=gentle)).plan.threshold
    assert result.objective > result.bound == pytest.approx(optimal(base).objective)
