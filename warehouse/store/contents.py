"""What is in the file, for `warehouse info`."""

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model import durations
from warehouse.model.series import Holds, Series, SlotKind
from warehouse.query import strata
from warehouse.quoting import lookup
from warehouse.store.inventory import read_inventory


def series(db: DuckDB) -> pl.DataFrame:
    """One row per model or source, and variable."""
    inventory = read_inventory(db)
    if inventory.summary_only:
        raise WarehouseError(
            "This snapshot was published with --summary, and has no forecasts or observations to list."
        )
    everything = inventory.series.values()
    kinds = lookup("s.series_id", ((one.id, kind_of(one)) for one in everything))
    seconds = {one.variable.meaning.period for one in everything} - {None}
    periods = lookup("v.period_seconds", ((length, durations.text(length)) for length in seconds))
    return db.frame(sql.statement("upkeep/contents", kind=kinds, period=periods))


def kind_of(series: Series) -> str:
    if series.is_ensemble:
        return f"ensemble of {len(series.slots)}"
    single = {Holds.NOTHING: [], Holds.NUMBER: ["direction" if series.variable.direction else "value"]}
    if series.has_bounds:
        return "interval"
    parts = {SlotKind.EVENT: "probability", SlotKind.CATEGORY: "category probabilities", SlotKind.QUANTILE: "quantiles"}
    held = [parts[slot.kind] for slot in series.slots if slot.kind in parts]
    return ", ".join(dict.fromkeys([*single.get(series.holds, [series.holds.value]), *held]))


def definitions(db: DuckDB) -> pl.DataFrame:
    """The thresholds, schemes, strata and domains that were defined or loaded."""
    inventory = read_inventory(db)
    rows: list[tuple[str, str, str | None, str | None]] = [
        ("threshold", str(t), variable, None) for variable, defined in inventory.thresholds.items() for t in defined
    ]
    for name, variable in sorted(inventory.defined_schemes, key=lambda defined: (defined[0], defined[1] or "")):
        scheme = inventory.schemes[name]
        rows.append(
            (
                "categories",
                name,
                variable,
                f"{','.join(map(str, scheme.edges))} ({', '.join(scheme.labels)})".strip(),
            )
        )
    rows += [("stratum", name, None, text) for name, text in inventory.strata.items()]
    rows += [("domain", name, None, str(domain)) for name, domain in inventory.domains.items()]
    masks = {name for held in inventory.sums.values() for name in held.domains} - inventory.domains.keys()
    rows += [("domain", name, None, "of loaded sums") for name in sorted(masks)]
    origins = {
        "stations": inventory.station_columns,
        "labels": inventory.date_columns,
        "--keep": inventory.kept_columns,
    }
    rows += [("stratum", name, None, f"from {origin}") for origin, names in origins.items() for name in names]
    built_in = strata.time_strata(inventory) | strata.variable_strata(inventory)
    rows += [("stratum", name, None, "built in") for name in ("station", *built_in)]
    return pl.DataFrame(rows, schema=dict.fromkeys(("kind", "name", "variable", "definition"), pl.String), orient="row")
