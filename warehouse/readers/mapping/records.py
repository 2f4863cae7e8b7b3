"""This module writes the SQL that turns a table's rows into records, one per forecast or observation."""

import zlib
from collections.abc import Iterator
from typing import Any

from warehouse.model import durations
from warehouse.model.meaning import INSTANT
from warehouse.notes import note
from warehouse.quoting import literal, literals
from warehouse.readers.mapping import meanings, positions, scaling, times, vocabulary
from warehouse.readers.mapping.entries import read_entries
from warehouse.readers.mapping.layout import Layout
from warehouse.readers.mapping.numbers import MISSING, MISSING_WORDS, Numbers
from warehouse.readers.mapping.value_columns import ValueColumns
from warehouse.readers.table import Column, Workspace
from warehouse.request.loading import LoadRequest

RECORD = {
    "origin": "INTEGER",  # which value columns of which table
    "row": "BIGINT",
    "side": "VARCHAR",
    "owner": "VARCHAR",  # the model or the source
    "variable": "VARCHAR",
    "parameter": "VARCHAR",  # these four as in model/meaning.py; NULL where the file does not say
    "level": "VARCHAR",
    "statistic": "VARCHAR",
    "product": "VARCHAR",
    "station": "VARCHAR",
    "cell": "INTEGER",  # its number, if `station` names a grid
    "model_elevation": "DOUBLE",  # the height that a temperature is to be corrected from
    "valid_time": "TIMESTAMP",
    "lead_seconds": "INTEGER",
    "shift_seconds": "INTEGER",  # when the report was made, relative to valid_time
    "units": "VARCHAR",
    "period_seconds": "INTEGER",
    "value": "DOUBLE",  # NaN when missing
    "text": "VARCHAR",  # the entry, when it is not a number
    "form": "VARCHAR",  # single; members; vector; or parts, for probabilities and quantiles
    "part": "VARCHAR",  # what each of `parts` is, such as member:3; for a single value, the event that it answers
    "parts": "DOUBLE[]",
    "kept": "VARCHAR",
    "problem": "VARCHAR",
}
PLACE_FIELDS = tuple(positions.RANGES)


class Records:
    """Writes the queries that read one table, given its layout."""

    def __init__(self, layout: Layout, workspace: Workspace, options: LoadRequest) -> None:
        self.layout, self.options, self.table = layout, options, layout.columns.table
        self.workspace = workspace
        numeric = [column for values in layout.value_columns for column in values.columns]
        numeric += [layout.keys[name] for name in (*PLACE_FIELDS, "model_elevation") if name in layout.keys]
        self.numbers = Numbers(self.table, [*numeric, *layout.kept], workspace, options)
        self.time_keys = times.read_times(
            self.table, layout.times, workspace, options, layout.reads_spans, layout.zones
        )
        if "lead" in layout.keys:
            self.time_keys["lead"] = times.read_lead(self.table, layout.keys["lead"], workspace, options)
        if "period" in layout.keys:
            in_hours = LoadRequest()
            self.time_keys["period"] = times.read_lead(self.table, layout.keys["period"], workspace, in_hours, "period")
        self.level = None
        if layout.keys.keys() & {"level", "level_type", "level_end"} and "level" not in self.table.described:
            self.level = meanings.read_level(self.table, layout.keys, workspace)

    @property
    def state_meanings(self) -> bool:
        return bool(self.layout.keys.keys() & set(meanings.FIELDS))

    def select(self, values: ValueColumns, origin: int) -> str:
        """Write the SELECT of `RECORD`'s columns for one forecast or observation per row. Bad rows have a `problem`."""
        constants = self.layout.constants | values.constants
        owner = "model" if values.side == "forecast" else "source"
        key = {name: self._key(name, constants) for name in (owner, "variable", "station", "units")}
        valid_time, lead = self._times(constants)
        column = values.columns[0]
        meaning = {name: self._key(name, {}) for name in meanings.FIELDS}
        meaning |= {"level": f"nullif({self.level.value}, '')"} if self.level else {}
        height = self.layout.keys.get("model_elevation") if values.side == "forecast" else None
        joins = " ".join(key_sql.join for key_sql in (*self.time_keys.values(), self.level) if key_sql)
        if values.side == "observation" and "observed_units" in self.layout.keys and not self.options.units:
            key["units"] = self._key("observed_units", constants)
        key["units"], factor = scaling.units_and_factor(values, key["units"], self.layout, self.options)
        entries = read_entries(values, factor, self.numbers, self.table, self.workspace, self.options)
        if values.kind in ("event", "category", "about"):
            key["units"] = f"nullif(nullif({key['units']}, '%'), 'percent')"  # % is not the variable's unit.
        parsed = (
            f"SELECT raw.*, {key[owner]} AS owner, {key['variable']} AS variable, {key['station']} AS station, "
            f"{key['units']} AS units, {self._period()} AS period, {valid_time} AS valid, {lead} AS lead, "
            f"{meaning['level']} AS level, "
            f"{self._time_problem(lead)} AS time_problem, {entries.steps[0]} "
            f"FROM {self.table.relation} AS raw {joins}"
        )
        empty = [
            f"WHEN {alias} IS NULL THEN {literal(f'column {self.layout.keys[name].name!r}: the {name} is empty')}"
            for name, alias in ((owner, "owner"), ("variable", "variable"), ("station", "station"))
            if name not in constants
        ]
        checked = f"SELECT *, CASE {' '.join(empty)} WHEN true THEN time_problem END AS key_problem FROM ({parsed})"
        for columns in entries.steps[1:]:
            checked = f"SELECT *, {columns} FROM ({checked})"
        valid_time, shift = "valid", "NULL"
        if self.options.snap and values.side == "observation":
            step = self.options.snap * 1_000_000
            valid_time = f"make_timestamp(CAST(floor((epoch_us(valid) + {step // 2}) / {step}) AS BIGINT) * {step})"
            shift = f"epoch(valid) - epoch({valid_time})"
        flaw = self.table.flaw or "NULL"
        record = {
            "origin": str(origin),
            "row": "_row",
            "side": literal(values.side),
            "owner": "owner",
            "variable": "variable",
            **meaning,
            "level": "level",
            "station": "station",
            "cell": self.table.cell or "NULL",
            "model_elevation": self.numbers.coordinate("elevation", height) if height else "NULL",
            "valid_time": valid_time,
            "lead_seconds": "lead" if values.side == "forecast" else "0",
            "shift_seconds": shift,
            "units": "units",
            "period_seconds": "period",
            "value": "value",
            "text": entries.text,
            "form": literal(values.form),
            "part": entries.part,
            "parts": entries.parts,
            "kept": self._kept() if values.side == self.layout.value_columns[0].side else "NULL",
            "problem": f"coalesce({flaw}, key_problem, {entries.problem})",
        }
        # A row without a key loses nothing if it has no value either: an empty row, or a footnote.
        worthless = (
            f"(value IS NOT DISTINCT FROM {MISSING} AND {'NULL' if values.named_by else entries.problem} IS NULL) "
            f"OR {self._repeats_header(column)}"
        )
        columns = ", ".join(f"CAST({record[name]} AS {type_}) AS {name}" for name, type_ in RECORD.items())
        return (
            f"SELECT {columns} FROM ({checked}) "
            f"WHERE CASE WHEN key_problem IS NULL OR {flaw} IS NOT NULL THEN true ELSE NOT ({worthless}) END"
        )

    def first_times(self, other: str) -> list[Any]:
        """For the first rows that have them: the row's number, the SQL `other`, the valid time and the issue time."""
        valid, lead = self._times(self.layout.constants | self.layout.value_columns[0].constants)
        joins = " ".join(key_sql.join for key_sql in self.time_keys.values())
        return self.workspace.db.rows(
            f"FROM (SELECT _row, {other} AS other, {valid} AS valid, valid - to_seconds(coalesce({lead}, 0)) "
            f"FROM (FROM {self.table.relation} LIMIT 2000) AS raw {joins}) "
            "WHERE other IS NOT NULL AND valid IS NOT NULL ORDER BY _row"
        )

    def _key(self, name: str, constants: dict[str, object]) -> str:
        if name in constants or name not in self.layout.keys:
            return literal(constants.get(name))
        return f"nfc_normalize({self.layout.keys[name].text})"

    def _period(self) -> str:
        """What the file states comes first. --period labels the rest, unless that is of an instant."""
        label = literal(self.options.period)
        if self.options.period and "statistic" in self.layout.keys:
            label = f"CASE WHEN {self._key('statistic', {})} IS DISTINCT FROM {literal(INSTANT)} THEN {label} END"
        return f"coalesce({self.time_keys['period'].value}, {label})" if "period" in self.time_keys else label

    def _times(self, constants: dict[str, object]) -> tuple[str, str]:
        """Return SQL for the valid time and the lead. Any two of issue time, lead and valid time give the third."""
        issue, valid, lead = (self.time_keys.get(name) for name in ("issue_time", "valid_time", "lead"))
        if issue and valid:
            return valid.value, _between(issue.value, valid.value)
        constant = constants.get("lead", 0)
        seconds = lead.value if lead else literal(constant)
        in_months = lead.months if lead else isinstance(constant, int) and durations.months(constant)
        if issue and in_months:
            return (later := f"({issue.value} + {_interval(seconds)})"), _between(issue.value, later)
        if issue:
            return f"make_timestamp(epoch_us({issue.value}) + CAST({seconds} AS BIGINT) * 1000000)", seconds
        if valid:
            return valid.value, _between(f"{valid.value} - {_interval(seconds)}", valid.value) if in_months else seconds
        # Each file gets its own stretch of the year 1, so that it cannot pair with another file's rows.
        stretch = zlib.crc32(self.table.stem.encode()) % 3_000_000 * 10_000_000
        return f"TIMESTAMP '0001-01-15' + to_microseconds({stretch} + _row)", seconds

    def _time_problem(self, lead: str) -> str:
        needed = {name: key_sql for name, key_sql in self.time_keys.items() if name != "period"}
        checks = [f"WHEN {key_sql.value} IS NULL THEN {key_sql.problem}" for key_sql in needed.values()]
        checks += [f"WHEN {self.level.value} IS NULL THEN {self.level.problem}"] if self.level else []
        if (period := self.time_keys.get("period")) and "period" in self.layout.keys and not self.options.period:
            unread = f"{period.value} IS NULL AND lower({self.layout.keys['period'].text}) NOT IN "
            checks.append(f"WHEN {unread}({literals((*MISSING_WORDS, 'instant'))}) THEN {period.problem}")
            checks.append(f"WHEN {period.value} < {durations.RUN_TOTAL} THEN 'the period is negative'")
        hours = f"CAST({lead} / 3600 AS VARCHAR)"
        checks.append(f"WHEN {lead} IS NULL THEN 'the issue and valid times are too far apart'")
        checks.append(
            f"WHEN {lead} < 0 THEN 'the lead is negative (' || {hours} || ' h): it is valid before it is issued'"
        )
        if len(needed) == 3:
            given = f"CAST({needed['lead'].value} / 3600 AS VARCHAR)"
            stated, issue = needed["lead"].value, needed["issue_time"].value
            stated = _between(issue, f"{issue} + {_interval(stated)}") if needed["lead"].months else stated
            checks.append(
                f"WHEN abs(CAST({lead} AS BIGINT) - {stated}) > 30 THEN 'the lead is ' || {given} "
                "|| ' h, but the valid time "
                f"is ' || {hours} || ' h after the issue time. If leads are not in hours, give --lead-unit'"
            )
        return f"CASE {' '.join(checks)} END"

    def _repeats_header(self, column: Column) -> str:
        """Return SQL for whether a row repeats the header, as happens in files joined end to end."""
        return f"{column.text} IS NOT DISTINCT FROM {literal(column.name)}"

    def _kept(self) -> str:
        if not self.layout.kept:
            return "NULL"
        items = ", ".join(f"{literal(name)}, {sql}" for name, sql in self.kept_columns().items())
        return f"json_object({items})"

    def kept_columns(self) -> dict[str, str]:
        """Return SQL for the text of each kept column, by its name as a stratum."""
        return {vocabulary.stratum_name(column.name): self.numbers.as_text(column) for column in self.layout.kept}

    def station_facts(self) -> Iterator[str]:
        """Yield SELECTs of station, name and value, for the coordinates that a data file carries along."""
        station = self._key("station", self.layout.constants)
        for name in PLACE_FIELDS:
            if column := self.layout.keys.get(name):
                distinct = self.workspace.store(
                    f"SELECT {station} AS station, {column.sql}, min(_row) AS _row FROM {self.table.relation} "
                    "GROUP BY ALL"
                )
                value = self.numbers.coordinate(name, column)
                self._note_wrong_position(name, column, value, distinct)
                yield (
                    f"SELECT station, {literal(name)} AS name, CAST(arg_min({value}, _row) AS VARCHAR) AS value "
                    f"FROM {distinct} WHERE station IS NOT NULL AND NOT isnan({value}) GROUP BY station"
                )

    def _note_wrong_position(self, name: str, column: Column, value: str, distinct: str) -> None:
        """The values load all the same, since most scores need no position."""
        is_wrong, why = positions.is_wrong(name, value)
        first = f"SELECT _row, {column.text} FROM {distinct} WHERE {is_wrong} ORDER BY _row LIMIT 1"
        for row, entry in self.workspace.db.rows(first):
            note(
                f"{self.table.name}, row {next(self.table.locate([row])).number}, column '{column.name}': "
                f"'{entry[:80]}' {why}. Domains, maps and grids need the station's {name}: give it with "
                "`warehouse load stations`."
            )


def _between(earlier: str, later: str) -> str:
    return f"try_cast(epoch({later}) - epoch({earlier}) AS INTEGER)"


def _interval(seconds: str) -> str:
    """SQL for a lead as an interval, in which months are those of the calendar."""
    month = durations.MONTH
    return f"CASE WHEN {seconds} % {month} = 0 THEN to_months({seconds} // {month}) ELSE to_seconds({seconds}) END"
