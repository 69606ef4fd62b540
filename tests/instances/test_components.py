import pytest
from pytest import approx

import maintplan
from maintplan.errors import InputError
from maintplan.instances.examples import example_path
from tests.turbines import part, seasonal, small_campaign


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"season": [1] * 6 + [-0.2] + [1] * 5}, r"season\[6\]: the factor for July is negative"),
        ({"season": {"amplitude": 1.5}}, "cheapest factor negative"),
        ({"season": [1] * 11}, "Give 12 factors"),
        ({"season": {"amplitud": 0.2}}, 'Did you mean "amplitude"'),
        ({"capacity": [1, 2]}, "capacity: it has 2 entries"),
        ({"closed_months": ["Janury"]}, 'Did you mean "January"'),
        ({"first_month": 13}, "first_month: 13 is too large"),
        ({"components": [part("a", 6, lifetime=None)]}, '"a", lifetime: this key is missing'),
        ({"components": [part("a", 6, setup="vesel")]}, 'Did you mean "vessel"'),
        ({"components": [part(f"c{k}", 6) for k in range(100)], "horizon": 360}, "Plan fewer months"),
    ],
)
def test_bad_input_names_its_cause(keys, message):
    with pytest.raises(InputError, match=message):
        small_campaign(**keys)


def test_a_list_of_factors_is_the_same_season():
    cosine = seasonal([12], 0, 0.3)
    assert maintplan.solve(cosine.replace(season=cosine.factors.tolist())).objective == approx(39.224, abs=6e-4)
    assert seasonal([12], season={"amplitude": 0.3, "peak": "July"}).factors[[0, 6]] == approx([0.7, 1.3])


def test_instances_go_to_a_graph_and_back():
    instance = maintplan.load(example_path("wind-farm"))
    assert type(instance).from_networkx(instance.to_networkx()) == instance
    assert instance.factors[0] / instance.factors[6] == approx(1.835, abs=1e-3)


@pytest.mark.parametrize("name", ["seasonal", "stochastic", "campaign"])
def test_examples_solve_and_plot(name, cli, tmp_path):
    ran = cli("solve", example_path(name), "--json", "--out", "plan.svg")
    assert ran.json["status"] == "optimal" and ran.json["baseline"]["saving"] > 0
    assert "<svg" in (tmp_path / "plan-2.svg").read_text()
