"""The table of what can be scored, as docs/scoring.md shows it."""

from pathlib import Path

import pytest

from warehouse.model.kinds import Kind, Needs, Unsuited
from warehouse.model.series import Holds, Series, Slot, SlotKind, Variable
from warehouse.model.thresholds import Threshold

PAGE = Path(__file__).parents[2] / "docs" / "scoring.md"
AMOUNT, DIRECTION = Variable(1, "x"), Variable(2, "x", direction=True)


def series(kind, name="model", event=None):
    holds, variable, part = {
        Kind.VALUE: (Holds.NUMBER, AMOUNT, None),
        Kind.DIRECTION: (Holds.NUMBER, DIRECTION, None),
        Kind.YES_NO: (Holds.YES_NO, AMOUNT, None),
        Kind.LABEL: (Holds.LABEL, AMOUNT, SlotKind.LABEL),
        Kind.PROBABILITY: (Holds.NOTHING, AMOUNT, SlotKind.EVENT),
        Kind.QUANTILES: (Holds.NOTHING, AMOUNT, SlotKind.QUANTILE),
        Kind.ENSEMBLE: (Holds.ENSEMBLE_MEAN, AMOUNT, SlotKind.MEMBER),
        Kind.DIRECTION_ENSEMBLE: (Holds.ENSEMBLE_MEAN, DIRECTION, SlotKind.MEMBER),
        Kind.VECTOR: (Holds.SPEED, AMOUNT, SlotKind.COMPONENT),
    }[kind]
    return Series(1, variable, "forecast", name, holds, event, (Slot(1, part, "0.5"),) if part else ())


@pytest.mark.parametrize("kind", Kind)
def test_the_docs_show_what_each_kind_gives(kind):
    forecast = series(kind)
    assert forecast.kinds == (kind,)
    alike = {Kind.DIRECTION_ENSEMBLE: Kind.DIRECTION, Kind.DIRECTION: Kind.DIRECTION, Kind.YES_NO: Kind.YES_NO}
    observed = series(alike.get(kind, Kind.VALUE))
    needs = (Needs.ERRORS, Needs.ANOMALIES, Needs.CATEGORIES, Needs.PROBABILITIES, Needs.QUANTILES, Needs.MEMBERS)
    row = " | ".join([kind, *("yes" if need.is_met(forecast, observed) else "-" for need in needs)])
    assert f"| {row} |" in PAGE.read_text("utf-8")


@pytest.mark.parametrize("side", [0, 1])
def test_the_series_on_the_other_scale_is_the_one_named(side):
    both = [series(Kind.VALUE, "numbers"), series(Kind.YES_NO, "warnings")]
    with pytest.raises(Unsuited, match=r"^warnings \(x\) holds yes/no answers beside amounts, so rmse cannot"):
        Needs.ERRORS.check(both[side], both[1 - side], "rmse")


def test_answers_have_an_error_only_if_they_are_about_one_event():
    wet, dry, unnamed = (series(Kind.YES_NO, event=event) for event in (Threshold(">=", 1), Threshold("<", 1), None))
    assert [Needs.ERRORS.is_met(wet, other) for other in (wet, unnamed, dry)] == [True, True, False]
    assert Needs.EVENTS.is_met(wet, dry)
