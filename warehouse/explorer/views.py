"""What can be shown of a variable, and what each view takes for granted."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

from warehouse.diagrams.readings import READINGS
from warehouse.diagrams.registry import DIAGRAMS, GROUPS, Diagram
from warehouse.errors import WarehouseError
from warehouse.explorer.parameters import PICKS, Given
from warehouse.model.kinds import Gives, Needs
from warehouse.model.sums import MOMENTS, TABLES, Of
from warehouse.report.subjects import Subject
from warehouse.request.reading import Comparing, Scoring

Test = Callable[[Subject], object]


class View(NamedTuple):
    name: str
    title: str
    reading: str
    group: str
    uses: tuple[str, ...]
    """The options that bear on it."""
    suits: Test

    @property
    def is_of_scores(self) -> bool:
        return "resamples" in self.uses

    @property
    def path(self) -> str:
        return "/" if self.name == "overview" else f"/view/{self.name}"


def _cases(subject: Subject) -> bool:
    return subject.has_cases and not subject.pairs.inventory.summary_only


def _errors(subject: Subject) -> bool:
    return bool(subject.amounts and (subject.has_cases or subject.has_sums(*MOMENTS)))


def _single_cases(subject: Subject) -> bool:
    return bool(subject.amounts) and _cases(subject)


def _linear(subject: Subject) -> bool:
    return _single_cases(subject) and not subject.variable.direction


def _tables(subject: Subject) -> bool:
    if not subject.meeting(Needs.CATEGORIES):
        return False
    if not subject.has_cases:
        return subject.has_sums(*TABLES)
    return bool(subject.labelled or subject.answers or subject.known_thresholds() or _linear(subject))


def _whole_tables(subject: Subject) -> bool:
    """A summary has only the counts of a threshold's scores, but a scheme's whole table."""
    inventory = subject.pairs.inventory
    has_table = not (inventory.summary_only and subject.has_cases) or inventory.tabled_schemes(subject.variable)
    return _tables(subject) and bool(has_table)


def _probabilities(subject: Subject) -> bool:
    has_event = subject.known_thresholds() or subject.only_probabilities or _linear(subject)
    return bool(subject.probabilistic and has_event and (subject.has_cases or subject.has_sums(Of.PROBABILITIES)))


def _decisions(subject: Subject) -> bool:
    return _probabilities(subject) or _tables(subject)


def _fields(subject: Subject) -> bool:
    grids = subject.pairs.inventory.grids_of(subject.source)
    return _linear(subject) and bool(grids) and grids[0].kind != "reduced"


def _levels(subject: Subject) -> bool:
    own = (v for v in subject.pairs.inventory.variables if v.parameter == subject.variable.parameter)
    return sum(bool(v.meaning.level and v.meaning.level.value is not None) for v in own) > 1 and _errors(subject)


def has_past(subject: Subject) -> bool:
    """Whether some run began within the verified period, and so has an observation to persist."""
    longest = timedelta(hours=max(subject.leads, default=0))
    return _cases(subject) and timedelta(0) < longest <= subject.period[1] - subject.period[0]


def _rivals(subject: Subject) -> bool:
    return len(subject.models) > 1 or (has_past(subject) and subject.models[0].has_value)


def _ranks(subject: Subject) -> bool:
    return bool(subject.ensembles) and (_cases(subject) or subject.has_sums(Of.RANKS))


_SUITS: dict[str, Test] = {
    **dict.fromkeys(("scatter", "error", "outliers"), _single_cases),
    **dict.fromkeys(("qq", "histogram", "quantiles", "box", "conditional-quantiles", "murphy", "hydrograph"), _linear),
    **dict.fromkeys(("score", "coverage"), lambda subject: True),
    **dict.fromkeys(("contingency", "hit-miss", "weighted-skill"), _whole_tables),
    "performance": _tables,
    **dict.fromkeys(("reliability", "attributes", "discrimination"), _probabilities),
    **dict.fromkeys(("roc", "value"), _decisions),
    "timeseries": _errors,
    "taylor": lambda subject: _errors(subject) and not subject.variable.direction,
    "profile": _levels,
    "map": lambda subject: _cases(subject) and subject.is_located(),
    "scorecard": _rivals,
    "trend": lambda subject: (subject.period[1] - subject.period[0]).days > 90,
    "rank-histogram": _ranks,
    "pit": lambda subject: _ranks(subject) or (_cases(subject) and subject.meeting(Needs.QUANTILES)),
    "spread-skill": lambda subject: subject.ensembles and _errors(subject),
    "fss": lambda subject: _fields(subject) or subject.has_sums(Of.FRACTIONS),
    "cra": _fields,
}
SHARED = ("variable", "source", "model", "start", "end", "domain", "where", "common", *PICKS)
"""The choices that say which pairs are meant. They stay when the view changes, and so do the next two."""
EVENTS = ("threshold", "categories")
OF_SEVERAL = ("scorecard", "comparison")
"""The views that take any number of variables and sources."""
_SCORING = tuple(Scoring.declared())

# fmt: off
_OWN = (
    View("overview", "Overview", "", "Start", SHARED, lambda subject: True),
    View("scores", "Scores", "Each row is one group of cases, and n is their number.", "Start", _SCORING,
         lambda subject: True),
    View("comparison", "Comparison", "Each model against the baseline on their common cases. A difference whose "
         "interval holds 0 could be luck.", "Start", (*_SCORING, *Comparing.declared()), _rivals),
    View("station", "One station", "", "Start", (*SHARED, *EVENTS, "top"),
         lambda subject: _cases(subject) and not subject.pairs.inventory.grids_of(subject.source)),
    View("contents", "Contents", "One row for each model or source of a variable.", "Start", (),
         lambda subject: not subject.pairs.inventory.summary_only),
)
# fmt: on
_IDLE = {
    **dict.fromkeys(("timeseries", "taylor"), (*EVENTS, "reference", "ci")),
    "spread-skill": (*EVENTS, "reference"),
    **dict.fromkeys(("weighted-skill", "performance"), ("reference",)),
}
"""Options that these diagrams accept, and that change nothing in them."""


def _effective(diagram: Diagram) -> tuple[str, ...]:
    return tuple(name for name in diagram.uses if name not in _IDLE.get(diagram.name, ()))


VIEWS = {view.name: view for view in _OWN} | {
    one.name: View(one.name, *READINGS[one.name], group, _effective(one), _SUITS[one.name])
    for group, own in GROUPS.items()
    for one in own
}
_OF_EVENTS = (*(one.name for name in ("Categories", "Fields") for one in GROUPS[name]), "roc", "value")
_OF_EVENTS += ("reliability", "attributes", "discrimination")


def granted(view: View, subject: Subject, given: Given) -> Given:
    """What a command would have to be told, where the user has not said."""
    filled: Given = {}
    if "baseline" in view.uses:
        others = [model for model in subject.models if [model.name] != given.get("model") and len(subject.models) > 1]
        others.sort(key=lambda model: (model.name in subject.yardsticks, not model.has_value, model.id))
        filled["baseline"] = others[0].name if others else "persistence"
    if view.name in ("scorecard", "score", "spread-skill"):
        filled["group_by"] = ["lead_day" if view.name == "scorecard" and len(subject.leads) > 30 else "lead"]
    if view.name == "coverage":
        filled["group_by"] = ["station" if VIEWS["station"].suits(subject) else "lead"]
    if view.name in ("score", "map", "trend", "profile") and not given.keys() & {*EVENTS, "reference"}:
        filled |= {"scores": ["me", "rmse"]} if len(subject.amounts) == len(subject.models) and _errors(subject) else {}
    if view.name in _OF_EVENTS and not given.keys() & set(EVENTS):
        filled |= _events(view, subject)
    if view.name == "hydrograph" and "around" in given:
        filled |= _days_around(given["around"])
    if view.name == "cra" and "start" not in given:  # One field is shown, and searching them all takes long.
        filled["start"] = subject.period[1].isoformat()
    return filled


def _days_around(text: str) -> Given:
    """For the runs before and after a single case. It is no period, so that other views do not take it over."""
    try:
        day, reach = date.fromisoformat(text), timedelta(days=4)
        return {"start": str(day - reach), "end": str(day + reach)}
    except (ValueError, OverflowError):
        raise WarehouseError(f"around takes a date such as 2024-06-01, and not '{text}'.") from None


def _events(view: View, subject: Subject) -> Given:
    """Labels, answers and probabilities bring their own."""
    if (
        subject.labelled
        or subject.answers
        or any(Gives.EVENT not in model.gives for model in subject.models if model.is_probabilistic)
    ):
        return {}
    schemes = subject.pairs.inventory.tabled_schemes(subject.variable)
    if schemes and view.name in ("hit-miss", "weighted-skill"):
        return {"categories": schemes[0].name}
    if view.name == "fss" and not subject.has_cases:
        return {}
    thresholds = subject.thresholds()[0]
    return {"threshold": thresholds[: 1 if view.name == "cra" else 3]} if thresholds else {}


def is_drawn(view: View) -> bool:
    return view.name in DIAGRAMS and bool(DIAGRAMS[view.name].drawing)
