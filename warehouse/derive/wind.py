"""From the wind's components to its vector, speed and direction."""

from collections.abc import Sequence
from datetime import timedelta

from warehouse import sql
from warehouse.derive import wind_in_place
from warehouse.derive.jobs import Job, Planning, Times, series_of
from warehouse.derive.records import Records
from warehouse.errors import WarehouseError
from warehouse.model import units
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives
from warehouse.model.meaning import ENSEMBLE_MEAN, MAXIMUM, MINIMUM, Meaning
from warehouse.model.series import Series, SlotKind, Storage, named
from warehouse.notes import note, note_about
from warehouse.quoting import lookup
from warehouse.readers.mapping.value_columns import SEPARATOR
from warehouse.request.changing import DeriveOptions
from warehouse.store.values import values_of
from warehouse.store.windows import within

_COMPONENTS = SEPARATOR.join(f"{SlotKind.COMPONENT}:{name}" for name in "uv")


def derive_wind(planning: Planning, asked: DeriveOptions) -> list[Job]:
    name, speed, direction = asked.outputs
    if asked.u == asked.v or {name, speed, direction} & {asked.u, asked.v}:
        raise WarehouseError("--u, --v and the name of the wind must all differ.")

    def plan(components: tuple[Series, Series]) -> Job:
        u, v = components
        if u.variable.meaning.statistic in (MINIMUM, MAXIMUM):
            raise WarehouseError(f"{u} is a {u.variable.meaning.statistic}, and those of two components make no wind.")
        if u.product == ENSEMBLE_MEAN:
            note_about(u.name, "", " is an ensemble's mean, whose speed is lower than the mean of its members' speeds.")
        (scale, calm), in_place = _scale_and_calm(u, v, asked.min_speed), u.storage is Storage.FIELDS

        def add(records: Records, times: Times) -> None:
            records.directions.add(direction)
            (wind_in_place.add if in_place else _add_rows)(records, times, u, v, asked.outputs, scale, calm)

        reach = wind_in_place.reach(planning.db, u, v) if in_place else timedelta()
        return Job(components, add, {}, reach)

    jobs = planning.each(plan, _components(planning.inventory, asked))
    calm = f" It has no observed direction under {asked.min_speed:g} m/s; --min-speed changes that."
    note(f"The wind is the variables '{name}', '{speed}' and '{direction}'.{calm if asked.min_speed else ''}")
    return jobs


def _components(inventory: Inventory, asked: DeriveOptions) -> list[tuple[Series, Series]]:
    """Each model's and source's two components, level by level."""
    ways = {s.storage for variable in named([asked.u], inventory.variables) for s in inventory.of_variable(variable)}
    storage = Storage.FIELDS if Storage.FIELDS in ways and Storage.ROWS not in ways else Storage.ROWS
    eastward, northward = series_of(inventory, asked.u, storage), series_of(inventory, asked.v, storage)
    pairs = [(u, v) for u in eastward for v in northward if _belong_together(u, v)]
    if not pairs:
        raise WarehouseError(f"No model or source has both {asked.u} and {asked.v} as amounts, at one level.")
    for series in {*eastward, *northward} - {series for pair in pairs for series in pair}:
        note_about(series, "Left out ", ", for lack of the other component.")
    return pairs


def _belong_together(u: Series, v: Series) -> bool:
    meanings = [series.variable.meaning._replace(parameter=None) for series in (u, v)]
    alike = (u.side, u.name, u.holds) == (v.side, v.name, v.holds) and Gives.AMOUNT in u.gives & v.gives
    return alike and Meaning.agrees(*meanings) and meanings[0].period == meanings[1].period


def _scale_and_calm(u: Series, v: Series, min_speed: float) -> tuple[float, float]:
    """What brings v to the units of u, and in those the speed under which there is no direction."""
    scale, calm = units.conversion(v.variable.units, u.variable.units), units.conversion("m/s", u.variable.units)
    if not (scale and calm):
        raise WarehouseError(f"{u} is in {u.variable.units} and {v} in {v.variable.units}, which are not both speeds.")
    return scale.scale, round(min_speed * calm.scale, 10) if u.side == "observation" else 0


def _add_rows(
    records: Records, times: Times, u: Series, v: Series, names: Sequence[str], scale: float, calm: float
) -> None:
    sides = {"eastward": _with_members(u, times), "northward": _with_members(v, times)}
    winds = records.scratch.store(sql.statement("derive/winds", **sides, scale=scale, min_speed=calm))
    records.add(u, sql.statement("derive/vectors", winds=winds), variable=names[0], form="vector", part=_COMPONENTS)
    for variable, column, own in ((names[1], "speed", u.variable.units), (names[2], "direction", "degree")):
        members = f", 'members' AS form, 'member:' || member AS part, [{column}] AS parts" * u.is_ensemble
        rows = f"SELECT station, valid_time, lead_seconds, {column} AS value{members} FROM {winds}"
        records.add(u, rows, variable=variable, units=own)


def _with_members(series: Series, times: Times) -> str:
    """Members go by their names, since two series may have numbered them differently."""
    names = lookup("slot", ((slot, name) for name, slot in series.named(SlotKind.MEMBER).items()))
    return f"(SELECT *, coalesce({names}, '') AS member FROM {values_of(series, within(times))})"
