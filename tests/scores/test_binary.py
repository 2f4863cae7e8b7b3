from itertools import product

import polars as pl

from tests.oracles import single_values as oracle
from warehouse.scores import binary_scores


def counts(*rows):
    return pl.DataFrame(rows, schema=oracle.CELLS, orient="row")


def test_every_pattern_of_empty_cells_matches_the_definitions():
    tables = list(product((0, 7), (0, 3), (0, 2), (0, 11)))
    scored = binary_scores(counts(*tables), scores=oracle.BINARY)
    for cells, row in zip(tables, scored.to_dicts(), strict=True):
        oracle.assert_scores(row, oracle.from_counts(*cells), oracle.BINARY)


def test_huge_counts_do_not_overflow():
    cells = (3 * 10**9, 10**9, 10**9, 3 * 10**9)
    (row,) = binary_scores(counts(cells), scores=oracle.BINARY).to_dicts()
    oracle.assert_scores(row, {"ets": 1 / 3, "odds_ratio": 9})
    oracle.assert_scores(row, oracle.from_counts(*cells), oracle.BINARY)


def test_narrow_integer_counts_do_not_overflow():
    frame = counts((300_000, 100_000, 100_000, 300_000)).cast(pl.Int32)
    oracle.assert_scores(binary_scores(frame, scores=["orss"]).row(0, named=True), {"orss": 0.8})


def test_default_scores_are_added_to_the_callers_columns():
    frame = counts((52, 45, 22, 227)).with_columns(site=pl.lit("a"))
    (row,) = binary_scores(frame).to_dicts()
    assert (row["site"], row["hits"]) == ("a", 52)
    oracle.assert_scores(row, {"pod": 52 / 74})
