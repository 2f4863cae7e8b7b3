"""The report and the plots, where there are only sums."""

import pytest

from tests.data.fields import dataset, values
from warehouse.report import subjects


def test_a_report_of_met_sums(w, real_data, tmp_path):
    w.load("sums", real_data / "met-sums" / "grid_stat_APCP_24_240000L_20050808_000000V.stat")
    text = w.report(tmp_path / "report.html", model="FCST").read_text()
    assert "APCP_24_A24 in CONUS" in text and "made from sums" in text
    assert all(f"warehouse plot {kind} " in text for kind in ("contingency", "performance", "weighted-skill", "fss"))
    assert "plot scatter" not in text and "Not shown" not in text


@pytest.mark.parametrize("most", [10, 10**6])
def test_a_report_of_fields_in_place_reads_only_few_again(w, tmp_path, monkeypatch, most):
    monkeypatch.setattr(subjects, "_MOST_CELLS", most)
    w.define_domain("wmo")
    for kind, data in (("forecasts", dataset(values(1, 2), run=0)), ("observations", dataset(values(2, 2)))):
        data.to_netcdf(tmp_path / f"{kind}.nc")
        w.load(kind, tmp_path / f"{kind}.nc", in_place=True)
    text = w.report(tmp_path / "report.html", domain="nhem").read_text()
    assert "rain in nhem" in text and "48 pairs" in text and "--domain nhem" in text
    assert ("plot scatter" in text) == (most > 10) == ("made from sums" not in text)
