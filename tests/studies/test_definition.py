"""The study file: its grid, its seeds, its formulas, and the errors that a slip in it gets."""

import itertools
from functools import partial
from pathlib import Path

import pytest

from maintplan.studies.definition import Study
from maintplan.studies.formulas import Formula
from maintplan.studies.grid import Grid, changed
from maintplan.studies.work import Task, Work

GOOD = 'generator = "direct"\nmethods = ["auto"]\n'
TABLE = f'{GOOD}[[tables]]\ntitle = "T"\n'


def test_the_grid_is_the_product_of_each_part():
    grid = Grid([{"a": [1, 2], "b": {"c": [3, 4, 5]}}, {"case": [{"name": "x", "a": 7}, {"d": 8, "e": 9}], "f": 0}])
    points = [grid.point(index) for index in range(grid.size)]
    assert [point.settings for point in points[:6]] == [
        {"a": a, "b.c": c} for a, c in itertools.product([1, 2], [3, 4, 5])
    ]
    assert points[6:] == [({"a": 7, "f": 0}, {"case": "x", "f": 0}), ({"d": 8, "e": 9, "f": 0},) * 2]
    assert sorted(grid.probes()) == [0, 1, 2, 3, 6, 7]


def test_dotted_keys_change_a_copy():
    data = {"jobs": [{"cost": 1}, {"cost": 2}]}
    assert changed(data, {"jobs.1.cost": 5, "a.b": 1}) == {"jobs": [{"cost": 1}, {"cost": 5}], "a": {"b": 1}}
    assert data == {"jobs": [{"cost": 1}, {"cost": 2}]}


def test_an_instance_keeps_its_seed_when_the_study_grows():
    def seeds(**keys):
        work = Work(Study(generator="direct", methods=["auto"], **keys), Path())
        places = map(work.place, range(work.study.instances))
        return {(place["jobs"], place["replication"]): place["seed"] for place in places}

    few, many = seeds(grid={"jobs": [5]}, replications=2), seeds(grid={"jobs": [4, 5]}, replications=50)
    assert few.items() <= many.items()
    assert len(set(many.values())) == 100
    assert not set(seeds(grid={"jobs": [5]}, replications=50, seed=1).values()) & set(many.values())


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a.x == 1.0000001", True),
        ("a.x < 1.0000001", False),
        ("a.x < 1.001", True),
        ("a.none == a.none", None),
        ("1 / (a.x - 1)", None),
        ("lcm(a.periods) + max(a.x, 3)", 15),
        ("a.none or -a['x']", -1),
        ("a.x.__class__", None),
    ],
)
def test_formulas(text, value):
    assert Formula(text)({"a": {"x": 1.0, "none": None, "periods": {"p": 4, "q": 6}}}) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{GOOD}replication = 3", 'Did you mean "replications"'),
        (f"{GOOD}replications = 0", "Give 1 or more"),
        (f"{GOOD}replications = 1_000_000_000", "The limit is 100,000,000"),
        (f"{GOOD}version = 2", "Upgrade maintplan"),
        (f"{GOOD}grid = {{ job = [3] }}", 'Did you mean "jobs"'),
        (f"{GOOD}grid = {{ jobs = [3, -1] }}", "At jobs = -1"),
        (f"{GOOD}grid = {{ jobs = [] }}", "jobs has no values"),
        (f"{GOOD}grid = {{ jobs = [3, 3] }}", "jobs has the value 3 twice"),
        (f"{GOOD}grid = {{ seed = [1, 2] }}", '"seed" is already a column'),
        (f'{GOOD}solver = "nonesuch"', "nonesuch"),
        (f'{GOOD}measures = {{ n = "open(plan)" }}', '"open" is not a function'),
        (f'{GOOD}measures = {{ n = "plan +" }}', "is not a formula"),
        (f'{TABLE}columns = {{ x = "atuo.objective" }}', 'Did you mean "auto"'),
        (f'{TABLE}columns = {{ x = "auto.objectiv" }}', 'Did you mean "objective"'),
        (f'{TABLE}by = ["jobs"]\ncolumns = {{ x = "auto.gap" }}', '"jobs" is not in the grid'),
        (f'{TABLE}columns = {{ x = "auto.gap" }}\npublished = "1, 2"', "line 1 has 2 cells"),
        ('methods = ["auto"]', "give one of the two"),
        ('generator = "direct"', "methods: this key is missing"),
        ('generator = "drect"\nmethods = ["auto"]', 'Did you mean "direct"'),
        ('generator = "direct"\nmethods = ["topdown"]', 'Did you mean "top-down"'),
        ('generator = "direct"\nmethods = ["auto", "auto"]', '"auto" occurs twice'),
        ('generator = "direct"\nmethods = ["lost.py:f"]', "no such file"),
        ('generator = "direct"\nmethods = ["no_such_module:f"]', "cannot be imported"),
        ('generator = "direct"\nmethods = ["json:load_s"]', 'Did you mean "loads"'),
        ('generator = "direct"\nmethods = [{ name = "a", set = { max_package = 1 } }]', 'Did you mean "max_packages"'),
        ('instance = "lost.json"\nmethods = ["auto"]', "no such file"),
        ('kind = "direct"', "is an instance, not a study"),
        ("methods = [", "not valid TOML"),
    ],
)
def test_a_slip_is_one_error_before_anything_runs(cli, text, message):
    Path("s.toml").write_text(text)
    ran = cli("study", "s.toml")
    assert ran.code == 2
    assert message in ran.err
    assert not Path("s-results").exists()


def test_an_own_generator_gets_the_seed_and_the_parameters(tmp_path):
    def one_job(seed, cost):
        return {"kind": "direct", "jobs": [{"name": "job", "cost": cost, "frequency": 1 + seed % 7}]}

    defined = Study(generator="own:one_job", grid={"cost": [2, 3]}, methods=["dp"], replications=2)
    work = Work.prepare(defined, tmp_path, {"own:one_job": one_job})
    rows = [row for number in range(4) for row in work.rows(Task(number, (0,)))]
    assert [row["objective"] for row in rows] == [row["cost"] * (1 + row["seed"] % 7) for row in rows]


def test_a_function_with_other_settings_is_another_method(tmp_path):
    def tuned(depth):
        return lambda instance, width=1: (depth, width)

    def digests(function):
        return Work(Study(generator="direct", methods=["own:f"]), tmp_path, {"own:f": function}).digests()

    assert digests(tuned(1)) == digests(tuned(1)) != digests(tuned(2))
    assert digests(partial(tuned(1), width=2)) != digests(partial(tuned(1), width=3))


def test_the_command_line(cli):
    assert "direct-clustering" in cli("study").out
    assert 'Did you mean "direct-clustering"' in cli("study", "direct-clusterin").err
    assert "from 1 to" in cli("study", "direct-clustering", "--workers", 0).err
    Path("copy.toml").write_text(cli("study", "direct-clustering", "--show").out)
    Path("mine.py").write_text(
        "def one(instance):\n"
        "    return {'packages': [{'frequency': 30, 'jobs': [job.name for job in instance.jobs]}]}\n"
    )
    command = "study", "copy.toml", "--replications", 1, "--method", "mine.py:one", "--out", "o", "--workers", 1
    ran = cli(*command)
    assert ran.code == 0
    assert all(words in ran.out for words in ("Table 2.3", "(99.3)", "Wins and ties", "only a part"))
    written = {"study.json", "rows.csv", "summary.json", "summary.md", "summary.tex", "profiles.png", "parameters.png"}
    assert {path.name for path in Path("o").glob("[!.]*")} == written
    summary = cli("study", "o", "--json").json
    assert (summary["seed"], summary["rows"], list(summary["versions"][0])[:3]) == (
        1998,
        120,
        ["python", "system", "maintplan"],
    )
    assert summary["methods"]["auto"]["share_optimal"] == 1
    assert summary["methods"]["one"]["mean_excess"] > summary["methods"]["top-down"]["mean_excess"] > 0
