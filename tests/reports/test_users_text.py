"""Awkward names, as jobs, set-ups, skipped rows and the title, stay text in every output."""

import json
from xml.etree import ElementTree

import pytest

import maintplan
from tests.reports.files import AWKWARD, csv_records, events, records, sheet_xml, sheets, solved, written


@pytest.fixture(scope="module")
def dated():
    skipped = [{"row": n, "job": name, "reason": name} for n, name in enumerate(AWKWARD, 1)]
    result = solved([(name, "1 year") for name in AWKWARD], [(AWKWARD[3], 9)], title=AWKWARD[3], skipped=skipped)
    return maintplan.schedule(result, start="2027-01-01", until="2028-06-01")


def test_in_the_workbook(dated, tmp_path):
    book = sheets(path := written(dated, tmp_path / "a.xlsx"))
    for sheet in ("Jobs", "Schedule", "Skipped rows"):
        assert [row["job"] for row in records(book[sheet])] == AWKWARD
    assert [row["long text"] for row in records(book["SAP PM"])][1:] == AWKWARD
    assert [row["LONGDESCRIPTION"] for row in records(book["Maximo"])][1:] == AWKWARD
    assert not any(ElementTree.fromstring(xml).findall(".//{*}f") for xml in sheet_xml(path))


@pytest.mark.parametrize(("name", "column"), [("a", "job"), ("a.sap", "long text"), ("a.maximo", "LONGDESCRIPTION")])
def test_in_csv_files(dated, tmp_path, name, column):
    rows = csv_records(written(dated, tmp_path / f"{name}.csv"))
    assert [row[column] for row in rows][-len(AWKWARD) :] == ["'=cmd|x", *AWKWARD[1:]]
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_in_the_calendar(dated, tmp_path):
    (event,) = events(written(dated, tmp_path / "a.ics"))
    assert all(f"- {name}\n" in event["DESCRIPTION"] for name in AWKWARD)


def test_in_json(dated, tmp_path):
    data = json.loads(written(dated, tmp_path / "a.json").read_text(encoding="utf-8"))
    assert data["schedule"]["visits"][0]["jobs"] == AWKWARD


def test_in_the_page(dated, tmp_path, browser):
    browser.open(written(dated, tmp_path / "a.html"))
    assert browser.texts("#jobs td:first-child") == browser.texts("#skipped-rows td:nth-child(2)") == AWKWARD
    assert browser.texts("#tree .job .name") == AWKWARD
    assert browser.texts("h1") == [browser.value("document.title")] == [AWKWARD[3]]
    browser.type("#jobs input", AWKWARD[1])
    assert browser.texts("#jobs td:first-child") == ["<script>"]
    assert browser.value("[document.scripts.length, document.querySelectorAll('img:not([alt])').length]") == [1, 0]
    assert browser.errors == [] and len(browser.requests) == 1


def test_as_the_names_of_packages_in_plots(dated, tmp_path):
    packages = [{"name": name, "jobs": [name]} for name in AWKWARD]
    own = maintplan.evaluate(dated.result.instance, {"packages": packages})
    labels = [each.text for each in ElementTree.parse(written(own, tmp_path / "a.svg")).findall(".//{*}text")]
    assert {"<script>, every year", "<r>$x_$</r>, every year", "a;b,c d, every year"} < set(labels)


def test_a_name_cannot_end_an_event_or_break_a_file(tmp_path):
    name = "a\r\nEND:VEVENT\r\nBEGIN:VEVENT\rb\x07"
    dated = maintplan.schedule(solved([(name, "1 year")], title=name), start="2027-01-01", until="2028-06-01")
    (event,) = events(written(dated, tmp_path / "a.ics"))
    assert "a\nEND:VEVENT\nBEGIN:VEVENT\nb\ufffd" in event["SUMMARY"]
    assert all(ElementTree.fromstring(xml) is not None for xml in sheet_xml(written(dated, tmp_path / "a.xlsx")))
