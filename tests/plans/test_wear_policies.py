"""What every policy of the kinds production, load-sharing and shock must do."""

import csv
import json
from functools import cache

import pytest

import maintplan
from tests.wear_cases import COARSE, PRIOR, load_sharing, production, shock

SMALL = {"level_step": 10, "rate_steps": 5}
ONE = {"wear": 62, "periods_left": 3}
CASES = {
    "joint": (production(grid=COARSE), ONE),
    "no lead": (production(grid=COARSE | {"time_step": 2}, lead_time=0), {"wear": 90}),
    "block": (production(grid=COARSE, maintenance="block"), ONE),
    "horizon": (production(grid=COARSE, horizon=30, start_wear=50, production="higher-wear", margin=8), ONE),
    "closed form": (production(horizon=80, wear={"sd": 0}), ONE),
    "never": (production(grid=COARSE, revenue=0.1), ONE),
    "two units": (load_sharing(grid=SMALL, lead_time=2, bonus=0.5), {"wear": [70, 10]}),
    "three units": (load_sharing(grid=SMALL, units=3, lead_time=0, policy="equal"), {"wear": [95, 10, 50]}),
    "shock": (shock(horizon=None), {"wear": 6, "periods_left": 3}),
    "bang-bang": (shock(revenue_exponent=2), {"wear": 6, "time_left": 3}),
    "static": (shock(base_rate=PRIOR, policy="static"), {"wear": 6, "periods_left": 3}),
    "systems": (shock(base_rate=[1.5, 0.5], demand=1.5, failure_level=5), {"wear": [1, 4], "periods_left": 3}),
    "bayes": (shock(base_rate=PRIOR), {"wear": 6, "periods_left": 3, "exposure": 5}),
    "equivalent": (
        shock(base_rate=PRIOR, policy="certainty-equivalent"),
        {"wear": 6, "periods_left": 3, "estimate": 2},
    ),
}


@cache
def solved(name):
    return maintplan.solve(CASES[name][0])


@pytest.mark.parametrize("name", CASES)
def test_a_stored_policy_is_the_same_policy(name, tmp_path):
    result, state = solved(name), CASES[name][1]
    maintplan.save(result, tmp_path / "result.json")
    loaded = maintplan.load(tmp_path / "result.json")
    assert loaded.to_json() == result.to_json()
    assert loaded.plan.ask(**state) == result.plan.ask(**state)
    maintplan.report(loaded, tmp_path / "policy.csv")
    with (tmp_path / "policy.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header[-1].startswith(("rate", "call")) and rows and {len(row) for row in rows} == {len(header)}


@pytest.mark.parametrize("name", CASES)
def test_simulation_confirms_the_objective(name):
    result = solved(name)
    estimate = maintplan.simulate(
        result, runs=20_000 if name == "horizon" else 3000 if result.kind == "shock" else 200
    ).estimate
    assert abs(estimate.mean - result.objective) <= 1.6 * (estimate.high - estimate.mean)  # About 3 standard errors.
    assert estimate.high - estimate.mean <= 0.02 * abs(result.objective)


def test_simulation_without_the_grid_shows_what_rounding_hides():
    rounded, real = maintplan.simulate(solved("joint")).estimates.values()
    assert rounded.high < 0.3784 < real.high  # No policy beats the optimum on a fine grid.


@pytest.mark.parametrize("name", ["joint", "closed form", "three units", "systems", "bayes"])
def test_the_policy_and_its_paths_are_drawn(name):
    from maintplan.reports.plots import figures

    policy, paths = figures(solved(name)).values()
    assert any(axes.images for axes in policy.axes)
    assert [axes.get_ylabel() for axes in paths.axes] == ["wear", "rate"]


def test_the_answers_follow_the_threshold():
    plan = solved("joint").plan
    assert not plan.ask(wear=plan.threshold - 0.01)["call_crew"]
    assert plan.ask(wear=plan.threshold) == plan.ask(wear=plan.threshold, periods_left=4) | {"call_crew": True}
    assert plan.ask(wear=62, periods_left=10) == {"rate": 1, "call_crew": False, "maintain_now": False, "failed": False}
    assert plan.ask(wear=140) == {"rate": 0, "call_crew": True, "maintain_now": False, "failed": True}
    assert plan.ask(wear=62, periods_left=0)["maintain_now"]


@pytest.mark.parametrize(
    ("name", "state", "message"),
    [
        ("joint", {"waer": 3}, 'Did you mean "wear"'),
        ("joint", {"wear": -1}, "too small"),
        ("block", {"wear": 3}, "periods_left: maintenance is planned"),
        ("block", {"wear": 3, "periods_left": 500}, "longer than the interval"),
        ("two units", {"wear": [1, 2, 3]}, "there are 2 units"),
        ("two units", {"wear": [1, 2], "periods_left": 3}, "comes within 2"),
        ("shock", {"wear": 1.5, "periods_left": 3}, "whole number"),
        ("shock", {"wear": 1, "periods_left": 30}, "from 0 to 7.569"),
        ("bayes", {"wear": 1, "periods_left": 3}, "exposure"),
    ],
)
def test_a_bad_question_names_its_fix(name, state, message):
    with pytest.raises(maintplan.InputError, match=message):
        solved(name).plan.ask(**state)


def test_an_edited_policy_is_priced_anew():
    result = solved("joint")
    plan = result.plan.to_json() | {"calls": {"from": [0, 30], "value": [False, True]}}
    edited = maintplan.solve(result.instance, lambda _: plan)
    assert edited.plan.threshold == 60 and edited.objective > 1.05 * result.objective
    with pytest.raises(maintplan.InputError, match="not among the rates"):
        maintplan.solve(result.instance, lambda _: plan | {"waiting": {"from": [0], "value": [0.33]}})


@pytest.mark.parametrize(
    ("kind", "state", "answer", "row"),
    [
        ("production", ["wear=90"], "call crew: yes", "CBMP"),
        ("load-sharing", ["wear=59,58", "periods_left=0"], "renew units: 1, 2", "equal"),
        ("shock", ["wear=0", "periods_left=1"], "rate: 1", "sequential"),
    ],
)
def test_the_examples_from_the_command_line(cli, tmp_path, kind, state, answer, row):
    (tmp_path / "case.json").write_text(json.dumps(cli("example", kind).json))
    solving = cli("solve", "case.json", "--out", "result.json")
    assert "Proven optimal" in solving.out and "coarse" not in solving.out
    assert answer in cli("ask", "result.json", *state).out
    assert row in cli("compare", "case.json", "--set", "grid.check=false").out
