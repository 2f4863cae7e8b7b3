"""Coastlines, and scores on a grid as a field."""

import numpy as np
import pandas as pd
from matplotlib.collections import QuadMesh
from pytest import approx

from tests.data.grids import load_both, load_stations, rain
from tests.diagrams.layout import faults


def drawn(axes, name):
    """The points of the lines that lie on the map."""
    (lines,) = (one for one in axes.collections if one.get_gid() == name)
    points = np.concatenate(lines.get_segments())
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    return points[(points[:, 0] > west) & (points[:, 0] < east) & (points[:, 1] > south) & (points[:, 1] < north)]


def distance(points, lon, lat):
    return np.hypot(*(points - (lon, lat)).T).min()


def at_stations(w, **places):
    load_stations(w, **places)
    w.load(
        "pairs", pd.DataFrame({"station": list(places), "valid_time": "2024-01-01", "forecast": 1.0, "observed": 2.0})
    )
    return w.plot("map", scores="me").axes[0]


def test_coasts_and_borders_lie_where_they_should(w):
    axes = at_stations(w, lisbon=(38.7, -9.1), paris=(48.9, 2.3), tangier=(35.7, -5.8))
    assert distance(drawn(axes, "gshhs"), -5.35, 36.11) < 0.1  # Gibraltar
    assert distance(drawn(axes, "countries"), -1.78, 43.36) < 0.1  # Where Spain meets France on the Atlantic
    assert distance(drawn(axes, "gshhs"), 2.35, 48.86) > 1  # Paris has no coast.


def test_coasts_go_on_across_the_date_line(w):
    axes = at_stations(w, suva=(-18.1, 178.4), apia=(-13.8, -171.8))
    assert max(distance(drawn(axes, "gshhs"), *town) for town in ((178.4, -18.1), (188.2, -13.8))) < 0.2


def test_a_grid_is_a_field_with_its_gaps(w):
    forecast, observed = rain(1, (6, 9)), rain(2, (6, 9), missing=0.1)
    figure = load_both(w, forecast, observed).plot("map", scores="me")
    (mesh,) = (one for one in figure.axes[0].collections if isinstance(one, QuadMesh))
    assert mesh.get_array().filled(np.nan) == approx(forecast - observed, nan_ok=True)
    assert mesh.get_coordinates()[[0, -1], [0, -1]].tolist() == [[9.5, 39.5], [18.5, 45.5]]
    assert faults(figure) == []


def test_a_reduced_grid_leaves_no_holes(w, real_data):
    for kind in ("forecasts", "observations"):
        w.load(kind, real_data / "grib/reduced_gg.grib")
    (mesh,) = (one for one in w.plot("map", scores="mean_observed").axes[0].collections if isinstance(one, QuadMesh))
    assert np.ma.count_masked(mesh.get_array()) < 0.01 * mesh.get_array().size
