import gzip
import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import maintplan
from maintplan.errors import InputError

YEAR = 8760


def rows(hours, start=datetime(2021, 1, 1), form="%Y-%m-%d %H:%M"):
    return [f"{start + timedelta(hours=h):{form}},{5 + h % 7 + h // YEAR}.5,0.{h % 9}" for h in range(hours)]


def read(tmp_path, lines, header="time,wind_speed,wave_height"):
    (tmp_path / "w.csv").write_text("\n".join([header, *lines]))
    return maintplan.load(tmp_path / "w.csv", kind="vessel").weather


def test_gaps_are_filled_and_reported(tmp_path):
    lines = rows(2 * YEAR + 500)
    lines[9] = "2021-01-01 09:00,-999,"
    del lines[100:200]
    weather = read(tmp_path, lines)
    wind = weather.series[0]
    assert wind.shape == (2, YEAR)
    assert wind[0, 9] == (wind[0, 8] + wind[0, 10]) / 2
    assert (wind[0, 100:200] == wind[1, 100:200]).all()
    assert "2 gaps, of 101 hours in all. The longest: 100 h from 2021-01-05 04:00" in weather.notes[0]
    assert "2023-01-01 00:00, so it is left out" in weather.notes[1]


def test_as_a_spreadsheet_saves_it(tmp_path):
    clean = read(tmp_path, rows(YEAR))
    lines = [line.replace(",", ";").replace(".", ",") for line in rows(YEAR, form="%d/%m/%Y %I:%M %p")]
    other = read(tmp_path, lines[::-1], "Timestamp;Wind speed (knots);Hs [m]")
    assert other.notes == clean.notes == ()
    assert other.wave_height == clean.wave_height
    assert np.allclose(other.wind_speed, np.array(clean.wind_speed) * 0.514444, atol=1e-3)


def test_times_as_serial_numbers(tmp_path):
    lines = [f"{44197 + hour / 24:.5f},{line.split(',', 1)[1]}" for hour, line in enumerate(rows(YEAR))]
    assert read(tmp_path, lines) == read(tmp_path, rows(YEAR))


def test_the_leap_day_is_dropped(tmp_path):
    weather = read(tmp_path, rows(YEAR + 24, datetime(2020, 1, 1)))
    assert (weather.notes, weather.wave_height[59 * 24]) == ((), 60 * 24 % 9 / 10)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (rows(50), "no whole year"),
        ([*rows(3), "2021-01-02 00:00,calm,1"], 'row 5, "wind_speed": "calm" is not a number'),
        ([*rows(3), "noon,1,1"], "row 5.*not a date"),
        ([*rows(3), "2821-01-02 00:00,1,1"], "limit of 100 years"),
    ],
)
def test_bad_files(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines)


def test_a_stored_result_needs_no_weather_file(tmp_path, cli):
    (packed := tmp_path / "w.csv.gz").write_bytes(gzip.compress("\n".join(["time,wind,waves", *rows(YEAR)]).encode()))
    keys = {"kind": "vessel", "file": "w.csv.gz", "farms": 2, "runs": 2, "years": 2}
    (tmp_path / "farms.json").write_text(json.dumps(keys))
    solved = cli("solve", "farms.json", "--json", "--out", "result.json").json
    packed.unlink()
    stored = maintplan.load(tmp_path / "result.json")
    assert (stored.status, stored.plan.to_json()) == ("feasible", solved["plan"])
    assert maintplan.solve(stored.instance).objective == solved["objective"]
