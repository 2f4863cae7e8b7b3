"""What Spark runs with DuckDB's results. Everything else is refused by name, before Spark is started."""

from collections.abc import Iterator, Mapping, Sequence

from sqlglot import exp

from warehouse.errors import WarehouseError, listing
from warehouse.query import expressions, selection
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


def check(request: Request, selected: Sequence[Cases], scores: Sequence[Score]) -> None:
    refused = [score.name for score in scores if not _is_covered(score)]
    refused += ["--reference"] * (request.reference not in (None, "sample")) + ["--common"] * request.common
    refused += [str(threshold) for threshold in request.threshold if threshold.is_percentile]
    refused += [f"--model {cases.model.name}" for cases in selected if cases.model.side == "observation"]
    refused += ["--domain"] * any(cases.domains for cases in selected)
    if refused:
        raise WarehouseError(
            f"--engine spark does not run {', '.join(dict.fromkeys(refused))}. It covers the continuous, yes/no, "
            "category and Brier scores, with --ci. Choose among those with --scores, or leave out --engine."
        )
    if refused := list(dict.fromkeys(_doubtful(request, selected[0]))):
        raise WarehouseError(
            f"--engine spark does not run {listing(refused)}, for which Spark could give other values than DuckDB. "
            "Write it another way, or leave out --engine."
        )


def _is_covered(score: Score) -> bool:
    if score.family == Family.MOMENTS:
        needed = moments.terms_of(moments.with_centres(catalogue.statistics([score])))
        return set(needed) <= {"forecast", "observed", "error"}
    return score.family in (Family.BINARY, Family.CATEGORY, Family.PROBABILITY) and score.name not in (
        "pc_ss",
        "value_ss",
    )


def _doubtful(request: Request, cases: Cases) -> Iterator[str]:
    """The parts of the user's expressions, and of the strata that they name, that are not known to agree."""
    written, columns = (
        [*selection.strata_of(request), *(expressions.parse_one(t, "--where") for t in request.where)],
        cases.columns(),
    )
    for expression in (each for one in written for each in one.with_its_strata(cases.inventory.strata)):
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
