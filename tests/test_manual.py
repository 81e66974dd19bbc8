"""Every example, code block and docstring runs, and the manual names all that is public."""

import doctest
import re
import runpy
import shlex
import shutil
from pathlib import Path

import click
import pytest

import steradian as sr
from steradian._cli.main import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def run_script(monkeypatch, *words):
    monkeypatch.setattr("sys.argv", list(words))
    runpy.run_path(words[0], run_name="__main__")


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(script, scratch, monkeypatch, capsys):
    run_script(monkeypatch, f"examples/{script.name}")
    assert capsys.readouterr().out


def commands_in(block):
    """Each command of a console block, and the lines that it is said to print."""
    for part in block.replace("\\\n", " ").split("$ ")[1:]:
        command, *printed = part.splitlines()
        yield shlex.split(command, comments=True), [line for line in printed if line != "..."]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_page(page, scratch, run, monkeypatch):
    names = {}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(block, names)
            continue
        for (program, *words), printed in commands_in(block):
            if program == "python":
                run_script(monkeypatch, *words)
                continue
            assert program == "steradian"
            result = run(*words)
            assert result.exit_code == 0 or (words[0] == "check" and printed), result.output
            assert {" ".join(line.split()) for line in printed} <= {
                " ".join(line.split()) for line in [*result.output.splitlines(), ""]
            }


def test_docstrings():
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder()
    for home in (sr, sr.grids):
        for name in set(home.__all__) - {"grids"}:
            for test in finder.find(getattr(home, name), name, module=False, globs={}):
                runner.run(test)
    assert runner.tries > 20 and runner.failures == 0


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_manual_names_all_that_is_public():
    names = [*sr.__all__, *sr.grids.__all__]
    for kind in (sr.Scene, sr.ViewFactors, sr.grids.Grid):
        names += [name for name in vars(kind) if not name.startswith("_")]
    context = click.Context(cli)
    for command in cli.list_commands(context):
        options = cli.get_command(context, command).params
        names += [command, *(o.opts[0] for o in options if isinstance(o, click.Option))]
    manual = "\n".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in names if not re.search(rf"(?<!\w){re.escape(name)}\b", manual)] == []
