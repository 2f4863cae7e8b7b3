"""Sorting a load's records into variables and models, by what their files say they mean."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from warehouse import limits, sql
from warehouse.errors import WarehouseError
from warehouse.ingest.survey import Feed
from warehouse.model import durations
from warehouse.model.inventory import Inventory
from warehouse.model.levels import Level
from warehouse.model.meaning import ENSEMBLE_MEAN, INSTANT, PRODUCTS, STATISTICS, VALUE, Meaning, statistic_name
from warehouse.model.naming import Claim, Namer
from warehouse.model.series import Variable
from warehouse.notes import note
from warehouse.readers.arrival import Arrival
from warehouse.readers.mapping.meanings import FIELDS
from warehouse.readers.table import Scratch
from warehouse.request.loading import LoadRequest
from warehouse.store.inventory import read_variables

Row = dict[str, Any]
"""A row of sql/load/meanings.sql."""
_SUFFIXES = {VALUE: "_run", ENSEMBLE_MEAN: "_mean"}


@dataclass
class Sorted:
    """The variables that a load's records are of, by the names that the records now have."""

    variables: dict[str, Variable]
    assumed: set[str]
    """The names of those that have some values which came without their level."""
    renamed: dict[str, str]
    """The new names of stored variables, by their old ones."""
    products: dict[tuple[str, str], str]
    """By model and variable."""


def sort(
    workspace: Scratch, arrival: Arrival, feeds: Sequence[Feed], inventory: Inventory, options: LoadRequest
) -> Sorted:
    """Find each record's variable and model. If any gets another name, `arrival.relation` is replaced."""
    db = workspace.db
    stated = db.frame(sql.statement("load/meanings", records=arrival.relation)) if arrival.states_meanings else None
    rows = list(_unstated(feeds)) if stated is None else stated.to_dicts()
    stored = {variable.name: variable for variable in read_variables(db).values()}
    fixed = {(name, variable.meaning.period) for variable in stored.values() for name in variable.handles}
    for row in (row for row in rows if (row["parameter"] or row["variable"], row["period_seconds"]) in fixed):
        row["is_months"] = False  # A 30-day mean is April's by chance.
    claimed, claims = [_claim(row, options) for row in rows], defaultdict(set)
    for row, claim in zip(rows, claimed, strict=True):
        claims[claim].add((row["side"], row["owner"]))
    _check(list(claims), options)
    assumed = {name for name, variable in stored.items() if variable.level_assumed}
    namer = Namer(stored, list(inventory.series.values()), assumed)
    names = namer.place(claims)
    for row, claim in zip(rows, claimed, strict=True):
        row["new_variable"], row["new_owner"] = names[claim], row["owner"]
    products = _sort_products(rows, inventory)
    if moved := [row for row in rows if (row["variable"], row["owner"]) != (row["new_variable"], row["new_owner"])]:
        texts = dict.fromkeys(("side", "owner", "variable", *FIELDS, "new_variable", "new_owner"), pl.String())
        frame = pl.DataFrame(moved, {**texts, "period_seconds": pl.Int32()})
        arrival.relation = sql.relation("load/rename", records=arrival.relation, names=workspace.store_frames([frame]))
        arrival.directions |= {row["new_variable"] for row in moved if row["variable"] in arrival.directions}
    return Sorted({name: namer.variables[name] for name in names.values()}, namer.assumed, namer.renamed, products)


def _unstated(feeds: Sequence[Feed]) -> Iterator[Row]:
    """The rows of a load that states no meanings, from its feeds, which spares another pass over the records."""
    for feed in feeds:
        for period, is_months in feed.periods.items() or [(None, False)]:
            keys = {"side": feed.side, "owner": feed.owner, "variable": feed.variable, **dict.fromkeys(FIELDS)}
            yield keys | {"period_seconds": period, "is_months": is_months}


def _claim(row: Row, options: LoadRequest) -> Claim:
    """Options add to what the file says, and cannot contradict it."""
    level, statistic = row["level"] and Level.parse(row["level"]), row["statistic"] and statistic_name(row["statistic"])
    stated = Meaning(row["parameter"] if row["parameter"] != row["variable"] else None, level, statistic)
    given = Meaning(None, Level.parse(options.level) if options.level else None, options.statistic)
    if not stated.agrees(given):
        raise WarehouseError(
            f"The file gives {row['variable']} as {stated._replace(parameter=None)}, and --level or --statistic "
            f"cannot make it {given}."
        )
    meaning, period = stated.completed(given), row["period_seconds"] or None
    if meaning.statistic == INSTANT and period:
        raise WarehouseError(f"{row['variable']} is given both as instant, and over {durations.text(period)}.")
    if period and meaning.statistic in (None, *STATISTICS) and (options.period or 0) > 0:
        period = options.period
    elif period and row["is_months"]:
        period = durations.in_months(period)
    if row["product"] not in (None, *PRODUCTS):
        raise WarehouseError(f"'{row['product']}' is no product. It is one of: {', '.join(PRODUCTS)}.")
    return Claim(row["variable"], meaning._replace(period=period))


def _check(claims: Sequence[Claim], options: LoadRequest) -> None:
    if options.period and claims and all(claim.meaning.statistic == INSTANT for claim in claims):
        raise WarehouseError(
            f"The file gives {claims[0].name} at instants, and --period cannot make those totals. Load it without, "
            "then use `warehouse derive aggregate` or `warehouse derive accumulation`."
        )
    levels = defaultdict(set)
    for claim in claims:
        levels[claim.parameter].add(claim.meaning.level)
    for parameter in (parameter for parameter, own in levels.items() if len(own) > limits.LEVELS):
        raise WarehouseError(
            f"{parameter} has {len(levels[parameter]):,} levels; the limit is {limits.LEVELS}. "
            "Each is a variable, so round them to standard levels, or use --keep for the column."
        )


def _sort_products(rows: Sequence[Row], inventory: Inventory) -> dict[tuple[str, str], str]:
    """An ensemble's mean must not replace a run's own values, so the later of the two gets a model of its own."""
    models = {(series.name, series.variable.name): series for series in inventory.of_side("forecast")}
    held = {key: series.product for key, series in models.items() if series.product}
    for name, variable in (key for key, series in models.items() if series.is_ensemble):
        held |= {(name, variable): product} if (product := held.get((f"{name}_det", variable))) else {}
    products = {}
    stating = (row for row in rows if row["product"] and row["side"] == "forecast")
    for row in sorted(stating, key=lambda row: row["product"] != VALUE):
        owner, variable, product = row["owner"], row["new_variable"], row["product"]
        if (other := held.setdefault((owner, variable), product)) != product:
            row["new_owner"] += _SUFFIXES[product]
            note(f"{owner} has the {other} of {variable}, so the {product} is the model {row['new_owner']}.")
        products[row["new_owner"], variable] = product
    return products
