"""The HTML report, on data whose findings are known."""

import re
import shlex
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import numpy as np
import pytest
from pytest import approx

from tests.data import weather as data
from tests.data.grids import grid, issued, load_stations, rain
from tests.oracles import probabilistic as ensembles
from tests.oracles import single_values as oracle
from warehouse import Warehouse
from warehouse.cli import main
from warehouse.errors import WarehouseError

SCRIPT = "<script>alert(1)</script>"
TITLE = '"Spring" & <img src=x onerror=alert(2)>'
GOOD, POOR = "=1+1", "it's $x$"
WHERE = "station != 'e'"
EPS = data.EPS.query("lead == 48")


def temperatures():
    """GOOD has skill throughout. POOR is 2 degrees too warm, and from 72 h worse than the observed mean.

    Five days are missing, and at station e GOOD is so wrong that it would lose if the filter were ignored.
    """
    cases = data.cases("t2m", leads=[24, 48, 72, 96]).query("not '2024-02-20' <= valid_time <= '2024-02-24'")
    cases = cases.assign(observed=data.degrees(cases.weather))
    noise = np.random.default_rng(5).standard_normal((2, len(cases)))
    errors = {
        GOOD: noise[0] + 50 * (cases.station == "e"),
        POOR: 2 + noise[1] * cases.lead.map({24: 1, 48: 2, 72: 6, 96: 7}),
    }
    return {model: cases.assign(model=model, forecast=(cases.observed + e).round(1)) for model, e in errors.items()}


KEPT = {model: pairs.query(WHERE) for model, pairs in temperatures().items()}


def outlooks():
    """Two equally good forecasters of labels."""
    for seed, model in enumerate([SCRIPT, "_a"], 10):
        pairs = data.pairs(SCRIPT, data.millimetres, model, seed, error=0.5).query("lead == 48")
        yield pairs.assign(**{side: np.where(pairs[side] > 1, "<i>wet", "dry") for side in ("forecast", "observed")})


class Page(HTMLParser):
    """HTML as an ElementTree."""

    def __init__(self, path):
        super().__init__()
        self.path, self.builder = path, TreeBuilder()
        self.feed(path.read_text(encoding="utf-8"))
        self.root = self.builder.close()
        self.findings = [text(item) for item in self.root.findall(".//*[@id='findings']//li")]
        self.sections = {text(s.find("h2")): s for s in self.root.findall(".//section[@class='variable']")}

    def handle_starttag(self, tag, attributes):
        self.builder.start(tag, dict(attributes))
        if tag in ("meta", "link", "img"):
            self.builder.end(tag)

    def handle_endtag(self, tag):
        self.builder.end(tag)

    def handle_data(self, data):
        self.builder.data(data)

    def finding(self, *parts):
        (found,) = [finding for finding in self.findings if all(part in finding for part in parts)]
        return found


def text(element):
    return " ".join("".join(element.itertext()).split())


def command(element):
    return shlex.split(text(element.find("code")))


def rows(table):
    names = [text(heading) for heading in table.iter("th")]
    return [dict(zip(names, (cell.text for cell in row), strict=True)) for row in table.findall(".//tbody/tr")]


def first_row(section, name):
    return next(row for table in section.iter("table") for row in rows(table) if name in row)


def scores(section):
    """Those in the section's tables, and those that its score plots draw."""
    plotted = [command(figure) for figure in section.iter("figure")]
    lists = [words[words.index("--scores") + 1] for words in plotted if words[2] == "score"]
    return {text(heading) for heading in section.iter("th")} | set(",".join(lists).split(","))


def plots(section):
    return {command(figure)[2] for figure in section.iter("figure")}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("report") / "the office.duckdb")
    w.load("stations", data.STATIONS)
    data.load_pairs(w, temperatures().values(), "degC")
    data.load_ensembles(w, [EPS])
    w.define_threshold("rain", ">1", ">4")
    w.define_categories("labels", ">1", labels=["dry", "<i>wet"], variable=SCRIPT)
    for pairs in outlooks():
        w.load("pairs", pairs[["model", *data.KEY, "forecast", "observed"]], categories="labels")
    return w


@pytest.fixture(scope="module")
def mixed(office):
    """An ensemble, and labels under awkward names."""
    path = office.path.with_name("mixed.html")
    office.report(path, variable=["rain", SCRIPT], title=TITLE)
    return Page(path)


@pytest.fixture(scope="module")
def filtered(office):
    path = office.path.with_name("filtered.html")
    options = ["--variable", "t2m", "--where", WHERE, "--threshold", "<0", "-o", str(path), "--db", str(office.path)]
    assert main(["report", *options]) == 0
    return Page(path)


def test_findings_come_first_and_then_a_section_for_each_variable(mixed):
    assert [section.get("id") for section in mixed.root.iter("section")] == [
        "scorecard",
        "findings",
        "variable-1",
        "variable-2",
    ]
    assert mixed.sections.keys() == {"rain", SCRIPT}


def test_every_figure_has_its_image_reading_and_command(mixed, filtered):
    for page in (mixed, filtered):
        figures = list(page.root.iter("figure"))
        assert len(figures) > 8 and "Not shown" not in text(page.root)
        for figure in figures:
            assert figure.find("img").get("src").startswith("data:image/") and figure.find("img").get("alt")
            assert text(figure.find("figcaption")) and command(figure)[:2] == ["warehouse", "plot"]


def test_the_best_model_is_named_with_its_significance(filtered):
    good, poor = (oracle.continuous(pairs.forecast, pairs.observed)["mae"] for pairs in KEPT.values())
    finding = filtered.finding(f"{GOOD} is the best model by mae")
    assert f"{good:#.3g} °C, against {poor:#.3g} °C for {POOR}, on 560 common cases" in finding
    assert "is significant" in finding


def test_equally_good_models_are_not_told_apart(mixed):
    assert "not significant" in mixed.finding("is the best model", SCRIPT, "_a")


def test_the_lead_where_skill_ends(filtered):
    skilful = [oracle.continuous(p.forecast, p.observed)["rv"] > 0 for _, p in KEPT[POOR].groupby("lead")]
    assert skilful == [True, True, False, False]
    assert "up to 48 h; skill ends by 72 h" in filtered.finding(f"{POOR} beats")
    assert "at every lead, up to 96 h" in filtered.finding(f"{GOOD} beats")


def test_only_the_biased_model_is_called_biased(filtered):
    bias = (KEPT[POOR].forecast - KEPT[POOR].observed).mean()
    assert filtered.finding("has a bias").startswith(f"{POOR} has a bias: on average it is {bias:.2f} °C too high")


def test_a_gap_is_reported_only_where_there_is_one(filtered, mixed):
    assert "5 days" in filtered.finding("gap is 2024-02-20 to 2024-02-24")
    assert [finding for finding in mixed.findings if "gap" in finding] == []


def test_the_filter_is_stated_and_reaches_every_table_and_figure(filtered):
    assert WHERE in text(filtered.root.find(".//header"))
    assert all(WHERE in shlex.split(text(code)) for code in filtered.root.iter("code"))
    assert {row["n"] for table in filtered.root.iter("table") for row in rows(table)} == {"560"}


def test_the_tables_hold_the_scores(filtered, mixed):
    good, t2m, rain = KEPT[GOOD], filtered.sections["t2m"], mixed.sections["rain"]
    for section, expected, names in (
        (t2m, oracle.continuous(good.forecast, good.observed), ["me", "mae", "mse"]),
        (t2m, oracle.binary(good.forecast < 0, good.observed < 0), ["pod", "far", "ets"]),
        (rain, ensembles.ensemble(EPS[data.MEMBERS], EPS.observed), ["crps", "spread"]),
        (rain, ensembles.probability(ensembles.share_above(EPS[data.MEMBERS], 1), EPS.observed > 1), ["brier", "bss"]),
    ):
        for name in names:
            assert float(first_row(section, name)[name]) == approx(expected[name], rel=0.005, abs=0.001), name


def test_nurmis_proposals_for_continuous_forecasts(filtered):
    section = filtered.sections["t2m"]
    assert scores(section) >= {"me", "mae", "mae_ss", "leps", "leps_rev", "leps_ss", "mse", "mse_ss"}
    assert plots(section) >= {"scatter", "timeseries", "error"}


@pytest.mark.parametrize(("page", "name"), [("filtered", "t2m"), ("mixed", SCRIPT)], ids=["events", "labels"])
def test_nurmis_proposals_for_categorical_forecasts(request, page, name):
    section = request.getfixturevalue(page).sections[name]
    assert scores(section) >= {"fbi", "pc", "pod", "far", "pofd", "kss", "csi", "ets", "hss", "odds_ratio", "orss"}
    assert plots(section) >= {"contingency", "roc"}


def test_nurmis_proposals_for_probability_forecasts(mixed):
    section = mixed.sections["rain"]
    assert scores(section) >= {"brier", "bss", "reliability", "resolution", "uncertainty"}
    assert scores(section) >= {"rps", "rpss", "roc_area", "roc_ss"}
    assert plots(section) >= {"attributes", "roc", "value"}


def test_the_printed_commands_run_and_give_the_same_tables(filtered, office, monkeypatch, capsys):
    monkeypatch.chdir(office.path.parent)
    for table in filtered.root.findall(".//div[@class='table']"):
        assert main(command(table)[1:]) == 0
        assert {cell for row in rows(table) for cell in row.values()} <= {*capsys.readouterr().out.split(), POOR}
    for figure in filtered.root.iter("figure"):
        words = command(figure)
        assert main(words[1:]) == 0
        assert office.path.with_name(words[words.index("-o") + 1]).read_bytes().startswith(b"\x89PNG")


def test_names_stay_text(mixed):
    assert text(mixed.root.find(".//h1")) == text(mixed.root.find(".//title")) == TITLE
    assert {SCRIPT, "_a", "<i>wet"} <= {cell.text for cell in mixed.root.iter("td")}
    assert not re.search(r"<script|<i>|<img src=x", mixed.path.read_text(encoding="utf-8"))


def test_no_pairs_is_an_error_and_writes_no_file(office, tmp_path):
    with pytest.raises(WarehouseError, match="No pairs"):
        office.report(tmp_path / "report.html", where="year = 1999")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["mixed", "filtered"])
def test_it_opens_offline_on_a_phone(request, browser, name):
    report, requests, errors = request.getfixturevalue(name), [], []
    page = browser.new_page(viewport={"width": 375, "height": 700})
    page.on("request", lambda sent: requests.append(sent.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.on("dialog", lambda dialog: (errors.append(dialog.message), dialog.dismiss()))
    page.goto(report.path.as_uri())
    loaded = page.locator("figure img").evaluate_all("all => all.map(i => i.complete && i.naturalWidth > 0)")
    assert loaded and loaded == [True] * len(report.root.findall(".//figure"))
    assert page.locator("#findings li").all_inner_texts() == report.findings
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [report.path.as_uri()]


def test_with_several_models_it_opens_with_one_scorecard(filtered):
    card = filtered.root.find(".//main/section")
    assert card.get("id") == "scorecard" and command(card.find("figure"))[:3] == ["warehouse", "plot", "scorecard"]


def test_a_span_and_the_grids_resolution_are_stated(w, tmp_path):
    places = {"lat": 40 + np.arange(4) / 4, "lon": 10 + np.arange(5) / 4}
    load_stations(w, a=(40.3, 10.4))
    w.load("forecasts", issued(grid(rain(1, (3, 4, 5)), **places)), model="m", to_stations="nearest")
    w.load("observations", grid(rain(2, (3, 2, 2))), to_stations="nearest")
    page = Page(w.report(tmp_path / "r.html", end="2024-06-03"))
    about = text(page.sections["rain"].find("p"))
    assert about.endswith("2024-06-02 to 2024-06-03; 2 pairs; m from a grid of 0.25°; observed from a grid of 1°")
    assert all("--to 2024-06-03" in text(code) for code in page.root.iter("code"))
    assert page.root.find(".//main/section").get("id") == "findings"
