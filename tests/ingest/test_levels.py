"""Levels and layers, from every reader: each is a variable of its own, whatever comes with it or before it."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tests.data import gribs
from tests.data.gribs import at, by_variable
from tests.data.grids import day, grid, issued
from tests.data.sample_files import MET_HEADER, mpr_line, write_sqlite
from tests.diagrams.layout import faults
from tests.store.state import problems, snapshot
from warehouse import Warehouse, WarehouseError

PRESSURE = {"units": "hPa", "standard_name": "air_pressure"}
LEVELS = (
    "SELECT DISTINCT variable, parameter, level_type, level, level_end, round(value, 4) FROM forecasts ORDER BY ALL"
)


def field(level, value, attributes=PRESSURE, scalar=False):
    dataset = grid(np.full((2, 2), value), name="t", units="K")
    dataset = dataset.assign_coords(level=((), level, attributes))
    return (
        dataset if scalar else dataset.expand_dims("level", axis=1).assign_coords(level=("level", [level], attributes))
    )


def table(**columns):
    return pd.DataFrame({"station": "a", "valid_time": day(1), **columns})


@pytest.mark.parametrize("order", list(permutations(range(3)))[::2])
def test_one_level_a_file_in_any_order(w, order):
    loads = [
        ("forecasts", issued(field(850, 281))),
        ("forecasts", issued(field(70000, 272, {"units": "Pa"}, scalar=True))),
        ("observations", field(700, 270)),
    ]
    for index in order:
        w.load(*loads[index])
    assert by_variable(w) == {"t_850": 281, "t_700": 272}
    scored = w.score(variable="t", group_by="parameter,level_type,level")
    assert scored["variable", "parameter", "level_type", "level", "n", "me"].rows() == [
        ("t_700", "t", "pressure", 700, 4, 2)
    ]


def test_a_second_level_renames_the_first_and_undo_names_it_back(w, caplog):
    w.load("forecasts", issued(field(850, 281)))
    w.load("observations", field(850, 280))
    w.define_threshold("t", ">=275")
    before = snapshot(w)
    assert by_variable(w) == {"t": 281}
    w.load("forecasts", issued(field(500, 250)))
    assert "now called t_850" in caplog.text
    assert w.sql("SELECT variable, level, hits FROM contingency_cells").rows() == [("t_850", 850, 4)]
    w.undo()
    assert (snapshot(w), problems(w)) == (before, 0)


def test_grib_levels_are_the_same_variables_apart_and_together(tmp_path):
    skin, mast = (at("surface", 0), 290), (at("heightAboveGround", 80), 280)
    found = []
    for name, files in {"together": [[skin, mast]], "apart": [[mast], [skin]]}.items():
        w = Warehouse(tmp_path / f"{name}.duckdb")
        for messages in files:
            w.load("forecasts", gribs.write(tmp_path / "m.grib2", *messages))
        found.append(w.sql(LEVELS).rows())
    assert (
        found[0]
        == found[1]
        == [
            ("t_heightAboveGround_80", "t", "height", 80, None, 280),
            ("t_surface_0", "t", "surface", None, None, 290),
        ]
    )


def test_soil_layers_in_both_editions_and_in_netcdf(w, tmp_path):
    def layer(top, bottom):
        keys = {"centre": 7, "discipline": 2, "parameterCategory": 0, "parameterNumber": 192}
        for which, depth in (("First", top), ("Second", bottom)):
            keys |= {f"typeOf{which}FixedSurface": 106, f"scaleFactorOf{which}FixedSurface": 2}
            keys |= {f"scaledValueOf{which}FixedSurface": depth}
        return keys

    w.load(
        "forecasts", gribs.write(tmp_path / "m.grib2", (layer(0, 10), 0.1), (layer(10, 40), 0.2), (layer(0, 40), 0.3))
    )
    assert [row[2:] for row in w.sql(LEVELS).rows()] == [
        ("depth", 0, 0.1, 0.1),
        ("depth", 0, 0.4, 0.3),
        ("depth", 0.1, 0.4, 0.2),
    ]
    in_cm = {"indicatorOfTypeOfLevel": 112, "topLevel": 10, "bottomLevel": 40}
    w.load(
        "observations", gribs.write(tmp_path / "o.grib", (in_cm, 0.25), edition=1), variable="soilw", units="Proportion"
    )
    probe = grid(np.full((2, 3), 0.5), gribs.LAT, gribs.LON, first=0, name="soilw", units="Proportion").expand_dims(
        "depth"
    )
    probe = probe.assign_coords(depth=("depth", [5], {"units": "cm", "positive": "down", "bounds": "ends"}))
    w.load("observations", probe.assign(ends=(("depth", "two"), [[0, 10]])))
    assert w.score(group_by="level_end")["level_end", "me"].rows() == [approx((0.1, -0.4)), approx((0.4, -0.05))]


def test_two_metres_is_one_level_in_both_editions_and_at_any_screen_height(w, tmp_path):
    w.load("forecasts", gribs.write(tmp_path / "old.grib", ({"shortName": "2t"}, 281), edition=1))
    w.load("forecasts", gribs.write(tmp_path / "new.grib2", ({"shortName": "2t"}, 282)))
    screen = grid(np.full((2, 3), 280), gribs.LAT, gribs.LON, first=0, name="2t", units="K")
    w.load("observations", screen.assign_coords(height=((), 1.5, {"standard_name": "height", "units": "m"})))
    assert w.score()["model", "variable", "me"].rows() == [("new", "2t", 2), ("old", "2t", 1)]


def test_a_parameter_picks_and_renames_all_its_levels(w, tmp_path):
    messages = [(at("isobaricInhPa", level, name), level) for name in "tq" for level in (850, 500)]
    file = gribs.write(tmp_path / "m.grib2", *messages)
    w.load("forecasts", file, variable="t")
    w.load("forecasts", file, map={"value": "q"}, variable="humidity")
    assert by_variable(w) == {"t_850": 850, "t_500": 500, "humidity_850": 850, "humidity_500": 500}
    w.drop(variable="humidity")
    assert set(by_variable(w)) == {"t_850", "t_500"}


@pytest.mark.parametrize(
    ("header", "entries", "types"),
    [
        ("level (hPa)", [850, 500], "pressure"),
        ("plev_pa", ["85000", "50000"], "pressure"),
        ("where", ["850 hPa", "500mb"], "pressure"),
        ("height", [850, 500], "height"),
        ("level", [850.0, 500.0], None),
    ],
)
def test_levels_of_a_table(w, header, entries, types):
    w.load("pairs", table(**{header: entries}, forecast=[1, 5], observed=0), variable="t", map={"level": header})
    scored = w.score(variable="t", group_by="level,level_type", where="parameter = 't'")
    assert scored["variable", "level", "level_type", "me"].rows() == [
        ("t_500", 500, types, 5),
        ("t_850", 850, types, 1),
    ]


def test_a_bad_level_names_its_row_and_an_unmapped_one_is_pointed_out(w, caplog):
    for entry in ("8-5-0", "about 850", "inf", "85000"):
        with pytest.raises(WarehouseError, match=f"row 2.*'{entry}' is not a level"):
            w.load("observations", table(p=["850", entry], value=1), map={"level": "p"})
    w.load("observations", table(level=[850], value=1))
    assert "--map 'level=level'" in caplog.text


def test_the_views_load_back_with_their_levels(w, tmp_path):
    w.load(
        "forecasts", table(p=["850 hPa", "0-0.1 m depth", "surface"], value=[1, 2, 3]), variable="t", map={"level": "p"}
    )
    copy = Warehouse(tmp_path / "copy.duckdb")
    copy.load("forecasts", w.sql("SELECT * EXCLUDE (members, category) FROM forecasts"))
    assert copy.sql(LEVELS).rows() == w.sql(LEVELS).rows()


def test_an_unstated_level_is_taken_from_the_one_that_fits_and_no_other(w, tmp_path, caplog):
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", (at("isobaricInhPa", 850), 281)))
    w.load("observations", table(value=[280]), variable="t")
    assert "taken to be at 850 hPa" in caplog.text
    assert by_variable(w, "observations") == {"t_850": 280}
    w.undo()
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", (at("isobaricInhPa", 500), 251)))
    w.load("observations", table(value=[280]), variable="t")
    assert "kept apart from t_850, t_500" in caplog.text
    w.load("observations", table(value=[250]), variable="t", level="500hPa")
    assert by_variable(w, "observations") == {"t": 280, "t_500": 250}


def test_a_variable_of_unknown_level_takes_nightly_loads_and_keeps_its_name(w):
    w.load("observations", grid(np.full((2, 2), 280), name="t", units="K"))
    for _ in range(2):
        w.load("forecasts", issued(field(850, 281)))
        w.load("forecasts", issued(field(500, 250)))
        w.load("observations", grid(np.full((2, 2), 280), name="t", units="K"))
    assert by_variable(w) == {"t": 281, "t_500": 250}
    assert w.score()["variable", "n", "me"].rows() == [("t", 4, 1)]


@pytest.mark.parametrize("option", [{"level": "700hPa"}, {"variable": "t_700"}])
def test_no_option_relabels_a_level(w, option):
    w.load("observations", xr.concat([field(700, 270), field(500, 250)], "level"))
    with pytest.raises(WarehouseError, match="850 hPa"):
        w.load("forecasts", issued(field(850, 281)), **option)


def test_a_user_s_own_level_keeps_its_meaning(w):
    w.load("pairs", table(forecast=[3], observed=1, level="amber"), keep="level", level="2m")
    w.define_stratum("parameter", "lead + 1")
    assert w.score(group_by="level,parameter,level_type")["level", "parameter", "level_type"].row(0) == (
        "amber",
        1,
        "height",
    )
    assert w.sql("SELECT level, parameter FROM pairs").row(0) == ("amber", 1)
    assert w.sql("SELECT level FROM forecasts").item() == "amber"


def test_levels_of_time_series_at_stations(w):
    coords = {"station": ["a", "b"], "time": [day(1)], "height": ("height", [50, 100], {"units": "m"})}
    w.load("observations", xr.Dataset({"wind": (tuple(coords), [[[5, 7]], [[5, 7]]])}, coords))
    assert by_variable(w, "observations") == {"wind_50": 5, "wind_100": 7}


@pytest.mark.parametrize(
    ("observed", "names"), [(("P850", "P500"), ["TMP_500", "TMP_850"]), (("*,*", "*,*"), ["TMP_0_2", "TMP_0_5"])]
)
def test_met_levels_that_are_indices(w, write, observed, names):
    lines = [
        mpr_line(1001, 280 + error, 280).replace("TMP K Z2 TMP K Z2", f"TMP K {indices} TMP K {level}")
        for error, indices, level in zip((1, 5), ("0,2,*,*", "0,5,*,*"), observed, strict=True)
    ]
    w.load("pairs", write("a.stat", "\n".join([MET_HEADER, *lines])))
    assert w.score()["variable"].to_list() == names
    assert sorted(w.score()["me"]) == [1, 5]


def test_harp_s_upper_air_and_heights(w, tmp_path):
    columns = "fcst_dttm, valid_dttm, SID, parameter, units, p, z, m_det"
    rows = [
        ("T", "K", 850, None, 281),
        ("T500", "K", 500, -999, 255),
        ("S", "m/s", None, 50, 7),
        ("S", "m/s", None, 100, 9),
    ]
    w.load("forecasts", write_sqlite(tmp_path / "f.sqlite", {f"FC({columns})": [(0, 43200, 1, *row) for row in rows]}))
    soundings = {
        "TEMP(valid_dttm, SID, lat, lon, elev, p, T, D)": [
            (43200, 1, 60, 10, 5, 850, 280, 10),
            (43200, 1, 60, 10, 5, 500, 250, None),
        ],
        "TEMP_params(parameter, accum_hours, units)": [("T", 0, "K")],
    }
    w.load("observations", write_sqlite(tmp_path / "o.sqlite", soundings))
    assert by_variable(w) == {"T850": 281, "T500": 255, "S_50": 7, "S_100": 9}
    assert w.score(variable="T", group_by="level")["level", "me"].rows() == [(500, 5), (850, 1)]
    assert w.info().filter(variable="D850")["kind"].item() == "direction"


def test_levels_are_in_archives_summaries_and_the_profile(w, tmp_path, cli):
    levels = [1000, 925, 850, 500, 100]
    w.load("pairs", table(p=levels, forecast=np.arange(5), observed=0), variable="t", units="K", map={"level": "p"})
    w.load("pairs", table(forecast=[1], observed=0), variable="rain")
    expected = [(level, 4.0 - index) for index, level in enumerate(reversed(levels))]
    w.export(tmp_path / "archive")
    w.publish(tmp_path / "summary.duckdb", summary=True)
    for scored in (
        w.score(variable="t", group_by="level", archive=tmp_path / "archive"),
        Warehouse(tmp_path / "summary.duckdb").sql("FROM continuous_scores WHERE parameter = 't' ORDER BY level"),
        w.table("profile"),
    ):
        assert scored["level", "me"].rows() == expected
    figure = w.plot("profile", scores="me")
    assert faults(figure) == [] and figure.axes[0].yaxis_inverted()
    assert [(y, x) for x, y in figure.axes[0].lines[0].get_xydata().tolist()] == expected
    assert "needs variables at levels" in cli.error("table", "profile", "--variable", "rain")


def test_a_dry_run_and_info_show_the_meaning(cli, tmp_path):
    file = gribs.write(tmp_path / "m.grib2", (at("isobaricInhPa", 850), 281), (gribs.total(0, 6), 2))
    shown = cli.ok("load", "forecasts", file, "--dry-run").out
    assert "m (t_850): t, at 850 hPa, instant, in K" in shown and "total over 6h" in shown
    cli.ok("load", "forecasts", file)
    keys = ("parameter", "level", "level_type", "statistic", "period")
    assert [tuple(map(row.get, keys)) for row in cli.json("info")] == [
        ("t", 850, "pressure", "instant", None),
        ("tp", None, "surface", "sum", "6h"),
    ]


def test_real_fields_score_by_level_as_xarray_does(w, real_data):
    import eccodes

    def read(pattern):
        fields = []
        for path in sorted((real_data / "levels").glob(pattern)):
            with path.open("rb") as file:
                while message := eccodes.codes_grib_new_from_file(file):
                    name, level, date, time = (eccodes.codes_get(message, key) for key in keys)
                    coords = {"name": [name], "level": [level], "time": [f"{date}{time:04}"]}
                    fields.append(xr.DataArray(eccodes.codes_get_values(message), dims="cell").expand_dims(coords))
                    eccodes.codes_release(message)
        return xr.merge([one.rename("x") for one in fields], join="outer", compat="no_conflicts")["x"]

    keys = ("shortName", "level", "validityDate", "validityTime")
    w.load("forecasts", real_data / "levels" / "oper_*", model="oper")
    w.load("observations", real_data / "levels" / "an_*")
    error = read("oper_*_pl.grib") - read("an_*_pl.grib")
    scored = w.score(variable="t,u,v", group_by="parameter,level")
    assert scored.height == 6
    for row in scored.iter_rows(named=True):
        own = error.sel(name=row["parameter"], level=row["level"])
        assert (row["n"], row["me"], row["rmse"]) == approx(
            [float(x) for x in (own.count(), own.mean(), (own**2).mean() ** 0.5)]
        )
    w.derive("wind", "wind", u="u", v="v")
    vector = (error.sel(name=["u", "v"]) ** 2).sum("name").mean(["time", "cell"]) ** 0.5
    assert w.score(variable="wind")["vector_rmse"].to_list() == approx(vector.sortby("level").values)


def test_what_only_looks_like_a_level_is_none(w):
    for station, altitude in (("a", 123.0), ("b", 456.0)):
        z = ((), altitude, {"standard_name": "height_above_mean_sea_level", "axis": "Z", "units": "m"})
        w.load("observations", xr.Dataset({"t": ("time", [1.0])}, {"time": [day(1)], "station": station, "z": z}))
    merged = grid(np.ones((2, 2)), name="tas").merge(grid(np.ones((2, 2)), name="msl"))
    w.load("observations", merged.assign_coords(height=((), 2.0, {"units": "m"})))
    sea = grid(np.ones((2, 2)), name="sst").expand_dims("zlev")
    w.load("observations", sea.assign_coords(zlev=("zlev", [0.0], {"positive": "down", "units": "meters"})))
    assert w.info()["variable", "level_type"].rows() == [(name, None) for name in ("msl", "sst", "t", "tas")]
