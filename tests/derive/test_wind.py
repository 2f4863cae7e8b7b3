import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.store.state import problems
from warehouse import Warehouse, WarehouseError


def load(w, model="m", **components):
    """Each component is its forecasts and its observations, a day apart."""
    for name, (forecast, observed) in components.items():
        forecast, days = np.array(forecast, float), pd.date_range("2024-01-01", periods=len(observed))
        members = {f"mbr{n}": own for n, own in enumerate(forecast.T)} if forecast.ndim > 1 else {"forecast": forecast}
        rows = pd.DataFrame({"station": "a", "valid_time": days, "lead": 24, **members, "observed": observed})
        w.load("pairs", rows, model=model, variable=name, units="m/s")


def values(w, view, variable):
    return w.sql(f"SELECT value FROM {view} WHERE variable = '{variable}' ORDER BY valid_time")["value"].to_list()


def test_errors_of_6_and_minus_8_give_10_on_every_route(w, cli, tmp_path):
    load(w, u=([9, 1, 1], [3, 1, np.nan]), v=([-4, np.nan, 1], [4, 1, 1]))
    cli.ok("derive", "wind", "wind", "--u", "u", "--v", "v")
    w.export(tmp_path / "archive")
    w.publish(tmp_path / "summary.duckdb", summary=True)
    for options in ({}, {"scan": True}, {"archive": tmp_path / "archive"}):
        assert w.score(variable="wind", **options)["n", "vector_rmse"].rows() == [(1, 10)]
    assert w.score(scores="vector_rmse")["variable"].to_list() == ["wind"]
    assert w.sql("SELECT vector_rmse(forecast_u, forecast_v, observed_u, observed_v) FROM vector_pairs").item() == 10
    measure = re.search(
        r"`vector_rmse` \| `(.*)`", (Path(__file__).parents[2] / "docs/dashboards.md").read_text("utf-8")
    )
    assert Warehouse(tmp_path / "summary.duckdb").sql(f"SELECT {measure[1]} FROM vector_moments").item() == 10
    assert "holds vectors" in cli.error("score", "--variable", "wind", "--scores", "rmse")
    assert problems(w) == 0


def test_the_direction_is_where_it_comes_from_and_is_not_observed_in_light_wind(w):
    load(w, u=([0, -5, 1, 0], [5, -5, 2, 0]), v=([-5, 0, 0, 0], [0, -5, 0, 4]))
    w.derive("wind", "wind", u="u", v="v")
    assert values(w, "forecasts", "wind_direction") == [0, 90, 270]
    assert values(w, "observations", "wind_direction") == [270, 45, 180]
    assert w.score(variable="wind_direction")["n", "me"].row(0) == (2, (90 + 45) / 2)
    assert values(w, "observations", "wind_speed") == approx([5, 50**0.5, 2, 4])
    w.derive("wind", "wind", u="u", v="v", min_speed=0)
    assert w.score(variable="wind_direction")["n"].item() == 3
    w.undo()
    assert w.score(variable="wind_direction")["n"].item() == 2


def test_an_ensemble_keeps_its_members_and_compares_with_a_single_run(w, tmp_path):
    rng = np.random.default_rng(0)
    members, single, observed = rng.normal(3, 4, (2, 30, 4)), rng.normal(3, 4, (2, 30)), rng.normal(3, 4, (2, 30))
    load(w, "eps", u=(members[0], observed[0]), v=(members[1], observed[1]))
    load(w, u=(single[0], observed[0]), v=(single[1], observed[1]))
    w.derive("wind", "wind", u="u", v="v")
    speeds = np.hypot(*members)
    crps = abs(speeds - np.hypot(*observed)[:, None]).mean() - abs(speeds[:, None] - speeds[..., None]).mean() / 2
    assert w.score(variable="wind_speed", model="eps")["crps"].item() == approx(crps)
    expected = [np.sqrt(((own - observed) ** 2).sum(axis=0).mean()) for own in (members.mean(axis=2), single)]
    assert w.compare(baseline="m", variable="wind", resamples=100)["value", "baseline_value"].row(0) == approx(expected)
    assert "vector_rmse" in w.report(tmp_path / "wind.html", variable="wind").read_text("utf-8")


def test_it_follows_a_later_load_of_one_component(w):
    load(w, u=([3], [1]), v=([1], [1]))
    w.derive("wind", "wind", u="u", v="v")
    load(w, v=([4], [1]))
    assert values(w, "forecasts", "wind_speed") == [5]


@pytest.mark.parametrize(("v", "why"), [("u", "must all differ"), ("w", "Unknown variable"), ("t", "No model")])
def test_what_makes_no_wind_is_refused(w, v, why):
    load(w, u=([1], [1]))
    w.load("observations", pd.DataFrame({"valid_time": ["2024-01-01"], "value": 1}), variable="t", source="other")
    with pytest.raises(WarehouseError, match=why):
        w.derive("wind", "wind", u="u", v=v)
