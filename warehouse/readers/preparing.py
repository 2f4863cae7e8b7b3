"""This module takes a file's tables through the steps that come before their columns are mapped."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from warehouse.readers import agencies, calendar_columns, formats, reshaping, row_filter, row_types
from warehouse.readers.formats import remarks
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest

Step = Callable[[Table, str, Workspace, LoadRequest], Iterable[Table]]
"""`step(table, kind, workspace, options)` gives the tables that one becomes, which is mostly just itself."""

STEPS: tuple[Step, ...] = (*agencies.CONVENTIONS, remarks.apply, calendar_columns.stack, row_types.split)
"""For tables of forecasts, observations and pairs, in this order."""


def tables(source: Any, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    headed = []
    for table in formats.tables(source, kind, workspace, options):
        table.name = workspace.shown(table.name)
        table = row_filter.apply(table, workspace, options) if options.rows and table.rows else table
        if table.is_structured or kind not in ("forecasts", "observations", "pairs"):
            yield table
        else:
            headed.append(table)
    for step in STEPS:
        headed = [new for old in headed for new in (step(old, kind, workspace, options) if old.rows else [old])]
    yield from reshaping.only_chosen(headed, workspace, options)
