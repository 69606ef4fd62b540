import math

import numpy as np
import pytest

import maintplan
from maintplan import InputError
from maintplan.instances.availability import AvailabilityInstance
from maintplan.instances.examples import example_path
from maintplan.simulation.availability import completion_times


def gamma(mean, sd):
    return {"law": "gamma", "mean": mean, "sd": sd}


def unit(**keys):
    """The example of van Dijkhuizen 1998, 4.6."""
    example = {"lifetime": gamma(1, 0.5), "repair_time": gamma(0.5, 0.25), "preventive_time": 0.25, "work": 1}
    return AvailabilityInstance(**example | keys)


@pytest.mark.parametrize(
    ("age", "figures", "quantiles"),
    [
        (0.4, (0.592507, 1.69395, 0.38751, 0.91948, 0.96351), (1.9320, 2.1339, 2.5240)),
        (0.5, (0.627453, 1.58162, 0.75561, 0.91510, 0.95201), (1.9509, 2.1484, 2.5548)),
        (0.8, (0.667511, 1.53557, 0.68348, 0.90104, 0.96063), (1.9968, 2.2011, 2.6387)),
    ],
)
def test_the_distribution_agrees_with_an_independent_program(age, figures, quantiles):
    time, new = unit().completion_time(age), unit(start="new").completion_time(age)
    ours = (unit().availability(age), time.mean, time.cdf(1.6), time.cdf(2), new.cdf(2))
    assert ours == pytest.approx(figures, abs=2e-5)
    assert [time.quantile(level) for level in (0.9, 0.95, 0.99)] == pytest.approx(quantiles, abs=1e-4)


def test_more_values_of_that_program():
    new, longer = unit(start="new").completion_time(0.4), unit(work=3).completion_time(0.4)
    assert new.cdf(1.5) - new.cdf(1.5 - 1e-9) == pytest.approx(0.84088, abs=2e-5)
    assert (longer.mean, longer.quantile(0.95)) == pytest.approx((5.06712, 5.7441), abs=1e-4)
    assert (age := unit().long_run_age, unit().availability(age)) == pytest.approx((1.10278, 0.673027), abs=1e-5)


def test_a_stop_that_falls_due_as_the_work_ends_does_not_count():
    instance = unit(start="new", work=0.3)
    assert instance.completion_time(0.1).quantile(0.5) == pytest.approx(0.8)
    assert instance.completion_time(0.0999).quantile(0.5) == pytest.approx(1.05)


@pytest.mark.parametrize(
    ("life_sd", "repair", "preventive", "confidence", "least", "at_long_run_age"),
    [
        (0.5, (0.5, 0.25), 0.25, 0.90, 1.93, 2.05),
        (0.5, (0.5, 0.25), 0.25, 0.95, 2.13, 2.27),
        (0.25, (0.5, 0.25), 0.25, 0.99, 1.74, 2.26),
        (0.5, (0.5, 0.125), 0.125, 0.99, 2.07, 2.25),
        (0.25, (0.5, 0.25), 0.125, 0.99, 1.38, 1.94),
    ],
)
def test_table_4_2(life_sd, repair, preventive, confidence, least, at_long_run_age):
    keys = {"repair_time": gamma(*repair), "preventive_time": preventive, "confidence": confidence}
    result = maintplan.solve(unit(lifetime=gamma(1, life_sd), **keys))
    assert (result.objective, result.baseline.objective) == pytest.approx((least, at_long_run_age), abs=0.006)


@pytest.mark.parametrize(("repair", "printed", "least"), [(0.5, 1.84, 1.750), (0.25, 1.42, 1.335)])
def test_the_scan_beats_two_printed_optima(repair, printed, least):
    instance = unit(repair_time=gamma(repair, repair / 4), preventive_time=repair / 4)
    assert maintplan.solve(instance, "range-search").objective == pytest.approx(printed, abs=0.006)
    assert maintplan.solve(instance).objective == pytest.approx(least, abs=0.002)


def test_a_plateau_is_reported_with_its_most_available_age():
    result = maintplan.solve(unit(lifetime=gamma(1, 0.25), confidence=0.9))
    assert result.objective == 1.5 and result.plan.plateau == pytest.approx((0.5, 0.675), abs=1e-3)
    assert result.plan.preventive_age == result.plan.plateau[1] and "plateau" in result.notes[-1]


@pytest.mark.parametrize("start", ["random", "new"])
@pytest.mark.parametrize(
    ("age", "keys"),
    [
        (0.4, {}),
        (1.7, {"repair_time": 0.37, "work": 0.6}),
        (math.inf, {"lifetime": {"law": "weibull", "shape": 0.6, "scale": 1}}),
        (0.3, {"repair_time": {"law": "lognormal", "mean": 0.5, "sd": 0.6}}),
        (0.7, {"repair_time": 0.4, "preventive_time": {"law": "exponential", "mean": 0.1}, "work": 2.5}),
    ],
)
def test_simulation_confirms_the_distribution(age, keys, start):
    instance = unit(**{"lifetime": {"law": "weibull", "shape": 2, "scale": 1}, "start": start} | keys)
    times, availability = completion_times(instance, age, 400_000, np.random.default_rng(0))
    computed = instance.completion_time(age)
    points = np.quantile(times, [0.2, 0.5, 0.8, 0.95]) + 1e-6
    assert [computed.cdf(point) for point in points] == pytest.approx([(times <= p).mean() for p in points], abs=0.003)
    assert (computed.mean, instance.availability(age)) == pytest.approx((times.mean(), availability), rel=0.003)


def test_the_lattice_agrees_with_the_closed_form():
    laws = ({"law": "exponential", "mean": 0.5}, {"law": "weibull", "shape": 1, "scale": 0.5})
    exact, lattice = (unit(repair_time=law, work=4).completion_time(0.6) for law in laws)
    for level in (0.5, 0.9, 0.999):
        assert lattice.quantile(level) == pytest.approx(exact.quantile(level), rel=1e-5)


def test_a_hazard_that_does_not_rise_gives_run_to_failure():
    result = maintplan.solve(unit(lifetime={"law": "exponential", "mean": 2}, start="new"))
    assert (result.status, result.plan.preventive_age) == ("optimal", None) and "Run to failure" in result.notes[0]
    assert result.plan.completion_time.mean == pytest.approx(1.25, abs=1e-5)  # Half a failure, of half a unit.


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"confidence": 1}, "between 0 and 1"),
        ({"confidence": 0}, "between 0 and 1"),
        ({"work": 1e4}, "median lives"),
        ({"preventive_age": 1e-6}, "stops"),
        ({"repair_time": -1}, "repair_time: -1 is too small"),
    ],
)
def test_bad_input(keys, words):
    with pytest.raises(InputError, match=words):
        unit(**keys)


def test_the_example_from_the_command_line(cli):
    data = cli("solve", example_path("availability"), "--json", "--out", "r.json", "--out", "r.svg").json
    assert maintplan.load("r.json").to_json()["plan"] == data["plan"]
    assert cli("ask", "r.json", f"deadline={data['objective']}", "--json").json["chance_on_time"] >= 0.95 - 1e-9
    mean = cli("simulate", "r.json", "--periods", 2000, "--json").json["details"]["mean_time"]
    assert mean["low"] < mean["exact"] < mean["high"]
