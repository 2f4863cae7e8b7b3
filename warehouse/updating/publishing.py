"""The [[publish]] tables: a new snapshot after any change."""

from pathlib import Path

from warehouse.updating.files import mark_of
from warehouse.updating.run import Run


def publish(run: Run) -> None:
    for entry in run.recipe.publish:
        asked, key = entry.asked, f"publish {entry.given['path']}"
        targets = [Path(path) for path in (asked.path, asked.superset) if path]
        if run.memos.get(key) == [entry.digest, run.revision, *map(mark_of, targets)] and not run.is_behind:
            continue
        with run.attempting(entry.key):
            if not run.is_dry:
                for target in targets:
                    target.parent.mkdir(parents=True, exist_ok=True)
                run.warehouse.publish(asked.path, asked.summary, asked.superset)
                run.remember(key, [entry.digest, run.revision, *map(mark_of, targets)])
            run.report.written += map(run.name_of, targets)
