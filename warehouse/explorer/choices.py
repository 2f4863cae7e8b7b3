"""The side panel: its controls, with what is on offer and what is chosen."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from warehouse.explorer.offers import MOST_STATIONS, Offer
from warehouse.explorer.parameters import PICKS, Given, spelled
from warehouse.explorer.views import OF_SEVERAL, View, is_drawn
from warehouse.model.kinds import Gives
from warehouse.model.series import Stream
from warehouse.query.strata import SEASONS
from warehouse.report.subjects import Subject
from warehouse.request.forms import FLAG, many
from warehouse.request.reading import Request
from warehouse.verify.results import natural

_MOST_GROUPS = 24
_ALL = "None ticked means all."
_FURTHER = {
    "per_category": "Each category by itself",
    "weighted": "Weighted by rarity",
    "index": "With an index",
    "curves": "Every decision",
    "cost_loss": "Cost/loss ratio",
    "bins": "Bins",
    "quantiles": "Quantiles",
    "window": "Windows",
    "running": "Periods in the running mean",
    "top": "Cases",
}


class Choice(NamedTuple):
    value: str
    label: str
    group: str = ""
    hint: str = ""


class Field(NamedTuple):
    name: str
    label: str
    control: str
    """select, boxes, flag, date or text."""
    values: Sequence[str]
    """Those that are chosen."""
    choices: Sequence[Choice] = ()
    hint: str = ""
    is_further: bool = False
    is_half: bool = False


def _plain(values: Iterable[str], none: str | None = None) -> list[Choice]:
    return [*[Choice("", none or "")] * (none is not None), *(Choice(value, value) for value in values)]


def fields(view: View, subject: Subject, streams: Sequence[Stream], given: Given, offer: Offer) -> list[Field]:
    """Whatever the address has and no control shows is kept in a text field, so that nothing is lost on Show."""
    given = {name: value for name, value in given.items() if value is not None}
    every = (
        *_whose(view, subject, streams, given),
        *_which_cases(view, subject, given, offer),
        *_how_scored(view, subject, _models(view, subject, streams), given, offer),
    )
    found = [one for one in every if one.name in view.uses or (one.name in PICKS and "where" in view.uses)]
    declared, shown = Request.declared(), {one.name for one in found}
    for name in (name for name in view.uses if name not in (*shown, *PICKS) and (name in given or name in _FURTHER)):
        control = "flag" if declared[name].declaration.form is FLAG else "text"
        if name in given or _is_worth_offering(name, view, subject, given):
            label = _FURTHER.get(name, name.replace("_", " ").capitalize())
            values = [",".join(map(str, many(given[name])))] if name in given else []
            found.append(Field(name, label, control, values, (), declared[name].declaration.help, True))
    return [_with_chosen(one) for one in found]


def in_their_words(message: str, shown: Sequence[Field]) -> str:
    """A command's message, with the names of the controls in the place of its options.

    >>> in_their_words("--common helps; --seed does not.", [Field("common", "Common cases only", "flag", [])])
    '“Common cases only” helps; --seed does not.'
    """
    declared, message = Request.declared(), message.replace("`warehouse info`", "Contents")
    labels = {declared[one.name].flags[0]: f"“{one.label}”" for one in reversed(shown) if one.name in declared}
    return re.sub(r"(?<![\w-])--[a-z-]+", lambda flag: labels.get(flag[0], flag[0]), message)


def _is_worth_offering(name: str, view: View, subject: Subject, given: Given) -> bool:
    if name == "per_category":
        return bool(given.get("categories") or subject.labelled)
    if view.is_of_scores:  # Views of scores take these only for a few of them.
        return name in ("index", "running") or (name == "cost_loss" and "threshold" in given)
    return True


def _with_chosen(field: Field) -> Field:
    """A value that was typed into the address stays, even if it would not have been offered."""
    if field.control not in ("select", "boxes"):
        return field
    known = {choice.value for choice in field.choices}
    return field._replace(choices=[*field.choices, *_plain(value for value in field.values if value not in known)])


def _chosen(given: Given, name: str, label: str, control: str, choices: Sequence[Choice] = (), **more: Any) -> Field:
    return Field(name, label, control, [str(value) for value in many(given.get(name))], choices, **more)


def _models(view: View, subject: Subject, streams: Sequence[Stream]) -> list[str]:
    own = {model.name for model, source in streams if view.name in OF_SEVERAL or source == subject.source}
    return sorted(own, key=natural)


def _whose(view: View, subject: Subject, streams: Sequence[Stream], given: Given) -> Iterator[Field]:
    """The variable, the source and the models. A parameter with several levels is chosen first, and then its level."""
    field, chosen, is_of_several = partial(_chosen, given), subject.variable, view.name in OF_SEVERAL
    variables = {stream.source.variable for stream in subject.pairs.inventory.streams}
    everything = sorted(variables, key=lambda own: natural(own.name))
    parameters = list(dict.fromkeys(variable.parameter for variable in everything))
    if is_of_several:
        names = sorted({*parameters, *(variable.name for variable in everything)}, key=natural)
        yield field("variable", "Variables", "boxes", _plain(names), hint=_ALL)
    else:
        yield Field("variable", "Variable", "select", [chosen.parameter], _plain(parameters))
        levels = [Choice(v.name, str(v.meaning.level or v.name)) for v in everything if v.parameter == chosen.parameter]
        if len(levels) > 1 and view.name != "profile":
            yield Field("variable", "Level", "select", [chosen.name], levels)
    if len(sources := sorted({stream.source.name for stream in streams})) > 1 or "source" in given:
        yield field("source", "Observations", "boxes" if is_of_several else "select", _plain(sources), hint=_ALL)
    if len(models := _models(view, subject, streams)) > 1 or "model" in given:
        yield field("model", "Models", "boxes", _plain(models), hint=_ALL)


def _which_cases(view: View, subject: Subject, given: Given, offer: Offer) -> Iterator[Field]:
    """The station, lead, season, period and domain, and the strata. A control that offers no choice is left out."""
    field = partial(_chosen, given)
    if "station" in given or (len(offer.stations) > 1 and view.name not in ("map", "overview")):
        few = len(offer.stations) <= MOST_STATIONS
        none = None if view.name == "station" else "all"
        yield field("station", "Station", "select" if few else "text", _plain(offer.stations, none) if few else ())
    if len(subject.leads) > 1 or "lead" in given:
        leads = [Choice("", "all"), *(Choice(spelled(lead), f"{lead:g} h") for lead in subject.leads)]
        yield field("lead", "Lead", "select", leads, is_half=True)
    if (subject.period[1] - subject.period[0]).days > 90 or "season" in given:
        yield field("season", "Season", "select", _plain(SEASONS, "all"), is_half=True)
    for name, label, end in zip(("start", "end"), ("From", "To"), subject.period, strict=True):
        yield field(
            name, label, "date" if len(given.get(name, "")) <= 10 else "text", hint=f"{end:%Y-%m-%d}", is_half=True
        )
    if offer.domains or "domain" in given:
        none = None if subject.sums and subject.sums[0].widest else "everywhere"
        yield field(
            "domain", "Domain", "boxes" if len(given.get("domain", ())) > 1 else "select", _plain(offer.domains, none)
        )
    groups = given.get("group_by", [])
    for index in range(max(2, len(groups)) if view.name != "coverage" else 1):
        strata = _plain(_strata(view, subject, offer, is_first=not index), "nothing")
        yield Field(
            "group_by", "Then by" if index else "Group by", "select", groups[index : index + 1], strata, is_half=True
        )


def _how_scored(view: View, subject: Subject, models: Sequence[str], given: Given, offer: Offer) -> Iterator[Field]:
    """The events, the reference and the baseline, the scores and their intervals, and the rarer choices."""
    field, inventory = partial(_chosen, given), subject.pairs.inventory
    rivals = models if len(models) > 1 else ()
    if "threshold" in given or (Gives.EVENT in subject.source.gives and not subject.labelled and not subject.vectors):
        events = Field("threshold", "Threshold", "text", [",".join(given.get("threshold", ()))])
        yield events._replace(choices=_plain(subject.known_thresholds()), hint="Such as >=1, or >=p90")
    if offer.schemes or "categories" in given:
        yield field("categories", "Or categories", "select", _plain(offer.schemes, "none"))
    if offer.references or "reference" in given:
        yield field("reference", "Skill against", "select", _plain([*offer.references, *rivals], "the usual"))
    if rivals or offer.references:
        yield field("baseline", "Baseline", "select", _plain([*rivals, *offer.references]))
    yield field("given", "Given the", "select", _plain(("forecast", "observed"), "nothing"))
    listed = [Choice(score.name, score.name, score.answers, score.meaning) for score in offer.scores]
    yield field("scores", "Scores", "boxes", listed, hint="None ticked means a few that suit the data.")._replace(
        values=many(given.get("scores"), commas=True)
    )
    levels = [Choice("", "none"), *(Choice(str(level), f"{level:.0%}") for level in (0.8, 0.9, 0.95, 0.99))]
    if "baseline" not in view.uses:
        yield field("ci", "Intervals", "select", levels)
    if rivals or "common" in given:
        yield field("common", "Common cases only", "flag", hint="Only the cases that all the models have")
    if any(grid.kind in ("latlon", "reduced") for grid in inventory.grids_of(subject.source)) and view.is_of_scores:
        yield field("area_weights", "Weight by area", "flag")
    for text in given.get("where", [""]):
        yield Field("where", "Only where", "text", [text], hint="Such as lead <= 48", is_further=True)


def _strata(view: View, subject: Subject, offer: Offer, is_first: bool) -> list[str]:
    """A figure has a panel for each value of a stratum, unless that runs along an axis."""
    if view.name == "coverage":  # Its other axis is the date.
        of_dates = ("season", "month", "year", "date", *subject.pairs.inventory.date_columns)
        return [name for name in offer.strata if name not in of_dates]
    if not is_drawn(view) or (is_first and view.name in ("score", "spread-skill")):
        return list(offer.strata)
    days = (subject.period[1] - subject.period[0]).days + 1
    sizes = {"date": days, "station": len(offer.stations), "lead": len(subject.leads) * (view.name != "scorecard")}
    return [name for name in offer.strata if sizes.get(name, 0) <= _MOST_GROUPS]
