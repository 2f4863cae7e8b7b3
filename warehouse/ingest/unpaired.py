"""Notes on a load of which little or nothing paired: whether the variable, the stations or the times are to blame."""

from collections.abc import Sequence
from functools import cache, partial

from warehouse.errors import counted, listing
from warehouse.ingest.registry import Target, span_of
from warehouse.model.inventory import Inventory
from warehouse.model.series import Series, Storage, Variable
from warehouse.notes import note, note_about
from warehouse.quoting import literals
from warehouse.store.change import Change
from warehouse.store.inventory import read_inventory
from warehouse.store.windows import Window

_OTHER = {"forecast": "observation", "observation": "forecast"}
_WITH_RANGES = "SELECT variable_id FROM _store.series WHERE series_id IN (SELECT series_id FROM _store.time_range)"


def note_pairing(change: Change, targets: Sequence[Target]) -> None:
    inventory, twins = read_inventory(change.db), cache(partial(_similar_ids, change))
    ranged = {own for (own,) in change.db.rows(_WITH_RANGES)} if not change.report.paired else set()
    for variable in dict.fromkeys(inventory.series[target.series.id].variable for target in targets):
        own = [target for target in targets if target.series.variable.id == variable.id]
        side = own[0].series.side
        others = inventory.of_variable(variable, _OTHER[side])
        if variable.id in ranged and _awaits_ranges(change, variable):
            continue
        if not others:
            _note_no_partner(inventory, variable, side)
        elif any(series.storage is Storage.FIELDS for series in (own[0].series, *others)):
            _note_unpaired_fields(change, inventory, variable, own, others)
        elif change.report.kind in ("forecasts", "observations"):
            models = [t.series for t in own] if side == "forecast" else others
            lonely = [model for model in models if model not in {stream.model for stream in inventory.streams}]
            if not change.report.paired and (reason := next(filter(None, map(inventory.why_unpaired, lonely)), None)):
                note(f"Nothing pairs: {reason}")
                continue
            ids = {side: [target.series.id for target in own], _OTHER[side]: [series.id for series in others]}
            rows = {name: f"_store.{name} WHERE series_id IN ({literals(ids[name])})" for name in ids}
            paired = sum(change.paired[source.id] for source in inventory.of_variable(variable, "observation"))
            new = min(sum(target.feed.rows for target in own), change.report.added + change.report.replaced)
            if not _note_similar_ids(change, twins(), rows) and 2 * paired < new:
                _note_mismatch(change, variable.name, side, rows, span_of(own))


def _note_unpaired_fields(
    change: Change, inventory: Inventory, variable: Variable, own: Sequence[Target], others: Sequence[Series]
) -> None:
    """Fields in place are summed up later in the load, so their index has to tell."""
    models = [target.series for target in own] if own[0].series.side == "forecast" else others
    sources = [series for series in inventory.of_variable(variable, "observation") if series.storage is Storage.FIELDS]
    pairable = any(
        inventory.shared_grids(m, source) for m in models for source in sources if m.storage is source.storage
    )
    if not (pairable or change.report.paired) and (
        reason := next(filter(None, map(inventory.why_unpaired, models)), None)
    ):
        note(f"Nothing pairs: {reason}")
    theirs = f"SELECT valid_time FROM _store.field WHERE series_id IN ({literals(series.id for series in others)})"
    ours = f"series_id IN ({literals(target.series.id for target in own)}) AND load_id = {change.load_id}"
    if pairable and change.db.value(f"SELECT NOT bool_or(valid_time IN ({theirs})) FROM _store.field WHERE {ours}"):
        note_about(
            variable.name,
            "Nothing pairs for ",
            f" yet: there are no {others[0].side}s at these valid times.",
            for_now=True,
        )


def _awaits_ranges(change: Change, variable: Variable) -> bool:
    """Whether there are only time ranges on one side, as another note has said."""
    own = f"series_id IN (SELECT series_id FROM _store.series WHERE variable_id = {variable.id})"
    return not all(change.db.value(f"SELECT true FROM _store.{side} WHERE {own} LIMIT 1") for side in _OTHER)


def _note_no_partner(inventory: Inventory, own: Variable, side: str) -> None:
    """Another level or period of the same parameter is no candidate."""
    variable, others = own.name, [s for s in inventory.series.values() if s.variable.parameter != own.parameter]
    lonely = {s.variable.name for s in others if s.side != side} - {s.variable.name for s in others if s.side == side}
    if lonely:
        note_about(
            f"'{variable}'",
            "Nothing pairs for the variable ",
            f": the {_OTHER[side]}s that still lack a partner are of {listing(sorted(lonely))}. "
            "If that is the same quantity, undo and load again with --variable.",
        )
    else:
        note_about(
            f"'{variable}'",
            f"There are no {_OTHER[side]}s of the variable ",
            " yet. Pairs form when they are loaded.",
            for_now=True,
        )


def _similar_ids(change: Change) -> list[tuple[list[int], list[str]]]:
    """Ids such as 023000 and 23000, of which this load brought one: their places, and themselves."""
    alike = r"regexp_replace(lower(station), '^0+|\.0+$|[\s_-]', '', 'g')"
    return change.db.rows(
        f"SELECT list(place_id), list(station) FROM _store.place WHERE grid_id IS NULL GROUP BY {alike} "
        f"HAVING count(*) > 1 AND max(load_id) = {change.load_id} ORDER BY min(station) LIMIT 1000"
    )


def _note_similar_ids(change: Change, twins: Sequence[tuple[list[int], list[str]]], rows: dict[str, str]) -> bool:
    """They are different stations, but one on each side is seldom meant."""
    if not twins:
        return False
    candidates = literals(place for places, _ in twins for place in places)
    used = {
        side: {row[0] for row in change.db.rows(f"SELECT DISTINCT place_id FROM {sql} AND place_id IN ({candidates})")}
        for side, sql in rows.items()
    }
    split = [
        (forecast, observed)
        for places, stations in twins
        for a, forecast in zip(places, stations, strict=True)
        for b, observed in zip(places, stations, strict=True)
        if a in used["forecast"] - used["observation"] and b in used["observation"] - used["forecast"]
    ]
    if split:
        more = f", and {counted(len(split) - 1, 'more such pair')} of ids" if len(split) > 1 else ""
        note(
            f"Forecasts have the station '{split[0][0]}' and observations have '{split[0][1]}'{more}. Station ids are "
            "text, so leading zeros, case and blanks count, and these do not pair."
        )
    return bool(split)


def _note_mismatch(change: Change, variable: str, side: str, rows: dict[str, str], span: Window) -> None:
    db, other = change.db, _OTHER[side]
    mine = f"{rows[side]} AND load_id = {change.load_id} AND {span.holds()}"
    theirs = f"{rows[other]} AND {span.holds()}"

    def overlap(column: str, others: str) -> tuple[int, int, int]:
        counts: tuple[int, int, int] = db.rows(
            f"SELECT count(a.{column}), count(b.{column}), count(*) FILTER (a.{column} = b.{column}) "
            f"FROM (SELECT DISTINCT {column} FROM {mine}) AS a FULL JOIN (SELECT DISTINCT {column} "
            f"FROM {others}) AS b USING ({column})"
        )[0]
        return counts

    def examples(sql: str, column: str = "station") -> str:
        found = db.rows(
            f"SELECT DISTINCT {column} FROM (SELECT * FROM {sql} LIMIT 100000) JOIN _store.place USING (place_id) "
            "ORDER BY 1 LIMIT 3"
        )
        return ", ".join(f"'{row[0]}'" for row in found)

    my_times, their_times, times = overlap("valid_time", theirs)
    if not my_times:
        return
    my_places, their_places, places = overlap(
        "place_id", theirs if their_times else f"(SELECT * FROM {rows[other]} LIMIT 1000000)"
    )
    say = partial(note_about, variable, f"{'Little' if times and places else 'Nothing'} pairs for ")
    # One side often has more stations or times than the other; only a poor match of the smaller is a sign.
    if 2 * places < min(my_places, their_places):
        say(
            f": {places:,} of these {counted(my_places, 'station id')} have {other}s. These are like "
            f"{examples(mine)}; those of the {other}s are like {examples(rows[other])}."
        )
    elif not their_times:
        first, last = db.rows(f"SELECT min(valid_time), max(valid_time) FROM {rows[other]}")[0]
        stored = (
            f"run from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, with none in that span"
            if first
            else "are all gone"
        )
        say(
            f" yet: these valid times run from {span.first:%Y-%m-%d %H:%M} to {span.last:%Y-%m-%d %H:%M}, "
            f"and the {other}s {stored}.",
            for_now=True,
        )
    elif 2 * times < min(my_times, their_times):
        say(
            f": {times:,} of these {counted(my_times, 'valid time')} have {other}s. These are like "
            f"{examples(mine, 'valid_time')}; those of the {other}s are like {examples(theirs, 'valid_time')}. "
            "Check --timezone and the leads; --snap 1h moves observations to the nearest hour."
        )
    elif not change.report.paired:
        say(": both sides have these stations and times, but never the same station at the same time.")
