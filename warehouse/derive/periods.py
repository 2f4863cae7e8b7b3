"""Values over a longer period: totals, and means, minima and maxima."""

from warehouse import sql
from warehouse.derive.storing import Derivation, member_columns, series_of
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.ingest import totals
from warehouse.model import durations
from warehouse.model.kinds import Gives, Unsuited, where_suited
from warehouse.model.meaning import ENSEMBLE_MEAN, MEAN, SUM
from warehouse.model.series import Series
from warehouse.notes import note
from warehouse.quoting import literal, literals
from warehouse.request.changing import DeriveOptions
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import LoadReport
from warehouse.store.values import as_ranges, values_of


def accumulate(derivation: Derivation, asked: DeriveOptions) -> LoadReport:
    """Sums of shorter totals, or differences of run totals and buckets."""
    db, into = derivation.db, _into(asked, f"{asked.variable}_{durations.text(asked.period)}")
    for series in series_of(read_inventory(db), asked.variable):
        if Gives.AMOUNT not in series.gives:
            note(f"Left out {series}, which holds no amounts to add up.")
            continue
        ranges = _ranges(db, series, asked)
        rows = _from_ranges(db, series, ranges, asked.period) if ranges else _combined(db, series, asked, SUM)
        _add(derivation, series, rows, asked, into, series.variable.meaning.statistic and SUM)
    note(f"The totals are the variable '{into}'.")
    return derivation.store("accumulation", _recorded(asked), asked.period)


def aggregate(derivation: Derivation, asked: DeriveOptions) -> LoadReport:
    db, statistic = derivation.db, asked.statistic
    into = _into(
        asked, f"{asked.variable}_{statistic[:3] if statistic != MEAN else MEAN}_{durations.text(asked.period)}"
    )

    def suited(series: Series) -> Series:
        if Gives.AMOUNT not in series.gives and not (Gives.ANGLE in series.gives and statistic == MEAN):
            advice = " Aggregate their components, and derive the wind from those." * (Gives.VECTOR in series.gives)
            raise Unsuited(f"{series} holds {series.kinds[0]}, which have no {statistic}.{advice}")
        return series

    for series in where_suited(suited, series_of(read_inventory(db), asked.variable)):
        is_direction = Gives.ANGLE in series.gives
        if series.variable.meaning.period == durations.RUN_TOTAL:
            raise WarehouseError(
                f"{series} holds totals since the start of the run. First make totals of one length from them, "
                "with `warehouse derive accumulation`."
            )
        if series.product == ENSEMBLE_MEAN and statistic != MEAN:
            note(f"{series} is an ensemble's mean, whose {statistic} is less extreme than its members' are.")
        derivation.directions |= {into} if is_direction else set()
        rows = _combined(db, series, asked, "mean direction" if is_direction else statistic)
        _add(derivation, series, rows, asked, into, statistic)
    note(f"The {statistic} over {durations.text(asked.period)} is the variable '{into}'.")
    return derivation.store("aggregate", _recorded(asked), asked.period)


def _into(asked: DeriveOptions, default: str) -> str:
    if asked.into == asked.variable:
        raise WarehouseError("--into must name another variable: the results have another period than their parts.")
    return asked.into or default


def _recorded(asked: DeriveOptions) -> dict[str, object]:
    return {name: value for name, value in asked.recorded().items() if value}


def _add(
    derivation: Derivation, series: Series, rows: str, asked: DeriveOptions, into: str, statistic: str | None
) -> None:
    ending = f"WHERE epoch(valid_time) % 86400 IN ({literals(asked.at)})" if asked.at else ""
    columns = f"station, valid_time, lead_seconds, value{member_columns(series)}"
    select = f"SELECT {columns} FROM {rows} JOIN _store.place USING (place_id) {ending}"
    derivation.add(series, select, variable=into, period_seconds=asked.period, statistic=statistic)


def _ranges(db: DuckDB, series: Series, asked: DeriveOptions) -> str | None:
    """The series' run totals or buckets, if that is how it came."""
    stored, kept = series.variable.meaning.period, f"(FROM _store.time_range WHERE series_id = {series.id})"
    if series.variable.meaning.adds_up and db.value(f"SELECT true FROM {kept} LIMIT 1"):
        return kept
    if series.side != "forecast":
        return None
    other = f"SELECT true FROM {values_of(series)} WHERE lead_seconds <> {literal(stored)} LIMIT 1"
    if asked.run_totals and stored not in (None, durations.RUN_TOTAL) and db.value(other):
        raise WarehouseError(f"{asked.variable} was loaded as totals over {durations.text(stored)}, not run totals.")
    return as_ranges(series, durations.RUN_TOTAL) if asked.run_totals or stored == durations.RUN_TOTAL else None


def _from_ranges(db: DuckDB, series: Series, ranges: str, period: int) -> str:
    """Where a range ends and gives no total, that is missing, so that deriving again removes an earlier one."""
    shortest = period if series.side == "forecast" and not durations.months(period) else 0
    ends = f"(SELECT DISTINCT place_id, valid_time, lead_seconds, slot FROM {ranges} WHERE lead_seconds >= {shortest})"
    made = totals.make(db, series, ranges, period)
    return sql.relation("load/remade", totals=made.table, stored=ends, series=series.id)


def _combined(db: DuckDB, series: Series, asked: DeriveOptions, statistic: str) -> str:
    if durations.months(series.variable.meaning.period):
        if (series.variable.meaning.statistic or SUM) != statistic:
            raise WarehouseError(f"{series} is by months, which give a {statistic} only if each is one already.")
        _step(db, series, asked)
        return _from_ranges(db, series, as_ranges(series, series.variable.meaning.period or 0), asked.period)
    return sql.relation(
        "derive/over_periods",
        parts=values_of(series),
        period=asked.period,
        step=_step(db, series, asked),
        statistic=literal(statistic),
        of_forecasts=series.side == "forecast",
        in_months=bool(durations.months(asked.period)),
    )


def _step(db: DuckDB, series: Series, asked: DeriveOptions) -> int:
    """How far apart the values that go into one period lie."""
    stored = series.variable.meaning.period if series.variable.meaning.period != durations.RUN_TOTAL else None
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
    if (86400 if durations.months(asked.period) and not durations.months(step) else asked.period) % step:
        raise WarehouseError(f"Steps of {durations.text(step)} do not add up to {durations.text(asked.period)}.")
    return int(step)
