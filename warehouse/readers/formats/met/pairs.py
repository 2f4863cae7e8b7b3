"""This module reads the matched pairs (MPR and ORANK lines) in a .stat file of NCAR's Model Evaluation Tools."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from warehouse.errors import counted, listing
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.formats import lines
from warehouse.readers.formats.met import columns as met
from warehouse.readers.mapping.distributions import check_members
from warehouse.readers.table import Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest

_PAIR_COLUMNS = ("total", "index", "sid", "lat", "lon", "lvl", "elv")
_MEANING = ("parameter", "level", "statistic")
_STAGED_COLUMNS = (
    *("line", "kind", "model", "experiment", "method", "mask", "variable", *_MEANING, "indices", "source", "station"),
    *("valid_time", "reported", "lead", "units", "period", "lat", "lon", "elevation", "forecast", "observed"),
    *("event", "flaw"),
)
_TABLE_COLUMNS = (
    *("model", "variable", "source", "station", "valid_time", "lead", "units"),
    *("accumulation_period", "lat", "lon", "elevation", "observed", "mask"),
)


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    others: Counter[str] = Counter()

    def store(encoding: str) -> str:
        others.clear()
        return workspace.store_rows(len(_STAGED_COLUMNS), _pairs(path, encoding, others))

    raw = lines.decoded(path, options.encoding, store)
    named = f"(SELECT {', '.join(f'c{i} AS {name}' for i, name in enumerate(_STAGED_COLUMNS))} FROM {raw})"
    if options.variable:
        picked = f"{literal(options.variable)} IN (variable, parameter)"
        if workspace.db.value(f"SELECT true FROM {named} WHERE {picked} LIMIT 1"):
            named = f"(FROM {named} WHERE {picked})"
        else:
            named = f"(SELECT * REPLACE (CAST(NULL AS VARCHAR) AS parameter) FROM {named})"
    ranked = workspace.store(_ranked_reports(named))
    if further := workspace.db.value(f"SELECT count(*) FROM {ranked} WHERE report > 1"):
        note(
            f"{path}: {counted(further, 'further report')} of a station became stations of their own, named like ID#2."
            if options.all_reports
            else f"{path}: dropped {counted(further, 'report')}, keeping each station's nearest to the valid time. "
            "MET's own n counts them all; --all-reports does too."
        )
    found = workspace.db.rows(
        f"SELECT kind, max(len(string_split(forecast, ' '))) FROM {ranked} GROUP BY kind ORDER BY kind"
    )
    for kind, size in found:
        rows = f"(FROM {ranked} WHERE kind = '{kind}' AND ({options.all_reports} OR report = 1 OR flaw IS NOT NULL))"
        yield _table(path, rows, kind, size, workspace)
    if not found:
        reason = f"has no matched pairs (MPR or ORANK lines), only {listing(others) or 'a header'}. Have MET write them"
        reason += ", or use `warehouse load sums`" * bool(others)
        yield Table(str(path), "", [], 0, "MET", empty_because=reason)


def _table(path: Path, rows: str, kind: str, size: int, workspace: Workspace) -> Table:
    columns = {name: name for name in _TABLE_COLUMNS} | {"accumulation_period": "period"}
    columns["station"] = "station || CASE WHEN report > 1 THEN '#' || report ELSE '' END"
    if kind == "ORANK":
        check_members(str(path), size)
        columns |= {f"member{n}": f"string_split(forecast, ' ')[{n}]" for n in range(1, size + 1)}
    else:
        columns |= {"probability": "forecast", "event": "event"} if kind == "PROB" else {"forecast": "forecast"}
    columns |= {name: name for name in _MEANING}
    stored = workspace.store(
        f"SELECT {', '.join(f'{sql} AS {name}' for name, sql in columns.items())}, flaw, line FROM {rows} ORDER BY line"
    )
    table = workspace.table(
        str(path), stored, f"MET {kind} lines", list(columns), stem=stem_of(path), flaw=f"c{len(columns)}"
    )
    table.locate = workspace.locator(stored, "line", list(columns))
    table.described = _MEANING
    table.defaults, table.overrides = {"keep": ("mask",)}, {"lead_unit": 1, "timezone": None}
    table.directions = {
        row[0] for row in workspace.db.rows(f"SELECT DISTINCT variable FROM {stored} WHERE variable LIKE 'WDIR%'")
    }
    return table


def _pairs(path: Path, encoding: str, others: Counter[str]) -> Iterator[list[str | None]]:
    """Yield a row of `_STAGED_COLUMNS` for each matched pair, and count the other line types in `others`."""
    for number, _, row, entries in met.read(path, encoding):
        row |= zip(_PAIR_COLUMNS, entries, strict=False)
        kind, rest = row.get("line_type", ""), entries[len(_PAIR_COLUMNS) :]
        if kind == "MPR" and len(rest) >= 2:
            row["forecast"], row["observed"] = rest[:2]
        elif kind == "ORANK" and len(rest) > 5 and rest[4].isdigit() and len(rest) >= 5 + int(rest[4]):
            row["forecast"], row["observed"] = " ".join(rest[5 : 5 + int(rest[4])]), rest[0]
        elif kind not in ("MPR", "ORANK") and met.is_line_type(kind):
            others[kind] += 1
            continue
        else:
            flaw = f"the line lacks columns that MET {row['version']} writes"
            yield [str(number), "MPR", *[None] * (len(_STAGED_COLUMNS) - 3), flaw]
            continue
        if kind == "MPR" and _is_probability(row):
            kind, row = "PROB", met.as_observed(row)
        yield [str(number), kind, *_staged({name: text for name, text in row.items() if text != "NA"}), None]


def _is_probability(row: dict[str, str]) -> bool:
    """By its name; or, from HiRA, the share of a neighbourhood that meets FCST_THRESH."""
    share = row["method"].startswith("NBRHD") and row["thresh"] != "NA"
    return share or bool(re.match(r"PROB|.*_ENS_FREQ_", row["var"]))


def _staged(row: dict[str, str]) -> list[str | None]:
    """Return a pair's entries for `_STAGED_COLUMNS`, from model to event."""
    said, place = met.said_by(row), row.get("sid") or f"{row.get('lat')},{row.get('lon')}"
    return [
        row.get("model", "NA"),
        row.get("desc", "NA"),
        f"{row.get('method')}_{row.get('points')}",
        row.get("mask"),
        *said[:-1],
        row.get("obtype", "observed"),
        # In a layer such as P850-700, one station reports at several levels.
        place + (f"@{row['lvl']}" if re.fullmatch(r"P\d+-\d+", met.stated_level(row)) and "lvl" in row else ""),
        row.get("valid"),
        row.get("obs_valid") or row.get("valid"),
        met.seconds(row.get("lead", "")),
        met.shared_units(row),
        said.period and f"{said.period}s",
        *(row.get(name) for name in ("lat", "lon", "elv", "forecast", "observed", "event")),
    ]


def _ranked_reports(lines: str) -> str:
    """Write SQL with one row per report, numbered within its case from the nearest to the valid time.

    A pair that several masks repeat is one report. Methods, or experiments, that disagree are separate models.
    Where only their indices tell two fields apart, those go into the variables' names.
    """
    case = "kind, event, variable, level, period, source, station, valid_time, lead"
    report = f"{case}, reported, lat, lon, observed"
    shift = " - ".join(f"epoch(try_strptime({name}, '%Y%m%d_%H%M%S'))" for name in ("reported", "valid_time"))
    return f"""
        WITH indexed AS (
            SELECT DISTINCT variable FROM {lines} GROUP BY model, experiment, {case} HAVING count(DISTINCT indices) > 1
        ),
        named AS (
            SELECT * REPLACE (
                CAST(line AS BIGINT) AS line,
                concat_ws('_', variable, CASE WHEN variable IN (FROM indexed) THEN indices END) AS variable,
                CASE WHEN variable NOT IN (FROM indexed) THEN parameter END AS parameter
            )
            FROM {lines}
        ),
        lines AS (
            SELECT *, row_number() OVER (PARTITION BY model, experiment, method, mask, {report}, forecast) AS copy
            FROM named
        ),
        disagreeing AS (
            SELECT DISTINCT model FROM lines GROUP BY model, method, {report}
            HAVING count(DISTINCT experiment) > 1 AND count(DISTINCT forecast) > 1
        ),
        methods AS (
            SELECT DISTINCT model, variable FROM lines GROUP BY model, variable HAVING count(DISTINCT method) > 1
        ),
        reports AS (
            SELECT
                model || CASE WHEN model IN (FROM disagreeing) THEN '_' || experiment ELSE '' END
                    || CASE WHEN (model, variable) IN (FROM methods) THEN '_' || method ELSE '' END AS name,
                {report}, forecast, copy, units, parameter, statistic, flaw, {shift} AS shift,
                min(line) AS line, max(elevation) AS elevation, string_agg(DISTINCT mask, ',' ORDER BY mask) AS mask
            FROM lines GROUP BY ALL
        )
        SELECT name AS model, * EXCLUDE (name), row_number() OVER (
            PARTITION BY name, {case} ORDER BY observed IS NULL, abs(shift), shift, line
        ) AS report
        FROM reports"""
