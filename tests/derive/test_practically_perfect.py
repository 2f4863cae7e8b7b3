"""Smoothed events as a model's probabilities."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy import ndimage

from tests.data.grids import grid, load_stations, rain
from tests.store.state import problems
from warehouse import WarehouseError
from warehouse.fields.grid import Grid
from warehouse.fields.smoothing import gaussian_mean

PLACES = {"a": (60, 10), "b": (60.3, 10.5), "c": (61, 9), "east": (0, 179.9), "west": (0, -179.9)}


def kernel_mean(lat, lon, events, sigma, area=1):
    lat, lon = np.radians(lat), np.radians(lon)
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    weights = area * np.exp(-0.5 * (6371 * np.arccos(np.clip(points @ points.T, -1, 1)) / sigma) ** 2)
    return weights @ events / weights.sum(axis=1)


def probabilities(w, order="station", where="true"):
    rows = f"probability_pairs WHERE model = 'practically_perfect' AND {where}"
    return w.sql(f"SELECT probability FROM {rows} ORDER BY {order}")["probability"].to_numpy()


def report(w, day="2024-01-01", **values):
    w.load(
        "observations",
        pd.DataFrame({"station": list(values), "value": list(values.values()), "valid_time": day}),
        variable="rain",
    )


def test_at_stations_and_through_later_changes(w):
    load_stations(w, **PLACES)
    report(w, a=3, b=0, east=1, west=0.5)
    w.derive("practically-perfect", "rain", threshold=">=1", sigma=50)

    def expected(**events):
        return approx(
            kernel_mean(*np.transpose([PLACES[name] for name in events]), np.array([*events.values()]), 50), abs=1e-6
        )

    assert probabilities(w) == expected(a=1, b=0, east=1, west=0)
    report(w, c=2)
    assert probabilities(w) == expected(a=1, b=0, c=1, east=1, west=0)
    w.drop(station="b")
    assert probabilities(w) == expected(a=1, c=1, east=1, west=0)
    w.undo()
    assert probabilities(w) == expected(a=1, b=0, c=1, east=1, west=0) and not problems(w)


def test_it_has_the_leads_of_the_models_and_serves_as_their_reference(w, tmp_path):
    load_stations(w, **PLACES)
    report(w, a=3, b=0)
    w.derive("practically-perfect", "rain", threshold=">=1", sigma=50)
    smoothed = probabilities(w)
    runs = pd.DataFrame(
        {"station": [*"abab"], "lead": [24, 24, 48, 48], "probability": 0.5, "valid_time": "2024-01-01"}
    )
    w.load("forecasts", runs, model="m", variable="rain", event=">=1")
    table = w.score(model="m", reference="practically_perfect", scores="bss", group_by="lead")
    assert table["bss"].to_list() == approx([1 - 0.25 / np.mean((smoothed - [1, 0]) ** 2)] * 2)
    w.derive("practically-perfect", "rain", threshold=">=10", sigma=50)
    assert w.score(scores="n")["model", "n"].rows() == [
        ("m", 4),
        ("practically_perfect", 4),
        ("practically_perfect_ge10", 4),
    ]
    assert not problems(w)
    w.derive("practically-perfect", "rain", threshold=">=1", sigma=50, remove=True)
    w.derive("practically-perfect", "rain", threshold=">=10", sigma=80)
    assert w.score(scores="n")["model"].to_list() == ["m", "practically_perfect_ge10"]
    with pytest.raises(WarehouseError, match="There is a model m already"):
        w.derive("practically-perfect", "rain", threshold=">=1", sigma=50, model="m")
    page = w.report(tmp_path / "r.html").read_text("utf-8")
    assert "m has brier" in page and "is the best model" not in page and 'id="scorecard"' not in page


@pytest.mark.parametrize("lon", [10 + np.arange(14) / 4, np.arange(-180, 180, 3)])
def test_on_a_grid_with_gaps(w, lon):
    step = lon[1] - lon[0]
    lat, field, sigma = 20 + step * np.arange(9), rain(1, (9, len(lon)), missing=0.1), 130 * step
    w.load("observations", grid(field, lat, lon))
    w.derive("practically-perfect", "rain", threshold=">1", sigma=sigma)
    y, x = (own[np.isfinite(field)] for own in np.meshgrid(lat, lon, indexing="ij"))
    expected = kernel_mean(y, x, field[np.isfinite(field)] > 1, sigma, np.cos(np.radians(y)))
    assert probabilities(w, "lat, lon") == approx(expected, abs=0.0003 if step < 1 else 0.007)


def test_a_band_of_rain_is_not_moved_towards_the_pole():
    lat, lon = 45.0 + np.arange(20), np.arange(40.0)
    y, x = np.meshgrid(lat, lon, indexing="ij")
    events = 1.0 * (y > 55)
    expected = kernel_mean(y.ravel(), x.ravel(), events.ravel(), 150, np.cos(np.radians(y.ravel()))).reshape(y.shape)
    found = gaussian_mean(events, Grid.from_axes(lat, lon, geographic=True), 150)
    assert found[:, 20] == approx(expected[:, 20], abs=1e-4)


def test_a_real_field_against_scipy(w, real_data):
    w.load("observations", path := real_data / "icp/obs0601.nc")
    w.derive("practically-perfect", "precipitation", threshold=">=1", sigma=40)
    with xr.open_dataset(path) as dataset:
        events = (dataset.precipitation.squeeze().sortby(["y", "x"]).transpose("y", "x") >= 1).to_numpy()
    peer = ndimage.gaussian_filter(1.0 * events, 40 / 4, mode="constant", truncate=6)
    found = probabilities(w, "CAST(split_part(station, '/', 2) AS INT), CAST(split_part(station, '/', 3) AS INT)")
    assert np.abs(found.reshape(peer.shape) - peer)[50:-50, 50:-50].max() < 1e-5 < peer.std()


def test_stations_need_positions(w):
    report(w, a=1)
    with pytest.raises(WarehouseError, match="with lat and lon"):
        w.derive("practically-perfect", "rain", threshold=">=1", sigma=50)
