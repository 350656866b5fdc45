import inspect
import re
from pathlib import Path

import pytest

import comptariff
from comptariff.run.graph import STEPS
from docs.generate import pages
from warehouse.checks import checks_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_generated_pages_are_up_to_date():
    stale = [path.name for path, text in pages().items() if path.read_text("utf-8") != text]
    assert not stale, "Run `make docs`."


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text("utf-8"))
    assert [
        f"{file}#{anchor}"
        for file, anchor in links
        if anchor not in anchors(page.parent / file if file else page)
    ] == []


def test_operations_lists_every_check_and_whether_it_blocks():
    text = (ROOT / "docs" / "operations.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+)` \| `(\w+)` \| .+ \| (yes|no) \|$", text, re.MULTILINE)
    assert set(listed) == {
        (check.name, step.name, "yes" if check.blocking else "no")
        for step in STEPS
        for check in checks_of(step.name)
    }


def test_every_public_name_imports_and_is_in_the_docs():
    text = (ROOT / "docs" / "library.md").read_text("utf-8")
    assert [
        name for name in comptariff.__all__ if f"`{getattr(comptariff, name).__name__}" not in text
    ] == []


def test_every_public_function_says_what_each_argument_is():
    functions = filter(inspect.isfunction, (getattr(comptariff, n) for n in comptariff.__all__))
    assert [
        f"{function.__name__}({name})"
        for function in functions
        for name in inspect.signature(function).parameters
        if not re.search(rf"^ +(\w+, )*{name}(, \w+)*: ", function.__doc__, re.MULTILINE)
    ] == []
