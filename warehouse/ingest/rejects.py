"""Bad rows: refuse the load and name them, or, when asked, set them aside in a file."""

import csv
import re
from collections.abc import Iterator
from itertools import count, groupby, tee
from pathlib import Path

from warehouse.engine import DuckDB
from warehouse.errors import Doubt, WarehouseError, counted
from warehouse.notes import note
from warehouse.output import spreadsheet_safe
from warehouse.quoting import lookup
from warehouse.readers.arrival import Arrival
from warehouse.readers.table import Line, Table, Workspace
from warehouse.request.loading import LoadRequest

_SHOWN = 5
_CODE = re.compile(r"'(m+|x+|[-*/?_]+|n\.?[dv]\.?|s/d|mq|none|miss|no ?data|err(or)?|#\S+[!?])' is not a number", re.I)


def where(arrival: Arrival, origin: int, row: int) -> str:
    table = arrival.origins[origin].table
    return f"{table.name}, row {next(table.locate([row])).number}"


class Rejects:
    """The bad rows of one load. Under --skip-bad-rows, their records are taken out of `arrival`."""

    def __init__(self, arrival: Arrival, workspace: Workspace, options: LoadRequest) -> None:
        self.arrival, self.workspace, self.options = arrival, workspace, options
        self.count = 0
        self._stored = workspace.store("SELECT 0 AS table_number, 0::BIGINT AS row, '' AS problem LIMIT 0")
        self._tables = list({id(origin.table): origin.table for origin in arrival.origins}.values())
        numbers = {id(table): number for number, table in enumerate(self._tables)}
        self._table_number = lookup("origin", ((i, numbers[id(o.table)]) for i, o in enumerate(arrival.origins)))

    def reject(self, bad: str) -> bool:
        """Deal with the rows that a select of origin, row and problem names. Returns whether there were any."""
        db: DuckDB = self.workspace.db
        found = db.value(
            f"INSERT INTO {self._stored} SELECT {self._table_number}, row, arg_min(problem, origin) FROM ({bad}) "
            "GROUP BY ALL"
        )
        self.count += found
        if found and not self.options.skip_bad_rows:
            shown = [f"{table.name}, row {line.number}: {problem}." for table, line, problem in self._rows(_SHOWN)]
            shown += [f"... and {counted(found - _SHOWN, 'more bad row')}."] if found > _SHOWN else []
            advice = "Nothing was loaded. Correct the file, or load the other rows with --skip-bad-rows."
            raise Doubt("\n".join([*shown, advice]), missing=self._likely_codes())
        if found:
            self.arrival.relation = (
                f"(SELECT * FROM {self.arrival.relation} AS r WHERE NOT EXISTS (SELECT 1 FROM {self._stored} AS bad "
                f"WHERE bad.table_number = {self._table_number} AND bad.row = r.row))"
            )
        return bool(found)

    def _likely_codes(self) -> tuple[str, ...]:
        """The entries that were refused, if all are signs that people write for a missing value."""
        problems = self.workspace.db.rows(f"SELECT DISTINCT problem FROM {self._stored} ORDER BY 1 LIMIT 200")
        found = [_CODE.search(problem) for (problem,) in problems]
        return tuple(dict.fromkeys(match[1] for match in found if match)) if all(found) else ()

    def _rows(self, most: int | None = None) -> Iterator[tuple[Table, Line, str]]:
        sql = f"SELECT * FROM {self._stored} ORDER BY table_number, row" + (f" LIMIT {most}" if most else "")
        rows = (row for batch in self.workspace.db.batches(sql) for row in batch)
        for number, own in groupby(rows, key=lambda row: row[0]):
            table, (positions, problems) = self._tables[number], tee(own)
            for line, row in zip(table.locate(row[1] for row in positions), problems, strict=False):
                yield table, line, row[2]

    def write(self, beside: Path) -> None:
        if not self.count:
            return
        table, line, problem = next(self._rows(1))
        first = f"The first is {table.name}, row {line.number}: {problem}."
        if self.options.dry_run:
            note(f"{counted(self.count, 'bad row')} would be skipped. {first}")
            return
        names = (beside.with_name(f"{beside.stem}.rejects{f'-{n}' if n > 1 else ''}.csv") for n in count(1))
        path = Path(self.options.rejects or next(name for name in names if not name.exists()))
        if path.exists():
            raise WarehouseError(f"{path} exists already. Give --rejects a new name.")
        with path.open("x", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(["file", "row", "reason", "content"])
            for table, line, problem in self._rows():
                name, why, content = map(spreadsheet_safe, (table.name, problem, line.content))
                writer.writerow([name, line.number, why, content])
        note(f"Skipped {counted(self.count, 'bad row')}, listed with their reasons in {path}. {first}")
