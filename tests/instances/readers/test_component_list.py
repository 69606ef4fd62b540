import pytest
from pytest import approx

import maintplan
from maintplan.errors import InputError

CLEAN = """component,setup,preventive cost,failure cost,scale,shape,age,failed
pitch,T1,10,50,18,2.5,6,no
yaw,T1,1200.5,5000,24,3,12,yes
pitch,T2,10,50,18,2.5,,
"""
TYPED = """Wind farm, spring\r
\r
Part;Access;PM cost (EUR);Corrective cost;Weibull scale (years);Beta;Age;Broken\r
pitch;T1;10;50;1,5;2,5;6 months;\r
yaw;T1;1.200,50;5.000,00;2;3;1 yr;x\r
pitch;T2;10;50;1,5;2,5;0;nee\r
"""
PRICES = {"kind": "campaign", "visit_cost": 20, "setup_cost": 3}


def load(tmp_path, text, encoding="utf-8", **options):
    (path := tmp_path / "farm.csv").write_bytes(text.encode(encoding))
    return maintplan.load(path, **PRICES | options)


def test_a_sheet_as_typed_equals_the_clean_one(tmp_path):
    clean, typed = load(tmp_path, CLEAN, horizon=6), load(tmp_path, TYPED, "utf-16", horizon=6)
    assert clean == typed and clean.horizon == 6
    assert [(c.name, c.setup, c.age, c.failed) for c in clean.components] == [
        ("pitch", ("T1",), 6, False),
        ("yaw", ("T1",), 12, True),
        ("pitch #2", ("T2",), 0, False),
    ]
    assert [(s.name, s.parent, s.cost) for s in clean.setups] == [
        ("visit", None, 20),
        ("T1", "visit", 3),
        ("T2", "visit", 3),
    ]


def test_other_laws_and_meters(tmp_path):
    text = "name,cp,cf,law,mean life,sd,shape\na,1,9,,2000 FH,,\nb,1,9,Log-normal,12,4,\nc,1,9,,12,,2\n"
    a, b, c = (each.lifetime for each in load(tmp_path, text, kind="seasonal", usage={"FH": 2400}).components)
    assert (a.law, a.mean, b.law, b.sd, c.law, c.moment(1)) == (
        "exponential",
        approx(10),
        "lognormal",
        4,
        "weibull",
        approx(12),
    )


def test_bad_rows_are_named_or_skipped(tmp_path):
    text = CLEAN + "gear,T2,,50,18,2,1,no\nblade,T2,5,50,18,0,1,no\nbrake,T2,5,50,soon,2,1,no\n"
    with pytest.raises(InputError, match=r'(?s)row 5.*no preventive cost.*row 6.*shape is 0.*row 7.*"soon"'):
        load(tmp_path, text)
    assert [row.job for row in load(tmp_path, text, skip_unreadable=True).skipped] == ["gear", "blade", "brake"]
    with pytest.raises(InputError, match="--setup-cost"):
        load(tmp_path, CLEAN, setup_cost=None)
