"""What holds for every figure: layout, sample, names, files and refusals."""

from xml.etree import ElementTree

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from tests.data import weather as data
from tests.diagrams.layout import faults, words
from warehouse import Warehouse
from warehouse.diagrams.drawing import render
from warehouse.diagrams.registry import DIAGRAMS
from warehouse.errors import WarehouseError

CENTRES = ["ecmwf", "ukmo", "dwd", "meteofrance", "ncep", "jma", "metno", "ncmrwf"]
LONG = [f"{centre}_global_ensemble_bias_corrected_v2024" for centre in CENTRES]
ODD = ["$x$", "_a", "<script>alert(1)</script>", "=1+1", r"$\nosuch{$"]
# As mathematics, this cannot be drawn at all: a figure that shows it has kept it as text.
NOT_MATHS = ODD[-1]
IN_UNITS = {"scatter", "error", "timeseries", "qq", "histogram", "box", "conditional-quantiles", "score", "map"}
IN_UNITS |= {"profile", "scorecard", "contingency", "spread-skill", "cra", "hydrograph", "trend", "murphy"}


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    return data.load_named(Warehouse(tmp_path_factory.mktemp("crowded") / "w.duckdb"), LONG)


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    return data.load_named(Warehouse(tmp_path_factory.mktemp("odd") / "w.duckdb"), ODD)


def svg_texts(figure):
    """Each text as it is printed. Mathematics would come in pieces, without its dollars."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        return [text.text for text in ElementTree.fromstring(render(figure, "svg")).findall(".//{*}text")]


def test_every_kind_is_covered():
    assert {name for name, diagram in DIAGRAMS.items() if diagram.drawing} == set(data.OPTIONS)


def test_the_layout_check_finds_overlaps_and_cut_offs_and_nothing_else():
    figure = Figure()
    figure.add_subplot().set_xticks([0.3, 0.36], ["slanted and long", "slanted beside it"], rotation=45, y=0.5)
    assert faults(figure) == []
    for x, text in ((0.5, "under"), (0.52, "over"), (0.97, "beyond")):
        figure.text(x, 0.92, text)
    assert faults(figure) == ["'beyond' is cut off", "'under' overlaps 'over'"]


@pytest.mark.parametrize("kind", data.OPTIONS)
def test_one_model_is_laid_out_cleanly_and_states_its_sample(odd, kind):
    figure = odd.plot(kind, **data.options(kind, NOT_MATHS, baseline="$x$"))
    assert faults(figure) == []
    text = words(figure)
    sample = "n = 480; 2024-06-02" if kind in ("fss", "cra") else "n = 600; 2024-02-10 to 2024-03-20"
    assert sample.replace("600", "480" if kind == "hydrograph" else "600") in text  # That has four of five stations.
    assert "nosuch" in text
    assert kind not in IN_UNITS or "(mm)" in text


@pytest.mark.parametrize("kind", data.OPTIONS)
def test_eight_models_with_long_names_are_laid_out_cleanly(crowded, kind):
    figure = crowded.plot(kind, **data.options(kind, LONG, baseline=LONG[0]))
    assert faults(figure) == []
    assert [centre for centre in CENTRES if centre not in words(figure)] == []


@pytest.mark.parametrize("kind", ["score", "scatter"])
def test_long_names_that_differ_only_in_the_middle_can_be_told_apart(w, kind):
    names = [f"regional_ensemble_mean_{run}_bias_corrected_on_stations" for run in ("00z", "12z")]
    data.load_pairs(w, [data.T2M["fine"].assign(model=name) for name in names], "degC")
    text = words(w.plot(kind))
    assert "00z" in text and "12z" in text


@pytest.mark.parametrize("kind", ["qq", "rank-histogram"])
def test_model_names_stay_text_in_legends_and_panel_titles(odd, kind):
    assert set(ODD) <= set(svg_texts(odd.plot(kind, variable="rain")))


def test_names_of_variables_stations_and_categories_stay_text(w):
    stations = dict(zip(data.STATIONS.station, ODD, strict=True))
    pairs = data.RAIN["fine"].assign(variable="$v$", station=lambda frame: frame.station.map(stations))
    data.load_pairs(w, [pairs], "mm")
    w.define_categories("odd", data.SCHEME, labels=["$x$", "_a", "<b>", "=1+1"])
    texts = svg_texts(w.plot("score", scores="mae", group_by="station", where="station != '$y$'"))
    assert {"$x$", "_a", "=1+1", NOT_MATHS} <= set(texts)
    assert "$v$" in " ".join(texts) and "station != '$y$'" in " ".join(texts)
    assert {"$x$", "_a", "<b>", "=1+1"} <= set(svg_texts(w.plot("contingency", categories="odd")))


def test_the_sample_is_what_the_filter_leaves(weather):
    figure = weather.plot("score", variable="rain", threshold=[">1", ">4"], scores="pod", where="month = 3")
    assert "n = 300 per model; 2024-03-01 to 2024-03-20; where month = 3" in words(figure)


@pytest.mark.parametrize("kind", ["scatter", "timeseries", "histogram", "score", "taylor", "performance", "roc"])
def test_a_single_dry_pair_can_be_drawn(w, kind):
    pair = {"valid_time": [pd.Timestamp("2024-05-01")], "forecast": [0.0], "observed": [0.0]}
    w.load("pairs", pd.DataFrame(pair), model="m", variable="rain", units="mm")
    figure = w.plot(kind, **data.OPTIONS[kind])
    assert faults(figure) == []
    assert "n = 1; 2024-05-01" in words(figure)


def test_the_suffix_chooses_the_format(archive, cli, tmp_path):
    for suffix in ("png", "svg", "pdf"):
        cli.ok("plot", "qq", "--variable", "rain", "-o", tmp_path / f"qq.{suffix}")
    pixels = imread(tmp_path / "qq.png", format="png")
    assert min(pixels.shape[:2]) > 600 and pixels.std() > 0.01
    assert ElementTree.parse(tmp_path / "qq.svg").getroot().tag.endswith("}svg")
    assert (tmp_path / "qq.pdf").read_bytes().startswith(b"%PDF-")


@pytest.mark.parametrize("kind", data.OPTIONS)
def test_no_pairs_is_an_error_and_writes_no_file(odd, kind, tmp_path):
    with pytest.raises(WarehouseError, match="No pairs"):
        odd.plot(kind, tmp_path / "plot.png", **data.options(kind, "_a", baseline="$x$"), where="year = 1999")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("kind", "file", "message"),
    [
        ("scater", "plot.png", "scatter"),
        ("scatter", "plot.bmp", ".png, .svg or .pdf"),
        ("scorecard", "plot.png", "--baseline"),
        ("rank-histogram", "plot.png", "ensemble"),
        ("reliability", "plot.png", "probabilities"),
    ],
)
def test_a_mistake_is_explained_and_writes_no_file(archive, cli, tmp_path, kind, file, message):
    assert message in cli.error("plot", kind, "--variable", "rain", "-o", tmp_path / file)
    assert not (tmp_path / file).exists()
