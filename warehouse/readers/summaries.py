"""This module reads the files of `load sums`: their sums, and a record for each side that says what those mean."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, islice
from pathlib import Path
from typing import Any

import polars as pl

from warehouse import progress
from warehouse.errors import WarehouseError, listing
from warehouse.model.series import Storage
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.arrival import Arrival, Origin, TableSummary, new_records, summary_of, tables_with_rows
from warehouse.readers.formats import lines, registry
from warehouse.readers.formats.met import sums as met
from warehouse.readers.formats.met.statistics import TYPES
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.counts import read_counts
from warehouse.readers.sums import Summed
from warehouse.readers.table import Line, Table, Workspace
from warehouse.request.loading import LoadRequest

_AT_ONCE = 20_000
_KEYS = {
    **dict.fromkeys(("origin", "row", "piece", "copy"), "BIGINT"),
    **dict.fromkeys(("domain", "family", "edges", "forecast_word", "observed_word", "made_by"), "VARCHAR"),
}


def read_sums(kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadRequest) -> Arrival:
    if options.needing_grids:
        raise WarehouseError(f"Sums have no grid, so {options.needing_grids[0]} does not apply.")
    staging = _Staging(workspace)
    arrival, others = staging.arrival, Counter[str]()
    for source in progress.over(sources, "Reading", 0, 0.4):
        if isinstance(source, Path) and registry.format_of(source, options.encoding).name == "MET":
            if options.rows:
                raise WarehouseError(f"--rows does not apply to MET's sums, as in {source}. Choose when you score.")
            table = Table(workspace.shown(str(source)), "", [], 0, "MET sums", lambda rows: (Line(row) for row in rows))
            table.rows = staging.add(table, _met_lines(source, options, others))
            arrival.summaries.append(TableSummary(table.name, table.format, table.rows, []))
            continue
        for table, own in tables_with_rows("sums", [source], workspace, options, arrival):
            layout, found = read_counts(table, workspace, own)
            staging.add(table, found)
            arrival.summaries.append(summary_of(layout.columns))
            arrival.kept |= {vocabulary.stratum_name(column.name) for column in layout.kept}
            arrival.assumed += layout.assumed
    if others and not any(table.rows for table in arrival.summaries):
        advice = " For matched pairs, use `warehouse load pairs`." * bool(others.keys() & {"MPR", "ORANK"})
        raise WarehouseError(f"There are no lines of {listing(TYPES)}, only of {listing(others)}.{advice}")
    if others:
        note(f"Passed over, as no sums: the lines {listing(sorted(others), 20)}.")
    arrival.note_gaps(options)
    staging.name(workspace.methods(), options)
    return arrival


def _met_lines(path: Path, options: LoadRequest, others: Counter[str]) -> Iterator[Summed]:
    def checked(encoding: str) -> str:
        """The lines are stored as they come, so a wrong encoding must show before the first."""
        deque(lines.read(path, encoding), maxlen=0)
        return encoding

    return met.read(path, lines.decoded(path, options.encoding, checked), options, others)


class _Staging:
    """Sums wait in a scratch table. `piece` leads to their two records, and `copy` tells repeated tables apart."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.db, self._pieces = workspace, workspace.db, count()
        columns = ", ".join(f"NULL::{type_} AS {name}" for name, type_ in {**workspace.sum_columns, **_KEYS}.items())
        records, sums = new_records(workspace), workspace.store(f"SELECT {columns} LIMIT 0")
        self.db.run(f"ALTER TABLE {records} ADD COLUMN piece BIGINT; ALTER TABLE {records} ADD COLUMN method VARCHAR")
        self.arrival = Arrival(records, storage=Storage.SUMS, sums=sums, states_meanings=True)

    def add(self, table: Table, found: Iterable[Summed]) -> int:
        """Store the sums of one table, and return how many there were."""
        origin, total, remaining = len(self.arrival.origins), 0, iter(found)
        self.arrival.origins.append(Origin(table, "category"))
        while batch := list(islice(remaining, _AT_ONCE)):
            records, sums = list[dict[str, Any]](), list[dict[str, Any]]()
            for one in batch:
                keys = {"origin": origin, "row": one.row, "piece": next(self._pieces)}
                method = one.method and "|".join(one.method)
                records += [keys | side for side in _sides(one, method)]
                copy = (origin << 32) + (0 if one.in_pieces else one.row)
                table_keys = {**keys, "copy": copy, "domain": one.domain, "made_by": method, **one.item._asdict()}
                sums += [table_keys | row for row in one.rows]
            for name, rows in ((self.arrival.relation, records), (self.arrival.sums, sums)):
                if rows:
                    with self.db.reading(pl.DataFrame(rows, infer_schema_length=None, strict=False)) as frame:
                        self.db.run(f"INSERT INTO {name} BY NAME FROM {frame}")
            total += len(batch)
        return total

    def name(self, stored: Mapping[tuple[str, str], set[str]], options: LoadRequest) -> None:
        """Apply --variable to MET's lines, and make a model of each of its methods."""
        db, records = self.db, self.arrival.relation
        if options.variable:
            of_met = f"piece IN (SELECT piece FROM {records} WHERE method IS NOT NULL)"
            picked = f"coalesce({literal(options.variable)} IN (variable, parameter), false)"
            if db.value(f"SELECT true FROM {records} WHERE {of_met} AND {picked} LIMIT 1"):
                db.run(f"DELETE FROM {records} WHERE {of_met} AND NOT {picked}")
            else:
                db.run(f"UPDATE {records} SET variable = {literal(options.variable)}, parameter = NULL WHERE {of_met}")
        methods = defaultdict(set)
        for model, variable, method in db.rows(
            f"SELECT DISTINCT owner, variable, method FROM {records} WHERE method IS NOT NULL"
        ):
            methods[model, variable].add(method)
        names = [
            (model, variable, method, name)
            for (model, variable), own in methods.items()
            for method in own
            if (name := _model_name(model, variable, method, own, stored)) != model
        ]
        if names:
            note(f"Each of MET's methods is a model of its own: {listing(sorted({row[3] for row in names}), 8)}.")
            with db.reading(pl.DataFrame(names, ["model", "variable", "method", "name"], orient="row")) as frame:
                same = "n.model = r.owner AND n.variable = r.variable AND n.method = r.method"
                db.run(f"UPDATE {records} AS r SET owner = n.name FROM {frame} AS n WHERE {same}")


def _sides(one: Summed, method: str | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fields of the two records that say what its forecasts and its observations are."""
    shared = {**one.meaning, "valid_time": one.valid_time, "station": one.station, "problem": one.problem}
    forecast = {"side": "forecast", "owner": one.model, "lead_seconds": one.lead, "kept": one.kept, "method": method}
    observed = {"side": "observation", "owner": one.source, "lead_seconds": 0}
    return {**shared, **forecast, **one.forecast}, {**shared, **observed, **one.observed}


def _model_name(
    model: str, variable: str, method: str, arriving: set[str], stored: Mapping[tuple[str, str], set[str]]
) -> str:
    """A method keeps the name that it has. A new one is named by whatever tells it from the others."""
    known = [(name, own) for (name, of), methods in stored.items() if of == variable for own in methods]
    known = [(name, own) for name, own in known if name in _possible_names(model, own)]
    if earlier := [name for name, own in known if own == method]:
        return min(earlier, key=len)
    *parts, always = method.split("|")
    others = [other.split("|") for other in arriving.union(own for _, own in known)]
    telling = [part for index, part in enumerate(parts) if part and {other[index] for other in others} - {part, ""}]
    return "_".join(filter(None, [model, *telling, always]))


def _possible_names(model: str, method: str) -> set[str]:
    *parts, always = method.split("|")
    return {"_".join(filter(None, [model, *chosen, always])) for chosen in ([], parts[:1], parts[1:], parts)}
