from datetime import datetime, timedelta

import numpy as np
import pytest

from maintplan import InputError
from maintplan.instances.readers.readings import fit_wear
from maintplan.lifetimes.wear import Wear
from tests.wear_cases import COARSE, optimal, production

WEAR = Wear(failure_level=100, idle_rate=0.2, full_rate=1.5, exponent=2, sd=1)


def readings(periods):
    """Made-up readings of two units, each renewed once its wear is past 80."""
    rng, rows = np.random.default_rng(1), []
    for unit in "AB":
        wear = 0.0
        for time, rate in enumerate(rng.choice([0, 0.25, 0.5, 0.75, 1], periods).tolist()):
            wear = (wear if wear < 80 else 0) + float(WEAR.sample(rng, rate, 1))
            rows.append((unit, time, round(wear, 6), rate))
    return rows


def fitted(tmp_path, lines, **options):
    (tmp_path / "readings.csv").write_text("\n".join(lines))
    return fit_wear(tmp_path / "readings.csv", **options)


def clean(rows):
    return ["unit,time,wear,rate", *(",".join(map(str, row)) for row in rows)]


def test_simulated_readings_give_back_their_wear(tmp_path):
    fit = fitted(tmp_path, clean(readings(1500)), failure_level=100)
    assert fit.to_json()["wear"] == pytest.approx(WEAR.model_dump(exclude_none=True), rel=0.06)
    assert "renewed before rows" in fit.notes[0]
    costs = [
        optimal(production(wear=wear, grid=COARSE)).objective for wear in (fit.to_json()["wear"], WEAR.model_dump())
    ]
    assert costs[0] == pytest.approx(costs[1], rel=0.06)


def test_a_file_as_people_save_it_gives_the_same_fit(tmp_path):
    rows, start = readings(150), datetime(2026, 1, 1, 6)
    messy = [
        f"{u};{start + timedelta(days=t):%d-%m-%Y %H:%M};{w};{100 * r:g}%".replace(".", ",") for u, t, w, r in rows
    ]
    fit = fitted(tmp_path, ["Pump log", "", "Machine;Date;Condition;Load", *messy[::-1]])
    assert fit.wear == fitted(tmp_path, clean(rows)).wear
    assert any("one day" in note for note in fit.notes) and any("failure_level" in note for note in fit.notes)
    rpm = ["unit,time,crack,rpm", *clean((u, t, w, 1200 * r) for u, t, w, r in rows)[1:]]
    assert fitted(tmp_path, rpm, columns={"wear": "crack", "rate": "rpm"}).wear == fit.wear


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("A,200,high,1", r'row 42, "wear"'),
        ("A,200,,1", "row 42.*the wear is missing"),
        ("A,200,70,", "row 42: the rate"),
        ("A,200,70,-1", "row 42.*negative"),
        ("A,19,70,1", "row 42: the unit has another reading"),
    ],
)
def test_a_bad_row_is_named(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        fitted(tmp_path, [*clean(readings(20)), line])
