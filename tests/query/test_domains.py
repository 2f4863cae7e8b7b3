"""Domains, against masks made with NumPy."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data.fields import Twins, dataset
from tests.data.grids import load_both, rain
from warehouse import Warehouse, WarehouseError, notes

pytestmark = pytest.mark.xdist_group("domains")

AXES = {"lat": np.arange(90.0, -91, -10), "lon": np.arange(0.0, 360, 10)}
EAST, LAT = np.meshgrid(AXES["lon"], AXES["lat"])
LON = (EAST + 180) % 360 - 180
FORECAST, OBSERVED = rain(1, (2, *LAT.shape)), rain(2, (2, *LAT.shape), missing=0.1)
ERROR = FORECAST - OBSERVED


def box(south, north, west=-180, east=180, lon=LON):
    return (south <= LAT) & (north >= LAT) & (west <= lon) & (east >= lon)


def ring(south, north, west, east):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def feature(geometry):
    return {"type": "Feature", "properties": None, "geometry": geometry}


WMO = {
    "nhem": box(20, 90),
    "shem": box(-90, -20),
    "tropics": box(-20, 20),
    "namer": box(25, 60, -145, -50),
    "eurnafr": box(25, 70, -10, 28),
    "asia": box(25, 65, 60, 145),
    "austnz": box(-55, -10, 90, 180, EAST),
    "npol": box(60, 90),
    "spol": box(-90, -60),
}
OTHERS = {
    "pacific": ({"box": "-10,10,160,-150"}, box(-10, 10, 160, 210, EAST)),
    "pacific360": ({"box": [-10, 10, 160, 210]}, box(-10, 10, 160, 210, EAST)),
    "greenwich": ({"box": "40,60,350,20"}, box(40, 60, -10, 20)),
    "globe": ({"box": "-90,90,0,360"}, box(-90, 90)),
    "point": ({"box": "10,10,-180,-180"}, box(10, 10, 180, 180, EAST)),
    "west": ({"where": "lon < 0 and abs(lat) < 45"}, box(-40, 40, -180, -10)),
}
SHAPES = {
    "holed": (polygon(ring(0, 60, 0, 60), ring(10, 50, 10, 50)), box(0, 60, 0, 60) & ~box(20, 40, 20, 40)),
    "triangle": (polygon([[0, 0, 5], [40, 0, 5], [0, 40, 5], [0, 0, 5]]), box(0, 40, 0, 40) & (LAT + LON <= 40)),
    "beyond180": (polygon(ring(0, 20, 170, 250)), box(0, 20, 170, 250, EAST)),
    "split": (
        {"type": "MultiPolygon", "coordinates": [[ring(0, 20, 160, 180)], [ring(0, 20, -180, -170)]]},
        box(0, 20, 160, 190, EAST),
    ),
    "overlapping": (
        {"type": "MultiPolygon", "coordinates": [[ring(0, 40, 0, 40)], [ring(15, 60, 15, 60)]]},
        box(0, 40, 0, 40) | box(15, 60, 15, 60),
    ),
    "bowtie": (polygon([[-20, -20], [20, 20], [20, -20], [-20, 20]]), box(-20, 20, -20, 20) & (abs(LAT) <= abs(LON))),
    "collection": (
        {
            "type": "FeatureCollection",
            "features": [
                feature(None),
                feature(polygon(ring(-90, -80, -180, 180))),
                feature({"type": "GeometryCollection", "geometries": [polygon(ring(0, 10, 0, 10))]}),
            ],
        },
        box(-90, -80) | box(0, 10, 0, 10),
    ),
}
MASKS = WMO | {name: mask for name, (_, mask) in (OTHERS | SHAPES).items()}


def expected(mask, weighted=False):
    used = mask & np.isfinite(ERROR)
    weights = np.broadcast_to(np.cos(np.radians(LAT)), ERROR.shape)[used] if weighted else None
    return approx((used.sum(), np.average(ERROR[used], weights=weights)), abs=1e-8)


def by_domain(table, columns=("n", "me")):
    return {name: tuple(row) for name, *row in table.select("domain", *columns).rows()}


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Some domains are defined before the fields come, and some after."""
    twins = Twins(tmp_path_factory.mktemp("domains"))
    twins.both("define_threshold", "rain", ">=1")
    for name, (shape, _) in SHAPES.items():
        (path := twins.folder / f"{name}.json").write_text(json.dumps(shape), encoding="utf-8-sig")
        twins.both("define_domain", name, geojson=path)
    twins.load("forecasts", dataset(FORECAST, run=0, **AXES), model="m")
    twins.load("observations", dataset(OBSERVED, **AXES))
    twins.both("define_domain", "wmo")
    for name, (how, _) in OTHERS.items():
        twins.both("define_domain", name, **how)
    return twins


@pytest.fixture(params=["copied", "in_place"])
def globe(twins, request):
    return getattr(twins, request.param)


@pytest.mark.parametrize("how", [{}, {"area_weights": True}, {"scan": True}], ids=str)
def test_each_domain_has_its_cells(globe, how):
    found = by_domain(globe.score(scores="me", group_by="domain", **how))
    assert found == {name: expected(mask, "area_weights" in how) for name, mask in MASKS.items()}


def test_domains_taken_together_count_a_shared_cell_once(globe):
    found = by_domain(globe.score(scores="me", domain=["nhem+tropics,holed + asia", "npol+npol"]))
    masks = {"nhem+tropics": box(-20, 90), "holed + asia": MASKS["holed"] | WMO["asia"], "npol+npol": WMO["npol"]}
    assert found == {name: expected(mask) for name, mask in masks.items()}


def test_a_box_of_cells_lies_where_its_middle_cell_does(globe):
    """Boxes start at the south pole and 180W, and the row that is left over is in none."""
    error, inside = (np.roll(own, 18, axis=-1)[..., :0:-1, :] for own in (ERROR, WMO["asia"]))
    means = np.nanmean(error.reshape(2, 6, 3, 12, 3), axis=(2, 4))[:, inside[1::3, 1::3]]
    found = globe.score(scores="mae", domain="asia", upscale=3)
    assert found.select("n", "mae").row(0) == approx((means.size, abs(means).mean()))


def test_the_views_have_the_sums_of_each_domain(globe):
    query = "SELECT domain, sum(n) AS n, sum(sum_error) / sum(n) AS me FROM domain_moments GROUP BY domain"
    assert by_domain(globe.sql(query)) == {name: expected(mask) for name, mask in MASKS.items()}
    hits = dict(globe.sql("SELECT domain, sum(hits) FROM domain_cells WHERE threshold = '>=1' GROUP BY domain").rows())
    assert hits == {name: ((FORECAST >= 1) & (OBSERVED >= 1) & mask).sum() for name, mask in MASKS.items()}
    assert globe.check()["problems"].sum() == 0


def test_a_summary_keeps_the_defined_domains(globe, tmp_path):
    globe.publish(tmp_path / "summary.duckdb", summary=True)
    found = by_domain(Warehouse(tmp_path / "summary.duckdb").score(scores="me", group_by="domain"))
    assert found == {name: expected(mask) for name, mask in MASKS.items()}


def test_an_archive_knows_the_wmo_domains(twins, tmp_path):
    twins.copied.export(tmp_path / "archive")
    found = by_domain(twins.copied.score(scores="me", domain="wmo", archive=tmp_path / "archive"))
    assert found == {name: expected(mask) for name, mask in WMO.items()}


def test_a_domain_without_pairs_has_no_row(stations):
    assert stations.score(domain="nhem,spol")["domain"].to_list() == ["nhem"]
    with pytest.raises(WarehouseError, match="No pairs match --domain spol"):
        stations.score(domain="spol")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"domain": "nhme"}, "nhem"),
        ({"domain": "nhem+"}, "Unknown domain"),
        ({"where": "domain = 'nhem'"}, "Give --domain NAME"),
        ({"domain": "nhem", "group_by": "lead AS domain"}, "Two columns"),
    ],
)
def test_bad_requests(twins, options, message):
    with pytest.raises(WarehouseError, match=message):
        twins.copied.score(**options)


@pytest.fixture(scope="module")
def station_file(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("stations") / "stations.duckdb")
    places = {
        "station": list("abcd"),
        "lat": [20, 50, -30, None],
        "lon": [0, 350, 180, None],
        "height": [5, 900, 700, 1],
    }
    w.load("stations", pd.DataFrame(places).rename(columns={"height": "elevation"}))
    pairs = {"station": list("abcd"), "valid_time": "2024-06-01", "lead": 24, "forecast": [1, 2, 4, 8], "observed": 0}
    w.load("pairs", pd.DataFrame(pairs), model="m", variable="t")
    return w.path


@pytest.fixture
def stations(station_file, db):
    """The error of each station is a power of two, so that a sum of errors names its stations."""
    shutil.copy(station_file, db)
    return Warehouse(db)


def sums(w, **options):
    return {name: round(n * me) for name, (n, me) in by_domain(w.score(scores="me", **options)).items()}


def test_the_wmo_domains_need_no_definition(stations):
    assert sums(stations, domain="wmo") == {"nhem": 3, "tropics": 1, "shem": 4, "eurnafr": 2, "austnz": 4}


def test_domains_follow_stations_that_move(stations, write):
    stations.define_domain("box", box="40,60,-20,0")
    stations.define_domain("shape", geojson=write("shape.json", json.dumps(polygon(ring(40, 60, -20, 0)))))
    stations.define_domain("high", where="elevation > 500 or station = 'd'")
    before = {"box": 2, "shape": 2, "high": 14}
    assert sums(stations, group_by="domain") == before
    stations.load("stations", pd.DataFrame({"station": ["a"], "lat": 45, "lon": -5, "elevation": 600}))
    assert sums(stations, group_by="domain") == {"box": 3, "shape": 3, "high": 15}
    stations.undo()
    assert sums(stations, group_by="domain") == before
    assert stations.check()["problems"].sum() == 0


def test_a_domain_can_be_redefined_and_removed(stations, write):
    for edges, total in (((40, 60, -20, 0), 2), ((-40, 30, 0, 180), 5)):
        stations.define_domain("nhem", geojson=write("shape.json", json.dumps(polygon(ring(*edges)))))
        assert sums(stations, domain="nhem") == {"nhem": total}
    stations.define_domain("nhem", remove=True)
    assert sums(stations, domain="nhem") == {"nhem": 3}
    assert stations.sql("FROM domain_moments").is_empty()


def test_a_domain_follows_the_stratum_that_it_names(stations):
    stations.define_stratum("upland", "elevation > 500")
    stations.define_domain("high", where="upland")
    assert sums(stations, domain="high") == {"high": 6}
    stations.define_stratum("upland", "elevation > 800")
    assert sums(stations, domain="high") == {"high": 2}
    for change in ({"expression": "lead > 24"}, {"expression": "station || 'x'"}, {"remove": True}):
        with pytest.raises(WarehouseError, match="domain 'high'"):
            stations.define_stratum("upland", **change)
    assert sums(stations, domain="high") == {"high": 2}


def test_a_column_called_domain_keeps_its_meaning(stations):
    stations.define_domain("wmo")
    stations.load("stations", pd.DataFrame({"station": list("abcd"), "domain": ["x", "x", "y", "y"]}))
    assert sums(stations, group_by="domain") == {"x": 3, "y": 12}
    assert sums(stations, domain="nhem,shem", where="domain = 'y'") == {"shem": 4}
    with pytest.raises(WarehouseError, match="Rename the stratum with AS"):
        stations.score(domain="nhem", group_by="domain")
    assert stations.score(domain="nhem", group_by="domain AS own")["own"].to_list() == ["x"]
    assert stations.sql("SELECT sum(sum_error) FROM domain_moments WHERE domain = 'nhem'").item() == 3


def test_a_boundary_belongs_to_its_domain_in_single_precision(w, write):
    where = {"lat": np.float32([50.1, 50.2, 50.3, 50.4]).astype(float), "lon": np.float32([350.1, 350.2, 350.3, 350.4])}
    load_both(w, np.ones((4, 4)), np.zeros((4, 4)), **where)
    w.define_domain("box", box="50.1,50.3,-9.9,-9.7")
    w.define_domain("shape", geojson=write("shape.json", json.dumps(polygon(ring(50.1, 50.3, -9.9, -9.7)))))
    assert sums(w, group_by="domain") == {"box": 9, "shape": 9}


def test_doubtful_domains_get_a_note(stations, write):
    with notes.collect() as said:
        stations.define_domain("wide", geojson=write("wide.json", json.dumps(polygon(ring(0, 10, 170, -170)))))
        stations.define_domain("empty", box="80,85,0,1")
    assert "the long way round" in said[0]
    assert "No station or cell lies in 'empty'" in said[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not GeoJSON"),
        ("[1, 2]", "not GeoJSON"),
        ('{"type": "Topology"}', "not GeoJSON"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1]]]}', "not GeoJSON"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1e999], [1, 1], [0, 0]]]}', "not in degrees"),
        ('{"type": "Polygon", "coordinates": []}', "no polygon"),
        ('{"type": "FeatureCollection", "features": []}', "no polygon"),
        ('{"type": "Point", "coordinates": [0, 0]}', "has a Point"),
        (json.dumps(polygon(ring(5e6, 6e6, 1e5, 2e5))), "not in degrees"),
    ],
)
def test_bad_geojson(stations, cli, write, text, message):
    assert message in cli.error("define", "domain", "d", "--geojson", write("bad.json", text))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["d", "--box", "60,40,0,10"], "south below north"),
        (["d", "--box", "0,10,0"], "SOUTH,NORTH,WEST,EAST"),
        (["d", "--box", "0,10,0,nan"], "--box"),
        (["d", "--box", "0,10,180,-180"], "no width"),
        (["d", "--geojson", "absent.json"], "absent.json"),
        (["d", "--where", "lead > 24"], "lead"),
        (["d", "--where", "station"], "domain 'd'"),
        (["d", "--where", "elevation"], "true or false"),
        (["d", "--where", "lat > avg(lat)"], "domain 'd'"),
        (["d", "--where", "random() > 0.5"], "RANDOM"),
        *((["d", "--where", f"year({day}) > lat"], "today's date") for day in ("now()", "today()", "current_date")),
        (["a+b", "--box", "0,1,0,1"], "cannot name a domain"),
        (["d"], "Give one of"),
        (["d", "--remove"], "Unknown defined domain"),
    ],
    ids=str,
)
def test_bad_definitions(stations, cli, arguments, message):
    assert message in cli.error("define", "domain", *arguments)
