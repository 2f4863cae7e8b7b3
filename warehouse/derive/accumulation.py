"""Totals over a period: sums of shorter totals, or differences of totals since the start of the run."""

from warehouse import sql
from warehouse.derive.storing import Derivation, member_columns, series_of, values_of
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, counted
from warehouse.model import durations, units
from warehouse.model.kinds import Gives
from warehouse.model.series import Series
from warehouse.notes import note
from warehouse.quoting import literals
from warehouse.request.changing import DeriveOptions
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import LoadReport

_NOISE_MM = 0.1
"""How far a run total may fall through rounding."""


def accumulate(derivation: Derivation, asked: DeriveOptions) -> LoadReport:
    db, into = derivation.db, asked.into or f"{asked.variable}_{durations.text(asked.period)}"
    if into == asked.variable:
        raise WarehouseError("--into must name another variable: the totals have another period than their parts.")
    for series in series_of(read_inventory(db), asked.variable):
        if Gives.AMOUNT not in series.gives:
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
        rows = f"SELECT {columns} FROM {totals} JOIN _store.place USING (place_id)"
        derivation.add(series, f"{rows} {ending}", variable=into, period_seconds=asked.period)
    note(f"The totals are the variable '{into}'.")
    return derivation.store("accumulation", {name: value for name, value in asked.recorded().items() if value})


def _step(db: DuckDB, series: Series, asked: DeriveOptions) -> int:
    stored = series.variable.period_seconds if series.variable.period_seconds != durations.RUN_TOTAL else None
    if stored and asked.from_period not in (None, stored):
        raise WarehouseError(
            f"{asked.variable} was loaded as totals over {durations.text(stored)}; --from-period differs."
        )
    step = stored or asked.from_period
    if step is None:
        step = db.value(sql.statement("derive/spacing", parts=values_of(series)))
        if not step:
            raise WarehouseError(f"The period of {series} is not known. Give it with --from-period.")
        note(f"{series} has no stated period; took {durations.text(step)}, its closest spacing. --from-period sets it.")
    if asked.period % step:
        raise WarehouseError(f"Totals over {durations.text(step)} do not add up to {durations.text(asked.period)}.")
    return int(step)


def _sums(db: DuckDB, series: Series, asked: DeriveOptions) -> str:
    step, shortest = _step(db, series, asked), asked.period if series.side == "forecast" else 0
    return sql.relation("derive/sums", parts=values_of(series), period=asked.period, step=step, shortest_lead=shortest)


def _differences(derivation: Derivation, series: Series, asked: DeriveOptions) -> str:
    depth = units.conversion("mm", series.variable.units)
    noise = _NOISE_MM * (depth.scale if depth else 1)
    stored = derivation.workspace.store(
        sql.statement("derive/differences", totals=values_of(series), period=asked.period, noise=noise)
    )
    ((small, large),) = derivation.db.rows(
        f"SELECT count(*) FILTER (fell_a_little), count(*) FILTER (fell) FROM {stored}"
    )
    if small:
        note(f"{series}: {counted(small, 'total')} came out slightly negative, from rounding, and became 0.")
    if large:
        note(f"{series}: the run total falls by more than rounding in {counted(large, 'case')}, which became missing.")
    return stored
