"""The first release, taken from the repository's history, with the files that it writes and the answers it gives.

Recording takes minutes, so pytest's cache keeps the result until the questions or the installed libraries change.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path

import pytest

from tests.release import history
from warehouse import Warehouse

COMMIT = "4b60182"
HERE = Path(__file__).parent
ROOT = HERE.parent.parent
SCRIPTS = sorted(path for path in HERE.glob("*.py") if not path.name.startswith("test_"))


@dataclass
class Release:
    code: Path
    inputs: Path
    files: Path
    answers: dict

    def reread(self, file: Path) -> dict:
        return json.loads(_run(self.code, "reread", file))

    def copy_warehouse(self, folder: Path) -> Warehouse:
        return Warehouse(shutil.copy(self.files / history.WAREHOUSE, folder))


@pytest.fixture(scope="session")
def release(request, tmp_path_factory):
    code = tmp_path_factory.mktemp("released_code").resolve()
    _extract(code)
    cache = getattr(request.config, "cache", None)
    kept = (cache.mkdir("release") if cache else tmp_path_factory.mktemp("release")) / _fingerprint()
    if not kept.exists():
        draft = kept.with_name(f"draft-{os.getpid()}")
        draft.mkdir()
        try:
            _run(code, "record", draft)
            if not kept.exists():
                draft.rename(kept)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return Release(code, kept / "inputs", kept / "files", json.loads((kept / "answers.json").read_text()))


@pytest.fixture
def released(release, tmp_path):
    """A folder with the release's files, which the test must leave as they are."""
    folder = shutil.copytree(release.files, tmp_path / "released")
    yield folder
    before, after = _digests(release.files), _digests(folder)
    assert not [name for name in before | after if before.get(name) != after.get(name)], "These files changed."


@pytest.fixture(scope="session")
def migrated(release, tmp_path_factory):
    """The release's warehouse after a first write that leaves its content as it was."""
    w = release.copy_warehouse(tmp_path_factory.mktemp("migrated"))
    w.define_stratum("passing", "lead > 0")
    w.define_stratum("passing", remove=True)
    return w


def _extract(folder):
    tar = folder / "release.tar"
    command = ["git", "archive", "--output", tar, COMMIT, "warehouse", "cli", "sql"]
    if not shutil.which("git") or subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"git cannot give the released commit {COMMIT}; this needs a clone with its history")
    shutil.unpack_archive(tar, folder, **({"filter": "data"} if sys.version_info >= (3, 11, 4) else {}))
    scripts = folder / "tests" / "release"
    scripts.mkdir(parents=True)
    (scripts.parent / "__init__.py").touch()
    for script in SCRIPTS:
        shutil.copy(script, scripts)


def python_of(folder):
    """The command and the environment that run the release, which is extracted into a new folder."""
    folder.mkdir()
    _extract(folder)
    return _python(folder.resolve())


def _python(code):
    # -S leaves out the editable install's import hook, so only the extracted code can be found.
    paths = [str(code), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    return [sys.executable, "-S"], os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def _run(code, *arguments):
    python, environment = _python(code)
    command = [*python, "-m", "tests.release.record", *map(str, arguments)]
    done = subprocess.run(command, cwd=code, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout


def _fingerprint():
    libraries = sorted({f"{library.name} {library.version}" for library in distributions()})
    parts = [sys.version, *libraries, *(script.read_text("utf-8") for script in SCRIPTS)]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


def _digests(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
