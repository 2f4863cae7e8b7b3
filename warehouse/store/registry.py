"""Giving a load's variables, series, labels and stations their ids, and checking that they mean what is stored."""

from collections.abc import Sequence
from dataclasses import dataclass

from warehouse import durations, units
from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.query.inventory import Inventory, Series, Variable, read_inventory
from warehouse.readers.arrival import Arrival
from warehouse.readers.options import LoadOptions
from warehouse.store.change import Change
from warehouse.store.schema import retire
from warehouse.store.survey import Feed
from warehouse.thresholds import label_key

TRACE_MM = 0.001
"""Above 0, so that it is rain under `>0`; below any amount that a gauge measures."""
_KINDS = {
    "value": "amounts",
    "category": "category labels",
    "yes/no": "yes/no answers",
    "probability": "probabilities",
}


@dataclass(frozen=True)
class Target:
    """Where a feed goes, and how its cells become stored values."""

    feed: Feed
    series: Series
    conversions: dict[str | None, units.Conversion]
    codes: dict[str, float]


@dataclass(frozen=True)
class Meaning:
    """What a load says about a variable."""

    name: str
    units: Sequence[str] = ()
    periods: Sequence[int] = ()
    direction: bool = False
    scheme: str | None = None


def register(change: Change, arrival: Arrival, feeds: Sequence[Feed], options: LoadOptions) -> list[Target]:
    db = change.db
    for name in dict.fromkeys(feed.variable for feed in feeds):
        own = [feed for feed in feeds if feed.variable == name]
        meaning = Meaning(
            name,
            [text for feed in own for text in sorted(filter(None, feed.units))],
            [period for feed in own for period in feed.periods],
            options.direction or name in arrival.directions,
            next((feed.scheme.name for feed in own if feed.scheme), None),
        )
        register_variable(change, meaning)
    variables = dict(db.rows("SELECT variable, variable_id FROM _store.variable"))
    inventory = read_inventory(db)
    for feed in feeds:
        _register_series(change, feed, variables[feed.variable], inventory)
    register_stations(change, "SELECT station FROM survey WHERE NOT bad")
    inventory = read_inventory(db)
    return [_target(feed, series) for feed in feeds if (series := feed.stored(inventory))]


def register_stations(change: Change, select: str) -> int:
    added: int = change.db.value(
        f"""
        INSERT INTO _store.place (place_id, station, load_id)
        SELECT (SELECT coalesce(max(place_id), 0) FROM _store.place) + row_number() OVER (ORDER BY station), station,
            {change.load_id}
        FROM ({select} EXCEPT SELECT station FROM _store.place)
        """
    )
    return added


def register_variable(change: Change, meaning: Meaning) -> Variable:
    db, name = change.db, meaning.name
    rows = db.rows("SELECT variable_id, variable, units, period_seconds, direction, scheme FROM _store.variable")
    old = next((Variable(*row) for row in rows if row[1] == name), None)
    new = old or Variable(max((row[0] for row in rows), default=0) + 1, name, None, None, False, None)
    periods = {*meaning.periods, *filter(None, [new.period_seconds])}
    if len(periods) > 1:
        raise WarehouseError(
            f"Totals over {' and over '.join(durations.text(p) for p in sorted(periods))} cannot both be '{name}', "
            "as they must not be compared. Load these under another --variable, then bring them to one period "
            "with `warehouse derive accumulation`."
        )
    new = new._replace(
        units=new.units or next(iter(meaning.units), None),
        period_seconds=next(iter(periods), None),
        direction=new.direction or meaning.direction,
        scheme=new.scheme or meaning.scheme,
    )
    if old and new.units and not old.units:
        note(f"The values of {name} loaded before had no units, and are now taken to be in {new.units}.")
    if new.units and not old and not new.direction and units.canonical(new.units) == "degree":
        note(f"{name} is in degrees. If it is a direction, load it with --direction, so that errors wrap around.")
    if new != old:
        retire(db, "variable", f"variable_id = {new.id}", change.load_id)
        db.insert("_store.variable", (*new, change.load_id))
        change.meanings |= old is not None
    return new


def conversion_to(variable: Variable, stated: str | None, what: str) -> units.Conversion:
    conversion = units.conversion(stated, variable.units)
    if conversion is None:
        raise WarehouseError(
            f"{what} is in {stated}, which cannot be converted to {variable.units}, the units of {variable.name}. "
            "If the file's units are misstated, give --units; if it is another quantity, give --variable."
        )
    if conversion != units.Conversion():
        note(f"Converted {variable.name} from {stated} to {variable.units}, the units that it is stored in.")
    if variable.units and not stated:
        note(
            f"Values of {variable.name} without units are taken to be in {variable.units}. If they are not, "
            "undo and give --units."
        )
    return conversion


def _register_series(change: Change, feed: Feed, variable_id: int, inventory: Inventory) -> None:
    db, stored = change.db, feed.stored(inventory)
    if stored and (stored.kind != feed.kind or (feed.event and feed.event != stored.event)):
        have, got = (_KINDS.get(x.kind, x.kind) + (f" of {x.event}" if x.event else "") for x in (stored, feed))
        option = "--model" if feed.side == "forecast" else "--source"
        raise WarehouseError(f"{stored} holds {have}, and this load has {got}. Load them under another {option}.")
    series_id = stored.id if stored else db.value("SELECT coalesce(max(series_id), 0) + 1 FROM _store.series")
    if not stored:
        event = str(feed.event) if feed.event else None
        db.insert("_store.series", (series_id, variable_id, feed.side, feed.owner, feed.kind, event, change.load_id))
    if feed.kind == "category":
        slots = stored.slots if stored else ()
        known = {label_key(slot.name) for slot in slots}
        # Another series of the variable may have spelled the label first.
        spelled = {
            label_key(name): name
            for s in inventory.series.values()
            if s.variable.id == variable_id
            for name in s.named("label")
        }
        new = [label for label in dict.fromkeys(feed.words.values()) if label_key(label) not in known]
        new = new if feed.scheme else [spelled.get(label_key(label), label) for label in new]
        db.insert(
            "_store.slot",
            *((series_id, n, "label", label, change.load_id) for n, label in enumerate(new, len(slots) + 1)),
        )


def _target(feed: Feed, series: Series) -> Target:
    amounts, wanted = feed.kind in ("value", "ensemble") and feed.numbers, series.variable.units
    conversions = {
        text: conversion_to(series.variable, text, str(feed)) if amounts else units.Conversion() for text in feed.units
    }
    meanings = {"yes": 1.0, "no": 0.0}
    if feed.kind == "category":
        meanings = {label_key(label): float(code) for label, code in series.named("label").items()}
    elif "trace" in feed.words.values():
        if (depth := units.conversion("mm", wanted)) is None:
            raise WarehouseError(
                f"{feed} has a trace of rain (T), but is in {wanted}. If T means missing, give --missing T."
            )
        meanings = {"trace": TRACE_MM * depth.scale}
        note(f"A trace (T) in {feed.variable} counts as {TRACE_MM} mm: above 0, and below any measured amount.")
    return Target(feed, series, conversions, {word: meanings[label_key(meant)] for word, meant in feed.words.items()})
