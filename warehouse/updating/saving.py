"""`load --save`: adding a load to the recipe, whose comments and layout stay as they are."""

import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit

from warehouse.engine import plain_errors
from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.output import save
from warehouse.request.forms import many
from warehouse.request.loading import LoadOptions
from warehouse.updating.recipe import PATHS, read_recipe, read_text


@contextmanager
def once_loaded(recipe: Path, db: Path, asked: LoadOptions) -> Iterator[None]:
    """Whatever would keep the load from being saved is refused before it starts."""
    table = _table(recipe.parent, asked)
    text = read_text(recipe) if recipe.exists() else ""
    if not text.strip():
        text = tomlkit.dumps({"db": _from(recipe.parent, db)})
    elif (theirs := read_recipe(recipe).db).resolve() != db.resolve():
        raise WarehouseError(f"{recipe} is the recipe of {theirs}, not of {db}. Give --db {theirs}, or no --save.")
    longer = f"{text.rstrip()}\n\n{tomlkit.dumps({'load': [table]})}"
    try:
        *earlier, _ = tomllib.loads(longer)["load"]
    except tomllib.TOMLDecodeError:
        raise WarehouseError(f"Write each load in {recipe} under [[load]], so that another can follow.") from None
    yield
    if asked.dry_run:
        return
    if table in earlier:
        return note(f"{recipe} has this load already.")
    with plain_errors():
        save(longer.encode(), recipe)
    note(f"Added this load to {recipe}. `warehouse update` loads what is new or changed.")
    if asked.kind != "stations" and all(Path(name).expanduser().is_file() for name in many(table["files"])):
        note("It names fixed files. To take in later ones, give a folder, or a pattern in quotes: 'in/*.csv'.")


def _table(folder: Path, asked: LoadOptions) -> dict[str, Any]:
    named = asked.files if isinstance(asked.files, list | tuple) else [asked.files]
    if not all(isinstance(name, str | os.PathLike) for name in named):
        raise WarehouseError("Only a load of files can be saved, and these are objects in memory.")
    files = [_from(folder, str(name)) for name in named]
    given = {name: value for name, value in asked.as_given().items() if name not in ("save", "dry_run")}
    given |= {name: _from(folder, given[name]) for name in PATHS if name in given}
    return {"kind": asked.kind, "files": files[0] if len(files) == 1 else files, **given}


def _from(folder: Path, path: str | Path) -> str:
    """What lies within the recipe's folder is named from there, so that the folder can be moved."""
    own, base = Path(path), folder.absolute()
    return (own.relative_to(base) if own.is_relative_to(base) else own).as_posix()
