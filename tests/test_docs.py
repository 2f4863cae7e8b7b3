"""Everything that the docs and --help show is run, page by page, in the order shown.

A page starts in an empty folder with the fixtures. `<!-- on the demo -->` starts it on the demo's warehouse,
and `<!-- on global fields -->` with the files of a small global archive.
A block marked `file=NAME` is saved under that name. A block marked `output` is the last command's output, and
one marked `addresses` is asked of the explorer.
"""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import click
import duckdb
import pytest

import warehouse
from tests import score_reference
from tests.data import globe
from tests.data import sample_files as samples
from tests.explorer.serving import serving
from tests.explorer.visiting import Visitor
from warehouse import limits
from warehouse.cli import app, main
from warehouse.scores import catalogue

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```", re.M | re.S)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "fixtures", tmp_path / "fixtures")
    samples.write_all(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WAREHOUSE_DB", raising=False)
    monkeypatch.delenv("COLUMNS", raising=False)
    return tmp_path


def run(line, capsys):
    _, *words = shlex.split(line, comments=True)
    if words[0] == "serve":
        with serving(*words[1:]) as server:
            return server.get("/view/contents").raise_for_status().text
    status = main(words)
    out, err = capsys.readouterr()
    assert status == 0, f"{line}\n{err}"
    return out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, folder, demo_file, capsys):
    text, out, names = page.read_text(encoding="utf-8"), "", {}
    if "<!-- on the demo -->" in text:
        shutil.copy(demo_file, "warehouse.duckdb")
    if "<!-- on global fields -->" in text:
        globe.write_all(folder)
    for language, marks, body in BLOCK.findall(text):
        if saved := re.search(r"file=(\S+)", marks):
            Path(saved[1]).parent.mkdir(exist_ok=True)
            Path(saved[1]).write_text(body, encoding="utf-8")
        elif "output" in marks:
            assert out.strip() == body.strip()
        elif "addresses" in marks:
            assert {Visitor(Path("warehouse.duckdb")).get(line).status for line in body.split()} == {200}
        elif language == "sh":
            for line in body.replace("\\\n", " ").splitlines():
                out = run(line, capsys) if line.startswith("warehouse ") else out
        elif language == "sql":
            with duckdb.connect("warehouse.duckdb", read_only=True) as client:
                assert client.execute(body).fetchall(), body
        elif language == "python":
            exec(body, names)
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def commands(group):
    for command in (group.get_command(None, name) for name in group.list_commands(None)):
        yield from commands(command) if isinstance(command, click.Group) else [command]


@pytest.mark.parametrize("command", list(commands(app)), ids=lambda command: command.name)
def test_help_examples(command, folder, demo_file, capsys):
    shutil.copy(demo_file, "warehouse.duckdb")
    examples = re.findall(r"^\s*(warehouse .*)$", command.help, re.M)
    assert examples
    for line in examples:
        run(line, capsys)


@pytest.mark.parametrize("command", list(commands(app)), ids=lambda command: command.name)
def test_a_help_page_has_every_option_and_a_long_one_has_them_by_task(command):
    text = command.get_help(click.Context(command))
    flags = [own.opts[0] for own in command.params if isinstance(own, click.Option)]
    assert [flag for flag in flags if not re.search(rf"^  (\S+, )?{flag}\b", text, re.M)] == []
    if len(flags) > 20:
        assert text.partition("\nOther:\n")[2].partition("\n\n")[0].count("--") == 1  # Only --help.


def test_the_score_reference_is_current():
    texts = [page.read_text(encoding="utf-8") for page in score_reference.PAGES]
    assert texts == [*map(score_reference.current, texts)], "run: python -m tests.score_reference"
    assert all(f"| `{score.name}`" in texts[0] for score in catalogue.SCORES)


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(
        r"`((?:warehouse|cli|sql|tests)/[\w/.]+)`", (ROOT / "docs" / "architecture.md").read_text("utf-8")
    )
    assert len(named) > 40
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_every_limit_is_documented():
    text = (ROOT / "docs" / "loading.md").read_text(encoding="utf-8").partition("## Limits")[2]
    assert all(f" {value:,} " in text for name, value in vars(limits).items() if name.isupper())


def test_docstring_examples():
    folder = [str(ROOT / "warehouse")]
    names = [module.name for module in pkgutil.walk_packages(folder, f"{warehouse.__name__}.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in names if "__main__" not in name]
    assert sum(result.attempted for result in results) > 5
    assert sum(result.failed for result in results) == 0
