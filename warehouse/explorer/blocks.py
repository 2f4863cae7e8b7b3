"""One figure or table of a page, with the ways to get it again."""

from dataclasses import dataclass, field
from functools import partial

import polars as pl
from markupsafe import Markup

from warehouse import notes
from warehouse.diagrams import plotting
from warehouse.diagrams.drawing import svg
from warehouse.diagrams.registry import DIAGRAMS
from warehouse.engine import DuckDB, plain_errors
from warehouse.errors import WarehouseError
from warehouse.explorer import links, views
from warehouse.explorer.parameters import PICKS, Given, address, conditions
from warehouse.explorer.views import View
from warehouse.inference.paired import GAIN
from warehouse.query.pairs import Pairs
from warehouse.report.items import Entry, Heading, as_text, command_line
from warehouse.request.reading import Request
from warehouse.store import contents
from warehouse.verify import opening, scoring
from warehouse.verify.comparison import compare

_MOST_ROWS = 500
_P_VALUES = ("p_value", "p_adjusted")
_COMMANDS = {"scores": "score", "comparison": "compare", "contents": "info"}


@dataclass
class Block:
    title: str
    reading: str
    command: str
    downloads: dict[str, str]
    notes: list[str] = field(default_factory=list)
    error: str = ""
    figure: Markup | None = None
    headings: list[Heading] = field(default_factory=list)
    rows: list[tuple[list[Entry], str | None]] = field(default_factory=list)
    """Each with the address that it leads to."""


def options_of(view: View, given: Given) -> Given:
    """Those of the page's choices that the view's command takes."""
    options = {name: value for name, value in given.items() if name in view.uses and name not in PICKS}
    return options | ({"where": where} if "where" in view.uses and (where := conditions(given)) else {})


def block(pairs: Pairs, view: View, given: Given, file_name: str, has_runs: bool) -> Block:
    """A refusal becomes the block's `error`, so that the page still has its choices, which can be put right."""
    options, own, is_drawn = options_of(view, given), _COMMANDS.get(view.name), views.is_drawn(view)
    start = [own] if own else ["plot" if is_drawn else "table", view.name]
    downloads = {"CSV": address(f"/api/{own}" if own else f"/api/table/{view.name}", options | {"format": "csv"})}
    for format in ("png", "svg") if is_drawn else ():
        downloads[format.upper()] = address(f"/api/plot/{view.name}", options | {"format": format})
    if view.name != "contents":
        by = {} if view.name != "comparison" else {"group_by": options.get("group_by", ["model"])}
        downloads["SQL"] = address(f"/api/sql/{'scorecard' if by else view.name}", options | by)
    result = Block(
        view.title, view.reading, command_line(start, options, file_name, f"{view.name}.png" * is_drawn), downloads
    )
    link = partial(links.of_row, view.name, given, has_runs=has_runs)
    with notes.collect() as result.notes:
        try:
            request = Request.parse(**options)
            with plain_errors(), opening.blaming_expressions(request):
                if is_drawn:
                    figure = plotting.plot(pairs, DIAGRAMS[view.name], request)
                    result.figure = Markup(svg.inline(figure, view.title, link))
                else:
                    _fill(result, view, _table(pairs, view, request), link)
        except WarehouseError as error:
            result.error = str(error)
    return result


def _table(pairs: Pairs, view: View, request: Request) -> pl.DataFrame:
    if view.name == "contents":
        assert isinstance(pairs.engine, DuckDB)
        table = contents.series(pairs.engine)
        return table.drop(column.name for column in table if not column.count())
    numbers = {"scores": scoring.score, "comparison": compare}.get(view.name) or DIAGRAMS[view.name].numbers
    return numbers(pairs, request).table


def _fill(result: Block, view: View, table: pl.DataFrame, link: svg.Link) -> None:
    if table.height > _MOST_ROWS:
        notes.note(f"These are the first {_MOST_ROWS} of {table.height:,} rows. The CSV has them all.")
    table = table.head(_MOST_ROWS)
    in_heading = {"contents": (), "comparison": ("baseline",)}.get(view.name, ("variable", "source"))
    hidden = [name for name in in_heading if name in table.columns and table[name].n_unique() == 1]
    headings, entries = as_text(_as_compared(table) if view.name == "comparison" else table, hidden)
    result.headings = [(name, is_number or name in _P_VALUES) for name, is_number in headings]
    result.rows = list(zip(entries, map(link, table.iter_rows(named=True)), strict=True))


def _as_compared(table: pl.DataFrame) -> pl.DataFrame:
    """The verdict comes first, and the interval stands with its difference. The CSV has the relative gain."""
    p_values = (
        pl.Series(name, [None if p is None else "< 0.001" if p < 0.001 else f"{p:.3f}" for p in table[name]], pl.String)
        for name in _P_VALUES
        if name in table.columns
    )
    table = table.with_columns(p_values).rename({"low": "difference_low", "high": "difference_high"}).drop(GAIN)
    return scoring.before("n", table, ["verdict"])
