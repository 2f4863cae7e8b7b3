"""Real forecasts through the command line, against the figures that others computed from them."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from pytest import approx

from tests.oracles.single_values import assert_scores
from tests.readers.test_other_tools import stat_lines

# At 24 h for >0.2 and >4.4, then at 48 h. From the WWRP verification site, except roc_area, which is recomputed.
TAMPERE = {
    "brier": [0.144, 0.037, 0.178, 0.044],
    "reliability": [0.025, 0.003, 0.027, 0.003],
    "resolution": [0.060, 0.020, 0.036, 0.011],
    "uncertainty": [0.179, 0.054, 0.187, 0.052],
    "bss": [0.194, 0.312, 0.047, 0.146],
    "roc_area": [0.856720, 0.848773, 0.767106, 0.763399],
}


def test_tampere(cli, real_data):
    path, scheme = real_data / "tampere/POP_3cat_2003.txt", ["--categories", ">0.2,>4.4"]
    assert "--map probability=A,B and --categories" in cli.error("load", "pairs", path)
    for lead in (24, 48):
        columns = ",".join(f"p{lead}_cat{category}" for category in range(3))
        options = ["--map", f"probability={columns}", "--lead", lead, "--model", "fmi", "--missing", "999"]
        cli.ok("load", "pairs", path, *options, *scheme)

    rows = cli.json("score", "--group-by", "lead", "--scores", ",".join(TAMPERE))
    assert [(row["lead"], row["threshold"], row["n"]) for row in rows] == [
        (lead, threshold, 346) for lead in (24, 48) for threshold in (">0.2", ">4.4")
    ]
    for name, expected in TAMPERE.items():
        assert [row[name] for row in rows] == approx(expected, abs=1e-6 if name == "roc_area" else 5e-4), name

    ranked = {"rps": 0.090968, "rpss": 0.221701}
    (row,) = cli.json("score", "--where", "lead = 24", "--scores", "rps,rpss")
    assert_scores(row, ranked)
    defaults = cli.json("score", "--where", "lead = 24")[0]
    assert_scores(defaults, ranked | {"roc_area": TAMPERE["roc_area"][0]})


def test_hefs_gives_the_results_of_wres(cli, real_data):
    cli.ok("load", "pairs", real_data / "hefs/sorted_pairs.csv")
    wres = pd.read_csv(real_data / "hefs/evaluation.csv")
    wres["lead"] = wres["LATEST LEAD DURATION INCLUSIVE"].str.strip("PTH").astype(int)

    def published(metric):
        rows = wres[wres["METRIC NAME"] == metric]
        return rows.set_index(["lead", "EVENT THRESHOLD LOWER VALUE"]).STATISTIC.to_dict()

    rows = cli.json("score", "--group-by", "lead", "--threshold", ">0,>0.23,>1.24", "--scores", "brier")
    assert len(rows) == 24
    brier = {(row["lead"], float(row["threshold"][1:])): row["brier"] for row in rows}
    assert brier == approx(published("BRIER SCORE"), abs=1e-6)

    # Under a threshold, WRES's mean error and sample size are conditional on the observation.
    conditional = {}
    for threshold in (float("-inf"), 0, 0.23, 1.24):
        where = ["--where", f"observed > {threshold}"] if threshold >= 0 else []
        conditional |= {(row["lead"], threshold): row for row in cli.json("score", "--group-by", "lead", *where)}
    for name, metric in {"me": "MEAN ERROR", "n": "SAMPLE SIZE"}.items():
        assert {key: row[name] for key, row in conditional.items()} == approx(published(metric), abs=1e-6)


@pytest.mark.parametrize("options", [[], ["--all-reports"]])
def test_met_crps_emp(cli, real_data, options):
    path = next(real_data.glob("met/ensemble_stat_*"))
    cli.ok("load", "pairs", path, *options)
    # In an ECNT line of MET 10.1, TOTAL comes first and CRPS_EMP fourteenth.
    expected = {
        f"{line['FCST_VAR']}_{line['FCST_LEV']}": approx((int(cells[0]), float(cells[13])), abs=2e-5)
        for line, cells in stat_lines(path, "ECNT")
    }
    assert len(expected) == 8
    assert {row["variable"]: (row["n"], row["crps"]) for row in cli.json("score", "--scores", "crps")} == expected


def test_harp(cli, real_data, tmp_path):
    folder = real_data / "harp"
    tables = []
    for path in sorted(folder.glob("FCTABLE/ensemble/**/*.sqlite")):
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as connection:
            tables.append(pd.read_sql("SELECT * FROM FC", connection))
    runs = pd.concat(tables).query("leadtime >= 6")
    shifted = runs.filter(regex="SID|parameter|validdate|mbr").assign(lead=runs.leadtime - 6)
    shifted.to_csv(tmp_path / "shifted.csv", index=False)
    cli.ok("load", "forecasts", folder / "FCTABLE/ensemble")
    cli.ok("load", "forecasts", tmp_path / "shifted.csv", "--members", "*_mbr*", "--model", "MEPS_prod_shifted_6h")
    cli.ok("load", "observations", folder / "observations.csv")

    def beside(name, *command, on=()):
        """Our rows beside harp's, whose columns start with harp_: for each cycle, and for all together."""
        ours = pd.concat(
            pd.DataFrame(cli.json(*command, "--common", "--group-by", strata)) for strata in ("lead", "lead,issue_hour")
        ).fillna({"issue_hour": -1})
        if "threshold" in on:
            ours["threshold"] = ours.threshold.str.lstrip(">").astype(float)
        harp = pd.read_csv(folder / f"reference/S10m_{name}.csv")
        harp["fcst_cycle"] = pd.to_numeric(harp.fcst_cycle, errors="coerce").fillna(-1)
        theirs = [f"harp_{key}" for key in ("mname", "leadtime", "fcst_cycle", *on)]
        both = ours.merge(harp.add_prefix("harp_"), left_on=["model", "lead", "issue_hour", *on], right_on=theirs)
        assert len(both) == len(ours) == len(harp)
        return both

    def agree(both, ours, theirs, given_the_tie=1e-8):
        # One observation equals a member. harp's CRPS is low there, and it gives the case to one rank.
        tied = (both.model != "MEPS_prod") & (both.lead == 3) & both.issue_hour.isin([-1, 6])
        for rows, tolerance in ((both[~tied], 1e-8), (both[tied], given_the_tie)):
            assert rows[ours].to_list() == approx(rows[f"harp_{theirs}"].to_list(), abs=tolerance), ours

    summary = beside("ens_summary_scores", "score")
    names = {"n": "num_cases", "me": "mean_bias", "rmse": "rmse", "spread": "spread"}
    for ours, theirs in (names | {"spread_skill": "spread_skill_ratio"}).items():
        agree(summary, ours, theirs)
    agree(summary, "crps", "crps", given_the_tie=1.2e-4)

    parts = beside("ens_summary_scores", "score", "--scores", "crps_reliability,crps_potential")
    for name in ("crps_reliability", "crps_potential"):
        agree(parts, name, name, given_the_tie=2e-4)

    events = beside("ens_threshold_scores", "score", "--threshold", ">1,>2,>5,>8", on=["threshold"])
    agree(events, "brier", "fair_brier_score")  # harp's name for the plain score
    agree(events, "roc_area", "roc_area")

    histogram = beside("rank_histogram", "table", "rank-histogram", on=["rank"])
    agree(histogram, "count", "rank_count", given_the_tie=0.5 + 1e-8)
