"""--average, s1 and rms anomalies, against NumPy."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from tests.data.fields import LAT, LON, SHAPE, Twins, dataset, values
from tests.data.grids import EAST, NORTH
from warehouse import WarehouseError

pytestmark = pytest.mark.xdist_group("global conventions")

DAYS = 12
OBSERVED = np.concatenate([values(day, 1, missing=day / 30) for day in range(DAYS)])
GROWING = np.linspace(0.2, 2, DAYS)[:, None, None]
FORECASTS = {name: OBSERVED + GROWING * (values(seed, DAYS) - 1) for name, seed in (("a", 20), ("b", 21))}
FORECASTS = {name: np.nan_to_num(own.round(2)) for name, own in FORECASTS.items()}
NORMAL = values(30)
AREA = np.broadcast_to(np.cos(np.radians(LAT))[:, None], SHAPE)
TROPICS = np.broadcast_to(np.abs(LAT)[:, None] <= 20, SHAPE)
SQUARES = {"rmse", "rms_anomaly_forecast", "rms_anomaly_observed"}
CORRELATIONS = {"corr", "acc", "acc_uncentred"}


def scores_of(forecast, observed, weight=1, mask=True):
    used = np.isfinite(observed) & mask
    f, o, c, weights = (np.broadcast_to(own, used.shape)[used] for own in (forecast, observed, NORMAL, weight))

    def mean(x):
        return np.average(x, weights=weights)

    def cosine(x, y):
        return mean(x * y) / np.sqrt(mean(x * x) * mean(y * y))

    return {
        "n": used.sum(),
        "me": mean(f - o),
        "mae": mean(abs(f - o)),
        "rmse": np.sqrt(mean((f - o) ** 2)),
        "corr": cosine(f - mean(f), o - mean(o)),
        "acc": cosine(f - c - mean(f - c), o - c - mean(o - c)),
        "acc_uncentred": cosine(f - c, o - c),
        "rms_anomaly_forecast": np.sqrt(mean((f - c) ** 2)),
        "rms_anomaly_observed": np.sqrt(mean((o - c) ** 2)),
    }


def averaged(model, how, **options):
    if how == "pooled":
        return scores_of(FORECASTS[model], OBSERVED, **options)
    fields = [scores_of(*two, **options) for two in zip(FORECASTS[model], OBSERVED, strict=True)]
    each = {name: np.array([field[name] for field in fields]) for name in fields[0]}
    found = {"n": (n := each.pop("n")).sum()}
    for name, own in each.items():
        if how == "fields":
            found[name] = own.mean()
        elif name in SQUARES:
            found[name] = np.sqrt(np.average(own**2, weights=n))
        elif name in CORRELATIONS:
            found[name] = np.tanh(np.average(np.arctanh(own), weights=n))
        else:
            found[name] = np.average(own, weights=n)
    return found


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    twins = Twins(tmp_path_factory.mktemp("conventions"))
    twins.both("define_domain", "wmo")
    space = {"lat": ("lat", LAT, NORTH), "lon": ("lon", LON, EAST)}
    twins.load("climatology", xr.Dataset({"rain": (tuple(space), NORMAL, {"units": "mm"})}, space))
    twins.load("observations", dataset(OBSERVED))
    for name, forecast in FORECASTS.items():
        twins.load("forecasts", dataset(forecast, run=0), model=name)
    return twins


@pytest.fixture(params=["copied", "in_place"])
def w(twins, request):
    return getattr(twins, request.param)


@pytest.mark.parametrize("how", ["pooled", "fields", "wmo"])
@pytest.mark.parametrize("regional", [False, True])
def test_averages(w, how, regional):
    wanted = averaged("a", how, **{"weight": AREA, "mask": TROPICS} if regional else {})
    options = {"domain": "tropics", "area_weights": True} if regional else {}
    found = w.score(scores=list(wanted), model="a", average=how, **options)
    assert found.select(*wanted).row(0, named=True) == approx(wanted)


@pytest.mark.parametrize("how", ["fields", "wmo"])
def test_comparisons_are_of_the_averages(w, how):
    found = w.compare(baseline="a", model="b", scores="rmse,acc", average=how)
    wanted = {name: averaged("b", how)[name] - averaged("a", how)[name] for name in ("rmse", "acc")}
    assert dict(found.select("score", "difference").rows()) == approx(wanted)


def test_an_interval_resamples_the_scores_of_fields(w):
    errors = np.sqrt(np.nanmean((FORECASTS["a"] - OBSERVED) ** 2, axis=(1, 2)))
    found = w.score(scores="rmse", model="a", average="fields", ci=0.9, block_days=1).row(0, named=True)
    assert found["rmse"] == approx(errors.mean())
    assert found["rmse_high"] - found["rmse_low"] == approx(2 * 1.7 * errors.std() / np.sqrt(DAYS), rel=0.25)


def test_a_field_whose_score_is_undefined_is_left_out(w):
    """The event is never observed, and is forecast on some days only."""
    assert 0 < ((FORECASTS["a"] >= 4.5) & (OBSERVED < 4.5)).any(axis=(1, 2)).sum() < DAYS
    found = w.score(scores="far,pod", threshold=">=4.5", model="a", average="fields")
    assert found.select("n", "far", "pod").row(0) == (np.isfinite(OBSERVED).sum(), 1, None)


def test_rows_of_thresholds_are_averaged_apart(w):
    found = w.score(scores="pod", threshold=">=1,>=2", model="a", average="fields")["pod"].to_list()
    events = [(FORECASTS["a"] >= edge, edge <= OBSERVED) for edge in (1, 2)]
    assert found == approx([((f & o).sum(axis=(1, 2)) / o.sum(axis=(1, 2))).mean() for f, o in events])


@pytest.mark.parametrize("scores", ["n", "n,median_ae,spearman,rmse", "s1,mse_ss"])
def test_any_scores_can_be_averaged(w, scores):
    assert w.score(scores=scores, average="wmo", group_by="lead > 100").height == 4


@pytest.mark.parametrize("regional", [False, True])
def test_s1_is_of_cells_with_both_neighbours(w, regional):
    """From 180W, with no neighbour across that seam. A neighbour need not be in the domain."""
    rolled = (np.roll(own, len(LON) // 2, axis=2) for own in (FORECASTS["a"], OBSERVED))
    f, o = (np.stack([np.diff(own, axis=1)[..., :-1], np.diff(own, axis=2)[:, :-1]]) for own in rolled)
    error, larger = abs(f - o).sum(axis=0), np.maximum(abs(f), abs(o)).sum(axis=0)
    weight = (AREA * TROPICS)[:-1, :-1] if regional else 1
    options = {"domain": "tropics", "area_weights": True} if regional else {}
    found = w.score(scores="s1", model="a", **options)
    assert found["s1"][0] == approx(100 * np.nansum(weight * error) / np.nansum(weight * larger))


def test_s1_has_no_boxes(w):
    with pytest.raises(WarehouseError, match="cannot be had with --upscale"):
        w.score(scores="s1", upscale=2)
