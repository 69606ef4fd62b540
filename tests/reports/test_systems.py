"""The tables are run here by the rules that each system documents, and must call for what the plan does."""

import random
from collections import defaultdict

import pytest

import maintplan
from maintplan.instances.examples import example_path
from maintplan.instances.indirect import IndirectInstance
from maintplan.plans.indirect import IndirectPlan
from maintplan.reports import systems
from tests.reports.files import csv_records, records, solved, written


def rows_of(table):
    return records([table.columns, *table.rows])


def cycle(periods, seed=0, basis="1 week"):
    draw = random.Random(seed)
    setups = [{"name": f"s{n}", "cost": 1, "parent": f"s{draw.randrange(n)}" if n else None} for n in range(6)]
    jobs = [
        {"name": f"j{n}", "cost": 1, "interval": "99 years", "setup": [f"s{k}" for k in draw.sample(range(6), n % 3)]}
        for n in range(len(periods))
    ]
    data = {"basis_interval": basis, "periods": {f"j{n}": period for n, period in enumerate(periods)}}
    return IndirectPlan.from_json(IndirectInstance(setups=setups, jobs=jobs), data)


def due(plan, week):
    answer = plan.ask(check=week)
    return sorted(answer["jobs"] + answer["setups"])


def run_by_maximo(rows, week):
    """Of each PM that falls due, only the highest sequence that divides its count."""
    called = defaultdict(list)
    for row in rows:
        assert row["FREQUNIT"] == "WEEKS"
        if not week % (row["FREQUENCY"] * row["INTERVAL"]):
            called[row["PMNUM"]].append(row)
    highest = {pm: max(row["INTERVAL"] for row in own) for pm, own in called.items()}
    return [
        row["LONGDESCRIPTION"]
        for pm, own in called.items()
        for row in own
        if row["INTERVAL"] == highest[pm] and row["JPTASK"]
    ]


CYCLES = [[1, 2, 4, 8], [2, 3], [4, 6, 6, 10], [3], *(random.Random(n).choices(range(1, 13), k=6) for n in range(8))]


@pytest.mark.parametrize("seed", range(len(CYCLES)))
def test_both_systems_call_for_exactly_what_is_due_in_a_cycle(seed):
    plan = cycle(CYCLES[seed], seed)
    sap, maximo = rows_of(systems.sap_table(plan)), rows_of(systems.maximo_table(plan))
    assert {row["hierarchy"] for row in sap} == {1} and {row["PMNUM"] for row in maximo} == {"PM1"}
    assert min(row["INTERVAL"] for row in maximo) == 1
    for week in range(1, 130):
        operations = {row["operation"]: row["long text"] for row in sap if not 7 * week % row["cycle in days"]}
        assert sorted(operations.values()) == sorted(run_by_maximo(maximo, week)) == due(plan, week)


def test_periods_that_coincide_in_too_many_ways_get_several_pms():
    plan = cycle([2, 3, 4, 5, 7, 9, 11, 13, 17, 19])
    rows = rows_of(systems.maximo_table(plan))
    assert len({row["PMNUM"] for row in rows}) == 8 and all("several PMs" in row["REMARK"] for row in rows)
    for week in range(1, 200):
        done = run_by_maximo(rows, week)
        assert sorted(set(done)) == due(plan, week)
        assert all(done.count(name) == 1 for name in done if name.startswith("j"))


def test_multiples_of_a_rounded_basis_still_coincide():
    rows = rows_of(systems.sap_table(cycle([1, 2, 4], basis="10.7 days")))
    assert sorted({(row["cycle length"], row["cycle unit"]) for row in rows}) == [(10, "DAY"), (20, "DAY"), (40, "DAY")]


@pytest.mark.parametrize(
    ("interval", "sap", "maximo"),
    [
        ("12 months", (12, "MON", 365, None, None), "MONTHS"),
        ("1.5 years", (18, "MON", 547, None, None), "MONTHS"),
        ("2 years", (2, "YR", 730, None, None), "YEARS"),
        ("2.5 weeks", (17, "DAY", 17, None, None), "DAYS"),
        ("5000 FH or 3 years", (760, "DAY", 760, "FH", 5000), "DAYS"),  # 5000 / 2400 years are 760.4 days.
        ("0.5 days", (0.5, "DAY", 0.5, None, None), "DAYS"),
    ],
)
def test_an_interval_is_given_in_whole_units_and_in_days(interval, sap, maximo):
    plan = solved([("job", interval)], usage={"FH": 2400}).plan
    row = systems.sap_table(plan).rows[0]
    assert row[2:7] == sap and bool(row[-1]) == (sap[0] < 1)
    assert systems.maximo_table(plan).rows[0][1:6] == (sap[0], maximo, *sap[2:])


def test_each_package_of_a_direct_plan_is_complete(plant, tmp_path):
    sap, maximo = (csv_records(written(plant, tmp_path / name)) for name in ("a.sap.csv", "A.MAXIMO.CSV"))
    for package in plant.result.plan.packages:
        operations = [row for row in sap if row["task list"] == package.name]
        tasks = [row for row in maximo if row["PMNUM"] == package.name]
        assert [row["long text"] for row in operations] == [*package.setups, *package.jobs]
        assert [row["LONGDESCRIPTION"] for row in tasks] == [*package.setups, *package.jobs]
        assert sum(float(row["work"]) for row in operations) == float(tasks[0]["JPDURATION"]) == package.hours


def test_a_short_text_fits_its_field_and_the_long_text_is_whole():
    row = rows_of(systems.sap_table(solved([("word " * 30 + "end", "1 year")]).plan))[-1]
    assert len(row["short text"]) <= 40 and row["long text"].endswith("end")


def test_a_policy_has_no_packages(tmp_path):
    with pytest.raises(maintplan.InputError, match="no recurring packages"):
        maintplan.report(maintplan.solve(example_path("window")), tmp_path / "a.sap.csv")
