"""Telling which models and sources have stopped coming.

One has stopped when twice its usual interval has passed since it last moved on: by the clock, or by the newest time of
all the others. A feed that always comes some days late therefore does not count, as long as it keeps coming.
"""

import time
from collections import defaultdict
from datetime import datetime, timedelta
from typing import NamedTuple

from warehouse import sql
from warehouse.errors import listing
from warehouse.store.inventory import read_inventory
from warehouse.updating.run import Run

_DAY = 86400


class Pulse(NamedTuple):
    """Of one series. Times are in seconds since 1970."""

    side: str
    name: str
    variable: str
    latest: float
    interval: float
    """The longer of its recent gaps and of its last step forward."""
    newest_then: float
    """The newest time of all series, when this one last moved on."""
    seen: float
    """When that was."""


def watch(run: Run) -> None:
    feeds = {entry.digest for entry in run.recipe.load}
    ids = sorted({own for file in run.files.values() if file.feed in feeds for own in file.series_ids})
    memo = run.memos.get("feeds", {})
    pulses = [Pulse(*one) for one in memo.get("pulses", ())]
    if memo.get("of") != [run.revision, ids] and run.file.path.exists():
        pulses = _taken(run, ids, {pulse[:3]: pulse for pulse in pulses})
        run.remember("feeds", {"of": [run.revision, ids], "pulses": [list(pulse) for pulse in pulses]})
    if not pulses or (run.is_dry and run.report.arrived):
        return
    now, stopped = time.time(), defaultdict(list)
    newest = min(now, max(pulse.latest for pulse in pulses))
    run.report.newest = _time(newest)
    for pulse in pulses:
        if max(newest - pulse.newest_then, now - pulse.seen) >= 2 * max(pulse.interval, _DAY):
            stopped[pulse.side, pulse.name, pulse.latest].append(pulse.variable)
    for (side, name, latest), variables in stopped.items():
        who, last = ("the model", "run") if side == "forecast" else ("the source", "observation")
        run.report.stopped.append(
            f"{who} {name} ({listing(variables, 4)}), whose last {last} is of {_time(latest):%Y-%m-%d %H:%M} UTC."
        )


def _taken(run: Run, ids: list[int], before: dict[tuple[str, str, str], Pulse]) -> list[Pulse]:
    with run.file.reading() as db:
        everything, rows = read_inventory(db).series, db.rows(sql.statement("upkeep/latest_times", series=ids))
    pulses, now = [], time.time()
    newest = min(now, max((latest for _, latest, _ in rows), default=0))
    for series_id, latest, gap in sorted(rows):
        series = everything[series_id]
        earlier = before.get(key := (series.side, series.name, series.variable.name))
        if not earlier or latest < earlier.latest:
            pulses.append(Pulse(*key, latest, gap, latest, now))
        elif latest > earlier.latest:
            pulses.append(Pulse(*key, latest, max(gap, latest - earlier.latest), newest, now))
        else:
            pulses.append(earlier)
    return pulses


def _time(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=seconds)
