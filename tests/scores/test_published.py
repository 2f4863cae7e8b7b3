"""The tables of Nurmi and Biswas, from their fixtures through the command line."""

import numpy as np
import pytest

from tests.oracles import single_values as oracle

CLIMATE = [20, 35, 25, 10, 5, 3, 1.5, 0.5]
FREQUENCIES = ",".join(map(str, CLIMATE))
QPF = ["0", "0.1-10", "11-25", "26-37", "38-50", "51-75", "76-100", ">100"]
FORECAST_1 = np.array(
    [
        [3, 2, 0, 0, 0, 0, 0, 0],
        [1, 24, 4, 1, 0, 0, 0, 0],
        [0, 5, 32, 3, 0, 0, 0, 0],
        [0, 0, 4, 4, 1, 0, 0, 0],
        [0, 0, 1, 2, 2, 1, 0, 0],
        [0, 0, 0, 1, 2, 1, 0, 0],
        [0, 0, 0, 1, 1, 1, 1, 0],
        [0, 0, 0, 0, 1, 1, 0, 0],
    ]
)
WEIGHTED_1 = FORECAST_1 * 100 / np.array(CLIMATE)[:, None]


@pytest.fixture
def biswas(cli, fixtures):
    def run(number, *command):
        cli.ok("load", "pairs", fixtures / f"biswas_forecast_{number}.csv", "--categories", "imd-qpf")
        return cli.json(*command, "--categories", "imd-qpf")

    return run


def test_nurmi_example_5(cli, fixtures):
    expected = {
        "hits": 52, "false_alarms": 45, "misses": 22, "correct_negatives": 227, "base_rate": 0.2139,
        "fbi": 1.3108, "pc": 0.8064, "pod": 0.7027, "miss_rate": 0.2973, "far": 0.4639, "pag": 0.5361,
        "pofd": 0.1654, "csi": 0.4370, "ets": 0.3181, "kss": 0.5373, "hss": 0.4827, "odds_ratio": 11.9232,
        "orss": 0.8452, "sedi": 0.6990,
    }  # fmt: skip
    cli.ok("load", "pairs", fixtures / "nurmi_example_5.csv")
    (row,) = cli.json("score", "--threshold", ">=1", "--scores", ",".join(expected))
    oracle.assert_scores(row, expected | {"n": 346}, tolerance=5e-5)

    rows = cli.json("table", "contingency", "--threshold", ">=1")
    assert [(r["observed"], r["yes"], r["no"], r["total"]) for r in rows] == [
        ("yes", 52, 22, 74),
        ("no", 45, 227, 272),
        ("total", 97, 249, 346),
    ]


def test_nurmi_example_6(cli, fixtures):
    cli.ok("load", "pairs", fixtures / "nurmi_example_6.csv")
    (row,) = cli.json("score", "--categories", "cloud-okta", "--scores", "pc,hss,kss,gerrity")
    expected = {"n": 346, "pc": 0.6069, "hss": 0.3705, "kss": 0.4134, "gerrity": 0.4549}
    oracle.assert_scores(row, expected, tolerance=5e-5)

    names = ["fbi", "pod", "far", "pofd", "csi"]
    rows = cli.json("score", "--categories", "cloud-okta", "--per-category", "--scores", ",".join(names))
    assert [(r["category"], [round(r[name], 2) for name in names]) for r in rows] == [
        ("0-2", [0.86, 0.58, 0.32, 0.13, 0.45]),
        ("3-5", [2.54, 0.46, 0.82, 0.25, 0.15]),
        ("6-8", [0.79, 0.65, 0.18, 0.19, 0.57]),
    ]


@pytest.mark.parametrize(
    ("number", "plain", "by_sample", "by_climate"),
    [
        (1, [0.67, 0.5442, 0.5381, 0.4782], [0.4347, 0.3540], [0.3057, 0.2282, 0.2522]),
        (2, [0.67, 0.5620, 0.5783, 0.7288], [0.6792, 0.6333], [0.6429, 0.5818, 0.6102]),
    ],
)
def test_biswas(biswas, number, plain, by_sample, by_climate):
    def scores(names, *options):
        (row,) = biswas(number, "score", "--scores", names, *options)
        return pytest.approx([row[name] for name in names.split(",")], abs=5e-5)

    assert plain == scores("pc,hss,kss,gerrity")
    assert by_sample == scores("weighted_pc,weighted_hss", "--frequencies", "sample")
    assert by_climate == scores("weighted_pc,weighted_hss,weighted_kss", "--frequencies", FREQUENCIES)


def test_weighted_csi_per_category(biswas):
    rows = biswas(1, "score", "--per-category", "--scores", "weighted_csi", "--frequencies", FREQUENCIES)
    hits = np.diag(WEIGHTED_1)
    assert [row["category"] for row in rows] == QPF
    assert [row["weighted_csi"] for row in rows] == pytest.approx(
        hits / (WEIGHTED_1.sum(axis=0) + WEIGHTED_1.sum(axis=1) - hits)
    )


@pytest.mark.parametrize(
    ("options", "cells"), [([], FORECAST_1), (["--weighted", "--frequencies", FREQUENCIES], WEIGHTED_1)]
)
def test_contingency_table_with_margins(biswas, options, cells):
    rows = biswas(1, "table", "contingency", *options)
    cells = np.column_stack([cells, cells.sum(axis=1)])
    assert [row["observed"] for row in rows] == [*QPF, "total"]
    np.testing.assert_allclose(
        [[row[label] for label in [*QPF, "total"]] for row in rows], np.vstack([cells, cells.sum(axis=0)])
    )
