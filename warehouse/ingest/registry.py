"""Giving a load's variables, series, labels and stations their ids, and checking that they mean what is stored."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, groupby

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, listing
from warehouse.ingest import grids, slots
from warehouse.ingest.meanings import Sorted
from warehouse.ingest.periods import Choice
from warehouse.ingest.survey import Feed
from warehouse.model import units
from warehouse.model.inventory import Inventory
from warehouse.model.series import Holds, Series, Storage, Variable
from warehouse.model.thresholds import label_key
from warehouse.notes import note_about
from warehouse.quoting import literals
from warehouse.readers.arrival import Arrival
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change
from warehouse.store.inventory import read_inventory, read_variables
from warehouse.store.schema import retire
from warehouse.store.windows import Window

TRACE_MM = 0.001
"""Above 0, so that it is rain under `>0`; below any amount that a gauge measures."""


@dataclass(frozen=True)
class Target:
    """Where a feed goes, and how its entries become stored values."""

    feed: Feed
    series: Series
    conversions: dict[str | None, units.Conversion]
    codes: dict[str, float]
    slots: dict[str, list[int]]
    """For each `part` of its records, where their parts go."""


def span_of(targets: Sequence[Target]) -> Window:
    """From the first valid time of their feeds to the last."""
    return Window(min(target.feed.first for target in targets), max(target.feed.last for target in targets))


def register(
    change: Change,
    arrival: Arrival,
    feeds: Sequence[Feed],
    sorted_: Sorted,
    periods: Mapping[str, Choice],
    options: LoadRequest,
) -> list[Target]:
    """Store the load's new variables, series, slots and stations, and return where each feed goes."""
    db, variables = change.db, {}
    for name in dict.fromkeys(feed.variable for feed in feeds):
        own = [feed for feed in feeds if feed.variable == name]
        stated = Variable(
            0,
            name,
            next((text for feed in own for text in sorted(filter(None, feed.units))), None),
            sorted_.variables[name].meaning._replace(period=periods[name].period),
            options.direction or name in arrival.directions,
            next((feed.scheme.name for feed in own if feed.scheme), None),
            name in sorted_.assumed,
            periods[name].is_given,
        )
        variables[name] = register_variable(change, stated, with_meaning=True)
    for some in _in_batches(feeds):
        _register_feeds(change, some, variables, arrival)
    register_stations(change, "SELECT station FROM survey WHERE NOT bad AND NOT is_cell AND station IS NOT NULL")
    return targets_of(feeds, read_inventory(db))


def _in_batches(feeds: Sequence[Feed]) -> Iterator[Sequence[Feed]]:
    """Plain amounts of different series go together. Any other feed may depend on what an earlier one has stored."""
    are_apart = len({(feed.side, feed.name or feed.owner, feed.variable) for feed in feeds}) == len(feeds)
    for together, some in groupby(feeds, key=lambda feed: are_apart and feed.holds is Holds.NUMBER):
        listed = list(some)
        yield from [listed] if together else ([feed] for feed in listed)


def _register_feeds(change: Change, feeds: Sequence[Feed], variables: Mapping[str, Variable], arrival: Arrival) -> None:
    db, inventory = change.db, read_inventory(change.db)
    unused, changed = count(max(inventory.series, default=0) + 1), []
    for feed in feeds:
        stored = feed.stored(inventory)
        series = _series(db, feed, stored, stored.id if stored else next(unused), variables[feed.variable], arrival)
        changed += [series] if series != stored else []
        if inventory.grids:
            grids.register_series_grids(change, series.id, feed.condition)
        slots.register_slots(change, feed, series, inventory)
    if changed:
        retire(db, "series", f"series_id IN ({literals(series.id for series in changed)})", change.load_id)
        db.insert("_store.series", *((*_row(series), change.load_id) for series in changed))


def _row(series: Series) -> tuple[object, ...]:
    event = str(series.event) if series.event else None
    named, holding = (series.id, series.variable.id, series.side, series.name), (series.holds, event, series.product)
    return (*named, *holding, series.states_period, series.storage, series.resolution)


def targets_of(feeds: Sequence[Feed], inventory: Inventory) -> list[Target]:
    """The targets of those feeds whose series are registered."""
    return [_target(feed, stored) for feed in feeds if (stored := feed.stored(inventory))]


def register_stations(change: Change, select: str) -> int:
    """Give a place to each station of a select that has none, and return how many that was."""
    added: int = change.db.value(sql.statement("load/add_stations", named=f"({select})", load_id=change.load_id))
    return added


def register_variable(change: Change, stated: Variable, with_meaning: bool = False) -> Variable:
    """Store a new variable, or fill the gaps in a stored one. Its meaning is replaced only `with_meaning`."""
    db, name = change.db, stated.name
    stored = read_variables(db)
    old = next((variable for variable in stored.values() if variable.name == name), None)
    new = old or Variable(max(stored, default=0) + 1, name)
    new = (stated if with_meaning else new)._replace(
        id=new.id,
        units=new.units or stated.units,
        direction=new.direction or stated.direction,
        scheme=new.scheme or stated.scheme,
    )
    if old and new.units and not old.units:
        note_about(name, "The values of ", f" loaded before had no units, and are now taken to be in {new.units}.")
    if new.units and not old and not new.direction and units.canonical(new.units) == "degree":
        note_about(
            name, "", " is in degrees. If it is a direction, load it with --direction, so that errors wrap around."
        )
    if new != old:
        _store_variable(change, new)
        change.meanings |= old is not None and new != old._replace(level_assumed=new.level_assumed)
    return new


def rename_variables(change: Change, renamed: Mapping[str, str]) -> None:
    """Each keeps its old name as that of its parameter."""
    for old in (variable for variable in read_variables(change.db).values() if renamed and variable.name in renamed):
        _store_variable(change, old._replace(name=renamed[old.name], meaning=old.meaning._replace(parameter=old.name)))


def _store_variable(change: Change, variable: Variable) -> None:
    db, own, (parameter, level, statistic, period) = change.db, f"variable_id = {variable.id}", variable.meaning
    retire(db, "variable", own, change.load_id)
    described = (variable.id, variable.name, variable.units, period, variable.direction, variable.scheme)
    origins = (variable.level_assumed, variable.period_given)
    db.insert("_store.variable", (*described, parameter, *(level or [None] * 3), statistic, *origins, change.load_id))


def conversion_to(variable: Variable, stated: str | None, what: str) -> units.Conversion:
    conversion = units.conversion(stated, variable.units)
    if conversion is None:
        raise WarehouseError(
            f"{what} is in {stated}, which cannot be converted to {variable.units}, the units of {variable.name}. "
            "If the file's units are misstated, give --units; if it is another quantity, give --variable."
        )
    if conversion != units.Conversion():
        note_about(variable.name, "Converted ", f" from {stated} to {variable.units}, the units that it is stored in.")
    if variable.units and not stated:
        assumed = f" without units are taken to be in {variable.units}. If they are not, undo and give --units."
        note_about(variable.name, "Values of ", assumed)
    return conversion


def _series(db: DuckDB, feed: Feed, stored: Series | None, number: int, variable: Variable, arrival: Arrival) -> Series:
    """The series as it is once it has this feed."""
    option = "--model" if feed.side == "forecast" else "--source"
    events = {
        slots.event_in_stored_units(part.removeprefix("about:"), feed, variable)
        for part in feed.parts
        if feed.form == "single"
    }
    if len(events := (events | {stored.event if stored else None}) - {None}) > 1:
        raise WarehouseError(f"{feed} can answer one event, not {listing(events)}. Load each under its own {option}.")
    if feed.form == "parts" and feed.scheme and feed.scheme.name != variable.scheme:
        raise WarehouseError(
            f"{variable.name} has the categories '{variable.scheme}', so '{feed.scheme.name}' needs another --variable."
        )
    held = {feed.holds, stored.holds if stored else feed.holds}
    # Probabilities and quantiles sit beside any single value, and yes/no answers are probabilities of 1 and 0.
    held = held - {Holds.NOTHING} or held
    held = {Holds.PROBABILITY} if held == {Holds.PROBABILITY, Holds.YES_NO} else held
    if stored and len(held) > 1:
        raise WarehouseError(
            f"{stored} holds {stored.kinds[0]}, and this load has {replace(stored, holds=feed.holds).kinds[0]}. "
            f"Load them under another {option}."
        )
    return Series(
        number,
        variable,
        feed.side,
        feed.name or feed.owner,
        held.pop(),
        next(iter(events), None),
        stored.slots if stored else (),
        feed.product or (stored.product if stored else None),
        bool(feed.periods or (stored and stored.states_period)),
        _storage(stored, arrival.storage, option),
        _resolution(db, stored, feed, arrival),
    )


def _resolution(db: DuckDB, stored: Series | None, feed: Feed, arrival: Arrival) -> str | None:
    """The resolutions that a series was interpolated from. A model's grid changes over the years, so all are kept."""
    each = [frozenset(origin.table.resolutions) for origin in arrival.origins]
    if len(set(each)) > 1:
        each = [
            each[own] for (own,) in db.rows(f"SELECT DISTINCT origin FROM {arrival.relation} WHERE {feed.condition}")
        ]
    earlier = stored.resolution.split(", ") if stored and stored.resolution else []
    return ", ".join(sorted(set(earlier).union(*each))) or None


def _storage(stored: Series | None, arriving: Storage, option: str) -> Storage:
    """A series is kept in one way. A source that sums only name can have values of its own too."""
    ways = {arriving, stored.storage if stored else arriving}
    if stored and len(ways) > 1 and not (stored.side == "observation" and Storage.SUMS in ways):
        raise WarehouseError(
            f"{stored} was loaded {stored.storage.in_words}, and these would be loaded {arriving.in_words}. Load them "
            f"in the same way, or under another {option}."
        )
    return next(iter(ways - {Storage.SUMS}), arriving)


def _target(feed: Feed, series: Series) -> Target:
    quantiles = any(part.startswith("quantile:") for part in feed.parts)
    amounts = (feed.has_amounts or feed.holds is Holds.SPEED or quantiles) and feed.numbers
    wanted = series.variable.units
    conversions = {
        text: conversion_to(series.variable, text, str(feed)) if amounts else units.Conversion() for text in feed.units
    }
    meanings = {"yes": 1.0, "no": 0.0}
    if feed.holds is Holds.LABEL:
        meanings = {label_key(label): float(code) for label, code in series.labels.items()}
    elif "trace" in feed.words.values():
        if (depth := units.conversion("mm", wanted)) is None:
            raise WarehouseError(
                f"{feed} has a trace of rain (T), but is in {wanted}. If T means missing, give --missing T."
            )
        meanings = {"trace": TRACE_MM * depth.scale}
        note_about(
            feed.variable, "A trace (T) in ", f" counts as {TRACE_MM} mm: above 0, and below any measured amount."
        )
    codes = {word: meanings[label_key(meant)] for word, meant in feed.words.items()}
    names = slots.slot_names(feed, series.variable) if feed.form != "single" else {}
    numbers = {(str(slot.kind), slot.name): slot.number for slot in series.slots}
    return Target(
        feed, series, conversions, codes, {part: [numbers[name] for name in own] for part, own in names.items()}
    )
