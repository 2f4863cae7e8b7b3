"""The package as users get it: built, installed somewhere else, and run from outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def run(*command, **how):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **how)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_installs_and_runs_elsewhere(route, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("warehouse", "cli", "sql"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if route == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    else:
        who = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "."], [*who, "commit", "-m", "Test"]):
            run("git", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    run(*pip, "install", *offline, "--target", site, package)
    shutil.rmtree(source)

    assert {path.name for path in site.iterdir() if "dist-info" not in path.name} == {"warehouse", "bin"}
    # -S leaves out the editable install's import hook, so only the installed copy can be found.
    paths = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
    out = run(
        sys.executable,
        "-S",
        site / "bin" / "warehouse",
        "demo",
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
    )
    assert "rmse" in out
    assert "DJF" in out
