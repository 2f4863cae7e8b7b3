"""What Spark runs with DuckDB's results. Everything else is refused by name, before Spark is started."""

from collections.abc import Iterator, Mapping, Sequence

from sqlglot import exp

from warehouse.errors import WarehouseError, listing
from warehouse.model.domains import Shape
from warehouse.model.series import Storage
from warehouse.query import expressions, references, selection
from warehouse.query.cases import Cases
from warehouse.query.expressions import Column
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.score import Family, Score
from warehouse.statistics import moments

_SAME_IN_BOTH = (
    *(exp.Column, exp.Identifier, exp.Literal, exp.Boolean, exp.Null, exp.Paren, exp.DataType, exp.Var, exp.Interval),
    *(exp.And, exp.Or, exp.Not, exp.Is, exp.In, exp.Between, exp.Case, exp.If, exp.Coalesce, exp.Nullif),
    *(exp.EQ, exp.NEQ, exp.NullSafeEQ, exp.NullSafeNEQ, exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Greatest, exp.Least),
    *(exp.Mul, exp.Div, exp.Neg, exp.Abs, exp.Sign, exp.Floor, exp.Ceil, exp.Round, exp.Sqrt, exp.Pow),
    *(exp.Exp, exp.Ln, exp.Log, exp.Sin, exp.Cos, exp.Radians, exp.Degrees, exp.Pi),
    *(exp.Lower, exp.Upper, exp.Length, exp.Trim, exp.StartsWith),
    *(exp.Year, exp.Quarter, exp.Month, exp.Week, exp.DayOfYear, exp.Day, exp.Hour, exp.Minute),
    *(exp.DateTrunc, exp.TimestampTrunc),
)
"""Whatever their arguments, once dialect.py has been over them."""
_TIMES = ("issue_time", "valid_time", "date")
_TERMS = {
    *("forecast", "observed", "error", "persistence", "reference_error", "forecast_anomaly", "observed_anomaly"),
    *("seeps_penalty", "forecast_rank", "observed_rank", "reference_rank"),
}
"""The terms of sql/statistics/moments.sql that Spark has."""
_TABLES = (Family.BINARY, Family.CATEGORY, Family.PROBABILITY)


def check(request: Request, selected: Sequence[tuple[Cases, Sequence[Score]]]) -> None:
    refused = [name for cases, scores in selected for name in _uncovered(request, cases, scores)]
    if refused := refused + ["--upscale"] * bool(request.upscale):
        raise WarehouseError(
            f"--engine spark does not run {', '.join(dict.fromkeys(refused))}. It covers the continuous, yes/no, "
            "category and Brier scores of forecasts that are kept as rows. Choose among those with --scores and "
            "--model, or leave out --engine."
        )
    if refused := list(dict.fromkeys(part for cases, _ in selected for part in _doubtful(request, cases))):
        raise WarehouseError(
            f"--engine spark does not run {listing(refused)}, for which Spark could give other values than DuckDB. "
            "Write it another way, or leave out --engine."
        )


def _uncovered(request: Request, cases: Cases, scores: Sequence[Score]) -> Iterator[str]:
    if cases.model.side == "observation":
        yield f"--{'baseline' if cases.model.name == request.baseline else 'model'} {cases.model.name}"
    if cases.storage is not Storage.ROWS:
        yield f"{cases.model}, which was loaded {cases.storage.in_words}"
        return
    is_sample = request.reference in (None, "sample") and not references.is_forecast(cases, "sample")
    for score in scores:
        if not (score.family in _TABLES or (score.family == Family.MOMENTS and _terms(score) <= _TERMS)):
            yield score.name
        elif is_sample and _reads_reference_value(score, request):
            # Its mean may lie on a threshold or equal every case, and Spark's sums differ in their last digits.
            yield f"{score.name} against the sample"


def _terms(score: Score) -> set[str]:
    return set(moments.terms_of(moments.with_centres(catalogue.statistics([score]))))


def _reads_reference_value(score: Score, request: Request) -> bool:
    """Skill of probabilities is against the base rate, and LEPS without a reference against the median."""
    exempt = score.family == Family.PROBABILITY or (score.name == "leps_ss" and not request.reference)
    return catalogue.uses_reference(score) and not exempt


def _doubtful(request: Request, cases: Cases) -> Iterator[str]:
    """The parts of the user's expressions, and of the strata and domains that they name, not known to agree."""
    inventory, columns = cases.inventory, cases.columns()
    named = (inventory.domains.get(part) for parts in cases.domains.values() for part in parts)
    written = [*selection.strata_of(request), *(expressions.parse_one(text, "--where") for text in request.where)]
    written += [expressions.parse_one(one.body, "--domain") for one in named if one and one.shape is Shape.EXPRESSION]
    for expression in (each for one in written for each in one.with_its_strata(inventory.strata)):
        for node in expression.tree.walk(prune=lambda node: not _agrees(node, columns)):
            if not _agrees(node, columns):
                yield node.sql("duckdb", normalize_functions="lower")


def _agrees(node: exp.Expr, columns: Mapping[str, Column]) -> bool:
    operands = [operand.unnest() for operand in node.iter_expressions()]
    if isinstance(node, (exp.Add, exp.Sub)):
        return any(isinstance(operand, exp.Interval) for operand in operands) or not any(map(_is_time, operands))
    if isinstance(node, (exp.Mod, exp.Left, exp.Right, exp.Substring)):
        return all(
            isinstance(count, exp.Literal) and count.is_number and float(count.name) > 0 for count in operands[1:]
        )
    if isinstance(node, (exp.Like, exp.ILike)):
        return operands[1].is_string and "\\" not in operands[1].name
    if isinstance(node, exp.DPipe):  # The two write numbers differently.
        return all(
            o.is_string or isinstance(o, exp.DPipe) or columns.get(o.name.lower(), Column("")).is_text for o in operands
        )
    if isinstance(node, exp.Cast):
        return node.to.is_type(*exp.DataType.INTEGER_TYPES, "double", "date", "timestampntz", "boolean")
    return isinstance(node, _SAME_IN_BOTH)


def _is_time(node: exp.Expr) -> bool:
    if isinstance(node, exp.Cast):
        return node.to.is_type(*exp.DataType.TEMPORAL_TYPES)
    if isinstance(node, (exp.Add, exp.Sub, exp.Coalesce, exp.Greatest, exp.Least)):
        return any(_is_time(operand.unnest()) for operand in node.iter_expressions())
    return isinstance(node, (exp.DateTrunc, exp.TimestampTrunc)) or (
        isinstance(node, exp.Column) and node.name.lower() in _TIMES
    )
