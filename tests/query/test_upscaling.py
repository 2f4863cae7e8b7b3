import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data.grids import day, grid, issued, load_both, rain
from warehouse import Warehouse, WarehouseError

SHAPE = (3, 7, 8)
FORECAST, OBSERVED, OTHER = rain(1, SHAPE, missing=0.1), rain(2, SHAPE, missing=0.1), rain(3, SHAPE)
LAT = np.arange(10.0, 80, 10)
PAIRED = ~np.isnan(FORECAST + OBSERVED)
WEIGHTS = np.cos(np.radians(LAT))[:, None] * PAIRED


@pytest.fixture(scope="module")
def fields(tmp_path_factory):
    return load_both(Warehouse(tmp_path_factory.mktemp("grid") / "w.duckdb"), FORECAST, OBSERVED, lat=LAT)


def boxes(values, size, paired=PAIRED):
    """The means of the paired cells in the whole boxes that have any."""
    rows, columns = SHAPE[1] // size, SHAPE[2] // size

    def sums(x):
        x = x[..., : rows * size, : columns * size]
        return x.reshape(*x.shape[:-2], rows, size, columns, size).sum((-1, -3))

    count = sums(paired)
    return sums(np.where(paired, values, 0))[..., count > 0] / count[count > 0]


def test_cells_get_the_usual_scores_and_strata(fields):
    error = (FORECAST - OBSERVED)[:, LAT > 45]
    expected = [approx((24 * n, np.isfinite(e).sum(), np.nanmean(e**2) ** 0.5)) for n, e in enumerate(error, 1)]
    assert fields.score(group_by="lead", where="lat > 45").select("lead", "n", "rmse").rows() == expected


def test_area_weights_are_the_cosine_of_latitude(fields):
    f, o, weights = FORECAST[PAIRED], OBSERVED[PAIRED], WEIGHTS[PAIRED]
    covariance = np.cov(f, o, aweights=weights)
    assert fields.score(area_weights=True, scores="me,mae,mse,corr").select("n", "me", "mae", "mse", "corr").row(
        0
    ) == approx(
        (
            PAIRED.sum(),
            *(np.average(x, weights=weights) for x in (f - o, abs(f - o), (f - o) ** 2)),
            covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]),
        )
    )


def test_area_weights_apply_to_events(fields):
    f, o = FORECAST >= 1, OBSERVED >= 1
    expected = WEIGHTS[f & o].sum() / WEIGHTS[f | o].sum(), WEIGHTS[f == o].sum() / WEIGHTS.sum()
    assert fields.score(area_weights=True, threshold=">=1", scores="csi,pc").select("csi", "pc").row(0) == approx(
        expected
    )


def test_area_weights_are_refused_at_gauges(archive, cli):
    assert "grid" in cli.error("score", "--area-weights")


@pytest.mark.parametrize("size", [1, 2, 3])
def test_upscaling_averages_both_sides_first(fields, size):
    f, o = boxes(FORECAST, size), boxes(OBSERVED, size)
    assert fields.score(upscale=size).select("n", "me", "mae").row(0) == approx(
        (f.size, (f - o).mean(), abs(f - o).mean())
    )
    hits = fields.score(upscale=size, threshold=">=1.234", scores="hits")["hits"].item()
    assert hits == ((f >= 1.234) & (o >= 1.234)).sum()


def test_boxes_start_in_the_south_west_however_the_file_is_ordered(w, cli):
    w.load("forecasts", issued(grid(FORECAST).sortby("lat", ascending=False)), model="m")
    w.load("observations", grid(OBSERVED).sortby("lat", ascending=False))
    assert cli.json("score", "--upscale", 3)[0]["mae"] == approx(abs(boxes(FORECAST - OBSERVED, 3)).mean())


def test_upscaling_averages_each_member(w):
    members = rain(4, (4, *SHAPE))
    load_both(w, members, OBSERVED)
    x, o = (boxes(values, 2, ~np.isnan(OBSERVED)) for values in (members, OBSERVED))
    crps = abs(x - o).mean() - abs(x - x[:, None]).mean() / 2
    assert w.score(upscale=2, scores="crps")["crps"].item() == approx(crps)


def test_references_are_upscaled_too(w):
    forecast, observed, start = rain(5, SHAPE), rain(6, SHAPE), rain(7, SHAPE[1:])
    load_both(w, forecast, observed)
    w.load("forecasts", issued(grid(OTHER)), model="other")
    w.load("observations", grid(start, first=0))
    for reference, values in {"other": OTHER, "persistence": start}.items():
        ours, theirs = ((boxes(x - observed, 2, np.ones(SHAPE, bool)) ** 2).mean() for x in (forecast, values))
        result = w.score(model="m", upscale=2, reference=reference, scores="mse_ss")
        assert result["mse_ss"].item() == approx(1 - ours / theirs), reference
    w.derive("climatology", "rain", by="station")
    with pytest.raises(WarehouseError, match="climatology"):
        w.score(upscale=2, reference="climatology")


@pytest.mark.parametrize("size", [0, -2])
def test_a_box_has_at_least_one_cell(fields, size):
    with pytest.raises(WarehouseError, match="upscale"):
        fields.score(upscale=size)


def test_gauges_are_not_upscaled(archive, cli):
    assert "grid" in cli.error("score", "--upscale", 2)


@pytest.mark.parametrize(("least", "pairs"), [(1, [(1, 15), (6, 7)]), (2, [(1, 15)])])
def test_gauges_are_averaged_into_the_cells_of_a_model(w, cli, least, pairs):
    rows = [("a", 40.2, 10.3, 10), ("b", 39.8, 9.9, 20), ("c", 40.9, 11.6, 7), ("far", 50, 11, 99)]
    gauges = pd.DataFrame(rows, columns=["station", "lat", "lon", "value"])
    w.load("stations", gauges.drop(columns="value"))
    w.load("observations", gauges[["station", "value"]].assign(valid_time=day(1)), variable="rain", source="gauge")
    w.load("forecasts", issued(grid([[1, 2, 3], [4, 5, 6]])), model="m")
    cli.ok("derive", "grid-mean", "rain", "--grid", "m", "--min-stations", least)
    assert w.sql("SELECT forecast, observed FROM pairs WHERE source = 'gauge/boxes' ORDER BY ALL").rows() == pairs
    assert w.score()["n"].to_list() == [len(pairs)]
