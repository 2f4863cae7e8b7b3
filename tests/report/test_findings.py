"""Findings say nothing that is false of the data."""

from tests.data.daily import days, forecast, observe
from warehouse.report import findings, subjects
from warehouse.request.reading import Request
from warehouse.store import database
from warehouse.verify import opening


def said(w, **options):
    with database.reading(w.path, None) as db:
        found = subjects.subjects(opening.in_warehouse(db), Request.parse(**options))
        return " ".join(text for subject in found for text in findings.findings(subject))


def test_probabilities_are_ranked_on_an_event_that_they_forecast(w):
    observe(w, "gauge", days([0.0, 5, 0, 20]))
    forecast(w, "sharp", days(probability=[0.1, 0.9] * 2), event=">=1")
    forecast(w, "vague", days(probability=[0.5] * 4), event=">=1")
    w.define_threshold("rain", ">=10")
    assert "sharp is the best model by brier" in said(w)


def test_every_threshold_that_is_asked_for_counts(w):
    observe(w, "gauge", days([7.5, 7.5, 8.5] * 10))
    forecast(w, "high", days([8.5] * 30))
    assert "3.00 times as often as it happens" in said(w, threshold=[f">={amount}" for amount in range(1, 9)])


def test_a_forecast_that_another_source_verifies_is_not_called_unverified(w):
    for station in "AB":
        observe(w, f"net_{station}", days([0.0, 5], station=station))
        forecast(w, "m", days([1.0, 4], station=station))
    assert "no observation from net_A, and are not verified against it: 50% of m" in said(w)
