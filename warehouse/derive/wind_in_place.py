"""The same wind from components in place: fields whose recipes start from theirs."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from warehouse.derive.jobs import Times
from warehouse.derive.records import Records, record_of
from warehouse.engine import DuckDB
from warehouse.ingest.fields import converted
from warehouse.model.recipes import Recipe, Step
from warehouse.model.series import Series, SlotKind
from warehouse.model.units import Conversion
from warehouse.store.in_place import index


def reach(db: DuckDB, u: Series, v: Series) -> timedelta:
    return max(index.margin(db, series.variable) for series in (u, v))


def add(records: Records, times: Times, u: Series, v: Series, names: Sequence[str], scale: float, calm: float) -> None:
    """`names` are those of the vector, the speed and the direction. The index finds the ranges that a time needs."""
    eastward, northward = _recipes(records, u), _recipes(records, v)
    for key in sorted(eastward.keys() & northward.keys()):
        members = sorted(eastward[key].keys() & northward[key].keys())
        both = {own: (eastward[key][own], converted(northward[key][own], Conversion(scale))) for own in members}
        where = {"valid_time": key[0], "lead_seconds": key[1], "station": f"grid{key[2]}", "cell": 0, "value": 0.5}
        for member, two in both.items():
            own = where | ({"form": "members", "part": f"member:{member}"} if u.is_ensemble else {})
            records.fields += [
                (record_of(u, variable=names[1], **own), Recipe(Step.SPEED, two)),
                (
                    record_of(u, variable=names[2], units="degree", **own),
                    Recipe(Step.DIRECTION, two, {"min_speed": calm}),
                ),
            ]
        for number, name in enumerate("uv" if both else ""):
            recipe = Recipe(Step.COMPONENT, tuple(one for two in both.values() for one in two), {"index": number})
            part = f"{SlotKind.COMPONENT}:{name}"
            records.fields.append((record_of(u, variable=names[0], form="vector", part=part, **where), recipe))


def _recipes(records: Records, series: Series) -> dict[tuple[Any, ...], dict[str, Recipe]]:
    """By valid time, lead and grid, and then by member. Two series may have numbered those differently."""
    members = {slot: name for name, slot in series.named(SlotKind.MEMBER).items()}
    found: dict[tuple[Any, ...], dict[str, Recipe]] = defaultdict(dict)
    spans = (index.layers_of(records.scratch.db, series, span) for span in records.wanted)
    for when, layers in (item for listed in spans for item in listed.items()):
        for layer in (layer for layer in layers if not layer.slot or layer.slot in members):
            found[*when, layer.grid_id][members.get(layer.slot, "")] = layer.recipe
    return found
