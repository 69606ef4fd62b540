from datetime import UTC, date, datetime, timedelta

import pytest

import maintplan
from maintplan.instances.indirect import IndirectInstance
from maintplan.reports import calendar_file
from tests.reports.files import events, solved, written

JOBS = [("oil", "1 month"), ("seal", "1 year")]


def identifiers(path, jobs=JOBS, title="Pump", start="2027-01-31", until="2028-02-20", **settings):
    dated = maintplan.schedule(solved(jobs, title=title), start=start, until=until, **settings)
    return {event["UID"]: event for event in events(written(dated, path / "a.ics"))}


def test_each_visit_is_an_all_day_event(plant, tmp_path):
    found = events(written(plant, tmp_path / "a.ics"))
    assert len({event["UID"] for event in found}) == len(plant.visits)
    for event, visit in zip(found, plant.visits, strict=True):
        assert date.fromisoformat(event["DTSTART;VALUE=DATE"]) == visit.date
        assert date.fromisoformat(event["DTEND;VALUE=DATE"]) == visit.date + timedelta(days=1)
        assert all(text in event["DESCRIPTION"] for text in (*visit.jobs, *visit.setups, str(visit.earliest)))


def test_identifiers_outlast_shifted_dates_and_a_changed_list(tmp_path):
    first = identifiers(tmp_path)
    shifted = identifiers(tmp_path, start="2027-02-10", working_days="mon-fri")
    changed = identifiers(tmp_path, [("grease", "5 weeks"), ("oil", "1 month"), ("seal", "11 months")])
    assert first.keys() == shifted.keys() == changed.keys() and len(first) == 13
    for uid, event in first.items():
        assert event["SUMMARY"] == shifted[uid]["SUMMARY"]
        assert event["DTSTART;VALUE=DATE"] != shifted[uid]["DTSTART;VALUE=DATE"]
    assert first.keys() < identifiers(tmp_path, until="2030-01-01").keys()
    assert first.keys().isdisjoint(identifiers(tmp_path, title="Fan"))


def test_identifiers_are_those_that_users_have_imported(tmp_path):
    assert next(iter(identifiers(tmp_path))) == "744061b5-205e-5cb0-85cd-177335b9d8d7"


def test_the_checks_of_a_cycle_keep_their_identifiers_on_another_basis(tmp_path):
    found = []
    for basis in ("3 months", "4 months"):
        jobs = [{"name": "oil", "interval": "4 months", "cost": 1}, {"name": "seal", "interval": "1 year", "cost": 9}]
        instance = IndirectInstance(jobs=jobs, basis_interval=basis)
        dated = maintplan.schedule(instance, start="2027-01-01", until="2032-01-01")
        found.append([event["UID"] for event in events(written(dated, tmp_path / "a.ics"))])
    assert found[0][:3] == found[1][:3] and len(set(found[0])) == len(found[0])


def test_a_later_file_has_a_higher_sequence(tmp_path, monkeypatch):
    class Soon(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.now(UTC) + timedelta(seconds=2)

    before = identifiers(tmp_path)
    monkeypatch.setattr(calendar_file, "datetime", Soon)
    for uid, event in identifiers(tmp_path).items():
        assert int(before[uid]["SEQUENCE"]) < int(event["SEQUENCE"]) < 2**31


def test_a_calendar_needs_dates_and_an_event(tmp_path):
    with pytest.raises(maintplan.InputError, match="Use `schedule`"):
        maintplan.report(solved(JOBS), tmp_path / "a.ics")
    with pytest.raises(maintplan.NoPlanError, match="later --until"):
        identifiers(tmp_path, until="2027-02-01")
