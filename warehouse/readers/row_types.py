"""This module splits a long table whose rows are of several types: forecast and observed, or point and quantile."""

from dataclasses import replace

from warehouse.quoting import literals
from warehouse.readers import reshaping
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.contents import Contents
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_FORECAST = {*vocabulary.ALIASES["forecast"], "forecasts", "modelled", "modeled", "simulated"}
_OBSERVED = {*vocabulary.ALIASES["observed"], "actuals", "measurement"}
_POINT = {"point", "deterministic", "mean", "median"}
_SPREAD = {"quantile": "quantile", "sample": "member", "member": "member", "ensemble": "member"}
"""Each with the standard field that says which one a row has."""


def split(table: Table, kind: str, workspace: Workspace, options: LoadRequest) -> list[Table]:
    if "value" in table.fields or table.kind:
        return [table]
    contents, fields = Contents(table, workspace), {c: vocabulary.standard_field_of(c.name) for c in table.columns}
    asked = {vocabulary.key(name) for names in (*options.map.values(), options.keep) for name in names}
    free = [column for column in table.columns if vocabulary.key(column.name) not in asked]
    # Where one side is loaded, a model may well be called `ensemble`, and a source `modelled`.
    unnamed = [column for column in free if fields[column] not in ("model", "source", "variable", "station")]
    has_sides = {*fields.values(), *options.map} & {"forecast", "observed"}
    candidates = [] if has_sides else free if kind == "pairs" else unnamed
    if typed := _typed_by(table, candidates, contents, _FORECAST, _OBSERVED, workspace):
        column, forecast, _ = typed
        reshaping.spend(table, "row type", column)
        return by_side(table, f"{column.text} IN ({literals(forecast)})", kind, workspace)
    if kind != "observations" and (typed := _typed_by(table, unnamed, contents, _POINT, {*_SPREAD}, workspace)):
        column, points, spreads = typed
        says_which = _SPREAD[vocabulary.key(spreads[0])] in fields.values()
        if says_which and len(points) == len(spreads) == 1 and not options.map.keys() & {"quantile", "member"}:
            reshaping.spend(table, "row type", column)
            return [reshaping.where(table, f"{column.text} = {literals(own)}", workspace) for own in (points, spreads)]
    return [table]


def _typed_by(
    table: Table, columns: list[Column], contents: Contents, first: set[str], second: set[str], workspace: Workspace
) -> tuple[Column, list[str], list[str]] | None:
    """The column that has only words of these two sets, and of both; with its spellings of each."""
    for column in (column for column in columns if contents.starts_among(column, first | second)):
        texts = [text for text in reshaping.distinct(table, column.text, workspace) if text != column.name]
        own, others = ([text for text in texts if vocabulary.key(text) in words] for words in (first, second))
        if own and others and len(own) + len(others) == len(texts):
            return column, own, others
    return None


def by_side(table: Table, is_forecast: str, kind: str, workspace: Workspace) -> list[Table]:
    """Of rows of both sides, a load of pairs takes all, and any other those of its own side."""
    conditions = {"forecasts": is_forecast, "observations": f"NOT coalesce({is_forecast}, false)"}
    sides = {side: reshaping.where(table, condition, workspace) for side, condition in conditions.items()}
    if kind == "pairs":
        return [replace(own, kind=side) for side, own in sides.items() if own.rows]
    if not sides[kind].rows:
        return [table]
    other = next(side for side in sides if side != kind)
    return [reshaping.without(table, conditions[other], f"of {other}. `load pairs` takes both", workspace)]
