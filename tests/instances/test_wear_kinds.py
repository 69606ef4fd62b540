import pytest

from maintplan import InputError
from tests.wear_cases import PRIOR, load_sharing, production, shock

NO_LAW = {"idle_rate": None, "full_rate": None, "exponent": None}


@pytest.mark.parametrize(
    ("make", "changes", "message"),
    [
        (production, {"grid": {"level_step": 1e-6}}, r"100,000,000 levels.* GB"),
        (production, {"grid": {"level_step": 1e-300}}, "GB"),
        (production, {"grid": {"level_step": 70}}, "under two cells"),
        (production, {"lead_time": 2.5}, "not a multiple of the time step"),
        (production, {"horizon": 1e9}, "over 100,000 time steps"),
        (production, {"failure_cost": 5}, "below the preventive cost"),
        (production, {"production": "lower-rate"}, "Give a horizon"),
        (production, {"maintenance": "block", "threshold": 70}, "threshold: block"),
        (production, {"rate": 0.5}, "rate: only"),
        (production, {"horizon": 5, "start_wear": 100}, "has failed"),
        (production, {"wear": {"idle_rate": 2}}, "falls as the rate rises"),
        (production, {"wear": {"exponent": None}}, "exponent: this key is missing"),
        (production, {"wear": {"table": [[0, 1], [1, 2]]}}, "give one of"),
        (production, {"wear": NO_LAW | {"table": [[0, 1], [0.9, 2]]}}, "rise from 0 to 1"),
        (production, {"wear": NO_LAW | {"function": lambda rate: 1 / rate}}, "function: it fails"),
        (load_sharing, {"units": 3, "grid": {"level_step": 0.1}}, r"1,003,003,001 states.* GB"),
        (load_sharing, {"units": 4}, "Give 3 or less"),
        (load_sharing, {"target": 80}, "make at most 2"),
        (shock, {"base_rate": -1}, "base_rate: -1 is too small"),
        (shock, {"base_rate": [1, 1]}, "common demand"),
        (shock, {"base_rate": [1] * 6, "demand": 3}, r"11\^6 states"),
        (shock, {"base_rate": PRIOR, "demand": 1}, "known base rates"),
        (shock, {"policy": "bayes"}, "Give a law"),
        (shock, {"policy": "sequential"}, "horizon=null"),
        (shock, {"preventive_cost": [1, 2]}, "needs 10 costs"),
        (shock, {"preventive_cost": [1, 3, 4], "failure_level": 3}, "at least as much"),
        (shock, {"preventive_cost": 0, "horizon": None}, "maintenance is free"),
    ],
)
def test_bad_input_names_its_cause(make, changes, message):
    with pytest.raises(InputError, match=message):
        make(**changes)
