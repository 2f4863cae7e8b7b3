"""Values over a longer period: totals, and means, minima and maxima."""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from warehouse import sql
from warehouse.derive.jobs import Job, Planning, Times, series_of
from warehouse.derive.records import Records, member_columns
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.ingest import totals
from warehouse.model import durations
from warehouse.model.kinds import Gives, Unsuited
from warehouse.model.meaning import ENSEMBLE_MEAN, MEAN, SUM
from warehouse.model.series import Series
from warehouse.notes import note
from warehouse.quoting import literal, literals
from warehouse.request.changing import DeriveOptions
from warehouse.store.derivations import Basis
from warehouse.store.values import DERIVED, as_ranges, values_of
from warehouse.store.windows import merged, within


class Way(NamedTuple):
    """How one series gives its values over the period."""

    rows: Callable[[str], str]
    """A relation of the results, from the stored rows that meet a condition."""
    basis: Basis
    longest: timedelta = timedelta()
    """Of the time ranges that it may take away from each other."""


def accumulate(planning: Planning, asked: DeriveOptions) -> list[Job]:
    """Sums of shorter totals, or differences of run totals and buckets."""

    def plan(series: Series) -> Job:
        way = _of_ranges(planning.db, series, asked) or _in_steps(planning, series, asked, SUM)
        return _job(series, asked, way, series.variable.meaning.statistic and SUM)

    everything = _inputs(planning, asked)
    for series in (series for series in everything if Gives.AMOUNT not in series.gives):
        note(f"Left out {series}, which holds no amounts to add up.")
    note(f"The totals are the variable '{asked.outputs[0]}'.")
    return planning.each(plan, (series for series in everything if Gives.AMOUNT in series.gives))


def aggregate(planning: Planning, asked: DeriveOptions) -> list[Job]:
    statistic = asked.statistic

    def plan(series: Series) -> Job:
        is_direction = Gives.ANGLE in series.gives
        if Gives.AMOUNT not in series.gives and not (is_direction and statistic == MEAN):
            advice = " Aggregate their components, and derive the wind from those." * (Gives.VECTOR in series.gives)
            raise Unsuited(f"{series} holds {series.kinds[0]}, which have no {statistic}.{advice}")
        if series.variable.meaning.period == durations.RUN_TOTAL:
            raise WarehouseError(
                f"{series} holds totals since the start of the run. First make totals of one length from them, "
                "with `warehouse derive accumulation`."
            )
        if series.product == ENSEMBLE_MEAN and statistic != MEAN:
            note(f"{series} is an ensemble's mean, whose {statistic} is less extreme than its members' are.")
        way = _in_steps(planning, series, asked, "mean direction" if is_direction else statistic)
        return _job(series, asked, way, statistic)

    jobs = planning.each(plan, _inputs(planning, asked))
    note(f"The {statistic} over {durations.text(asked.period)} is the variable '{asked.outputs[0]}'.")
    return jobs


def _inputs(planning: Planning, asked: DeriveOptions) -> list[Series]:
    if asked.into == asked.variable:
        raise WarehouseError("--into must name another variable: the results have another period than their parts.")
    return series_of(planning.inventory, asked.variable)


def _job(series: Series, asked: DeriveOptions, way: Way, statistic: str | None) -> Job:
    def add(records: Records, times: Times) -> None:
        ending = f"WHERE epoch(CAST(valid_time AS TIME)) IN ({literals(asked.at)})" if asked.at else ""
        columns = f"station, valid_time, lead_seconds, value{member_columns(series)}"
        select = f"SELECT {columns} FROM {way.rows(within(times))} JOIN _store.place USING (place_id) {ending}"
        records.directions |= set(asked.outputs) if Gives.ANGLE in series.gives else set()
        records.add(series, select, variable=asked.outputs[0], period_seconds=asked.period, statistic=statistic)

    return Job((series,), add, way.basis, durations.longest(asked.period) + way.longest)


def _of_ranges(db: DuckDB, series: Series, asked: DeriveOptions) -> Way | None:
    """From the series' run totals or buckets, if that is how it came."""
    stored, kept = series.variable.meaning.period, f"_store.time_range WHERE series_id = {series.id}"

    def ranges(where: str) -> str:
        loaded = f"SELECT * EXCLUDE (load_id) FROM {kept} AND {where}"
        derived = f" UNION ALL FROM {as_ranges(series, stored, f'{DERIVED} AND {where}')}" if stored else ""
        return _from_ranges(db, series, f"({loaded}{derived})", asked.period)

    def run_totals(where: str) -> str:
        return _from_ranges(db, series, as_ranges(series, durations.RUN_TOTAL, where), asked.period)

    if series.variable.meaning.adds_up and (longest := db.value(f"SELECT max(valid_time - start_time) FROM {kept}")):
        return Way(ranges, {"from": "ranges"}, longest)
    if series.side != "forecast":
        return None
    other = f"SELECT true FROM {values_of(series)} WHERE lead_seconds <> {literal(stored)} LIMIT 1"
    if asked.run_totals and stored not in (None, durations.RUN_TOTAL) and db.value(other):
        raise WarehouseError(f"{asked.variable} was loaded as totals over {durations.text(stored)}, not run totals.")
    return Way(run_totals, {"from": "run totals"}) if asked.run_totals or stored == durations.RUN_TOTAL else None


def _from_ranges(db: DuckDB, series: Series, ranges: str, period: int) -> str:
    """Totals over the period. Where a range ends and gives no total, the total is missing."""
    shortest = period if series.side == "forecast" and not durations.months(period) else 0
    ends = f"(SELECT DISTINCT place_id, valid_time, lead_seconds, slot FROM {ranges} WHERE lead_seconds >= {shortest})"
    made = totals.make(db, series, ranges, period)
    return sql.relation("load/remade", totals=made.table, stored=ends, series=series.id)


def _in_steps(planning: Planning, series: Series, asked: DeriveOptions, statistic: str) -> Way:
    by_months = durations.months(series.variable.meaning.period)
    if by_months and (series.variable.meaning.statistic or SUM) != statistic:
        raise WarehouseError(f"{series} is by months, which give a {statistic} only if each is one already.")
    step = _step(planning, series, asked)

    def rows(where: str) -> str:
        if by_months:
            return _from_ranges(planning.db, series, as_ranges(series, step, where), asked.period)
        return sql.relation(
            "derive/over_periods",
            parts=values_of(series, where),
            period=asked.period,
            step=step,
            statistic=literal(statistic),
            of_forecasts=series.side == "forecast",
            in_months=bool(durations.months(asked.period)),
        )

    return Way(rows, {"step": step})


def _step(planning: Planning, series: Series, asked: DeriveOptions) -> int:
    """How far apart the values that go into one period lie."""
    stored = series.variable.meaning.period if series.variable.meaning.period != durations.RUN_TOTAL else None
    if stored and asked.from_period not in (None, stored):
        raise WarehouseError(
            f"{asked.variable} was loaded as totals over {durations.text(stored)}; --from-period differs."
        )
    step = stored or asked.from_period
    if step is None:
        step = _spacing(planning, series, asked)
        if not step:
            raise WarehouseError(f"The period of {series} is not known. Give it with --from-period.")
        note(f"{series} has no stated period; took {durations.text(step)}, its closest spacing. --from-period sets it.")
    # Months differ in length, so shorter steps must fit into a day.
    whole = 86400 if durations.months(asked.period) and not durations.months(step) else asked.period
    if whole % step:
        raise WarehouseError(f"Steps of {durations.text(step)} do not add up to {durations.text(asked.period)}.")
    return int(step)


def _spacing(planning: Planning, series: Series, asked: DeriveOptions) -> int | None:
    """The series' closest spacing. All of it is read only if the changed times do not show the known one, or less."""

    def closest(where: str) -> int | None:
        seconds: int | None = planning.db.value(sql.statement("derive/spacing", parts=values_of(series, where)))
        return seconds

    known: int | None = planning.derivation.bases.get(series.id, {}).get("step")
    if known and planning.touched is not None:
        if not (times := planning.touched.get(series.id)):
            return known
        nearby = closest(within(merged(window.widened(durations.longest(asked.period)) for window in times)))
        if nearby and nearby <= known:
            return nearby
    return closest("true")
