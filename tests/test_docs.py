"""The docs are true: their Python runs, their links lead somewhere, and they list the whole public surface."""

import re
from pathlib import Path

import pytest

import maintplan

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_of_a_page_runs_and_its_links_exist(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "docs"}
    for block in re.findall(r"```python\n(.*?)```", text, flags=re.S):
        exec(compile(block, page.name, "exec"), names)
    links = re.findall(r"\]\((?!http)([^)#]+)", re.sub(r"```.*?```", "", text, flags=re.S))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_api_page_lists_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in maintplan.__all__ if not re.search(rf"`{name}\b", text)] == []
    assert all(getattr(maintplan, name).__doc__ for name in maintplan.__all__)


def test_the_readme_lists_every_page():
    text = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text] == []
