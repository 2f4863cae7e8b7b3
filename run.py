"""Set up .venv with nothing but Python, then run the demo or the tests.

python3 run.py demo
python3 run.py test [--quick] [PYTEST ARGUMENTS]
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts" if os.name == "nt" else "bin") / "python"
# What `test --quick` runs: the cheapest tests of each layer, from reading a file to comparing two models.
QUICK = [
    "tests/model",
    "tests/request",
    "tests/readers/test_formats.py",
    "tests/ingest/test_meaning.py",
    "tests/sql/test_files.py",
    "tests/sql/test_views.py",
    "tests/query/test_references.py",
    "tests/statistics/test_order.py",
    "tests/statistics/test_probabilities.py",
    "tests/scores/test_binary.py",
    "tests/scores/test_published.py",
    "tests/verify/test_comparison.py",
]


def python(*arguments: str | Path) -> None:
    if code := subprocess.call([PYTHON, *arguments], cwd=ROOT):
        sys.exit(code)


def install(*arguments: str | Path) -> None:
    python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments)


def install_superset() -> None:
    """For the test that imports a bundle into it. It needs libraries of its own, and runs on no later Python."""
    folder = VENV / "superset"
    if os.name == "posix" and sys.version_info < (3, 13) and not (folder / "bin" / "superset").exists():
        print("Installing Superset into .venv/superset ...", file=sys.stderr)
        venv.create(folder)
        pip = ("-m", "pip", "--python", folder / "bin" / "python", "install", "--quiet", "--disable-pip-version-check")
        python(*pip, "--requirement", "tests/superset-requirements.txt")


def main(job: str = "", *arguments: str) -> None:
    if job not in ("demo", "test"):
        sys.exit(__doc__)
    if not PYTHON.parent.exists():
        venv.create(VENV, with_pip=True)
    print("Installing into .venv ...", file=sys.stderr)
    install("--constraint", "constraints.txt", "--editable", ".[test]" if job == "test" else ".[serve]")
    if job == "demo":
        python("-m", "warehouse", "demo", *arguments)
        return
    # The tests open a warehouse with an old client too, as BI drivers would.
    if not (VENV / "duckdb14").exists():
        install("--target", VENV / "duckdb14", "duckdb==1.4.5")
    if not arguments:
        install_superset()
    chosen = [part for argument in arguments for part in (QUICK if argument == "--quick" else [argument])]
    python("-m", "pytest", "--numprocesses", "auto", "--dist", "loadgroup", *chosen)


if __name__ == "__main__":
    main(*sys.argv[1:])
