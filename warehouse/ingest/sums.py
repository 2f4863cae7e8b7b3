"""Storing another tool's sums. A table, or a set of means, replaces the stored one of its key as a whole."""

from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, counted, listing
from warehouse.ingest.registry import Target
from warehouse.ingest.rejects import where
from warehouse.ingest.writing import store_targets
from warehouse.model.series import Holds
from warehouse.model.sums import Item, Of
from warehouse.model.thresholds import edges_of, representatives
from warehouse.notes import note
from warehouse.readers.arrival import Arrival
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change
from warehouse.store.outcome import Counts
from warehouse.store.schema import retire

_KEY = (
    "series_id",
    "source_id",
    "valid_time",
    "lead_seconds",
    "domain",
    "place_id",
    "kept",
    "family",
    "edges",
    "window_size",
)
_SHOWN = ("scheme", "forecast_category", "observed_category", "load_id")
"""Columns that follow from the others."""
_AMOUNTS = (
    *("mean_error", "mean_abs_error", "mean_crps", "mean_fair_crps", "mean_forecast_anomaly", "mean_observed_anomaly"),
    *("mean_gradient_error", "mean_larger_gradient"),
)
_SQUARES = (
    *("mean_squared_error", "var_forecast", "var_observed", "var_error", "covariance", "mean_variance"),
    *("mean_squared_vector_error", "var_forecast_anomaly", "var_observed_anomaly", "anomaly_covariance"),
)


def stored_methods(db: DuckDB) -> dict[tuple[str, str], set[str]]:
    found = defaultdict(set)
    for model, variable, method in db.rows(
        "SELECT name, variable, made_by FROM (SELECT DISTINCT series_id, made_by FROM _store.sums WHERE load_id > 0) "
        "JOIN _store.legend USING (series_id) WHERE made_by IS NOT NULL"
    ):
        found[model, variable].add(method)
    return found


def write(change: Change, arrival: Arrival, targets: Sequence[Target], options: LoadRequest) -> Counts:
    db, columns = change.db, sql.table_columns("sums")
    _encode(change, arrival, targets)
    payload = [name for name in columns if name not in (*_KEY, *_SHOWN)]
    tables = sql.statement(
        "load/sum_tables", sums="arrived", keys=[*_KEY, "copy"], payload=payload, position="(origin, row)"
    )
    db.run(f"CREATE OR REPLACE TEMP TABLE tables AS {tables}")
    _settle_duplicates(db, arrival, options.on_duplicate)
    own = (
        "(FROM _store.sums WHERE series_id IN (SELECT series_id FROM tables) AND valid_time IN (SELECT valid_time "
        "FROM tables))"
    )
    stored = sql.relation("load/sum_tables", sums=own, keys=_KEY, payload=payload, position=0)
    db.run(
        f"CREATE OR REPLACE TEMP TABLE changes AS SELECT t.*, old.checksum IS NOT NULL AS was_stored FROM tables AS t "
        f"LEFT JOIN {stored} AS old ON {_same('t', 'old')} WHERE t.checksum IS DISTINCT FROM old.checksum"
    )
    retire(db, "sums", f"EXISTS (FROM changes AS c WHERE c.was_stored AND {_same('c', 'old')})", change.load_id)
    db.run(
        f"INSERT INTO _store.sums SELECT {', '.join(columns)} FROM arrived AS a SEMI JOIN changes AS c "
        f"ON c.copy = a.copy AND {_same('c', 'a')} ORDER BY series_id, family, valid_time"
    )
    _refuse_mixed_places(db)
    ((changed, replaced),) = db.rows("SELECT count(*), count(*) FILTER (was_stored) FROM changes")
    return Counts(changed - replaced, replaced, unchanged=db.value("SELECT count(*) FROM tables") - changed)


def _same(one: str, other: str) -> str:
    return " AND ".join(f"{one}.{key} IS NOT DISTINCT FROM {other}.{key}" for key in _KEY)


def _encode(change: Change, arrival: Arrival, targets: Sequence[Target]) -> None:
    """Fill the temporary table `arrived`."""
    db = change.db
    store_targets(db, targets)
    db.run("CREATE OR REPLACE TEMP TABLE codes (series_id INTEGER, word VARCHAR, code DOUBLE)")
    for target in targets:
        codes = {"yes": 1.0, "no": 0.0} if target.series.holds is Holds.YES_NO else target.codes
        db.insert("codes", *((target.series.id, word, code) for word, code in codes.items()))
    conversions = {own for target in targets for own in target.conversions.values()}
    rows = []
    for (stated,) in db.rows(f"SELECT DISTINCT edges FROM {arrival.sums} WHERE edges <> ''"):
        for conversion in conversions:
            thresholds = [conversion.of_threshold(one) for one in Item(Of.EVENTS, stated).thresholds]
            rows.append(
                (stated, *conversion, Item.at(Of.EVENTS, thresholds).edges, representatives(edges_of(thresholds)))
            )
    schema = {"stated": pl.String(), "scale": pl.Float64(), "shift": pl.Float64(), "stored": pl.String()}
    with db.reading(pl.DataFrame(rows, {**schema, "representatives": pl.List(pl.Float64)}, orient="row")) as edges:
        encoded = sql.statement(
            "load/sums",
            staged=str(arrival.sums),
            records=arrival.relation,
            edges=edges,
            each_amount={name: {"amount": f"s.{name}"} for name in _AMOUNTS},
            each_square={name: {"square": f"s.{name}"} for name in _SQUARES},
            load_id=change.load_id,
        )
        db.run(f"CREATE OR REPLACE TEMP TABLE arrived AS {encoded}")


def _settle_duplicates(db: DuckDB, arrival: Arrival, policy: str) -> None:
    """Leave one row per key in `tables`."""
    keys = ", ".join(_KEY)
    unused = f" If one of the columns {listing(arrival.unused_columns)} tells them apart, name it with --keep or --map."
    unused *= bool(arrival.unused_columns)
    if position := db.value("SELECT min(position) FROM tables WHERE cells < listed"):
        raise WarehouseError(
            f"Duplicate key: the table from {where(arrival, *position)} on has a pair of categories twice. "
            f"Nothing was loaded.{unused}"
        )
    repeated = db.rows(
        f"SELECT min(position), max(position), count(DISTINCT checksum) > 1 FROM tables GROUP BY {keys} "
        "HAVING count(*) > 1 ORDER BY ALL"
    )
    if (differing := [row for row in repeated if row[2]]) and policy not in ("first", "last"):
        first, last = (where(arrival, *position) for position in differing[0][:2])
        raise WarehouseError(
            f"Duplicate key: {first} and {last} have different sums for one model, variable, time, lead and domain. "
            f"Nothing was loaded. Choose with --on-duplicate first or last.{unused}"
        )
    if differing:
        note(f"{counted(len(differing), 'key')} came with different sums; kept the {policy} of each.")
    elif repeated:
        note(f"The same sums came more than once for {counted(len(repeated), 'key')}, and were counted once.{unused}")
    order = "DESC" if policy == "last" else "ASC"
    db.run(
        f"CREATE OR REPLACE TEMP TABLE tables AS FROM tables QUALIFY row_number() OVER (PARTITION BY {keys} ORDER "
        f"BY position {order}) = 1"
    )


def _refuse_mixed_places(db: DuckDB) -> None:
    """Tables by station or by a kept column are added up, and one of them all would count twice."""
    if name := db.value(
        "SELECT min(name) FROM _store.series WHERE series_id IN (SELECT series_id FROM _store.sums "
        "WHERE series_id IN (SELECT series_id FROM tables) GROUP BY series_id, source_id "
        "HAVING count(DISTINCT (place_id = 0, list_sort(json_keys(kept)))) > 1)"
    ):
        raise WarehouseError(
            f"Some counts of {name} are by station or by a kept column, and others are not, so they could be of the "
            "same cases. Load them with the same columns, or under another --model."
        )
