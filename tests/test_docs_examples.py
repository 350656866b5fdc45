"""The examples in the docs are run, and must print what the docs show."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
FENCE = re.compile(r"^```(\w+) ?([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def fences(page):
    return FENCE.findall(page.read_text("utf-8"))


@pytest.mark.parametrize(
    "page",
    [page for page in sorted(DOCS.glob("*.md")) if "```pycon" in page.read_text("utf-8")],
    ids=lambda page: page.name,
)
def test_python_examples_give_the_results_shown(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "outputs").symlink_to(demo / "outputs")
    text = "\n".join(body for kind, _, body in fences(page) if kind == "pycon")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    failed, tried = doctest.DocTestRunner(optionflags=FLAGS).run(examples)
    assert tried
    assert not failed


def test_no_python_example_goes_unrun():
    pages = [page for page in DOCS.glob("*.md") if any(f[0] == "python" for f in fences(page))]
    assert pages == []


@pytest.mark.usefixtures("quick")
def test_tutorial_prints_what_it_shows(cli, tmp_path, monkeypatch):
    """A fence with a file's name is saved as that file, and each `$` line is a command."""
    monkeypatch.chdir(tmp_path)
    commands = 0
    for kind, name, body in fences(DOCS / "tutorial.md"):
        if name:
            Path(name).write_text(body, "utf-8")
        for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", body, re.MULTILINE):
            program, *arguments = shlex.split(line)
            if program == "cd":
                monkeypatch.chdir(*arguments)
                continue
            done, commands = cli(*arguments), commands + 1
            printed = done.err + done.out
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed
            assert done.status == (2 if "Error:" in shown else 0), kind
    assert commands > 5
