"""Workers, Dask, methods that misbehave, and a study that is killed."""

import csv
import json
import os
import signal
import subprocess
import sys
import time

import pytest

import maintplan
from maintplan.studies import run as running
from maintplan.studies.run import study

OWN = """
import os, random, signal, time

def alone(instance):
    print("a method may print")
    return {"packages": [{"frequency": float(job.frequency), "jobs": [job.name]} for job in instance.jobs]}

def drawn(instance):
    extra = random.randint(0, 50)
    return {"packages": [{"frequency": 30 + extra, "jobs": [job.name for job in instance.jobs]}]}

def cheats(instance):
    return {"packages": [{"frequency": 0.5, "jobs": [job.name for job in instance.jobs], "cost": 0}]}

def raises(instance):
    raise RuntimeError("first line\\nsecond line")

def leaves(instance):
    raise SystemExit(4)

def exits(instance):
    os._exit(7) if len(instance.jobs) == 3 else None
    return alone(instance)

def killed(instance):
    os.kill(os.getpid(), signal.SIGTERM) if len(instance.jobs) == 3 else None
    return alone(instance)

def hangs(instance):
    while len(instance.jobs) == 3:
        pass
    return alone(instance)

def waits(instance):
    while len(instance.jobs) == 6 and os.path.exists("hold"):
        if not os.path.exists("worker"):
            open("worker", "w").write(str(os.getpid()))
        time.sleep(0.2)
    return alone(instance)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(running, "write_plots", lambda *_: None)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "own.py").write_text(OWN)


def small(*methods, **keys):
    return {"generator": "direct", "parameters": {"setups": 3}, "grid": {"jobs": [3, 6]}, "methods": methods, **keys}


def untimed(folder):
    with open(f"{folder}/rows.csv", newline="") as file:
        return [{key: cell for key, cell in row.items() if "seconds" not in key} for row in csv.DictReader(file)]


def test_one_worker_two_workers_and_dask_give_the_same_rows():
    import dask
    import distributed

    definition = small("dp", "top-down", "own.py:drawn", "own.py:raises", replications=6, seed=5)
    study(definition, out="one", workers=1)
    study(definition, out="two", workers=2)
    on_loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    on_loopback["scheduler_kwargs"]["dashboard_address"] = "127.0.0.1:0"  # Its status port, which cannot be left out.
    with (
        dask.config.set({"distributed.scheduler.http.routes": []}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, protocol="tcp://", **on_loopback) as cluster,
    ):
        study(definition, out="dask", scheduler=cluster.scheduler_address)
        crashed = study(small("own.py:exits", "dp"), out="crash", scheduler=cluster.scheduler_address)
    assert len(untimed("one")) == 48
    assert len({row["objective"] for row in untimed("one") if row["method"] == "drawn"}) == 12
    assert untimed("one") == untimed("two") == untimed("dask")
    assert [row["status"] for row in crashed.rows()] == ["failed", "optimal", "feasible", "optimal"]


def test_a_slip_in_the_address_is_refused():
    with pytest.raises(maintplan.InputError, match="No Dask scheduler"):
        study(small("dp"), scheduler="tcp://127.0.0.1:port")


def test_a_method_that_misbehaves_costs_its_own_rows_only():
    names = "raises", "leaves", "cheats", "exits", "killed", "hangs", "alone"
    result = study(small(*(f"own.py:{name}" for name in names), "dp", timeout=1.5), workers=1)
    rows = {(row["jobs"], row["method"]): row for row in result.rows()}
    assert len(rows) == 16
    assert rows[3, "raises"]["reason"] == "RuntimeError: first line second line"
    assert rows[3, "leaves"]["reason"] == "SystemExit: 4"
    assert "not feasible" in rows[3, "cheats"]["reason"]
    assert "exit code 7" in rows[3, "exits"]["reason"]
    assert "worker process ended" in rows[3, "killed"]["reason"]
    assert "within 1.5 s" in rows[3, "hangs"]["reason"]
    failed = {key for key, row in rows.items() if row["status"] == "failed"}
    assert failed == {(3, name) for name in names[:6]} | {(6, name) for name in names[:3]}
    assert result.failed == 9
    assert "raises failed on 2 instances, first on number 0: RuntimeError: first line second line" in result.notes()

    # Our own pricing of the user's plan: each job pays for its whole path of set-ups, at its own frequency.
    instance = maintplan.generate("direct", seed=rows[6, "alone"]["seed"], setups=3, jobs=6)
    setups = {setup.name: setup for setup in instance.setups}

    def path_cost(name):
        return setups[name].cost + path_cost(setups[name].parent) if name else 0

    jobs = instance.to_json()["jobs"]
    expected = sum(float(job["frequency"]) * (job["cost"] + path_cost(job["setup"][0])) for job in jobs)
    assert rows[6, "alone"]["objective"] == pytest.approx(expected)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as stat:
            return stat.read().split()[2] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="It sends signals and reads /proc.")
@pytest.mark.parametrize(("stop", "code"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_killed_study_resumes_with_nothing_lost_or_doubled(tmp_path, stop, code):
    definition = small("top-down", "own.py:waits", replications=5)
    (tmp_path / "s.json").write_text(json.dumps(definition))
    (tmp_path / "hold").touch()
    rows, worker = tmp_path / "s-results/rows.csv", tmp_path / "worker"
    command = [sys.executable, "-m", "maintplan", "study", "s.json", "--workers", "1"]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        try:
            wait_for(lambda: worker.exists() and worker.read_text() and rows.read_text().count("\n") == 12)
            with pytest.raises(maintplan.InputError, match="is running"):
                study("s.json")
            process.send_signal(getattr(signal, stop))
            assert process.wait(20) == code
        finally:
            process.kill()
    wait_for(lambda: not is_running(worker.read_text()))
    stored = rows.read_text()
    rows.write_text(stored + "5,0,12")  # As if the kill had come in the middle of a write.
    os.remove("hold")

    seen = []
    study("s.json", workers=1, progress=lambda done, total: seen.append((done, total)))
    assert seen == [(done, 20) for done in range(11, 21)]
    assert rows.read_text().startswith(stored)  # The very same rows, with their seconds.
    if stop == "SIGKILL":
        study(definition, out="unbroken", workers=1)
        assert untimed("s-results") == untimed("unbroken")


def test_python_functions_join_without_a_file_and_failed_rows_can_be_retried(tmp_path):
    def together(instance):
        if not os.path.exists("ready"):
            raise OSError("no licence")
        return {"packages": [{"frequency": 30, "jobs": [job.name for job in instance.jobs]}]}

    definition = small("top-down", measures={"jobs_seen": lambda result: len(result.instance.jobs)})
    first = list(study(definition, methods=[together], workers=1).rows())
    assert [(row["method"], row["jobs_seen"]) for row in first[:2]] == [("top-down", 3), ("together", None)]
    (tmp_path / "ready").touch()
    assert study(definition, methods=[together]).failed == 2
    again = list(study(definition, methods=[together], workers=1, retry_failed=True).rows())
    assert [row["status"] for row in again] == ["feasible"] * 4
    assert again[::2] == first[::2]
    assert list(study("study-results").rows()) == again  # The folder opens without the functions.


def test_a_changed_study_method_or_instance_is_refused(tmp_path):
    maintplan.save(maintplan.generate("direct", jobs=4), "plant.json")
    text = 'instance = "plant.json"\nmethods = ["own.py:alone"]\n'
    (file := tmp_path / "s.toml").write_text(text)
    study(file, workers=1)
    rows = (tmp_path / "s-results/rows.csv").read_text()
    file.write_text(f"# A comment changes nothing.\n{text}")
    study(file)

    with pytest.raises(maintplan.InputError, match='"seed" changed'):
        study(file, seed=1)
    file.write_text(f"{text}replications = 2\n")
    with pytest.raises(maintplan.InputError, match='"replications" changed'):
        study(file)
    file.write_text(text)
    (tmp_path / "own.py").write_text(f"{OWN}\nTUNED = 1\n")
    maintplan.save(maintplan.generate("direct", jobs=5), "plant.json")
    with pytest.raises(maintplan.InputError, match=r'"own.py:alone", "the instance" changed'):
        study(file)
    assert (tmp_path / "s-results/rows.csv").read_text() == rows
