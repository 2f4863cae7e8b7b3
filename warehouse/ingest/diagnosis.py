"""Notes on a load that went through but may not be what the user meant."""

from collections.abc import Sequence

from warehouse.engine import DuckDB
from warehouse.errors import counted, listing
from warehouse.ingest.registry import Target
from warehouse.ingest.survey import Feed
from warehouse.model import ranges
from warehouse.model.meaning import ENSEMBLE_MEAN
from warehouse.model.series import Holds
from warehouse.model.thresholds import number_text
from warehouse.notes import note, note_about
from warehouse.quoting import literal
from warehouse.readers.arrival import Arrival
from warehouse.readers.mapping.value_columns import SEPARATOR
from warehouse.store.change import Change
from warehouse.store.contents import kind_of
from warehouse.store.inventory import read_inventory

_MOST_CODES = 3
"""More different values than this are no codes for missing ones."""
_USUAL_CODES = {
    *(99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999),
    *(888, 6999, 7999, 8888, 32767, 32768, 65535, 1e20, 1e30),
}


def note_outlying_codes(db: DuckDB, arrival: Arrival, feeds: Sequence[Feed]) -> None:
    """Point out a lone extreme value that looks like a code, as 999.0 does in rainfall."""
    for feed in feeds:
        for code in {feed.low, feed.high}:
            if abs(code) not in _USUAL_CODES or feed.low == feed.high or not feed.has_amounts:
                continue
            rest = f"FILTER (value <> {literal(code)} AND NOT isnan(value))"
            count, low, high = db.rows(
                f"SELECT count(*) FILTER (value = {literal(code)}), min(value) {rest}, max(value) {rest} "
                f"FROM {arrival.relation} WHERE {feed.condition}"
            )[0]
            if min(abs(code - low), abs(code - high)) > max(high - low, abs(code) / 2):
                note(
                    f"{feed} has {number_text(code)} in {counted(count, 'row')}, while all other values lie between "
                    f"{low:g} and {high:g}. It was taken as a real value. If it means missing, load again with "
                    f"--missing {number_text(code)}."
                )


def note_impossible_values(feeds: Sequence[Feed]) -> None:
    """Point out values such as negative rain, which are mostly codes for missing ones."""
    broken: dict[str, dict[str, float]] = {}
    for feed in (feed for feed in feeds if feed.holds is Holds.NUMBER and feed.numbers and len(feed.units) == 1):
        if known := ranges.broken_by(feed.variable, next(iter(feed.units)), feed.low, feed.high):
            broken.setdefault(known.quantity, {})[str(feed)] = feed.low if feed.low < known.low else feed.high
    for quantity, values in broken.items():
        if len(set(values.values())) > _MOST_CODES:
            worst = number_text(max(values.values(), key=abs))
            note(f"{listing(values, 3)} have values that {quantity} cannot be, such as {worst}. Check --units.")
            continue
        for name, value in zip(values, map(number_text, values.values()), strict=True):
            advice = f"It was taken as a real value. If it means missing, load again with --missing={value}."
            note_about(name, "", f" has {value}, which {quantity} cannot be. {advice}")


def note_lone_members(feeds: Sequence[Feed]) -> None:
    """Each file names a model of its own, which is seldom meant where each has one member."""
    lone = [feed for feed in feeds if feed.form == "members" and len(feed.parts) == 1]
    lone = [feed for feed in lone if SEPARATOR not in next(iter(feed.parts))]
    if len(owners := sorted({feed.owner for feed in lone})) > 1 and len(set().union(*(f.parts for f in lone))) > 1:
        note(f"{listing(owners, 3)} are models of one member each. If they are one ensemble, undo and give --model.")


def describe(change: Change, targets: Sequence[Target]) -> list[str]:
    """What each of the load's series was found to mean."""
    everything, lines = read_inventory(change.db).series, []
    for series in (everything[series_id] for series_id in dict.fromkeys(target.series.id for target in targets)):
        variable, kind = series.variable, series.product if series.product == ENSEMBLE_MEAN else kind_of(series)
        words = (str(variable.meaning), variable.units and f"in {variable.units}", kind)
        lines.append(f"{series}: {', '.join(filter(None, words))}")
    return lines


def note_near_twins(change: Change) -> None:
    """Point out new names that differ from others only in case or punctuation, as GFS does from gfs."""
    for what, rows in {
        "models": "SELECT name, load_id FROM _store.series WHERE side = 'forecast'",
        "variables": "SELECT variable AS name, load_id FROM _store.variable",
        "stations": "SELECT station AS name, load_id FROM _store.place WHERE grid_id IS NULL",
    }.items():
        for (names,) in change.db.rows(
            f"SELECT list(DISTINCT name ORDER BY name) FROM ({rows}) GROUP BY rtrim(lower(name), '.') "
            f"HAVING count(DISTINCT name) > 1 AND max(load_id) = {change.load_id} ORDER BY ALL LIMIT 1"
        ):
            note(
                f"{' and '.join(map(repr, names))} are stored as different {what}. If they are one, "
                "undo and correct the file."
            )
