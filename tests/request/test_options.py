"""Each option is declared once, and reaches Python, editors and the command line from there."""

import inspect
import logging
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from warehouse import Warehouse, WarehouseError
from warehouse.cli import app
from warehouse.request.reading import ScoreOptions

ROOT = Path(__file__).parents[2]
METHODS = ("load", "derive", "score", "explain", "compare", "table", "plot", "report", "spatial")


@pytest.mark.parametrize("name", METHODS)
def test_every_parameter_is_typed_and_documented(name):
    method = getattr(Warehouse(), name)
    parameters = inspect.signature(method).parameters
    assert len(parameters) > 5
    for parameter in parameters.values():
        assert parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        assert parameter.annotation is not parameter.empty
        assert "Any" not in str(parameter.annotation)
        assert f"\n    {parameter.name}: " in method.__doc__


@pytest.mark.parametrize("name", ["load", "score", "compare", "table", "plot", "report"])
def test_a_command_has_the_options_of_its_method(name):
    own = {"db", "memory_limit", "format", "output", "file", "explain"}
    flags = {parameter.name for parameter in app.get_command(None, name).params}
    assert flags - own == inspect.signature(getattr(Warehouse(), name)).parameters.keys() - own


def test_a_type_checker_sees_the_parameters(tmp_path):
    for name, target in {"warehouse": "warehouse", "sql": "warehouse/sql"}.items():
        shutil.copytree(ROOT / name, tmp_path / target)
    calls = [
        'w.score(group_by="lead", scores=["me", "rmse"], ci=0.95).height',
        'w.load("pairs", "p.csv", lead=24, map={"forecast": ["a", "b"]}).added',
        'w.score(ci="0.95")',
        'w.table("qq", gruop_by="lead")',
    ]
    (tmp_path / "use.py").write_text("from warehouse import Warehouse; w = Warehouse()\n" + "\n".join(calls))
    command = [sys.executable, "-m", "mypy", "--ignore-missing-imports", "--follow-imports=silent", "use.py"]
    said = subprocess.run(command, cwd=tmp_path, env=os.environ, capture_output=True, text=True).stdout
    assert [line.split(":")[1] for line in said.splitlines() if "error:" in line] == ["4", "5"], said


@pytest.mark.parametrize(
    "options",
    [
        {"ci": "0.95"},
        {"ci": 95},
        {"fdr": "0.05"},
        {"seed": "3"},
        {"resamples": 100.5},
        {"interval": [0.8]},
        {"decision_probability": "half"},
        {"common": "maybe"},
        {"upscale": float("nan")},
        {"archive": ["a", "b"]},
    ],
    ids=str,
)
def test_a_value_of_the_wrong_type_gets_a_message(w, options):
    with pytest.raises(WarehouseError, match=f"--{next(iter(options)).replace('_', '-')} takes"):
        w.score(**options)


def test_numpy_values_and_none_are_accepted(archive):
    expected = archive.score(ci=0.9, seed=3, common=True, variable="t2m")
    found = archive.score(ci=np.float64(0.9), seed=np.int64(3), common=np.True_, variable="t2m", where=None)
    assert found.equals(expected)


@pytest.mark.parametrize(
    ("method", "arguments", "unused"),
    [("score", (), {"top": 5}), ("score", (), {"baseline": "global"}), ("table", ("qq",), {"ci": 0.9})],
)
def test_an_option_without_effect_is_accepted_with_a_note(archive, caplog, method, arguments, unused):
    call = getattr(archive, method)
    options = {"variable": "t2m", "quantiles": "0.5"}
    with caplog.at_level(logging.WARNING, "warehouse"):
        expected = call(*arguments, **options)
        assert not caplog.messages
        assert call(*arguments, **options, **unused).equals(expected)
    (message,) = caplog.messages
    assert f"does not use --{next(iter(unused))}" in message


def test_a_misspelt_option_gets_the_nearest_name(w):
    with pytest.raises(WarehouseError, match="Did you mean group_by"):
        w.score(groupby="lead")


def test_a_derivation_names_the_option_that_it_lacks_or_needs(w):
    with pytest.raises(WarehouseError, match="no option --grid"):
        w.derive("accumulation", "rain", period="24h", grid="m")
    with pytest.raises(WarehouseError, match="Give --period"):
        w.derive("accumulation", "rain")


@pytest.mark.parametrize(("given", "meant"), [("yes", True), ("TRUE", True), (2, True), ("false", False), (0, False)])
def test_a_flag_may_come_as_text(given, meant):
    assert ScoreOptions.parse(common=given).common is meant
