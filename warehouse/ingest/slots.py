"""Numbering a series' labels, members, events, categories and quantiles."""

from warehouse.errors import WarehouseError
from warehouse.ingest.survey import Feed
from warehouse.model import units
from warehouse.model.inventory import Inventory
from warehouse.model.series import Holds, Series, Variable
from warehouse.model.thresholds import Threshold, label_key, number_text
from warehouse.readers.mapping.distributions import check_members, member_name
from warehouse.readers.mapping.value_columns import SEPARATOR
from warehouse.store.change import Change


def event_in_stored_units(text: str, feed: Feed, variable: Variable) -> Threshold | None:
    if not text:
        return None
    event = Threshold.parse(text)
    conversions = {units.conversion(stated, variable.units) for stated in feed.units}
    if len(conversions) > 1 or (conversion := conversions.pop()) is None:
        raise WarehouseError(
            f"The event {event} of {feed} cannot be put in {variable.units}, the units of {variable.name}."
        )
    return conversion.of_threshold(event)


def slot_names(feed: Feed, variable: Variable) -> dict[str, list[tuple[str, str]]]:
    """For each `part` of the feed's records, the kind and the stored name of every element of its `parts`."""
    split = {part: [tuple(name.split(":", 1)) for name in part.split(SEPARATOR)] for part in feed.parts}
    percent = any(kind == "quantile" and float(name) > 1 for names in split.values() for kind, name in names)

    def stored(kind: str, name: str) -> str:
        if kind == "event":
            return str(event_in_stored_units(name, feed, variable) or "")
        if kind == "quantile":
            return number_text(round(float(name) / (100 if percent else 1), 10))
        return member_name(name) if kind == "member" and not name.startswith("column ") else name

    return {part: [(kind, stored(kind, name)) for kind, name in names] for part, names in split.items()}


def register_slots(change: Change, feed: Feed, series: Series, inventory: Inventory) -> None:
    if feed.holds is Holds.LABEL:
        known = {label_key(label) for label in series.labels}
        # Another series of the variable may have spelled the label first.
        spelled = {label_key(name): name for other in inventory.of_variable(series.variable) for name in other.labels}
        labels = [label for label in dict.fromkeys(feed.words.values()) if label_key(label) not in known]
        wanted = [("label", label if feed.scheme else spelled.get(label_key(label), label)) for label in labels]
    elif feed.has_bounds:
        if series.variable.direction:
            raise WarehouseError(f"{feed} is a direction, which cannot be observed as an interval.")
        wanted = [("bound", "lower"), ("bound", "upper")]
    elif feed.form != "single":
        wanted = [name for names in slot_names(feed, series.variable).values() for name in names]
        wanted.sort(key=lambda slot: (slot[0], len(slot[1]), slot[1]) if slot[0] == "member" else (slot[0], 0, ""))
    else:
        return
    taken = {(slot.kind, slot.name) for slot in series.slots}
    new = [slot for slot in dict.fromkeys(wanted) if slot not in taken]
    check_members(str(series), len(taken) + len(new))
    change.db.insert(
        "_store.slot", *((series.id, n, *slot, change.load_id) for n, slot in enumerate(new, len(taken) + 1))
    )
