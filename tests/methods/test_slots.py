"""Expected values are from an independent prototype, unless a test names another origin."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from maintplan import InputError, MethodError, compare, load, simulate, solve
from maintplan.analytic.slots import cheapest
from maintplan.instances.examples import example_path
from maintplan.instances.slots import SlotsInstance
from maintplan.plans.run import Infeasible, Run
from maintplan.plans.slots.plan import SlotsPlan
from maintplan.reports.plots import drawing, figures

TWO = SlotsInstance(
    slots=[{"name": "short", "hours": 8, "count": 1}, {"name": "long", "hours": 20, "count": 1}],
    defects=[
        {"slot": slot, "due": due, "rate": rate}
        for slot, due, rate in (("long", 3, 0.2), ("long", 10, 0.3), ("short", 3, 0.3), ("short", 10, 0.4))
    ],
)
EXAMPLE = load(example_path("slots"))


def airline(counts):
    hours = ((24, 32), (16, 24), (12, 16), (6, 12), (4, 6), (2, 4))
    slots = [
        {"name": str(each), "hours": each, "lost_hours": min(3, each[0]), "count": count, "crew": 2}
        for each, count in zip(hours, counts, strict=True)
    ]
    return SlotsInstance(slots=slots, work_rate=4, period=100)


def test_the_time_model_and_its_simulation():
    plan = solve(TWO).plan.to_json()
    assert plan["waits"] == pytest.approx([1.25, 2.5, 0.83333, 1.5625], abs=1e-5)
    assert plan["late"] == pytest.approx([0.09072, 0.02642, 0.02732, 0.00373], abs=1e-5)
    assert plan["simulated"]["late"][3] > 2.5 * plan["late"][3]
    details = simulate(TWO, periods=150_000).details
    for figure, values in (("wait", [1.249, 2.496, 0.919, 1.84]), ("share late", [0.0905, 0.0267, 0.0438, 0.0125])):
        means = [details[f"{each.slot}, due {each.due:g}: {figure}"]["mean"] for each in TWO.defects]
        assert means == pytest.approx(values, rel=0.05)


def test_lost_slots_are_as_good_as_none():
    halved = TWO.replace(slots=[slot.replace(count=2, usable=0.5) for slot in TWO.slots])
    assert SlotsPlan(halved, (2, 2), (1, 1)).late_share == pytest.approx(SlotsPlan(TWO, (1, 1), (1, 1)).late_share)


@pytest.mark.parametrize(
    ("counts", "length", "usable"),
    [
        ((5, 5, 5, 10, 25, 50), 6.75, 4.25),
        ((4, 4, 4, 9, 24, 55), 6.14, 3.69),
        ((4, 4, 4, 9, 30, 49), 6.26, 3.75),
        ((4, 4, 4, 15, 24, 49), 6.50, 3.99),
        ((4, 4, 10, 9, 24, 49), 6.80, 4.29),
        ((4, 10, 4, 9, 24, 49), 7.16, 4.65),
        ((10, 4, 4, 9, 24, 49), 7.64, 5.13),
    ],
)
def test_the_slot_lengths_of_table_6_4(counts, length, usable):
    plan = solve(airline(counts)).plan.to_json()
    assert (plan["mean_slot_hours"], plan["mean_repair_hours"]) == pytest.approx((length, usable), abs=0.005)


@pytest.mark.parametrize(("counts", "backlog"), [((5, 5, 5, 10, 25, 50), 7.18420), ((4, 4, 4, 15, 24, 49), 7.21413)])
def test_the_capacity_model_and_its_simulation(counts, backlog):
    assert solve(airline(counts)).plan.backlog == pytest.approx(backlog, abs=1e-5)
    result = solve(airline(counts).replace(lead_time=0.5, correction=0.5))
    assert result.plan.backlog == pytest.approx(backlog / 2 + 2, abs=1e-5)
    assert simulate(result, runs=10).estimate.mean == pytest.approx(backlog / 2 + 2, rel=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_the_search_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    ranges = ((1, 4), (3, 7), (0, 2) if seed % 2 else (20, 22))
    instance = EXAMPLE.replace(
        slots=[
            slot.replace(count=count, crew=(1, crew), cost=rng.uniform(0, 4000))
            for slot, count, crew in zip(EXAMPLE.slots, ranges, (3, 2, 2), strict=True)
        ],
        total_slots=None if seed % 2 else 30,
        work_rate=rng.uniform(1, 4),
        correction=rng.uniform(0.5, 1),
        max_late=rng.uniform(0.1, 0.6) if seed % 3 else None,
        max_backlog=rng.uniform(5, 30) if seed % 5 else None,
    )
    plans = [
        SlotsPlan(instance, counts, crews)
        for counts in product(*(range(least, most + 1) for least, most in ranges))
        for crews in product((1, 2, 3), (1, 2), (1, 2))
        if instance.total_slots in (None, sum(counts))
    ]
    best = next((plan for plan in sorted(plans, key=lambda plan: plan.objective) if not plan.violations()), None)
    if best is None:
        with pytest.raises(Infeasible):
            cheapest(instance, Run())
    else:
        cheapest(instance, run := Run())
        assert run.proven and run.plan.objective == pytest.approx(best.objective)


def test_a_level_that_only_the_formula_meets():
    slots = [TWO.slots[0].replace(count=(1, 3), cost=1), TWO.slots[1]]
    scenarios = [{"name": "none", "counts": [0, 1]}, {"name": "many", "counts": [5, 1]}]
    comparison = compare(TWO.replace(slots=slots, max_late=0.033, scenarios=scenarios))
    formula, checked, many = comparison.results.values()
    assert (formula.status, formula.plan.counts) == ("optimal", (1, 1)) and "misses max_late" in formula.notes[0]
    assert (checked.status, checked.plan.counts, checked.bound) == ("feasible", (2, 1), 1)
    assert checked.plan.simulated.late_share < 0.033 and many.objective == 5
    assert "unstable" in comparison.refused["none"]


def test_a_plan_is_stored_and_drawn(cli):
    solved = cli("solve", example_path("slots"), "--json", "--out", "plan.json").json
    stored = load("plan.json")
    assert stored.plan.to_json() == solved["plan"] and solved["status"] == "optimal"
    with drawing():
        assert len(figures(stored)) == 2
    Path("busy.json").write_text(json.dumps(EXAMPLE.to_json() | {"work_rate": 100}))
    assert "the backlog is unstable" in cli("solve", "busy.json").err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"period": 2}, 'slots.1. "long": the queue is unstable'),
        ({"period": 1.7}, 'slots.0. "short": the queue is unstable'),
        ({"work_rate": 28}, "the backlog is unstable"),
        ({"defects": [{"slot": "lnog", "due": 1, "rate": 0.1}]}, 'Did you mean "long"'),
        ({"defects": TWO.defects * 2}, "Add their rates"),
        ({"defects": []}, "nothing to repair"),
        ({"total_slots": 3}, "cannot add up to 3"),
        ({"slots": [{"name": "long", "hours": 9, "count": [3, 1]}]}, "runs backwards"),
        ({"slots": [slot.replace(crew=0) for slot in TWO.slots]}, "defects are repaired here"),
        ({"scenarios": [{"name": "a", "counts": [1]}]}, "a number for each"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        TWO.replace(**change)


def test_a_level_out_of_reach_and_too_many_choices():
    assert "At best 2.98% of the defects are late" in solve(TWO.replace(max_late=0.01)).reason
    assert "wait for parts alone" in solve(EXAMPLE.replace(lead_time=4)).reason
    assert "backlog stays above" in solve(EXAMPLE.replace(max_backlog=2.1)).reason
    with pytest.raises(MethodError, match="Narrow some"):
        solve(TWO.replace(slots=[slot.replace(count=(1, 5000)) for slot in TWO.slots]))
