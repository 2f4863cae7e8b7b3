"""Model output and target data of the hubverse's forecast hubs, and the layout of the COVID-19 hubs before them."""

import re
from dataclasses import replace

from warehouse.errors import Doubt, listing
from warehouse.notes import note_about
from warehouse.quoting import literal, literals
from warehouse.readers import reshaping
from warehouse.readers.reshaping import named
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_PREFERRED = (("quantile", "sample", "cdf"), ("median", "point", "mean"))
"""A target has one distribution and one single value: of each of these lists, the first that --rows leaves."""
_HORIZON_UNITS = {r"\b(wk|week)": 604800, r"\bda(y|ily)": 86400}
"""By the words in a target's name, the seconds that its horizon is likely to count."""
_OF_IDS = ("quantile", "member", "event", "probability")


def apply(table: Table, kind: str, workspace: Workspace, options: LoadRequest) -> list[Table]:
    type_, id_ = named(table, "output_type"), named(table, "output_type_id")
    end, target = named(table, "target_end_date", "target_date"), named(table, "target", "target_variable")
    if not type_ and end and target:
        type_, id_ = named(table, "type"), named(table, "quantile")
    observed = named(table, "observation", "oracle_value")
    if type_ and id_ and named(table, "value") and kind != "observations":
        return _model_output(replace(table, kind="forecasts"), type_, id_, workspace, options)
    if observed and kind != "forecasts" and not options.map.keys() & {"valid_time", "issue_time"}:
        is_target = named(table, "target_end_date") or (named(table, "date") and (target or named(table, "as_of")))
        if is_target and named(table, "location") and not named(table, "forecast", "value", "fcst"):
            return [_targets(replace(table, kind="observations"), observed, workspace)]
    return [table]


def _targets(table: Table, observed: Column, workspace: Workspace) -> Table:
    table.format = "hubverse target data"
    time, target = named(table, "target_end_date", "date"), named(table, "target")
    reshaping.settle(table, valid_time=time, variable=target, value=observed)
    if type_ := named(table, "output_type"):
        table = reshaping.without(table, f"{type_.text} IN ('pmf', 'cdf')", "that are not values", workspace)
        reshaping.spend(table, "row type", type_, named(table, "output_type_id"))
    if version := named(table, "as_of"):
        others = [c.sql for c in table.columns if c not in (version, observed) and not c.name.endswith("rate")]
        latest = f"max({version.text}) OVER (PARTITION BY {', '.join(others)})"
        superseded = reshaping.add(table, "superseded", f"{version.text} < {latest}")
        table = reshaping.without(table, f"{superseded.sql} = 'true'", "that a later as_of replaces", workspace)
        reshaping.spend(table, "version", version)
    return table


def _model_output(table: Table, type_: Column, id_: Column, workspace: Workspace, options: LoadRequest) -> list[Table]:
    table.format, table.stem = "hubverse model output", re.sub(r"^\d{4}-\d\d-\d\d-", "", table.stem)
    table.overrides = {"map": {key: names for key, names in options.map.items() if key not in _OF_IDS}}
    target = "'value'"
    if column := named(table, "target", "target_variable"):
        # The earlier hubs put the horizon in the target, as in `2 wk ahead inc death`.
        target = reshaping.add(
            table, "variable", rf"regexp_replace({column.text}, '^-?\d+ (\w+) ahead ', '\1 ')", "variable"
        ).sql
        reshaping.spend(table, "variable", column)
    table = _with_times(table, target, workspace, options)
    reshaping.spend(table, "row type", type_, id_)
    is_usable = f"({type_.text} <> 'cdf' OR try_cast({id_.text} AS DOUBLE) IS NOT NULL)"
    found = workspace.db.rows(
        f"SELECT {target}, {type_.text}, bool_and({is_usable}) FROM {table.relation} GROUP BY ALL ORDER BY ALL"
    )
    usable, chosen = {(name, own) for name, own, can in found if can}, dict[str, list[str]]()
    for name in dict.fromkeys(row[0] for row in found):
        for own in filter(None, (next((t for t in types if (name, t) in usable), None) for types in _PREFERRED)):
            chosen.setdefault(own, []).append(name)
    if unused := [f"{own} of '{name}'" for name, own, _ in found if name not in chosen.get(own, ())]:
        note_about(table.name, "In ", f", these output types were not used: {listing(unused)}.")
    parts = {own: f"{type_.text} = {literal(own)} AND {target} IN ({literals(names)})" for own, names in chosen.items()}
    tables = [_of_type(reshaping.where(table, rows, workspace), own, id_) for own, rows in parts.items()]
    return tables or [replace(table, rows=0, empty_because="has no quantiles, samples, CDF, median or mean")]


def _with_times(table: Table, target: str, workspace: Workspace, options: LoadRequest) -> Table:
    issue, horizon = named(table, "reference_date", "origin_date", "forecast_date"), named(table, "horizon")
    end = named(table, "target_end_date", "target_date")
    reshaping.settle(table, issue_time=issue, valid_time=end)
    if issue and end:
        reshaping.spend(table, "lead, which the dates give", horizon)
        table = reshaping.without(table, f"lower(coalesce({end.text}, 'na')) = 'na'", "with no target date", workspace)
        past = f"try_cast({end.text} AS DATE) < try_cast({issue.text} AS DATE)"
        return reshaping.without(table, past, "for dates before the forecast's", workspace)
    if horizon and not options.lead_unit:
        names = " ".join(reshaping.distinct(table, target, workspace))
        likely = (unit for words, unit in _HORIZON_UNITS.items() if re.search(words, names))
        raise Doubt(
            f"{table.name} does not say what '{horizon.name}' counts. Give --lead-unit days or weeks.",
            lead_unit=next(likely, None),
        )
    past = f"try_cast({horizon.text} AS DOUBLE) < 0" if horizon else "false"
    return reshaping.without(table, past, "for dates before the forecast's", workspace)


def _of_type(table: Table, type_: str, id_: Column) -> Table:
    value = named(table, "value")
    if type_ == "quantile":
        reshaping.settle(table, quantile=id_)
    elif type_ == "cdf":
        reshaping.add(table, "event", f"'<=' || try_cast({id_.text} AS DOUBLE)", "event")
        reshaping.settle(table, probability=value)
    elif type_ == "sample":
        # Each forecast's samples have ids of their own.
        task = ", ".join(column.sql for column in table.columns if column not in (id_, value))
        order = f"try_cast({id_.text} AS DOUBLE), {id_.text}"
        reshaping.add(table, "member", f"dense_rank() OVER (PARTITION BY {task} ORDER BY {order})", "member")
    return table
