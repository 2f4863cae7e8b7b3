"""The CSV files of the Water Resources Evaluation Service (WRES): observations, single forecasts and ensembles."""

from warehouse.quoting import lookup
from warehouse.readers import reshaping
from warehouse.readers.reshaping import named
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest

_FIELDS = {"valid_time": "value_date", "variable": "variable_name", "station": "location", "units": "measurement_unit"}
_OF_FORECASTS = {"issue_time": "start_date", "model": "ensemble_name", "member": "ensemblemember_id"}
_STATISTICS = {"MEAN": "mean", "TOTAL": "sum", "MINIMUM": "minimum", "MAXIMUM": "maximum"}


def apply(table: Table, kind: str, workspace: Workspace, options: LoadRequest) -> list[Table]:
    if not all(named(table, name) for name in (*_FIELDS.values(), "value")) or "valid_time" in options.map:
        return [table]
    table.format = "WRES CSV"
    reshaping.settle(table, **{field: named(table, name) for field, name in _FIELDS.items()})
    own = {field: named(table, name) for field, name in _OF_FORECASTS.items() if kind != "observations"}
    reshaping.settle(table, **reshaping.filled(table, own, workspace))
    reshaping.tell_apart(table, "model", named(table, "qualifier_id"), workspace)
    minutes, function = named(table, "timescale_in_minutes"), named(table, "timescale_function")
    if minutes and function:
        over_time = f"CASE WHEN try_cast({minutes.text} AS DOUBLE) > 1 THEN"  # Up to a minute, it is an instant.
        statistic = lookup(f"upper({function.text})", _STATISTICS.items())
        reshaping.add(table, "period", f"{over_time} {minutes.text} || 'min' END", "period")
        reshaping.add(table, "statistic", f"{over_time} {statistic} END", "statistic")
        reshaping.spend(table, "period", minutes, function)
    if kind == "pairs":
        table.kind = "forecasts" if "issue_time" in table.fields else "observations"
    return [table]
