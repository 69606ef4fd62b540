import itertools
import math
import random
from collections import Counter
from datetime import date, timedelta

import pytest

import maintplan
from maintplan import InputError, NoPlanError
from maintplan.instances.examples import example_path
from maintplan.instances.near_term import NearTermInstance
from maintplan.instances.window import WindowInstance
from maintplan.methods import near_term

MONDAY = date(2030, 3, 4)


def day(number):
    return MONDAY + timedelta(number)


def job(name, release, due, **keys):
    return {"name": name, "release": day(release), "due": day(due), "setup": "stop"} | keys


def site(*jobs, **keys):
    return NearTermInstance(setups=[{"name": "stop", "cost": 100}], jobs=jobs, **keys)


def random_keys(seed):
    rng = random.Random(seed)
    names = ["a", "b", "c", "d"]
    parents = [rng.choice([None, *names[:n]]) for n in range(4)]
    dues = [rng.randint(1, 11) for _ in range(4)]
    return {
        "setups": [
            {"name": name, "parent": parent, "cost": rng.randint(0, 9), "hours": rng.randint(0, 1)}
            for name, parent in zip(names, parents, strict=True)
        ],
        "jobs": [
            job(
                f"j{n}",
                due - rng.randint(2, 6),
                due,
                setup=rng.sample(names, rng.randint(0, 2)),
                hours=rng.randint(1, 4),
            )
            for n, due in enumerate(dues)
        ],
        "start": day(rng.choice([0, 0, 3])),
        "working_days": rng.choice(["mon-fri", "mon,tue,thu,sat"]),
        "closed": [day(8)],
        "capacity": rng.choice([None, 8, 11]),
        "day_capacity": rng.choice([None, None, 7]),
        "fixed_visits": [{"date": day(rng.randint(0, 9)), "setup": rng.sample(names, rng.randint(0, 1))}][: seed % 2],
    }


def brute_force(keys):
    """The least (days that overdue jobs wait, set-up cost), from the raw keys alone; None if nothing fits."""
    setups = {setup["name"]: setup for setup in keys["setups"]}

    def above(names):
        return {each for name in names if name for each in (name, *above([setups[name]["parent"]]))}

    free = {visit["date"]: above(visit["setup"] or setups) for visit in keys["fixed_visits"]}
    weekdays = range(5) if keys["working_days"] == "mon-fri" else (0, 1, 3, 5)
    days = [d for d in map(day, range(26)) if d in free or (d.weekday() in weekdays and d not in keys["closed"])]
    days = [d for d in days if d >= keys["start"]]
    late = [each["due"] < days[0] for each in keys["jobs"]]
    if sum(late) > 2:
        return "too slow"
    windows = [
        days if is_late else [d for d in days if each["release"] <= d <= each["due"]]
        for each, is_late in zip(keys["jobs"], late, strict=True)
    ]
    needs = [above(each["setup"]) for each in keys["jobs"]]
    options = []
    for dates in itertools.product(*windows):
        paid = {(name, d) for need, d in zip(needs, dates, strict=True) for name in need - free.get(d, set())}
        work = [(setups[name]["hours"], d) for name, d in paid]
        daily, weekly = Counter(), Counter()
        for hours, d in work + [(each["hours"], d) for each, d in zip(keys["jobs"], dates, strict=True)]:
            daily[d] += hours
            weekly[d.isocalendar().week] += hours
        if max(daily.values()) <= (keys["day_capacity"] or 99) and max(weekly.values()) <= (keys["capacity"] or 99):
            waiting = sum((d - days[0]).days for d in itertools.compress(dates, late))
            options.append((waiting, sum(setups[name]["cost"] for name, _ in paid)))
    return min(options, default=None)


def check_against_brute_force(seed):
    keys = random_keys(seed)
    if (best := brute_force(keys)) == "too slow":
        return "skipped"
    instance = NearTermInstance(**keys)
    result = maintplan.solve(instance)
    if best is None:
        assert result.status == "infeasible" and "week" in result.reason and '"j' in result.reason, seed
        return "infeasible"
    plan = result.plan
    assert (result.status, plan.waiting, result.objective) == ("optimal", *best), seed
    for visit in (visit for visit in plan.visits if not plan.flags(visit)):
        for later in range(1, 12):
            moved = type(plan)(instance, plan.days | dict.fromkeys(visit.rows, visit.date + timedelta(later)))
            assert moved.violations() or moved.objective > plan.objective, seed
    if seed % 4 == 0:
        assert maintplan.solve(maintplan.build_model(instance)).objective == best[1], seed
    return "waits" if plan.waiting else "solved"


def test_the_optimum_is_that_of_brute_force_and_no_visit_can_go_later():
    assert {check_against_brute_force(seed) for seed in range(80)} >= {"solved", "waits", "infeasible"}


def test_improving_by_weeks_keeps_the_optimum(monkeypatch):
    instance = maintplan.generate("near-term", seed=3, jobs=14, setups=4, weeks=5, load=0.6)
    whole, quick = maintplan.solve(instance, "mip"), maintplan.solve(instance, "greedy")
    monkeypatch.setattr(near_term, "SMALL", 0)
    assert whole.status == "optimal" and maintplan.solve(instance).objective == whole.objective <= quick.objective


def test_a_time_limit_of_zero_gives_the_due_dates():
    result = maintplan.solve(maintplan.generate("near-term", jobs=50), time_limit=0)
    assert (result.stopped, result.objective) == ("time limit", result.baseline.objective)


def test_a_backlog_does_not_push_other_jobs_past_their_dates():
    jobs = [job("big", -9, -5, hours=8), job("small", -9, -2, hours=2), job("due", 0, 4, hours=6)]
    plan = maintplan.solve(site(*jobs, start=MONDAY, capacity=8)).plan
    assert [(v.date, v.jobs) for v in plan.visits] == [(day(0), ("small", "due")), (day(7), ("big",))]
    assert plan.flags(plan.visits[0]) == {"small": "overdue"}


@pytest.mark.parametrize(
    ("jobs", "keys", "words"),
    [
        ([job("x", 5, 6)], {"working_days": "mon-fri"}, 'No working day .* "x", .* week of 2030-03-04'),
        ([job("x", 0, 9, hours=9)], {"day_capacity": 8}, '"x", due in the week of 2030-03-11, takes 9 hours'),
        (
            [job("x", 7, 8, hours=5), job("y", 8, 11, hours=6), job("z", 0, 30, hours=1)],
            {"capacity": 10},
            'week of 2030-03-11 must take 11 hours .* room for 10: "y", "x". ',
        ),
        ([job(name, 0, 13, hours=6) for name in "xyz"], {"capacity": 10}, "week of .* has 12 hours against .* 10"),
    ],
)
def test_no_plan_names_the_week_and_the_jobs(jobs, keys, words):
    with pytest.raises(NoPlanError, match=words):
        maintplan.schedule(site(*jobs, **keys), start=MONDAY)


@pytest.mark.parametrize(
    ("jobs", "keys", "words"),
    [
        ([job("x", 3, 2)], {}, "is after the due date"),
        ([{"name": "x"}], {}, "due: this key is missing"),
        ([job("x", 0, 2)], {"fixed_visits": [{"date": MONDAY, "setup": "stpo"}]}, 'Did you mean "stop"'),
        ([job("x", 0, 2)], {"capacity": 5}, "no job or set-up has hours"),
        ([{"name": "x", "interval": "1 month"}], {}, 'No last date for "x"'),
    ],
)
def test_bad_input(jobs, keys, words):
    with pytest.raises(InputError, match=words):
        maintplan.solve(site(*jobs, **keys))


def test_the_settings_of_a_schedule_reach_the_grouping():
    result = maintplan.solve(site(job("x", 0, 12, hours=5), job("y", 2, 13, hours=5)))

    def dates(**settings):
        return [visit.date for visit in maintplan.schedule(result, **{"start": MONDAY} | settings).visits]

    assert dates() == [day(12)]
    assert dates(working_days="mon-fri", closed=[day(11)]) == [day(10)]
    assert [each.isocalendar().week for each in dates(capacity=6)] == [10, 11]
    assert dates(start=day(20)) == [day(20)]
    assert dates(until=day(3)) == []
    with pytest.raises(InputError, match="not a setting"):
        dates(level=True)


def test_a_result_is_stored_whole_and_drawn(cli, tmp_path):
    solved = cli("solve", example_path("near-term"), "--json", "--out", "r.json", "--out", "r.svg").json
    stored = maintplan.load(tmp_path / "r.json")
    assert (stored.status, stored.objective) == ("optimal", 6800) and stored.to_json()["plan"] == solved["plan"]


def test_a_due_list_needs_no_job_costs(cli, tmp_path):
    rows = [
        "Task;Not before;Due date;Hours;Set-up",
        "a;01.03.2030;15.03.2030;1,5;pump",
        "b;10.03.2030;31.03.2030;2;pump",
    ]
    (tmp_path / "due.csv").write_text("\n".join([*rows, "c;;;1;pump", "d;20.03.2030;01.03.2030;1;"]))
    command = ("solve", "due.csv", "--kind", "near-term", "--setup-cost", 50, "--json")
    refused = cli(*command)
    assert "row 4, the job has no due date" in refused.err and "row 5, the release date" in refused.err
    (visit,) = cli(*command, "--skip-unreadable").json["plan"]["visits"]
    assert (visit["date"], visit["jobs"], visit["hours"]) == ("2030-03-15", ["a", "b"], 3.5)


def test_a_task_list_with_lifetimes_gets_its_dates_from_the_window_model(cli, tmp_path):
    (tmp_path / "tasks.csv").write_text(
        "job,cost,failure cost,shape,scale,interval,last done\n"
        "seal,10,100,3,1 year,,2030-01-01\n"
        "belt,20,300,2.5,18 months,,2030-02-01\n"
        "fuse,5,50,1,2 years,,2030-01-01\n"
        "test,5,,,,1 month,2030-01-31\n"
    )
    command = ("schedule", "tasks.csv", "--kind", "near-term", "--visit-cost", 10, "--start", "2030-02-01", "--json")
    assert "--set opportunities=" in cli(*command).err
    data = cli(*command, "--set", "opportunities=5").json
    jobs = {each["name"]: each for each in data["plan"]["jobs"]}
    curve = {"model": "exponential", "floor": 10, "extra": 10, "decay": 5}
    alone = WindowInstance(lifetime={"law": "weibull", "shape": 3, "scale": 1}, failure_cost=100, preventive_cost=curve)
    window = maintplan.solve(alone).plan
    ages = [(date.fromisoformat(jobs["seal"][key]) - date(2030, 1, 1)).days for key in ("release", "due")]
    assert ages == [math.ceil(365 * window.release), math.floor(365 * window.due)]
    assert (jobs["test"]["due"], data["plan"]["not_due"]) == ("2030-02-28", ["fuse"])
    assert [visit["jobs"] for visit in data["schedule"]["visits"]] == [["test"], ["seal", "belt"]]
