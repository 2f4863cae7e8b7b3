"""Macros for the scores whose statistics are by bin or by run.

An aggregate cannot group again, and a subquery over its rows takes memory in the square of their number. So these
collect a group's rows in a list, and turn each sum of the family's statement into a sum over that list.
"""

from collections.abc import Mapping

from warehouse import sql
from warehouse.scores import catalogue
from warehouse.scores.score import Family, Score

PARAMETERS = {
    Family.BINS: ("forecast", "observed", "bin"),
    Family.GAPS: ("members", "observed"),
    Family.PEAK: ("forecast", "observed", "run", "valid_time"),
}
# The terms of a case `c` for a bin `k`. It has no weight in any other.
_IN_BIN = {"weight": "CAST(c.b = k AS INTEGER)", "forecast": "c.f", "observed": "c.o", "origin": "g.cases[1].o"}
_IN_GAP = {
    "weight": "CAST(len(c.x) = k[1] AS INTEGER)",
    "observed": "c.o",
    "low": "CASE WHEN k[2] = 0 THEN least(c.o, c.x[1]) ELSE c.x[k[2]] END",
    "high": "CASE WHEN k[2] = k[1] THEN greatest(c.o, c.x[k[2]]) ELSE c.x[k[2] + 1] END",
}
_PEAK_FIRST = " ORDER BY run ASC, {} DESC, valid_time ASC"


def body(score: Score, arguments: Mapping[str, str], whole: str) -> str:
    """`arguments` has SQL for each parameter, and `whole` for whether a row has them all."""

    def listed(value: str, order: str = "") -> str:
        return f"list({sql.substitute(value, arguments)}{order}) FILTER ({whole})"

    if score.family == Family.PEAK:
        lists = {
            name: listed(f"struct_pack(r := run, v := {side}, t := epoch(valid_time))", _PEAK_FIRST.format(side))
            for name, side in (("ours", "forecast"), ("theirs", "observed"))
        }
        formula = _of_peaks(score)
    elif score.family == Family.BINS:
        lists = {"cases": listed("struct_pack(f := forecast, o := observed, b := bin)"), "keys": listed("bin")}
        formula = _of_bins(score, "bins", "list_distinct(g.keys)", {}, _IN_BIN)
    else:
        ranked = "struct_pack(x := main.list_sort(members, 'ASC', 'NULLS LAST'), o := observed)"
        lists = {"cases": listed(ranked), "keys": listed("len(members)")}
        formula = _of_bins(score, "gaps", sql.formula("gaps", "g.keys"), {"size": "k[1]", "gap": "k[2]"}, _IN_GAP)
    # DuckDB cannot bind every aggregate inside a lambda, so the lists are handed in from outside, as `g`.
    packed = ", ".join(f"{name} := {text}" for name, text in lists.items())
    return f"list_transform([struct_pack({packed})], lambda g: {formula})[1]"


def _of_peaks(score: Score) -> str:
    ours, theirs = (sql.formula("peaks", side) for side in ("g.ours", "g.theirs"))
    height, time = (f"list_sum(list_transform({{}}, lambda peak: peak.{own}))".format for own in "vt")
    sums = {"peak_errors": f"{height(ours)} - {height(theirs)}", "runs": f"len({ours})"}
    return sql.substitute(score.formula, sums | {"peak_delays": f"({time(ours)} - {time(theirs)}) / 3600"})


def _of_bins(score: Score, file: str, bins: str, keys: dict[str, str], terms: dict[str, str]) -> str:
    defined, names = sql.definitions(f"statistics/{file}"), catalogue.statistics([score])
    sums = keys | {n: sql.over_list(defined[n].sql, "g.cases", "c", terms | keys) for n in names if n not in keys}
    packed = ", ".join(f"{name}_ := {text}" for name, text in sums.items())
    each = f"list_transform({bins}, lambda k: struct_pack({packed}))"
    return sql.over_list(catalogue.expand(score), each, "b", {name: f"b.{name}_" for name in sums})
