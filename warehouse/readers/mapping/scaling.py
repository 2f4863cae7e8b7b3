"""This module finds what values must be multiplied by: --scale, or the factor in units such as `0.1 mm`."""

from warehouse.model import units
from warehouse.notes import note_about
from warehouse.quoting import literal, lookup
from warehouse.readers import reshaping
from warehouse.readers.mapping.layout import Layout
from warehouse.readers.mapping.value_columns import ValueColumns, header_units
from warehouse.request.loading import LoadRequest


def units_and_factor(values: ValueColumns, sql: str, layout: Layout, options: LoadRequest) -> tuple[str, str | None]:
    """Given SQL for the units, return SQL for them without their factor, and for that factor if there is one.

    A factor in the options takes the place of the file's. Plain --units do not, since tenths stay tenths.
    """
    table, column = layout.columns.table, layout.stated_units
    if table.is_structured:
        return sql, _number(options.scale)
    if column and (
        column.is_added or any(units.factored(own)[0] != 1 for own in {*layout.columns.contents.of(column)})
    ):
        stated = {
            text: units.factored(text) for text in reshaping.distinct(table, column.text, layout.columns.workspace)
        }
    else:
        column, header = None, header_units(values.columns[0]).get("units")
        stated = {str(header): units.factored(str(header))} if header else {}
    scaled = {text: own for text, own in stated.items() if own[0] != 1}
    given = units.factored(options.units or "")
    if scaled or given[0] != 1:
        bases = {text: own[1] for text, own in (scaled | {options.units or "": given}).items()}
        sql = f"coalesce({lookup(sql, bases.items())}, {sql})"
    if options.scale or given[0] != 1 or not scaled:
        return sql, _number(options.scale or given[0])
    note_about(table.name, "Values in ", f" are in {' and '.join(scaled)}, and were scaled to whole units.")
    factors = [(text, own[0]) for text, own in scaled.items()]
    return sql, f"coalesce({lookup(column.text, factors)}, 1)" if column else _number(factors[0][1])


def _number(factor: float | None) -> str | None:
    return literal(factor) if factor not in (None, 1) else None
