"""Options that several commands share, declared once.

A command asks for a set of them with a parameter: `warehouse` for the file, `output` for the format, and any
other name for a dictionary of the set's values.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from warehouse.api import Warehouse

Options = dict[str, Any]
Command = Callable[..., None]
_FLAGS = {"start": "--from", "end": "--to"}  # `from` cannot name a Python argument.


def option(name: str, type_: Any, help: str, metavar: str | None = None, *flags: str) -> inspect.Parameter:
    """One option. It is a flag if `type_` is bool, and can be repeated if it is a list."""
    declared = typer.Option(
        _FLAGS.get(name, f"--{name.replace('_', '-')}"), *flags, help=help, metavar=metavar, show_default=False
    )
    annotation, default = (bool, False) if type_ is bool else (type_ | None, None)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[annotation, declared]
    )


FILE = (
    option("db", Path, "The warehouse file. Default: WAREHOUSE_DB, else ./warehouse.duckdb.", "PATH"),
    option("memory_limit", str, "Memory for DuckDB. Default: WAREHOUSE_MEMORY_LIMIT, else 1GB.", "SIZE"),
)
OUTPUT = (
    option("format", str, "table, csv, json, markdown, parquet or xlsx.", "FORMAT"),
    option("output", Path, "Write to this file; its suffix implies the format.", "FILE", "-o"),
)
SPAN = (
    option("start", str, "From this valid time or date on.", "TIME"),
    option("end", str, "Up to and including this valid time or date.", "TIME"),
)
WHICH = (
    option("group_by", list[str], "Strata or expressions, such as season,lead.", "STRATA"),
    option("where", list[str], "Only the pairs that meet this SQL condition.", "EXPR"),
    option("model", list[str], "Only this model. Repeats.", "NAME"),
    option("variable", list[str], "Only this variable. Repeats.", "NAME"),
    option("source", list[str], "Only this source of observations. Repeats.", "NAME"),
    option("threshold", list[str], "An event, such as '>=1'. Repeats.", "EVENT"),
)
SELECTION = (
    *WHICH,
    option("scores", list[str], "Scores, such as me,rmse. Default: a few that suit the data.", "NAMES"),
    option("categories", str, "A scheme: its name, or edges such as '>=0.1,>10'.", "SCHEME"),
    option("per_category", bool, "Score each category against the rest."),
    option("frequencies", str, "For weighted skill: archive (default), sample, climatology, or percentages.", "WHICH"),
    option("reference", str, "For skill scores: persistence, climatology, sample (default) or a model.", "NAME"),
    option("decision_probability", float, "Say yes at this forecast probability or more.", "P", "--decision"),
    option("cost_loss", list[str], "A user's cost/loss ratio, for economic value.", "RATIO"),
    option("interval", float, "The central interval to score, such as 0.8.", "P"),
    option("quantiles", str, "Quantile levels, such as 0.1,0.5,0.9.", "LEVELS"),
    option("bins", str, "About this many bins; or their edges, such as 0,5,10.", "BINS"),
    option("common", bool, "Only the cases that all the models have."),
    option("upscale", int, "On a grid: first average both sides over N x N boxes.", "N"),
    option("area_weights", bool, "On a latitude-longitude grid: weight each cell by its area."),
    option("archive", str, "Read this folder of Parquet files instead of the warehouse.", "DIR"),
    option("ci", float, "Give intervals at this level, such as 0.95.", "LEVEL"),
    option("seed", int, "Of the resampling. Default: 0.", "N"),
    option("block_days", int, "Days per resampled block. Default: chosen from the autocorrelation.", "N"),
    option("resamples", int, "Default: 1000.", "N"),
)
FDR = option("fdr", float, "Hold the false discovery rate over a scorecard to this.", "RATE")
WINDOW = option("window", list[str], "fss: odd window widths in cells. Default: 1,3,5,11,25,51.", "CELLS")
SEARCH = (
    option("max_shift", int, "cra: how far a system may be off. Default: 1.25 times its own length.", "CELLS"),
    option("min_area", int, "cra: leave out rain areas smaller than this. Default: 1.", "CELLS"),
)
DIAGRAM = (
    *SELECTION,
    option("of", list[str], "quantiles, box, histogram: of the forecast, observed or error.", "QUANTITY"),
    option("given", str, "Condition on the forecast or the observed.", "QUANTITY"),
    option("weighted", bool, "contingency: weight each observed category by its rarity."),
    option("curves", bool, "value: every decision probability, not only the best."),
    option("top", int, "outliers: how many per group. Default: 20.", "N"),
    option("baseline", str, "scorecard: the model to beat.", "MODEL"),
    FDR,
    WINDOW,
    *SEARCH,
)


def _warehouse(values: Options) -> "Warehouse":
    from warehouse.api import Warehouse

    return Warehouse(values["db"], values["memory_limit"])


def _output(values: Options) -> object:
    from warehouse.cli.printing import Output

    return Output(values["format"], values["output"])


def command(**own: tuple[inspect.Parameter, ...]) -> Callable[[Command], Command]:
    """Replace a function's set parameters by the options in each set, for Typer to see."""
    builders: dict[str, Callable[[Options], object]] = {"warehouse": _warehouse, "output": _output}

    def decorate(function: Command) -> Command:
        parameters = inspect.signature(function).parameters
        sets = {
            name: options
            for name, options in {**own, "output": own.get("output", OUTPUT), "warehouse": FILE}.items()
            if name in parameters
        }

        def wrapper(**values: Any) -> None:
            gathered = {name: {p.name: values.pop(p.name) for p in options} for name, options in sets.items()}
            function(
                **values,
                **{name: dict(given) if name in own else builders[name](given) for name, given in gathered.items()},
            )

        plain = [parameter for name, parameter in parameters.items() if name not in sets]
        signature = inspect.Signature([*plain, *(parameter for options in sets.values() for parameter in options)])
        wrapper.__dict__["__signature__"] = signature
        wrapper.__annotations__ = {name: parameter.annotation for name, parameter in signature.parameters.items()}
        wrapper.__name__, wrapper.__doc__ = function.__name__, function.__doc__
        return wrapper

    return decorate
