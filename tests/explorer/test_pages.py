"""The pages: what they offer works, and what they show is what the commands give."""

import io
import shlex

import pandas as pd
import pytest

from tests.data import every_kind
from tests.data import weather as data
from tests.data.fields import dataset, values
from tests.explorer.visiting import Visitor, text
from warehouse.cli import main
from warehouse.diagrams.registry import DIAGRAMS
from warehouse.explorer import pages
from warehouse.explorer.views import VIEWS


def shown(visitor, address, **parameters):
    page = visitor.page(address, **parameters)
    assert (page.status, page.errors) == (200, []), address
    return page


def saved(visitor, page):
    return pd.read_csv(io.BytesIO(visitor.get(page.links("main")["CSV"]).body))


def offered_views(visitor, variable):
    links = shown(visitor, "/view/scores", variable=variable).links("nav")
    return {view.name: links[view.title] for view in VIEWS.values() if view.title in links}


@pytest.fixture(scope="module")
def visitor(weather):
    return Visitor(weather.path)


@pytest.fixture
def in_place(w, tmp_path):
    w.define_domain("wmo")
    for kind, fields in (("forecasts", dataset(values(1, 2), run=0)), ("observations", dataset(values(2, 2)))):
        fields.to_netcdf(tmp_path / f"{kind}.nc")
        w.load(kind, tmp_path / f"{kind}.nc", in_place=True)
    return w


@pytest.fixture
def met_sums(w, real_data):
    w.load("sums", real_data / "met-sums" / "grid_stat_APCP_24_240000L_20050808_000000V.stat")
    return w


def test_the_first_page_has_the_findings_and_the_error_by_lead(visitor):
    page = shown(visitor, "/", variable="t2m")
    maes = {model: pairs.error.abs().mean() for model, pairs in data.T2M.items()}
    assert f"fine is the best model by mae: {maes['fine']:.3g} °C, against {maes['coarse']:.3g}" in page.texts("li")[0]
    for row in saved(visitor, page).itertuples():
        assert row.me == pytest.approx(data.T2M[row.model].query(f"lead == {row.lead}").error.mean())


def test_of_a_large_archive_the_findings_that_read_every_pair_are_a_click_away(weather, monkeypatch):
    monkeypatch.setattr(pages, "_MOST_READ_UNASKED", 10)
    visitor = Visitor(weather.path)
    quick = shown(visitor, "/", variable="t2m")
    whole = shown(visitor, quick.links("main")["More findings"])
    added = set(whole.texts("li")) - set(quick.texts("li"))
    assert quick.texts("li") and added and all("the sample's mean" in finding for finding in added)
    assert "More findings" not in whole.links("main")


def test_every_diagram_is_offered_somewhere(visitor, w):
    levels = [data.T2M["fine"].assign(level=level) for level in (500, 850)]
    later = [frame.assign(valid_time=frame.valid_time + pd.Timedelta(days=200)) for frame in levels]
    w.load(
        "pairs",
        pd.concat(levels + later)[["model", *data.KEY, "level", "forecast", "observed"]],
        map={"level": "level"},
    )
    upper_air = Visitor(w.path)
    rare = offered_views(upper_air, "t2m")
    for name in ("profile", "trend"):
        assert shown(upper_air, rare[name]).texts("g[@class='marks']//title")
    assert set(DIAGRAMS) <= {*rare, *offered_views(visitor, "rain"), *offered_views(visitor, "storm")}
    assert not {"reliability", "rank-histogram", "fss", "profile"} & set(offered_views(visitor, "t2m"))


@pytest.mark.parametrize(
    ("fixture", "variable"),
    [
        ("weather", "rain"),
        ("weather", "storm"),
        ("varied", "rain"),
        ("varied", "bearing"),
        ("in_place", "rain"),
        ("met_sums", "APCP_24_A24"),
        ("summarised", "rain"),
    ],
)
def test_every_view_that_is_offered_works(request, fixture, variable):
    visitor = Visitor(request.getfixturevalue(fixture).path)
    for name, address in offered_views(visitor, variable).items():
        page = shown(visitor, address)
        assert all(page.texts("p[@class='reading']")), name
        for label in {"CSV", "SQL"} & page.links("main").keys() if fixture != "varied" else ():
            assert visitor.get(page.links("main")[label]).status == 200, (name, label)


@pytest.mark.parametrize(
    ("fixture", "address"),
    [
        ("varied", "/view/scores?variable=rain&model=single"),
        ("varied", "/view/scores?variable=rain&model=pop"),
        ("varied", "/view/scores?variable=bearing"),
        ("summarised", "/view/scores?variable=rain&model=single"),
        ("weather", "/view/scores?variable=storm"),
        ("in_place", "/view/scores"),
        ("met_sums", "/view/scores"),
    ],
)
def test_every_choice_that_is_offered_works(request, fixture, address):
    visitor = Visitor(request.getfixturevalue(fixture).path)
    page = shown(visitor, address)
    for name in ("variable", "source", "lead", "domain", "group_by", "categories", "reference"):
        for value in page.offered(name):
            shown(visitor, page.sent(**{name: value}))
    scores = page.offered("scores")
    assert {"mae", "brier"} & set(scores)
    assert set(scores) <= set(saved(visitor, shown(visitor, page.sent(scores=scores))).columns)


@pytest.mark.parametrize(
    "address",
    [
        "/view/scores?variable=rain&model=fine&threshold=>1&threshold=>4&group_by=lead&group_by=month&scores=ets"
        "&ci=0.9&seed=4&from=2024-02-15&to=2024-03-15T06:00&where=lat>59&where=lead<72&common=true",
        "/view/comparison?variable=t2m&baseline=fine&scores=mae&fdr=0.1&station=b",
        "/view/histogram?variable=t2m&given=forecast&bins=4",
        "/view/outliers?variable=t2m&top=3&station=a",
    ],
)
def test_show_the_csv_and_the_command_all_keep_the_state(weather, visitor, capsys, address):
    page = shown(visitor, address)
    (command,), table = page.texts("code"), saved(visitor, page)
    assert saved(visitor, shown(visitor, page.sent())).equals(table)
    words = shlex.split(command.replace("warehouse plot", "warehouse table").replace("-o histogram.png", ""))
    assert words[-2:] == ["--db", weather.path.name]
    assert main([*words[1:-1], str(weather.path), "--format", "csv"]) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).equals(table)


def test_a_scorecards_cell_opens_that_comparison(visitor):
    card = shown(visitor, "/view/scorecard?variable=t2m&group_by=season,lead&scores=mae")
    cells = card.root.findall(".//g[@class='marks']/a")
    assert len(cells) == 6
    for cell in cells:
        told = dict(part.split(" ", 1) for part in text(cell).split("; "))
        (row,) = saved(visitor, shown(visitor, cell.get("href"))).itertuples()
        own = {
            m: p[(p.lead == int(told["lead"])) & ((p.valid_time.dt.month == 2) == (told["season"] == "DJF"))]
            for m, p in data.T2M.items()
        }
        assert row.n == int(told["n"]) == len(own["fine"])
        assert row.difference == pytest.approx(own["fine"].error.abs().mean() - own["coarse"].error.abs().mean())


def test_a_mistake_is_said_beside_the_choices(visitor):
    page = visitor.page("/view/scores?variable=t2m&where=laed<48")
    assert page.status == 400
    assert "lead" in page.errors[0]
    assert page.offered("where") == ["laed<48"]
    assert visitor.page("/view/scater").status == 404


def test_what_is_dropped_from_an_address_is_said(visitor):
    page = shown(visitor, "/view/scores?variable=t2m&variable=rain&model=eps&model=fine&top=3")
    assert {row["model"] for row in page.rows} == {"fine"}
    said = " ".join(page.texts("p[@class='note']"))
    assert all(words in said for words in ("Not shown: rain", "Not shown: eps", "--top"))
    assert "nonsense" in visitor.page("/view/scores?source=nonsense").errors[0]


def test_a_point_of_a_map_opens_its_own_cases(visitor):
    point = shown(visitor, "/view/map?variable=t2m&model=fine&group_by=season").root.find(".//g[@class='marks']/a")
    assert {"season DJF", "station a", "n 60"} <= set(text(point).split("; "))
    scores = saved(visitor, shown(visitor, point.get("href")))
    assert scores.n.tolist() == [60]


def test_a_threshold_replaces_the_scores_that_nobody_chose(visitor):
    page = shown(visitor, "/view/score?variable=t2m")
    assert "ets" in saved(visitor, shown(visitor, page.sent(threshold=">=5"))).columns


def test_a_card_keeps_all_its_variables_and_sources_on_show(varied):
    visitor, variables = Visitor(varied.path), [every_kind.ODD_VARIABLE, "offset"]
    page = shown(visitor, "/view/comparison", variable=variables, scores="mae")
    assert len(page.rows) == 3
    assert shown(visitor, page.sent()).rows == page.rows


def test_one_model_is_compared_with_another(visitor):
    page = shown(visitor, "/view/comparison?variable=t2m&model=coarse&scores=mae")
    assert "baseline fine" in page.texts("p[@class='about']")[0]
    assert [(row["model"], row["verdict"], row["p_value"]) for row in page.rows] == [("coarse", "worse", "< 0.001")]


def test_a_comparison_explains_its_scores_and_does_not_take_its_values_for_the_score_value(visitor):
    page = shown(visitor, "/view/comparison?variable=t2m&model=coarse&scores=mae")
    assert "value" in page.rows[0] and page.texts("table//*[@title]") == ["mae"]


def test_a_lead_a_season_and_a_station_can_be_picked(varied):
    visitor = Visitor(varied.path)
    page = shown(visitor, "/view/scores?variable=offset")
    assert page.offered("lead") == ["0.25", "36"]
    assert shown(visitor, page.sent(lead="0.25", season="DJF", station=every_kind.STATIONS[2])).rows[0]["n"] == "80"
    assert "hours" in visitor.page(page.sent(lead="1 OR true")).errors[0]


def test_the_days_around_a_worst_case_stay_with_its_page(visitor):
    runs = shown(visitor, shown(visitor, "/view/outliers?variable=t2m&lead=72").links("main")["Open"])
    drawn = saved(visitor, runs).astype({"valid_time": "M8[s]", "issue_time": "M8[s]"})
    assert set((drawn.valid_time - drawn.issue_time).dt.days) == {1, 2, 3}
    assert drawn.valid_time.nunique() <= 9
    assert shown(visitor, runs.links("nav")["Scores"]).rows[0]["n"] == "120"


def test_a_summary_that_takes_a_snapshots_place_is_noticed(archive, tmp_path):
    archive.publish(snapshot := tmp_path / "snapshot.duckdb")
    visitor = Visitor(snapshot)
    assert "One station" in shown(visitor, "/view/scores").links("nav")
    archive.publish(snapshot, summary=True)
    assert "One station" not in shown(visitor, "/view/scores").links("nav")


def test_a_warehouse_without_pairs_says_so(w):
    w.load("stations", data.STATIONS)
    assert "warehouse load" in Visitor(w.path).page("/").errors[0]


def test_a_summary_answers_for_the_models_that_it_can(summarised, varied):
    page = shown(Visitor(summarised.path), "/view/scores?variable=rain&scores=mae")
    assert "One station" not in page.links("nav")
    maes = dict(varied.score(variable="rain", scores="mae")["model", "mae"].rows())
    assert {row["model"]: float(row["mae"]) for row in page.rows} == pytest.approx(
        {model: maes[model] for model in ("ensemble", "median", "single")}, abs=1e-3
    )
    notes = shown(Visitor(summarised.path), "/view/scores?variable=rain").texts("p[@class='note']")
    assert any("outlook" in note and "summary snapshot lacks" in note for note in notes)
