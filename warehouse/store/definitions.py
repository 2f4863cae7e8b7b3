"""`warehouse define`: thresholds, schemes, strata and domains stored in the file."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import duckdb

from warehouse import sql
from warehouse.engine import DuckDB, first_lines
from warehouse.errors import WarehouseError, unknown
from warehouse.model.domains import Domain, Shape
from warehouse.model.inventory import Inventory
from warehouse.model.series import Series, Storage, Stream, Variable
from warehouse.model.thresholds import BUILT_IN_SCHEMES, Scheme, Threshold, find_scheme
from warehouse.notes import note, note_about
from warehouse.query import domains, expressions, strata
from warehouse.query.cases import Cases
from warehouse.quoting import literal, literals
from warehouse.store import spatial_results, upkeep
from warehouse.store.in_place.scope import EVERYTHING, Scope
from warehouse.store.inventory import read_inventory
from warehouse.store.windows import Touched


def define_thresholds(db: DuckDB, variable: str, thresholds: Sequence[Threshold], remove: bool = False) -> None:
    if not thresholds:
        raise WarehouseError("Give at least one threshold, such as '>=1'.")
    _note_if_absent(read_inventory(db), variable)
    for threshold in thresholds:
        _delete(db, "threshold", str(threshold), f"variable = {literal(variable)}", must_exist=remove)
        if not remove:
            _insert(db, "threshold", str(threshold), variable)
    upkeep.refresh(db)


def define_categories(db: DuckDB, name: str, scheme: Scheme | None, variables: Sequence[str]) -> Scheme:
    """Without `scheme`, the name must be known already, and is added to the rollup as it is."""
    inventory = read_inventory(db)
    if not re.fullmatch(r"[^\W\d][\w.-]*", name):
        raise WarehouseError(f"'{name}' cannot name a scheme. Start with a letter, and use no blanks or commas.")
    if scheme and scheme != BUILT_IN_SCHEMES.get(name, scheme):
        raise WarehouseError(f"'{name}' is a built-in scheme. Give yours another name.")
    scheme = scheme or find_scheme(name, inventory.schemes)
    if scheme != inventory.schemes.get(name, scheme) and (users := _loaded_with(inventory, name)):
        raise WarehouseError(
            f"{users[0]} was loaded with the categories of '{name}', which the new definition would change. "
            f"Give the new scheme another name, or drop the variable {users[0].variable.name} first."
        )
    position = db.value(
        f"SELECT min(position) FROM _store.definition WHERE kind = 'categories' AND name = {literal(name)}"
    )
    _delete(db, "categories", name)
    for variable in (*variables,) or (None,):
        _note_if_absent(inventory, variable)
        _insert(db, "categories", name, variable, ",".join(map(str, scheme.edges)), scheme.labels, position)
    _refresh_noting_labels(db, inventory)
    return scheme


def define_stratum(db: DuckDB, name: str, text: str) -> None:
    inventory, name = read_inventory(db), name.lower()
    if not re.fullmatch(r"[^\W\d]\w*", name):
        raise WarehouseError(f"'{name}' cannot name a stratum. Use letters, digits and underscores.")
    if name in {*strata.built_in_names(), *strata.loaded_strata(inventory)}:
        raise WarehouseError(f"'{name}' is a column already. Give the stratum another name.")
    readers = _domains_reading(inventory, name)
    if inventory.strata.get(name, text) != text:
        spatial_results.forget_using(db, inventory, [name])
    inventory.strata[name] = text
    _try_out(db, inventory, name)
    for domain in readers:
        try:
            check_condition(db, inventory, domain)
        except WarehouseError as error:
            raise WarehouseError(f"The domain '{domain.name}' uses '{name}', so nothing was changed. {error}") from None
    _delete(db, "stratum", name)
    _insert(db, "stratum", name, None, text)
    refresh_checking_strata(db)


def define_domains(db: DuckDB, defined: Sequence[Domain]) -> None:
    inventory = read_inventory(db)
    for domain in defined:
        if not re.fullmatch(r"\w[\w.-]*", domain.name) or domain.name == "wmo":
            raise WarehouseError(
                f"'{domain.name}' cannot name a domain. Use letters, digits, dots and dashes, but not wmo."
            )
        if domain.shape is Shape.EXPRESSION:
            check_condition(db, inventory, domain)
        _delete(db, "domain", domain.name)
        _insert(db, "domain", domain.name, None, domain.body, [domain.shape])
    upkeep.refresh(db)
    if (
        len(defined) == 1
        and db.value("SELECT true FROM _store.place LIMIT 1")
        and not _count_places(db, inventory, defined[0])
    ):
        note(f"No station or cell lies in '{defined[0].name}' yet. Stations need their lat and lon.")


def remove_domains(db: DuckDB, names: Sequence[str]) -> None:
    for name in names:
        _delete(db, "domain", name, must_exist=True)
    upkeep.refresh(db)


def remove(db: DuckDB, kind: str, name: str) -> None:
    inventory = read_inventory(db)
    if kind == "categories" and name not in BUILT_IN_SCHEMES and (users := _loaded_with(inventory, name)):
        raise WarehouseError(f"{users[0]} was loaded with '{name}', so the scheme must stay.")
    if kind == "stratum" and (readers := _domains_reading(inventory, name)):
        raise WarehouseError(f"The domain '{readers[0].name}' uses '{name}'. Remove that first.")
    _delete(db, kind, name, must_exist=True)
    if kind == "stratum":
        spatial_results.forget_using(db, inventory, [name])
    _refresh_noting_labels(db, inventory)


def _refresh_noting_labels(db: DuckDB, before: Inventory) -> None:
    """Labels that were loaded without --categories take their edges from the definitions."""
    upkeep.refresh(db)
    after = read_inventory(db)
    for series in (series for series in before.series.values() if series.labels):
        if (old := before.label_scheme(series)).edges and old.edges != after.label_scheme(series).edges:
            note_about(
                series, "The labels of ", f" took their meaning from '{old.name}', so this changes their scores."
            )


def _insert(
    db: DuckDB,
    kind: str,
    name: str,
    variable: str | None,
    body: str | None = None,
    labels: Sequence[str] = (),
    position: int | None = None,
) -> None:
    position = position or db.value("SELECT coalesce(max(position), 0) + 1 FROM _store.definition")
    listed = f"[{literals(labels)}]" if labels else "NULL"
    db.run(f"INSERT INTO _store.definition VALUES ({literals([kind, name, variable, body])}, {listed}, {position})")


def _loaded_with(inventory: Inventory, scheme: str) -> list[Series]:
    return [series for series in inventory.series.values() if series.variable.scheme == scheme]


def refresh_checking_strata(
    db: DuckDB, touched: Sequence[Touched] = (), attributes: bool = False, fields: Scope = EVERYTHING
) -> None:
    """Bring the rest up to date, unless a column has changed its type under a defined stratum.

    The check comes first: a view that fails aborts the transaction, and one whose text is the same breaks unnoticed.
    """
    if db.value("SELECT true FROM _store.definition WHERE kind = 'stratum' LIMIT 1"):
        if attributes:
            upkeep.refresh_details(db)
        inventory = read_inventory(db)
        inventory.streams = _of_rows(inventory)[:1]  # The types of the columns are the same for all.
        for name, text in inventory.strata.items():
            reason = None
            with suppress(WarehouseError):  # A stratum whose column is absent is in no view.
                reason = _failure(db, inventory, name, rows=0)
            if reason:
                raise WarehouseError(
                    f"The stratum '{name}' ({text}) could no longer be computed, so nothing was changed. A column "
                    "that it uses would have another type; one value that is not a number makes a column text. "
                    f"Correct the values, or first run `warehouse define stratum {name} --remove`. ({reason})"
                )
    if attributes:
        _check_domains(db)
        inventory = read_inventory(db)
        spatial_results.forget_using(db, inventory, [*inventory.station_columns, *inventory.date_columns])
    upkeep.refresh(db, touched, attributes, fields)


def _of_rows(inventory: Inventory) -> list[Stream]:
    return [stream for stream in inventory.streams if stream.model.storage is Storage.ROWS]


def _check_domains(db: DuckDB) -> None:
    """The same for the attributes that a domain's expression reads."""
    if db.value(f"SELECT true FROM _store.definition WHERE kind = 'domain' AND labels[1] = '{Shape.EXPRESSION}'"):
        upkeep.refresh_details(db)
        inventory = read_inventory(db)
        for domain in inventory.domains.values():
            _count_places(
                db, inventory, domain, " Nothing was changed. Correct the values, or first remove the domain."
            )


def _domains_reading(inventory: Inventory, stratum: str) -> list[Domain]:
    """Those that could not be computed without it, whether they name it or another stratum does."""
    without = replace(inventory, strata={name: text for name, text in inventory.strata.items() if name != stratum})
    return [
        domain
        for domain in inventory.domains.values()
        if domains.condition(inventory, domain) != domains.condition(without, domain)
    ]


def check_condition(db: DuckDB, inventory: Inventory, domain: Domain) -> None:
    """A request relies on this: a condition that it cannot read would pass for a domain without places."""
    condition = domains.expression(inventory, domain)
    if expressions.reads_clock(sql.parsed(condition)):
        raise WarehouseError(
            f"The domain '{domain.name}' cannot depend on today's date: its sums are kept. Name a date."
        )
    _count_places(db, inventory, domain)
    described = db.rows(f"DESCRIBE SELECT {condition} FROM _store.place AS pl, _store.station_detail AS st")
    if described[0][1] != "BOOLEAN":
        raise WarehouseError(f"The domain '{domain.name}' must be true or false of a place, as 'elevation > 500' is.")


def _count_places(db: DuckDB, inventory: Inventory, domain: Domain, advice: str = "") -> int:
    try:
        return int(db.value(f"SELECT count(*) FROM {domains.places(inventory, domain.name, [domain])}"))
    except duckdb.Error as error:
        raise WarehouseError(f"The domain '{domain.name}' cannot be computed: {first_lines(error)}{advice}") from None


def _try_out(db: DuckDB, inventory: Inventory, name: str) -> None:
    """Evaluate a stratum on the pairs now, since one that fails would break the views for everyone."""
    if reason := _failure(db, inventory, name, rows=100_000):
        raise WarehouseError(f"The stratum '{name}' cannot be computed: {reason}")


def _failure(db: DuckDB, inventory: Inventory, name: str, rows: int) -> str | None:
    variable = Variable(0, "")
    nobody = Stream(Series(0, variable, "forecast", ""), Series(0, variable, "observation", ""))
    for model, source in _of_rows(inventory) or [nobody]:
        cases = Cases(inventory, (model,), source)
        sql = expressions.parse_one(inventory.strata[name], f"the stratum '{name}'").bind(
            cases.columns(), inventory.strata, (name,)
        )
        try:
            db.run(f"SELECT count(stratum) FROM (FROM {cases.rows(stratum=sql)} LIMIT {rows})")
        except duckdb.Error as error:
            return first_lines(error)
    return None


def _note_if_absent(inventory: Inventory, variable: str | None) -> None:
    names = {name for own in inventory.variables for name in own.handles}
    if variable is not None and names and variable not in names:
        note(f"{unknown('variable', variable, names)} The definition is stored, and applies once it is loaded.")


def _delete(db: DuckDB, kind: str, name: str, condition: str = "true", must_exist: bool = False) -> None:
    rows = f"FROM _store.definition WHERE kind = '{kind}' AND {condition}"
    if not db.value(f"DELETE {rows} AND name = {literal(name)}") and must_exist:
        raise unknown(f"defined {kind}", name, (row[0] for row in db.rows(f"SELECT name {rows}")))
