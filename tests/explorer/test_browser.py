"""The explorer in headless Chromium."""

from contextlib import contextmanager

import pandas as pd
import pytest

from tests.data import weather as data
from tests.explorer.serving import serving
from warehouse import Warehouse

pytestmark = pytest.mark.xdist_group("browser")
PHONE = {"viewport": {"width": 375, "height": 700}, "has_touch": True}


@pytest.fixture(scope="module")
def server(weather):
    with serving("--db", weather.path, "--time-limit", 300) as client:
        yield client


@contextmanager
def opened(browser, server, path="", **how):
    """A page that must end without a complaint on its console, and ask no one else for anything."""
    complaints, asked = [], []
    with browser.new_context(**how) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("dialog", lambda dialog: complaints.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda request: asked.append(request.url))
        page.goto(server.address + path)
        yield page
    assert complaints == []
    assert [url for url in asked if not url.startswith((server.address, "data:"))] == []


def follow(page, link):
    with page.expect_navigation():
        link.click()


def test_from_the_first_page_to_a_stations_worst_case(browser, server):
    cases = data.T2M["coarse"].query("station == 'c'")
    worst = cases.loc[cases.error.abs().idxmax()]
    with opened(browser, server) as page:
        assert "is the best model by mae" in page.inner_text("#findings")
        assert page.get_by_role("heading", name="Error by lead").is_visible()
        page.get_by_label("Variable").dispatch_event("pointerdown")
        with page.expect_navigation():
            page.get_by_label("Variable").select_option("t2m")
        follow(page, page.locator(".onward").get_by_text("Map"))
        follow(page, page.locator(".marks a[href$='station=c']").first)
        assert page.inner_text("h1") == "Station c"
        assert page.get_by_role("group", name="Time series").is_visible()
        row = page.get_by_role("region", name="Worst cases").locator("tbody tr").first
        assert {f"{worst.error:.3f}", f"{worst.valid_time:%Y-%m-%d}"} <= set(row.inner_text().split())
        follow(page, row.get_by_role("link"))
        titles = page.locator(".marks title").all_text_contents()
        assert any(
            f"{worst.valid_time:%Y-%m-%d}" in title and f"forecast {worst.forecast:g}" in title for title in titles
        )

        bookmark = page.url
        page.go_back()
        assert page.inner_text("h1") == "Station c"
        assert page.locator("#busy").is_hidden()
        page.goto(bookmark)
        assert page.locator(".marks title").all_text_contents() == titles


def test_a_point_shows_its_value_where_it_is_drawn(browser, server):
    cases = data.T2M["fine"].query("lead == 72")
    with opened(browser, server, "view/score?variable=t2m&model=fine&scores=mae") as page:
        drawn = page.locator("g[clip-path] use").last.bounding_box()
        page.mouse.move(drawn["x"] + drawn["width"] / 2, drawn["y"] + drawn["height"] / 2)
        told = page.inner_text("figcaption").split("; ")
        assert {"lead 72", f"n {len(cases)}", f"value {cases.error.abs().mean():.4g}"} <= set(told)


def test_it_works_by_keyboard_and_shows_that_an_answer_is_coming(browser, server):
    with opened(browser, server, "view/scores?variable=t2m") as page:
        page.keyboard.press("Tab")
        assert page.inner_text(":focus") == "Skip to the result"
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.name") == "group_by":
                break
        page.keyboard.type("season")
        page.get_by_role("button", name="Show").focus()
        page.evaluate("addEventListener('submit', () => (sessionStorage.waiting = !busy.hidden))")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        assert page.evaluate("sessionStorage.waiting") == "true"
        assert page.url.endswith("/view/scores?variable=t2m&group_by=season")
        assert "MAM" in page.inner_text("table")
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").press("Enter")
        assert set(pd.read_csv(download.value.path()).season) == {"DJF", "MAM"}


def test_a_new_variable_leaves_the_old_ones_choices_behind(browser, server):
    with opened(browser, server, "view/scores?variable=rain&model=eps&scores=crps&group_by=lead") as page:
        page.get_by_label("Variable").select_option("t2m")
        page.get_by_label("Threshold").fill("'>=5'")
        follow(page, page.get_by_role("button", name="Show"))
        assert {"lead", "ets"} <= set(page.locator("th").all_inner_texts())


def test_it_works_without_script(browser, server):
    with opened(browser, server, "view/scores?variable=t2m", java_script_enabled=False) as page:
        page.get_by_label("Group by").select_option("season")
        follow(page, page.get_by_role("button", name="Show"))
        assert "MAM" in page.inner_text("table")


@pytest.mark.parametrize("path", ["", "view/station?variable=t2m", "view/comparison", "view/contents"])
def test_it_fits_a_phone(browser, server, path):
    with opened(browser, server, path, **PHONE) as page:
        page.get_by_text("Exploring").tap()
        assert page.locator("nav").get_by_text("Worst cases").is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert page.locator("h1").bounding_box()["y"] < 250


def test_names_stay_text(browser, db):
    name = "</title></svg>\"'><img src=x onerror=alert(1)>{{7*7}}"
    frames = [frame.assign(model=model + name, station=frame.station + name) for model, frame in data.T2M.items()]
    with Warehouse(db) as w:
        w.load("stations", data.STATIONS.assign(station=data.STATIONS.station + name, region=name))
        data.load_pairs(w, [frame.assign(variable=name) for frame in frames], "degC")
    with serving("--db", db, "--workers", 1, "--time-limit", 300) as server, opened(browser, server) as page:
        assert f"fine{name} is the best" in page.inner_text("#findings")
        for link in (page.locator(".onward").get_by_text("Map"), page.locator(".marks a").first):
            assert page.locator("img").count() == 0
            follow(page, link)
        assert page.inner_text("h1") == f"Station a{name}"
        assert page.locator("img, .error").count() == 0
