"""Totals over a period: sums of shorter totals, or differences of totals since the start of the run."""

from dataclasses import dataclass

from warehouse import durations, units
from warehouse.derive.storing import Derivation, member_columns, series_of, values_of
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, counted
from warehouse.notes import note
from warehouse.query.inventory import Series, read_inventory
from warehouse.quoting import literals
from warehouse.readers.numbers import MISSING
from warehouse.store.report import LoadReport

# Packing a field into GRIB rounds it, so a run total can fall a little. A larger fall is an error in the data.
_NOISE_MM, _NOISE_SHARE = 0.1, 0.01


@dataclass(frozen=True)
class Accumulation:
    variable: str
    period: int
    """In seconds, like from_period."""
    into: str | None = None
    from_period: int | None = None
    run_totals: bool = False
    at: tuple[int, ...] = ()
    """Seconds after midnight UTC at which the totals end; by default, at every stored time."""


def accumulate(derivation: Derivation, asked: Accumulation) -> LoadReport:
    db, into = derivation.db, asked.into or f"{asked.variable}_{durations.text(asked.period)}"
    if into == asked.variable:
        raise WarehouseError("--into must name another variable: the totals have another period than their parts.")
    for series in series_of(read_inventory(db), asked.variable):
        if series.kind not in ("value", "ensemble") or series.variable.direction:
            note(f"Left out {series}, which holds no amounts to add up.")
            continue
        stored = series.variable.period_seconds
        if asked.run_totals and stored not in (None, durations.RUN_TOTAL):
            raise WarehouseError(
                f"{asked.variable} was loaded as totals over {durations.text(stored)}, not run totals."
            )
        running = series.side == "forecast" and (asked.run_totals or stored == durations.RUN_TOTAL)
        totals = _differences(derivation, series, asked) if running else _sums(db, series, asked)
        ending = f"WHERE epoch(valid_time) % 86400 IN ({literals(asked.at)})" if asked.at else ""
        columns = f"station, valid_time, lead_seconds, value{member_columns(series)}"
        rows = f"SELECT {columns} FROM ({totals}) JOIN _store.place USING (place_id)"
        derivation.add(series, f"{rows} {ending}", variable=into, period_seconds=asked.period)
    note(f"The totals are the variable '{into}'.")
    return derivation.store("accumulation", {name: value for name, value in vars(asked).items() if value})


def _step(db: DuckDB, series: Series, asked: Accumulation) -> int:
    stored = series.variable.period_seconds if series.variable.period_seconds != durations.RUN_TOTAL else None
    if stored and asked.from_period not in (None, stored):
        raise WarehouseError(
            f"{asked.variable} was loaded as totals over {durations.text(stored)}; --from-period differs."
        )
    step = stored or asked.from_period
    if step is None:
        gap = "epoch(valid_time - lag(valid_time) OVER (PARTITION BY place_id, slot, run ORDER BY valid_time))"
        step = db.value(f"SELECT CAST(min(gap) AS BIGINT) FROM (SELECT {gap} AS gap FROM {values_of(series)})")
        if not step:
            raise WarehouseError(f"The period of {series} is not known. Give it with --from-period.")
        note(f"{series} has no stated period; took {durations.text(step)}, its closest spacing. --from-period sets it.")
    if asked.period % step:
        raise WarehouseError(f"Totals over {durations.text(step)} do not add up to {durations.text(asked.period)}.")
    return int(step)


def _sums(db: DuckDB, series: Series, asked: Accumulation) -> str:
    """A total with any part missing is missing. Parts that overlap, as 6 h totals every 3 h do, are kept apart."""
    step = _step(db, series, asked)
    # A forecast's total cannot begin before its run does.
    within_run = f"WHERE lead_seconds >= {asked.period}" if series.side == "forecast" else ""
    return f"""
        SELECT * FROM (
            SELECT place_id, slot, valid_time, lead_seconds,
                CASE WHEN count(*) OVER parts = {asked.period // step} THEN round(sum(value) OVER parts, 10)
                    ELSE {MISSING} END AS value
            FROM {values_of(series)}
            WINDOW parts AS (
                PARTITION BY place_id, slot, run, (epoch(valid_time) % {step} + {step}) % {step} ORDER BY valid_time
                RANGE BETWEEN to_seconds({asked.period - step}) PRECEDING AND CURRENT ROW
            )
        ) {within_run}"""


def _differences(derivation: Derivation, series: Series, asked: Accumulation) -> str:
    depth = units.conversion("mm", series.variable.units)
    noise = f"greatest({_NOISE_MM * (depth.scale if depth else 1)}, {_NOISE_SHARE} * total)"
    stored = derivation.workspace.store(
        f"""
        SELECT now.place_id, now.slot, now.valid_time, now.lead_seconds, now.value AS total, round(
            now.value - coalesce(earlier.value, CASE WHEN now.lead_seconds = {asked.period} THEN 0 END), 10
        ) AS gain
        FROM {values_of(series)} AS now LEFT JOIN {values_of(series)} AS earlier
            ON earlier.place_id = now.place_id AND earlier.slot = now.slot AND earlier.run = now.run
            AND earlier.lead_seconds = now.lead_seconds - {asked.period}
        WHERE now.lead_seconds >= {asked.period}"""
    )
    small, large = derivation.db.rows(
        f"SELECT count(*) FILTER (gain < 0 AND -gain <= {noise}), count(*) FILTER (-gain > {noise}) FROM {stored}"
    )[0]
    if small:
        note(f"{series}: {counted(small, 'total')} came out slightly negative, from rounding, and became 0.")
    if large:
        note(f"{series}: the run total falls by more than rounding in {counted(large, 'case')}, which became missing.")
    return (
        f"SELECT *, CASE WHEN gain >= 0 THEN gain WHEN -gain <= {noise} THEN 0 ELSE {MISSING} END AS value "
        f"FROM {stored}"
    )
