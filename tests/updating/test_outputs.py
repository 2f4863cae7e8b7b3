"""Snapshots and reports are written when they are absent or out of date, and only then."""

import re

from warehouse import Warehouse

REPORT = '[[report]]\noutput = "reports/{month}.html"\ntitle = "Rain <{month}>"\n'


def links(office):
    return re.findall(r'href="\./(.*?)"', (office.folder / "reports/index.html").read_text("utf-8"))


def test_a_snapshot_follows_every_change(office):
    office.add('[[publish]]\npath = "out/bi.duckdb"\nsummary = true\nsuperset = "out/bi.zip"\n')
    office.night(0)
    assert office.update().written == ["out/bi.duckdb", "out/bi.zip"]
    snapshot = Warehouse(office.folder / "out/bi.duckdb")
    office.w.define_threshold("rain", ">=2")
    office.update()
    assert snapshot.sql("SELECT sum(hits) FROM contingency_cells").item() == 1
    assert office.update().written == []
    Warehouse(office.folder / "trial.duckdb").update(office.recipe)
    assert office.update().written


def test_reports_are_written_for_the_months_that_changed(office):
    office.add(REPORT)
    for day in (0, 10):
        office.night(day)
    assert office.update().written == ["reports/2024-01.html", "reports/2024-02.html", "reports/index.html"]
    assert links(office) == ["2024-02.html", "2024-01.html"]
    january = (office.folder / "reports/2024-01.html").read_text("utf-8")
    assert "Rain &lt;2024-01&gt;" in january and "2 pairs" in january
    assert office.update().written == []
    office.gauges(10, (1, 9))
    office.run(40)  # It pairs with nothing.
    assert office.update().written == ["reports/2024-02.html"]
    (office.folder / "reports/2024-01.html").unlink()
    assert office.update().written == ["reports/2024-01.html"]
    office.w.drop(end="2024-01-31")
    assert (office.update().removed, links(office)) == (["reports/2024-01.html"], ["2024-02.html"])


def test_a_month_without_the_reports_cases_has_none_and_a_strangers_index_stays(office):
    office.add('[[report]]\noutput = "reports/{year}/{month}.html"\nwhere = "month = 2"\n')
    index = office.write("reports/index.html", "ours")
    for day in (0, 10):
        office.night(day)
    report = office.update()
    assert (report.written, list(report.failures)) == (["reports/2024/2024-02.html"], ["reports/index.html"])
    index.unlink()
    assert (office.update().written, links(office)) == (["reports/index.html"], ["2024/2024-02.html"])
