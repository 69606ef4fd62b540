import numpy as np
import pytest

import maintplan
from maintplan.errors import InputError
from maintplan.instances.vessel import Option, VesselInstance
from maintplan.reports.plots import drawing, figures
from maintplan.simulation.vessel.windows import Windows

ONE_PART = [{"name": "gearbox", "failure_rate": 500, "hours": 100, "cost": 1000}]


def calm(**keys):
    return VesselInstance(**{"weather": {"model": "steady"}, "runs": 10} | keys)


def outcome(**keys):
    plan = maintplan.solve(calm(**keys)).plan
    return plan.outcomes[plan.choice]


@pytest.fixture(scope="module")
def small():
    return maintplan.solve(VesselInstance(weather={"model": "generated", "years": 3}, farms=4, runs=4, years=5))


def test_base_case_inputs():
    instance = calm()
    per_year = np.array([part.failure_rate for part in instance.parts]) * 50 * 8760 / 1e6
    assert per_year.sum() == pytest.approx(5.7991, rel=1e-4)
    assert per_year @ [part.cost for part in instance.parts] == pytest.approx(1_460_270, rel=1e-4)
    assert np.average([part.hours for part in instance.parts], weights=per_year) == pytest.approx(109.21, rel=1e-4)


@pytest.mark.parametrize(("partners", "use"), [(3, 0.34), (5, 0.58), (7, 0.80)])
def test_vessel_use_without_weather_matches_a_separate_program(partners, use):
    means = outcome(policy="share", partners=partners).means
    assert means["vessel_use"] == pytest.approx(use, abs=0.03)
    assert 1 - means["availability"] == pytest.approx(1 - 1 / (1 + 13.24e-6 * means["mean_downtime"]), rel=0.04)


def test_one_vessel_is_the_queue_of_pollaczek_and_khinchine():
    """1,000 turbines fail almost as a Poisson stream, and single jobs take 24 + 5 + 3 + 100 + 3 + 5 + 24 hours."""
    parts = [ONE_PART[0] | {"failure_rate": 3}]
    found = outcome(policy="share", partners=1, turbines=1000, jobs_per_trip=1, parts=parts, runs=50)
    load = 0.003 * 164
    expected = 10 + load * 164 / (2 * (1 - load)) + 24 + 5 + 3 + 100
    assert abs(found.means["mean_downtime"] - expected) < found.margins["mean_downtime"] < 0.03 * expected
    assert found.means["vessel_use"] == pytest.approx(load, abs=0.015)


def test_leasing_for_one_turbine_is_a_renewal_process():
    """It runs 2,000 h, and stands for the inspection, the mean charter wait of 1,496 h and 132 h of the trip."""
    means = outcome(policy="lease", turbines=1, parts=ONE_PART, min_lease_days=0, years=50).means
    down = 10 + 1496 + 132
    cycles = 8760 / (2000 + down)
    expected = {
        "availability": 2000 / (2000 + down),
        "vessel": cycles * (350_000 + 164.5 / 24 * 125_000),
        "fuel": cycles * (116 * 10 + 48.5 * 2) / 24 * 618.75,
        "parts": cycles * 1000,
        "lost_revenue": cycles * down * 3 * (10 - 3) / (14 - 3) * 100,
    }
    assert {key: means[key] for key in expected} == pytest.approx(expected, rel=0.02)


def test_the_shortest_lease_is_paid_for():
    parts = [ONE_PART[0] | {"failure_rate": 20}]
    means = outcome(policy="lease", turbines=1, parts=parts, years=100, farms=4).means
    assert means["vessel"] / means["failures"] == pytest.approx(350_000 + 30 * 125_000, rel=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_trips_match_a_search_hour_by_hour(seed):
    rng = np.random.default_rng(seed)
    wind = rng.choice([8.0, 17.0], 300, p=[0.7, 0.3]).repeat(3)
    waves = rng.choice([1.0, 3.0, 11.0], 450, p=[0.88, 0.1, 0.02]).repeat(2)
    instance = calm(parts=[ONE_PART[0] | {"hours": 9}], max_wait_hours=4)
    jack, lift = waves <= 2.8, (waves <= 2.8) & (wind <= 16)

    def after(allowed, now, hours):
        return next((t + hours for t in range(now, now + 5) if allowed[t : t + hours].all()), None)

    def repaired(leaves):
        lifted = jack[leaves + 5 : leaves + 8].all() and after(lift, leaves + 8, 9)
        down = lifted and after(jack, lifted, 3)
        return down and (waves[leaves : down + 5] <= 10).all() and (leaves, [lifted], down)

    windows = Windows(instance, wind, waves)
    for ready in range(0, 600, 7):
        assert windows.trip(ready, 5, [0]) == next(filter(None, map(repaired, range(ready, 850))))


def test_common_random_numbers(small):
    outcomes = small.plan.outcomes
    assert outcomes[Option("share", 1)] == outcomes[Option("share-harbours", 1)]
    alone = maintplan.solve(small.instance.replace(policy="share", partners=3))
    assert alone.objective == outcomes[Option("share", 3)].means["cost"]
    twin = outcomes[Option(({"share", "share-harbours"} - {small.plan.choice.policy}).pop(), 4)]
    assert twin.margins["extra"] < twin.margins["cost"] / 2


def test_shared_harbours_save_sailing():
    plan = maintplan.solve(calm(partners=6, batch=2, runs=3, years=5)).plan
    apart, shared = (plan.outcomes[Option(policy, 6)].means for policy in ("share", "share-harbours"))
    assert shared["vessel_use"] < apart["vessel_use"]


def test_a_simulated_result_is_never_optimal(small):
    assert (small.status, small.bound) == ("feasible", None)
    assert small.objective == min(each.means["cost"] for each in small.plan.outcomes.values())
    assert any("generated" in note for note in small.notes)
    with pytest.raises(InputError, match="another instance"):
        maintplan.solve(small.instance.replace(day_rate=1), start=small.plan)


def test_compare_simulate_and_plot(small):
    results = maintplan.compare(small.instance).results
    assert list(results) == ["lease", "share", "share-harbours"]
    assert min(result.objective for result in results.values()) == small.objective
    fresh = maintplan.simulate(small, runs=6).estimate.mean
    assert fresh != small.objective and fresh == pytest.approx(small.objective, rel=0.1)
    with drawing():
        assert [len(figure.axes) for figure in figures(small).values()] == [3, 1]


def test_messages():
    stormy = maintplan.solve(calm(weather={"model": "steady", "wave_height": 3}))
    assert stormy.status == "infeasible" and "never allows the 24 hours" in stormy.reason
    crowded = maintplan.solve(calm(policy="share", partners=14, runs=2, years=5))
    assert any("overloaded" in note for note in crowded.notes)
    with pytest.raises(InputError, match="per million hours"):
        calm(parts=[ONE_PART[0] | {"failure_rate": 1e6}])
    with pytest.raises(InputError, match="whole years"):
        calm(weather={"model": "hourly", "wind_speed": [5], "wave_height": [1]})
