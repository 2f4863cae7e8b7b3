"""CSV and JSON hold what Python's own writers make of the same values."""

import csv
import io
import json

import numpy as np
import polars as pl
import pytest

from warehouse import output

EDGES = [0.0, -0.0, 1e-4, 9.999e-5, 1e15, 1e16, 1e22, 5e-324, 100.0, 0.1 + 0.2, None]


@pytest.fixture(params=range(3))
def frame(request):
    rng = np.random.default_rng(request.param)
    numbers = [*EDGES, *(rng.normal(size=3000) * 10.0 ** rng.integers(-8, 20, 3000)).tolist()]
    names = ["a", 'say "b"', "c,d", "Tromsø", "line\nbreak", "100%s", None]
    columns = {
        "% of %s": numbers,
        "single": pl.Series(numbers, dtype=pl.Float32),
        "n": [0, None, -(2**63), *rng.integers(-(10**18), 10**18, len(numbers) - 3).tolist()],
        "station": [names[index] for index in rng.integers(len(names), size=len(numbers))],
        "nothing": pl.Series([None] * len(numbers), dtype=pl.Float64),
    }
    return pl.DataFrame(columns)


def test_json_has_every_digit(frame):
    lines = [json.dumps(row, ensure_ascii=False) for row in frame.to_dicts()]
    assert output.as_json(frame) == "[\n" + ",\n".join(lines) + "\n]\n"


def test_csv_has_every_digit(frame):
    expected = io.StringIO()
    csv.writer(expected, lineterminator="\n").writerows([frame.columns, *frame.rows()])
    assert output.as_csv(frame) == expected.getvalue()


def test_numbers_that_json_lacks():
    frame = pl.DataFrame({"x": [float("nan"), float("inf"), -1.5], "name": ["=1+1", "", None]})
    assert [row["x"] for row in json.loads(output.as_json(frame))] == [None, "inf", -1.5]
    assert output.as_csv(frame) == "x,name\n,'=1+1\ninf,\n-1.5,\n"
    assert (output.as_json(frame.clear()), output.as_csv(frame.clear())) == ("[]\n", "x,name\n")
