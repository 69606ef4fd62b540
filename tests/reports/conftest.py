import os

import pytest

import maintplan
from maintplan.instances.examples import example_path
from tests.reports import chromium


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not (program := chromium.find()):
        if os.environ.get("CI"):
            pytest.fail("CI must test the report in Chromium, and none is on PATH.")
        pytest.skip("No Chromium is on PATH, so the report is not tested in a browser.")
    tab = chromium.Chromium(program, tmp_path_factory.mktemp("profile"))
    yield tab
    tab.close()


@pytest.fixture(scope="session")
def plant():
    """The demo's plan, on working days."""
    return maintplan.schedule(example_path("plant"), start="2027-01-04", working_days="mon-fri")
