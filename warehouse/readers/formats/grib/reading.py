"""This module reads a GRIB file into fields, one message at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError
from warehouse.readers.formats import gridded
from warehouse.readers.formats.field import AlongGrid, Field, Quantity, Reread, Rereader, component_in, names_a_code
from warehouse.readers.formats.grib import framing, grids
from warehouse.readers.formats.grib.messages import Message, decoding, messages, opened, values_of
from warehouse.readers.formats.grib.quantities import Identity, identity_of, is_direction, product_of, units_of
from warehouse.readers.formats.grib.times import times_of
from warehouse.readers.table import Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest

_LEVEL_IN_NAME = ("isobaricInhPa", "isobaricInPa", "hybrid", "theta")
_VECTORS = {2: (2, 15, 17, 23, 27, 194, 222), 1: (33, 45)}
"""By edition, the numbers of components along x: in GRIB 2's momentum, and in the WMO's table. Those along y follow."""
_HARMONIE, _HARMONIE_GUST = 253, 162
"""Its table in GRIB 1, which extends the WMO's."""


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    yield from gridded.tables(str(path), stem_of(path), "GRIB", fields(path, kind, options), kind, workspace, options)


def fields(path: Path, kind: str, options: LoadRequest) -> Iterator[Field]:
    with opened(path):
        yield from _fields(path, options)


@contextmanager
def reopened(path: Path) -> Iterator[Rereader]:
    """An address is a message's offset, and the field's position in that message."""

    def reread(address: Any, mapped: Mapping[str, Any]) -> Reread:
        with decoding(path), closing(messages(path, address[0])) as following:
            for message in islice(following, address[1], None):
                grid, component = grids.grid_of(message), _component(message)
                return Reread(
                    values_of(message), grid, component and AlongGrid(*component, grids.angles_of(message, grid))
                )
        raise WarehouseError(f"{path} has no message at byte {address[0]:,}.")

    framing.check(path)
    yield reread


def _survey(path: Path) -> tuple[list[Identity], set[Identity], dict[Identity, object]]:
    """Each message's identity; those with a member's number above 0; and the vector of each grid-wise component."""
    identities, numbered, vectors = [], set(), dict[Identity, object]()
    for message in messages(path):
        identities.append(identity := identity_of(message))
        numbered |= {identity} if message.get("number") else set()
        if identity not in vectors and (component := _component(message)):
            vectors[identity] = (component[1], identity.level, identity.step_type)
    return identities, numbered, vectors


def _component(message: Message) -> tuple[bool, str] | None:
    """For a component along a turned grid: whether it is along x, and a name that it shares with the other."""
    if not grids.has_turned_vectors(message):
        return None
    edition, name = message.get("edition"), message.get("name", str, "")
    if edition == 2:
        is_listed = (message.get("discipline"), message.get("parameterCategory")) == (0, 2)
    else:
        is_listed = message.get("table2Version") in (1, 2, 3, _HARMONIE)
    number = message.get("parameterNumber" if edition == 2 else "indicatorOfParameter")
    known = (*_VECTORS[edition], *([_HARMONIE_GUST] if message.get("table2Version") == _HARMONIE else []))
    for first in (first for first in known if is_listed and number in (first, first + 1)):
        return number == first, f"parameter {first}"
    return component_in(name)


def _names(found: Iterable[Identity]) -> dict[Identity, str]:
    """Name each variable in the file by its short name, and whatever else tells it from others of that name."""
    namesakes = defaultdict(set)
    for identity in found:
        namesakes[identity.short_name].add(identity)
    names: dict[Identity, str] = {}
    for short, identities in namesakes.items():
        varies = [len({other[i] for other in identities}) > 1 for i in range(4)]
        own = {}
        for identity in identities:
            shown = [*varies[:2], varies[2] or identity.level_type in _LEVEL_IN_NAME, varies[3]]
            own[identity] = "_".join([short, *(str(part) for part, show in zip(identity, shown, strict=False) if show)])
        # Where whole numbers do not tell the levels apart, as for soil layers, the load names them.
        is_clear = len(set(own.values())) == len({(name, identity.level) for identity, name in own.items()})
        names |= own if is_clear else dict.fromkeys(own, short)
    return names


def _fields(path: Path, options: LoadRequest) -> Iterator[Field]:
    identities, numbered, vectors = _survey(path)
    names = _names(identities)
    chosen = options.chosen(dict(sorted((name, one.short_name) for one, name in names.items())), str(path))
    wanted = {identity for identity, name in names.items() if name in chosen}
    for identity in (identity for identity in identities if identity.refusal and identity in wanted):
        raise WarehouseError(
            f"{path}: a field of {identity.short_name.removesuffix('_unread')} is {identity.refusal}, which cannot be "
            "read. To load the file's other fields, name their variables with --map value=NAME."
        )
    turned = {vectors[identity] for identity in wanted & vectors.keys()}
    grid, angles, address = None, None, (-1, 0)
    for identity, message in zip(identities, messages(path), strict=False):
        offset = message.get("offset")
        address = (offset, address[1] + 1 if offset == address[0] else 0)
        if identity not in wanted and vectors.get(identity) not in turned:
            continue
        if grid is not (own := grids.grid_of(message)):
            grid, angles = own, None
        assert grid
        along = None
        if identity in vectors and (component := _component(message)):
            angles = grids.angles_of(message, grid) if angles is None else angles
            along = AlongGrid(*component, angles, identity in wanted)
        name = names[identity]
        times, product = times_of(message, name), product_of(message, name, identity in numbered)
        quantity = Quantity(
            name,
            identity.short_name,
            identity.level,
            times.statistic,
            units_of(message, product),
            is_direction(message, identity.short_name) and not product.suffix,
            identity.qualifier,
            names_a_code(message.get("units", str)) and product.is_linear,
        )
        when = times.valid_time, times.lead, times.period
        yield Field(quantity, grid, values_of(message), *when, product, along, address)
