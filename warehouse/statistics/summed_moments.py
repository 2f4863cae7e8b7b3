"""Means and covariances from sums: which family has them, and what follows from those that are stored."""

from collections.abc import Collection, Sequence
from functools import cache

from warehouse import sql
from warehouse.model.kinds import Gives
from warehouse.model.series import Series, Storage
from warehouse.model.sums import MOMENTS, Item, Of
from warehouse.notes import note_about
from warehouse.query import common, references, sums
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.statistics import moments, reference_moments, terms
from warehouse.statistics.reduction import Moment

_R = f"{sums.KEYED}reference"


@cache
def stored() -> list[str]:
    """The statistics that sql/schema/sums.sql has a column for."""
    return [name for name in sql.definitions("statistics/moments") if name in sql.table_columns("sums")]


def computed(model: Series, family: Of) -> list[Moment]:
    """Those that the warehouse keeps of its own cases: the rollup's, and for anomalies theirs too."""
    names = [one.name for one in moments.in_rollup(moments.kept_for(model))]
    if family is Of.ANOMALIES:
        names += [n for n in stored() if "climatology" in terms.provided(moments.terms_of([moments.moment(n)]))]
    skipping = (moments.moment(name) for name in names if f"total_{name}" in sql.table_columns("sums"))
    return list(({name: moments.of_every_case(name) for name in names} | {one.name: one for one in skipping}).values())


def family_for(cases: Cases, wanted: Sequence[Moment], reference: str) -> Of | None:
    """The first that has them all."""
    return next((family for family in MOMENTS if _columns(cases, family, wanted, reference) is not None), None)


def partials(
    pairs: Pairs, cases: Cases, wanted: Sequence[Moment], reference: str, looked_up: Collection[str]
) -> Query | None:
    """None if the sums cannot give them. `looked_up` are the filters that their climatology or reference made."""
    if not (family := family_for(cases, wanted, reference)) or not sums.serve(cases, Item(family), looked_up):
        return None
    columns = _columns(cases, family, wanted, reference) or {}
    if _R in cases.aliases(columns.values()) and (model := references.model_named(cases, reference)):
        times = common.shared_times(cases, list(dict.fromkeys([cases.model, model])))
        if cases.storage is Storage.FIELDS and not common.have_same_places(pairs, times):
            return None
        same = ("source_id", "valid_time", "lead_seconds", "domain", "place_id", "kept", "weighted")
        theirs = f"{_R}.series_id = {model.id} AND {_R}.family = '{_reference_family(cases, model, family)}'"
        on = " AND ".join([theirs, *(f"{_R}.{key} = p.{key}" for key in same)])
        cases = cases.joined(_R, "_store.sums", on)
    if cases.storage is Storage.SUMS:
        cases = _having_all(cases, family, columns.values())
    return sums.rows(cases, Item(family), columns, looked_up)


def _columns(cases: Cases, family: Of, wanted: Sequence[Moment], reference: str) -> dict[str, str] | None:
    """What `moments.merged` reads, from a row of the family; None if it lacks any."""
    if (own := _statistics(cases, cases.model, family)) is None:
        return None
    given = {name: f"p.{column}" for name, column in own.items()}
    if any(one.name in reference_moments.OF_MODEL for one in wanted):
        given |= _of_reference(cases, family, reference, own)
    for one in (one for one in wanted if one.name in own):
        stored_centres = moments.of_every_case(one.name).centres
        given |= {c.name: f"p.{mean.name}" for c, mean in zip(one.centres, stored_centres, strict=True)}
    if not all(one.name in given for one in wanted):
        return None
    totals = {one.total: f"p.{one.total if one.total in sql.table_columns('sums') else 'total'}" for one in wanted}
    return totals | {one.name: given[one.name] for one in wanted}


def _statistics(cases: Cases, model: Series, family: Of) -> dict[str, str] | None:
    """A model's statistics in a family, each with its column. A single value's CRPS is its absolute error."""
    if not (held := cases.inventory.sums_of(model, cases.source).items.get(Item(family))):
        return None
    names = held.in_some if model.storage is Storage.SUMS else [one.name for one in computed(model, family)]
    single = "mean_abs_error" in names and not model.is_ensemble
    return {name: name for name in names} | ({"mean_crps": "mean_abs_error"} if single else {})


def _reference_family(cases: Cases, model: Series, family: Of) -> Of:
    """Another tool may have kept only the anomalies of one model, and only the errors of the other."""
    choice = (family, Of.ERRORS, Of.ANOMALIES) if cases.storage is Storage.SUMS else ()
    return next((one for one in choice if _statistics(cases, model, one)), family)


def _of_reference(cases: Cases, family: Of, name: str, own: Collection[str]) -> dict[str, str]:
    """Another model's errors are in its own sums. The squared error of a mean follows from a variance."""
    if cases.storage is Storage.ROWS or Gives.AMOUNT not in cases.source.gives:
        return {}
    if model := references.model_named(cases, name):
        its_family = _reference_family(cases, model, family)
        theirs = (model.storage is cases.storage and _statistics(cases, model, its_family)) or {}
        return {
            ours: f"{_R}.{theirs[column]}" for ours, column in reference_moments.OF_MODEL.items() if column in theirs
        }
    if name == "climatology" and "var_observed_anomaly" in own:
        return {"reference_squared_error": "p.var_observed_anomaly + power(p.mean_observed_anomaly, 2)"}
    if name == "sample" and "var_observed" in own:
        return reference_moments.of_sample(cases, "p.total")
    return {}


def _having_all(cases: Cases, family: Of, columns: Collection[str]) -> Cases:
    """Older versions of a tool leave some statistics out."""
    read = {(alias, name) for text in columns for alias, name in sql.columns_in(text) if name in stored()}
    if lacking := sorted({name for _, name in read} & cases.sums.items[Item(family)].in_part):
        note_about(cases.model, "Some sums of ", f" have no {', '.join(lacking)}, and are left out.")
    if family is Of.ANOMALIES and any(name == "mean_squared_error" for _, name in read):
        why = " are those of the anomalies. That is the same, if both sides had one climatology."
        note_about(cases.model, "The errors of ", why)
    return cases.where(*(f"{alias}.{name} IS NOT NULL" for alias, name in sorted(read)))
