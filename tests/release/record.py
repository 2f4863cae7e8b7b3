"""The script that runs on the release's code.

`record FOLDER` writes the release's files and answers there. `reread FILE` prints a few answers about a warehouse.
"""

import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import warehouse
from tests.release import history, inputs, interface, questions
from tests.release.asking import ask
from warehouse import Warehouse


def record(folder: Path) -> None:
    files = folder / "files"
    files.mkdir()
    inputs.write_all(folder / "inputs")
    answers = {"writes": history.build(folder / "inputs", files, strict=True)}
    answers["warehouse"] = ask(questions.OF_A_WAREHOUSE, Warehouse(files / history.WAREHOUSE), strict=True)
    answers |= {kind: questions.ask_published(kind, files, strict=True) for kind in questions.PUBLISHED}
    with TemporaryDirectory() as scratch:
        copy = Warehouse(shutil.copy(files / history.WAREHOUSE, scratch))
        answers["interface"] = ask(interface.QUESTIONS, copy, strict=True)
        answers["undo"] = history.undo_everything(copy, strict=True)
    (folder / "answers.json").write_text(json.dumps(answers))


def reread(file: Path) -> None:
    print(json.dumps(ask(questions.A_FEW, Warehouse(file))))


if __name__ == "__main__":
    action, path = sys.argv[1:]
    {"record": record, "reread": reread}[action](Path(path))
    modules = {name: module for name, module in sys.modules.items() if name.split(".")[0] == warehouse.__name__}
    strays = [name for name, module in modules.items() if not Path(module.__file__).is_relative_to(Path.cwd())]
    assert not strays, f"These modules are not the release's: {strays}"
