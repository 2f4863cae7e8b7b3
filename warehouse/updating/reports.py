"""The [[report]] tables: writing the reports that are absent or out of date, and their index."""

import os
from bisect import bisect_left
from collections import defaultdict
from datetime import timedelta
from importlib.metadata import version
from itertools import takewhile
from pathlib import Path
from typing import Any

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.model.recipes import digest_of
from warehouse.query.selection import NothingMatches, chosen_variables
from warehouse.request.reading import ReportOptions
from warehouse.store.inventory import read_inventory
from warehouse.updating.files import mark_of
from warehouse.updating.recipe import PERIODS, Entry
from warehouse.updating.run import Run

_CLIMATE = ("climatology_plan", "climatology", "climatology_value", "normal_field")


def write_reports(run: Run) -> None:
    for entry in run.recipe.report:
        with run.attempting(entry.key):
            Reports(run, entry).write()
    for folder in dict.fromkeys(_folder(entry) for entry in run.recipe.report if _is_periodic(entry)):
        with run.attempting(run.name_of(folder / "index.html")):
            _write_index(run, folder)


class Reports:
    """Those of one [[report]]. A period is a month, such as 2024-08; a year; or empty, for all times."""

    def __init__(self, run: Run, entry: Entry[ReportOptions]) -> None:
        self.run, self.entry, self.key = run, entry, f"report {entry.given['output']}"
        memo = run.memos.get(self.key, {})
        self.state: object = memo.get("state")
        """The table's digest and the warehouse's revision, when all the reports were last found current."""
        self.periods: dict[str, Any] = dict(memo.get("periods", {}))
        """For each, the digest of its data, and the mark of its report; None if they gave none."""

    def path(self, period: str) -> Path:
        return self.run.folder / Path(_filled(self.entry.given["output"], period)).expanduser()

    @property
    def written(self) -> dict[str, Path]:
        return {period: self.path(period) for period, (_, mark) in self.periods.items() if mark}

    def write(self) -> None:
        run, state = self.run, [self.entry.digest, self.run.revision]
        lost = {period for period, path in self.written.items() if mark_of(path) != self.periods[period][1]}
        if run.is_behind:
            return run.report.written.append(f"{self.entry.given['output']} where the data change")
        if self.state == state and not lost:
            return
        digests, self.state, failures = self._digests(), None, len(run.report.failures)
        for period in self.periods.keys() - digests.keys():
            self._remove(period)
        for period, digest in digests.items():
            if period in lost or self.periods.get(period, [None])[0] != digest:
                with run.attempting(run.name_of(self.path(period))):
                    self._write(period, digest)
        self.state = state if len(run.report.failures) == failures else None
        self._remember()

    def _digests(self) -> dict[str, str]:
        if not self.run.variables:
            return {}
        with self.run.file.reading() as db:
            climate = [
                db.value(f"SELECT sum(hash(*COLUMNS(* EXCLUDE (load_id)))) FROM _store.{own}") for own in _CLIMATE
            ]
            of_all = repr((self.entry.digest, version("warehouse"), self.run.definitions, climate))
            return {period: digest_of(of_all, own) for period, own in _by_period(db, self.entry).items()}

    def _write(self, period: str, digest: str) -> None:
        run, asked, path = self.run, self.entry.asked, self.path(period)
        if not run.is_dry:
            options: dict[str, Any] = asked.changed() | {"where": (*asked.where, *_conditions(period))}
            title = _filled(asked.title, period) if asked.title else period and f"Verification report, {period}"
            path.parent.mkdir(parents=True, exist_ok=True)
            # It is entered first, so that it can be found and removed even if this run is killed.
            self.periods[period] = [None, "begun"]
            self._remember()
            try:
                run.warehouse.report(path, title or None, **options)
            except NothingMatches:
                self._remove(period)
                self.periods[period] = [digest, None]
                return
            self.periods[period] = [digest, mark_of(path)]
        run.report.written.append(run.name_of(path))

    def _remove(self, period: str) -> None:
        """A report whose pairs have all gone would show numbers that no longer hold."""
        if self.periods.pop(period)[1] and (path := self.path(period)).exists():
            self.run.report.removed.append(self.run.name_of(path))
            if not self.run.is_dry:
                path.unlink()

    def _remember(self) -> None:
        self.run.remember(self.key, {"state": self.state, "periods": dict(self.periods)})


def _filled(text: str, period: str) -> str:
    return text.replace("{month}", period).replace("{year}", period[:4])


def _conditions(period: str) -> list[str]:
    parts = zip(("year", "month"), period.split("-"), strict=False)
    return [" AND ".join(f"{name} = {int(part)}" for name, part in parts)] if period else []


def _is_periodic(entry: Entry[ReportOptions]) -> bool:
    return any(placeholder in entry.given["output"] for placeholder in PERIODS)


def _by_period(db: DuckDB, entry: Entry[ReportOptions]) -> dict[str, str]:
    """For each period with pairs: their checksums, and those of the observations that persistence reads for them."""
    inventory, output = read_inventory(db), entry.given["output"]
    variables = chosen_variables(entry.asked.variable, list(inventory.variables))
    series = [one.id for one in inventory.series.values() if one.variable in variables]
    days = db.rows(sql.statement("upkeep/day_digests", series=series))
    dates, periods = [day[0] for day in days], defaultdict(list)
    for day in (day for day in days if day[1] is not None):
        periods[day[0].isoformat()[: 7 if "{month}" in output else 4 if "{year}" in output else 0]].append(day)
    found = {}
    for period, own in periods.items():
        reach = timedelta(days=max(1, -(-max(lead for _, _, lead, _ in own) // 86400)))
        before = days[bisect_left(dates, own[0][0] - reach) : bisect_left(dates, own[-1][0])]
        found[period] = repr(([day[1] for day in own], [day[3] for day in before]))
    return found


def _folder(entry: Entry[ReportOptions]) -> Path:
    """The deepest folder that holds all the table's reports."""
    parts = Path(entry.asked.output).parent.parts
    return Path(*takewhile(lambda part: not any(placeholder in part for placeholder in PERIODS), parts))


def _write_index(run: Run, folder: Path) -> None:
    listed = []
    for entry in (entry for entry in run.recipe.report if _folder(entry) == folder):
        written = sorted(Reports(run, entry).written.items(), reverse=True)
        links = {period: Path(os.path.relpath(path, folder)).as_posix() for period, path in written if path.exists()}
        heading = _filled(entry.asked.title or Path(entry.given["output"]).stem, "").strip(" ,:_-")
        listed += [(heading, links)] if links else []
    path, key = folder / "index.html", f"index {run.name_of(folder)}"
    digest = digest_of(repr(listed))
    if run.is_dry or (run.memos.get(key) == digest if path.exists() else not listed):
        return
    from warehouse.report.index import write_index  # The report's libraries are slow to import.

    write_index(path, listed)
    run.remember(key, digest)
    run.report.written.append(run.name_of(path))
