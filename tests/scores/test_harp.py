"""10 m wind from MET Norway, against the figures that harp printed."""

import csv

import pytest

from tests.oracles import single_values as oracle

TOTALS = {
    "AROME_Arctic_prod": {"n": 11093, "me": 0.304937, "mae": 1.641603, "rmse": 2.367717},
    "MEPS_prod": {"n": 50800, "me": 0.220343, "mae": 1.359291, "rmse": 1.948648},
}


def test_harps_published_figures(cli, real_data):
    folder = real_data / "harp"
    cli.ok("load", "forecasts", folder / "forecasts.csv.gz")
    cli.ok("load", "observations", folder / "observations.csv")
    cli.ok("load", "stations", folder / "stations.csv")

    totals = cli.json("score")
    assert [row["model"] for row in totals] == list(TOTALS)
    for row in totals:
        oracle.assert_scores(row, TOTALS[row["model"]])

    options = ["--model", "AROME_Arctic_prod", "--group-by", "season,lead"]
    rows = cli.json("score", *options, "--scores", "me,rmse,mae,error_sd")
    by_lead = {row["lead"]: row for row in rows}
    text = (folder / "reference" / "S10m_AROME_Arctic_det_printed.csv").read_text()
    for printed in csv.DictReader(text.splitlines()):
        row = by_lead[int(printed["leadtime"])]
        assert (row["season"], row["n"]) == ("DJF", int(printed["num_cases"]))
        # harp divides the variance by n - 1.
        stde = row["error_sd"] * (row["n"] / (row["n"] - 1)) ** 0.5
        for name, value in {"bias": row["me"], "rmse": row["rmse"], "mae": row["mae"], "stde": stde}.items():
            decimals = len(printed[name].split(".")[1])
            assert value == pytest.approx(float(printed[name]), abs=0.51 * 10**-decimals), (name, row)
