from datetime import date

import pytest
from pytest import approx

import maintplan
from maintplan.errors import InputError, NoPlanError
from tests.turbines import part, small_campaign


@pytest.fixture(scope="module")
def result():
    parts = [part("pitch", 6, failed=True), part("yaw", 12, age=7)]
    instance = small_campaign(components=parts, first_month=11, capacity=None)
    return maintplan.solve(instance, lambda _: {"replacements": {"pitch": [0, 3, 8], "yaw": [3]}})


def test_work_falls_on_the_first_working_day_of_its_month(result):
    schedule = maintplan.schedule(result, start="2027-11-20", working_days="mon-fri", closed="2028-02-01..2028-02-09")
    failure, february, july = schedule.visits
    assert (failure.date, failure.flags, failure.cost) == (
        date(2027, 11, 22),
        {"pitch": "failed"},
        approx(5 + 50 * 1.1),
    )
    assert (february.date, february.latest, february.jobs) == (date(2028, 2, 10), date(2028, 2, 29), ("pitch", "yaw"))
    assert (july.date, july.cost, schedule.until) == (date(2028, 7, 3), approx(5 + 8), date(2028, 10, 31))


def test_work_past_the_end_is_reported(result):
    schedule = maintplan.schedule(result, start="2027-11-01", until="2028-03-31")
    assert len(schedule.visits) == 2 and "1 more replacement after 2028-03-31" in schedule.notes[0]


def test_what_cannot_be_honoured_is_refused(result):
    with pytest.raises(InputError, match="Start on 2027-11-01, or plan with --set first_month=3"):
        maintplan.schedule(result, start="2027-03-01")
    with pytest.raises(InputError, match='cannot take "level"'):
        maintplan.schedule(result, start="2027-11-01", level=True)
    with pytest.raises(NoPlanError, match="February 2028, and no working day"):
        maintplan.schedule(result, start="2027-11-01", closed="2028-01-15..2028-03-05")
