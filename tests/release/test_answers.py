"""The comparison accepts additions and nothing else."""

import pytest

from tests.release.answers import assert_same, table

COLUMNS, TYPES = ["model", "n", "me"], ["String", "Int64", "Float64"]
ROWS = [["a", 2, 0.5], ["b", 3, None]]
RELEASED = {"score": table(COLUMNS, ROWS, TYPES), "flags": {"--db": "takes a value"}}


def test_additions_and_rounding_are_accepted():
    rows = [["a", "K", 2, 0.5 + 1e-12], ["b", "K", 3, None]]
    score = table(["model", "units", "n", "me"], rows, ["String", "String", "Int64", "Float64"])
    assert_same(RELEASED, {"score": score, "flags": {"--new": "switch", "--db": "takes a value"}})


def test_the_rows_of_a_view_may_come_in_any_order():
    assert_same({"view": table(COLUMNS, ROWS, ordered=False)}, {"view": table(COLUMNS, ROWS[::-1], ordered=False)})


@pytest.mark.parametrize(
    ("answer", "told"),
    [
        (table(COLUMNS, [["a", 2, 0.500001], ROWS[1]], TYPES), "me: was 0.5, is 0.500001"),
        (table(COLUMNS, [["a", 2.0, 0.5], ROWS[1]], TYPES), "n: was 2, is 2.0"),
        (table(COLUMNS, [ROWS[0], ["b", 3, 0.0]], TYPES), "was None, is 0.0"),
        (table(COLUMNS, ROWS[::-1], TYPES), "was 'a', is 'b'"),
        (table(COLUMNS, ROWS[:1], TYPES), "had 2 rows, has 1"),
        (table(COLUMNS, ROWS, ["String", "Int32", "Float64"]), "type of n"),
        (table(["model", "n", "bias"], ROWS, TYPES), "columns are gone: me"),
        (table(COLUMNS[::-1], [row[::-1] for row in ROWS], TYPES[::-1]), "in the order"),
        ("WarehouseError: no such score", "no such score"),
    ],
)
def test_a_changed_table_is_told(answer, told):
    with pytest.raises(AssertionError, match=f"(?s)1 of 2 answers.*score.*{told}"):
        assert_same(RELEASED, RELEASED | {"score": answer})


def test_every_question_that_differs_is_listed():
    with pytest.raises(AssertionError, match=r"(?s)2 of 2 answers.*not asked.*--db is gone"):
        assert_same(RELEASED, {"flags": {}})
