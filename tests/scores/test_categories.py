import polars as pl
import pytest

from tests.oracles import single_values as oracle
from warehouse import WarehouseError

WEIGHTED = ["weighted_pc", "weighted_hss", "weighted_kss"]


def wetness_table(forecast, observed):
    return oracle.table(oracle.wetness(forecast), oracle.wetness(observed), 3)


@pytest.mark.parametrize("scan", [False, True])
@pytest.mark.parametrize("frequencies", [None, "archive", "sample"])
def test_weights_come_from_the_archive_or_the_group(archive, archive_pairs, frequencies, scan):
    rain = archive_pairs.query("variable == 'rain'")
    climate = wetness_table(rain.observed, rain.observed).sum(axis=1)

    def expected(forecast, observed):
        counts = wetness_table(forecast, observed)
        shares = counts.sum(axis=1) if frequencies == "sample" else climate
        return {"n": len(forecast)} | oracle.weighted(counts, 100 * shares / shares.sum())

    options = {"frequencies": frequencies} if frequencies else {}
    scored = archive.score(
        variable="rain", categories="wetness", group_by=["season"], scores=WEIGHTED, scan=scan, **options
    )
    oracle.assert_groups(scored, rain, ["model", "season"], expected, WEIGHTED)


def test_archive_frequencies_count_observations_that_have_no_forecast(w, write):
    days = "2024-01-01,0\n2024-01-02,2\n2024-01-03,0\n2024-01-04,0\n"
    w.load("observations", write("o.csv", "valid_time,value\n" + days))
    w.load("forecasts", write("f.csv", "valid_time,value\n2024-01-01,0\n2024-01-02,0\n"))
    # One right at weight 100/75, one wrong at weight 100/25.
    assert w.score(categories=">=1", scores=["weighted_pc"])["weighted_pc"].item() == pytest.approx(0.25)


def test_a_zero_frequency_matters_only_for_an_observed_category(w, caplog):
    w.load("pairs", pl.DataFrame({"forecast": [0.0, 0.0, 2.0], "observed": [0.0, 2.0, 2.0]}))

    def weighted_pc(frequencies):
        return w.score(categories=">=1,>5", scores=["weighted_pc"], frequencies=frequencies)["weighted_pc"][0]

    assert weighted_pc("50,50,0") == pytest.approx(2 / 3)
    caplog.clear()
    with caplog.at_level("INFO", logger="warehouse"):
        assert weighted_pc("50,0,50") is None
    assert caplog.records
    with pytest.raises(WarehouseError, match="3"):
        weighted_pc("50,50")


@pytest.mark.parametrize(
    ("scheme", "values"),
    [
        ("imd-qpf", {
            "0": [0, 0.09], "0.1-10": [0.1, 10], "11-25": [10.5, 25], "26-37": [26, 37], "38-50": [38, 50],
            "51-75": [51, 75], "76-100": [76, 100], ">100": [100.1],
        }),
        ("imd-intensity", {
            "Dry": [0], "Very Light": [0.01, 2.4], "Light": [2.5, 15.5], "Moderate": [15.6, 64.4],
            "Heavy": [64.5, 115.5], "Very Heavy": [115.6, 204.4], "Extremely Heavy": [204.5],
        }),
        ("imd-distribution", {"DRY": [0], "ISOL": [1, 25], "SCT": [26, 50], "FWS": [51, 75], "WS": [76]}),
        ("cloud-okta", {"0-2": [0, 2], "3-5": [3, 5], "6-8": [6, 8]}),
    ],
)  # fmt: skip
def test_built_in_schemes_keep_each_printed_value_in_its_range(w, scheme, values):
    rows = [(label, float(value)) for label in values for value in values[label]]
    w.load("pairs", pl.DataFrame(rows, schema=["forecast", "observed"], orient="row"), categories=scheme)
    scored = w.score(categories=scheme, per_category=True, scores=["hits", "misses"])
    assert scored.select("category", "hits", "misses").rows() == [(k, len(v), 0) for k, v in values.items()]


def test_labels_with_no_order(w, write):
    w.define_categories("phase", labels=["rain", "snow"])
    text = "forecast,observed\nrain,rain\nrain,snow\nsnow,snow\nsnow,snow\n"
    w.load("pairs", write("phase.csv", text), categories="phase")
    (row,) = w.score(categories="phase", scores=["pc", "hss", "kss"]).to_dicts()
    oracle.assert_scores(row, {"n": 4, "pc": 0.75, "hss": 0.5, "kss": 2 / 3})


def test_a_label_outside_the_scheme_is_refused(w, write):
    with pytest.raises(WarehouseError, match="11-26"):
        w.load("pairs", write("p.csv", "forecast,observed\n11-25,12\n11-26,12\n"), categories="imd-qpf")
