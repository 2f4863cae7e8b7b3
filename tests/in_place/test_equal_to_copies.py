"""Fields in place give what the same fields give as rows."""

import random

import numpy as np
import pytest
import xarray as xr

from tests.data import gribs
from tests.data.fields import LAT, LON, SHAPE, Twins, dataset, values
from tests.data.grids import EAST, NORTH
from warehouse import WarehouseError

MOMENTS = "me,mae,rmse,corr,sd_forecast,mean_observed,error_sd"


def normals(seed, missing=0.0):
    coords = {"month": np.arange(1, 13), "lat": ("lat", LAT, NORTH), "lon": ("lon", LON, EAST)}
    return xr.Dataset({"rain": (tuple(coords), values(seed, 12, missing=missing), {"units": "mm"})}, coords)


def filled(twins):
    twins.both("define_domain", "wmo")
    twins.both("define_threshold", "rain", ">=0.7", "<2")
    twins.both("define_categories", "wet", ">0,>=1.5")
    twins.load("climatology", normals(9, 0.1))
    twins.load("observations", dataset(values(0, 12, missing=0.1), first=0))
    for run in (0, 3):
        for number, model in enumerate("ab"):
            twins.load("forecasts", dataset(values(run + number + 1, 8), run + 1, run), model=model)
        twins.load("forecasts", dataset(values(run + 20, 4, 8, missing=0.2), run + 1, run), model="ens")
    return twins


@pytest.fixture(scope="module")
def with_files(tmp_path_factory):
    return filled(Twins(tmp_path_factory.mktemp("with")))


@pytest.fixture(scope="module")
def without_files(tmp_path_factory):
    twins = filled(Twins(tmp_path_factory.mktemp("without")))
    twins.remove_files()
    return twins


FROM_SUMS = [
    ("score", {"scores": MOMENTS, "group_by": "lead", "domain": "wmo", "area_weights": True}),
    ("score", {"scores": "n"}),
    ("score", {"scores": "rmse,acc,acc_uncentred,rms_anomaly_forecast,rms_anomaly_observed", "domain": "nhem"}),
    ("score", {"scores": "rmse,acc,corr,me", "average": "wmo", "area_weights": True, "ci": 0.9}),
    ("score", {"scores": "mse_ss", "reference": "climatology"}),
    ("score", {"scores": "mse_ss", "group_by": "domain", "ci": 0.9}),
    ("score", {"scores": "mse_ss,mae_ss", "model": "a", "reference": "b", "group_by": "lead"}),
    ("score", {"threshold": ">=0.7,>=2", "model": "a", "domain": "tropics", "area_weights": True}),
    ("score", {"threshold": ">0", "scores": "hits,ets,rmse", "model": "b", "where": "lead > 24"}),
    ("score", {"categories": "wet", "model": "a,b", "domain": "shem", "ci": 0.9}),
    ("score", {"model": "ens", "scores": "crps,crps_fair,spread,spread_skill", "area_weights": True}),
    ("score", {"model": "ens", "threshold": ">=0.7,<0.7,<2", "domain": "nhem"}),
    ("compare", {"baseline": "a", "model": "b", "domain": "nhem,shem", "scores": "rmse,me"}),
    ("table rank-histogram", {"model": "ens", "domain": "nhem"}),
    ("table roc", {"threshold": ">=0.7"}),
    ("table contingency", {"categories": "wet", "weighted": True}),
]
FROM_CELLS = [
    ("score", {"scores": "s1,rmse", "area_weights": True, "domain": "nhem,asia+namer"}),
    ("score", {"scores": "median_ae,spearman,mae_debiased", "group_by": "lead"}),
    ("score", {"threshold": ">=1.1", "where": "lat > 0 and observed > 0.3"}),
    ("score", {"scores": "mae_ss,mse_ss", "reference": "persistence"}),
    ("score", {"scores": "crpss", "reference": "ens", "model": "a"}),
    ("score", {"scores": "acc,ets", "threshold": ">=0.7", "model": "a"}),
    ("score", {"scores": "leps", "model": "a"}),
    ("score", {"common": True, "scores": "rmse", "domain": "nhem"}),
    ("score", {"upscale": 2, "categories": "wet", "model": "a"}),
    ("table map", {"scores": "me", "model": "a"}),
    ("table outliers", {"top": 3}),
    ("table scatter", {"bins": 4, "model": "b"}),
    ("spatial fss", {"threshold": ">=0.7", "window": "1,3", "domain": "nhem"}),
    ("spatial cra", {"threshold": ">=2.5", "where": "lead = 24", "model": "a"}),
]


@pytest.mark.xdist_group("without files")
@pytest.mark.parametrize(("method", "options"), FROM_SUMS, ids=str)
def test_the_sums_outlive_the_files(without_files, method, options):
    without_files.agree(*method.split(), **options)


@pytest.mark.xdist_group("with files")
@pytest.mark.parametrize(("method", "options"), FROM_CELLS, ids=str)
def test_other_requests_read_the_fields_again(with_files, method, options):
    with_files.agree(*method.split(), **options)


@pytest.mark.xdist_group("without files")
@pytest.mark.parametrize(
    "view",
    [
        "error_moments",
        "continuous_scores",
        "contingency_cells",
        "binary_scores",
        "category_cells",
        "probability_cells",
        "ensemble_moments",
        "(SELECT * NOT SIMILAR TO 'sum_area.*|n_anom.*|sum_a[fo]+' FROM domain_moments)",
        "domain_cells",
    ],
)
def test_the_views(without_files, view):
    without_files.agree("sql", f"FROM {view} ORDER BY ALL")


@pytest.mark.xdist_group("without files")
def test_cells_that_are_gone_are_named(without_files):
    with pytest.raises(WarehouseError, match=r"\d\.nc is gone since it was loaded in place"):
        without_files.in_place.score(scores="median_ae")


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_loads_revisions_definitions_and_undos(twins, seed):
    rng, depth = random.Random(seed), 0
    definitions = [
        ("define_domain", "wmo"),
        ("define_threshold", "rain", ">=0.7"),
        ("define_categories", "wet", ">0,>=1.5"),
    ]

    def load(kind):
        first, fields = rng.randint(1, 2), values(rng.randrange(1000), 2, missing=rng.choice([0, 0.2]))
        data = dataset(np.roll(fields, rng.randint(0, 99)), first, 0 if kind == "forecasts" else None)
        data = data.isel(lat=slice(2, 5), lon=slice(1, 4)) if rng.random() < 0.3 else data
        twins.load(kind, data, **{"model": rng.choice("ab")} if kind == "forecasts" else {})

    steps = ["forecasts", "observations"] * 3 + ["undo"] * 2 + ["climatology", "drop", *definitions]
    for step in [*rng.sample(steps, len(steps)), "forecasts", "observations"]:
        if step in ("forecasts", "observations"):
            load(step)
        elif step == "climatology":
            twins.load(step, normals(seed))
        elif step == "undo" and depth:
            twins.both("undo")
        elif step == "drop" and depth and twins.copied.sql("FROM forecasts WHERE lead = 48").height:
            twins.both("drop", start="2024-06-03", end="2024-06-03")
        elif step in definitions:
            twins.both(*step)
        depth = twins.copied.loads().height if twins.copied.path.exists() else 0
        if depth and twins.copied.sql("FROM pairs").height:
            twins.agree(scores=MOMENTS, group_by="lead")
    assert twins.in_place.check()["problems"].sum() == 0
    twins.remove_files()
    twins.agree(scores=MOMENTS, domain="wmo", area_weights=True)
    twins.agree(threshold=">=0.7", domain="nhem,tropics")
    twins.agree(categories="wet", group_by="lead")
    if twins.copied.sql("FROM climatology").height:
        twins.agree(scores="acc,rmse", domain="nhem")


def test_single_precision_meets_thresholds_as_its_decimals(twins):
    twins.both("define_threshold", "rain", ">=0.7", ">0.1")
    forecast, observed = (values(seed, 3, dtype=np.float32) for seed in (1, 2))
    twins.load("forecasts", dataset(forecast, run=0), model="m")
    twins.load("observations", dataset(observed))
    counts = twins.agree(threshold=">=0.7,>0.1,>=1.3", scores="hits")
    tenths = np.minimum(forecast, observed).astype(float).round(1)
    assert counts["hits"].to_list() == [(tenths >= 0.7).sum(), (tenths > 0.1).sum(), (tenths >= 1.3).sum()]
    twins.remove_files()
    twins.agree(threshold=">=0.7,>0.1", scores="hits")
    twins.agree(scores=MOMENTS, tolerance=1e-6)


def test_units_are_converted_and_codes_are_missing(twins):
    twins.both("define_threshold", "t", ">=1.1")
    observed = values(2, 2)
    observed[0, 0, :3] = [-999, -9999, 77]
    twins.load("observations", dataset(observed, name="t", units="degC"), missing=77)
    twins.load("forecasts", dataset((values(1, 2) + 273.15).astype(np.float32), run=0, name="t", units="K"))
    assert twins.agree(scores=MOMENTS)["n"][0] == observed.size - 3
    twins.agree(threshold=">=1.1")


def test_members_can_come_in_separate_loads(twins):
    members = dataset(values(1, 3, 2), run=0)
    twins.load("observations", dataset(values(2, 2)))
    for chosen in ([2], [0, 1]):
        twins.load("forecasts", members.isel(member=chosen), model="e")
        twins.agree(scores="crps,rmse,spread")
    twins.both("undo")
    twins.agree(scores="crps,rmse")


@pytest.mark.parametrize("members", [(), (3,)])
def test_winds(twins, members):
    for number, name in enumerate("uv"):
        how = {"name": name, "units": "m/s"}
        twins.load("forecasts", dataset(4 * values(number, *members, 2, missing=0.1) - 5, run=0, **how), model="m")
        twins.load("observations", dataset(4 * values(number + 5, 2) - 5, **how))
    twins.both("derive", "wind", "wind", u="u", v="v")
    twins.remove_files()
    table = twins.agree(variable="wind,wind_speed,wind_direction", area_weights=True)
    assert table["vector_rmse"].count() == 1


@pytest.mark.parametrize("order", [1, -1])
def test_run_totals_and_buckets_become_the_observed_period(twins, order):
    def field(seed):
        return np.random.default_rng(seed).integers(0, 9, gribs.SHAPE) / 2

    totals = np.cumsum([field(n) for n in range(4)], axis=0)
    steps = [
        ("forecasts", gribs.write(twins.folder / f"f{n}.grib", (gribs.total(0, 6 * n), totals[n - 1])), {"model": "m"})
        for n in (1, 3, 2, 4)
    ]
    analyses = [(gribs.total(start, start + 12), field(9 + start)) for start in (0, 12)]
    steps.insert(2, ("observations", gribs.write(twins.folder / "o.grib", *analyses), {}))
    twins.both("define_threshold", "tp", ">=4")
    for kind, path, options in steps[::order]:
        twins.load(kind, path, **options)
    table = twins.agree(group_by="lead", scores="me,rmse,hits", threshold=">=4")
    assert table["me"].to_list() == pytest.approx(
        [(totals[1] - field(9)).mean(), (totals[3] - totals[1] - field(21)).mean()]
    )


def test_probabilities(twins):
    chances = dataset(values(1, 2) / 4, run=0, name="probability_of_rain_above_threshold", units="1")
    chances = chances.assign_coords(threshold=((), 1.0, {"units": "mm", "spp__relative_to_threshold": "greater_than"}))
    twins.load("forecasts", chances, model="p")
    twins.load("observations", dataset(values(2, 2)))
    twins.remove_files()
    assert twins.agree()["n"][0] == 2 * np.prod(SHAPE)


def test_a_climatology_of_rows_serves_fields_in_place(twins):
    twins.load("forecasts", dataset(values(1, 2), run=0), model="m")
    twins.load("observations", dataset(values(2, 2)))
    twins.both("load", "climatology", normals(3, 0.1))
    twins.remove_files()
    twins.agree(scores="acc,rmse", area_weights=True)


def weighted_bias(*errors):
    """Of some fields of errors together, with the weights cos(latitude)."""
    weights = [np.cos(np.radians(own.lat)).broadcast_like(own).to_numpy().ravel() for own in errors]
    return np.average(np.concatenate([own.to_numpy().ravel() for own in errors]), weights=np.concatenate(weights))


@pytest.mark.parametrize("rows", [(slice(4, 6), slice(None)), (slice(None), slice(4, 6))])
def test_area_weights_keep_their_unit_when_a_model_s_region_changes(twins, rows):
    observed, forecast = dataset(values(1, 2)), dataset(values(2, 2) + np.reshape([0, 5], (2, 1, 1)), run=0)
    twins.both("define_domain", "wmo")
    twins.load("observations", observed)
    days = [forecast.isel(time=[day], lat=own) for day, own in enumerate(rows)]
    for day in days:
        twins.load("forecasts", day, model="m").unlink()
    expected = weighted_bias(*(day.rain - observed.rain for day in days))
    assert twins.agree(scores="me", area_weights=True)["me"][0] == pytest.approx(expected)
    twins.agree(scores="me", area_weights=True, domain="nhem")


def test_area_weights_of_two_regions_agree_once_a_grid_joins_them(twins):
    observed, forecast = dataset(values(1, 3)), dataset(values(2, 3) + np.reshape([0, 5, 0], (3, 1, 1)), run=0)
    twins.both("define_domain", "north", box="0,90,-180,180")
    errors = []
    for day, rows in enumerate((slice(2, 4), slice(4, 6), slice(None))):
        own = [side.isel(time=[day], lat=rows) for side in (forecast, observed)]
        twins.load("forecasts", own[0], model="m")
        twins.load("observations", own[1])
        errors.append(own[0].rain - own[1].rain)
    assert twins.agree(scores="me", area_weights=True)["me"][0] == pytest.approx(weighted_bias(*errors))
    twins.agree(scores="me", area_weights=True, domain="north")
    twins.both("undo")
    twins.both("undo")
    twins.agree(scores="me", area_weights=True)
    assert twins.in_place.check()["problems"].sum() == 0


def test_the_cells_of_a_grid_that_overlaps_no_other_weigh_1_on_average(twins):
    twins.load("observations", dataset(values(1, 1)).isel(lat=slice(2, 4)))
    biases = []
    for day, lon in enumerate((LON, np.add(LON, 7)), 1):
        forecast = dataset(values(day + 2, 1) + 5 * day, day, run=0, lon=lon)
        observed = dataset(values(day, 1), day, lon=lon)
        twins.load("observations", observed)
        twins.load("forecasts", forecast, model="m")
        biases.append(weighted_bias(forecast.rain - observed.rain))
    assert twins.agree(scores="me", area_weights=True)["me"][0] == pytest.approx(np.mean(biases))
