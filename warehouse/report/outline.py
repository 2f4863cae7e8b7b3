"""Which figures and tables suit a subject.

For each kind of forecast they cover the minimum and the optimum proposals of Nurmi (2003).
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from warehouse.diagrams.readings import READINGS
from warehouse.model.sums import Of
from warehouse.report.subjects import Subject, span_of
from warehouse.request.reading import Request

_MOST_PANELS = 8
_MOST_CARD_COLUMNS, _MOST_OVERVIEW_COLUMNS = 12, 30


@dataclass(frozen=True)
class Item:
    part: str
    kind: str
    """A kind of plot, or `scores` for a table of them."""
    reading: str
    """One line on how to read it."""
    options: dict[str, Any]


def outline(subject: Subject) -> list[Item]:
    parts = (_amounts, _vectors, _events, _categories, _probabilities, _ensembles, _quantiles, _fields)
    return [item for part in parts for item in part(subject)]


def overview(subjects: Sequence[Subject], request: Request) -> Item | None:
    """One card for every variable in which other models meet the baseline: the model with the most rivals."""
    rivals = [[model for model in subject.models if model.name not in subject.yardsticks] for subject in subjects]
    if not (rivalled := [model for own in rivals if len(own) > 1 for model in own]):
        return None
    meetings = Counter(model.name for model in rivalled)
    baseline = min(rivalled, key=lambda model: (-meetings[model.name], not model.has_value, model.id)).name
    met = [
        (s, own) for s, own in zip(subjects, rivals, strict=True) if len(own) > 1 and baseline in {m.name for m in own}
    ]
    shown, leads = [subject for subject, _ in met], {lead for subject, _ in met for lead in subject.leads}
    options = {name: getattr(request, name) for name in ("where", "source", "model", "common")} | span_of(request)
    if any(len(own) < len(subject.models) for subject, own in met):
        options["model"] = list(dict.fromkeys(model.name for _, own in met for model in own))
    options |= {
        "variable": list(dict.fromkeys(subject.variable.name for subject in shown)),
        "domain": list(dict.fromkeys(s.options["domain"] for s in shown if "domain" in s.options)),
        "baseline": baseline,
        "group_by": "lead" if len(leads) <= _MOST_OVERVIEW_COLUMNS else "lead_day",
        "fdr": 0.05,
    }
    if all(model.name in subject.amounts for subject, own in met for model in own):
        options["scores"] = "rmse"
    return Item(
        "Scorecard", "scorecard", READINGS["scorecard"].line, {name: value for name, value in options.items() if value}
    )


def _along(subject: Subject) -> str | None:
    return "lead" if len(subject.leads) > 1 else None


def _comparison(subject: Subject, part: str, models: list[str], **options: Any) -> Iterator[Item]:
    if len(models) > 1:
        by = "lead" if len(subject.leads) <= _MOST_CARD_COLUMNS else "lead_day"
        baseline = min((model for model in subject.models if model.name in models), key=lambda model: model.id).name
        yield Item(
            part,
            "scorecard",
            READINGS["scorecard"].line,
            subject.selecting(models, baseline=baseline, group_by=by, fdr=0.05, **options),
        )


def _amounts(subject: Subject) -> Iterator[Item]:
    if not (models := subject.amounts):
        return
    part, linear, along, few = "Amounts", not subject.variable.direction, _along(subject), models[:_MOST_PANELS]

    def item(kind: str, reading: str, chosen: list[str] = models, **options: Any) -> Item:
        return Item(part, kind, reading, subject.selecting(chosen, **options))

    yield item(
        "scores",
        "me is the bias, and mae the typical error. rmse and mse weigh large errors most.",
        scores="me,mae,rmse,mse" + ",corr" * linear,
        ci=0.95,
    )
    yield item("scatter", READINGS["scatter"].line, few)
    yield item("error", READINGS["error"].line, few)
    yield item("timeseries", READINGS["timeseries"].line)
    if linear:
        yield item("qq", READINGS["qq"].line)
    if along:
        yield item(
            "score",
            "Bands are 95% intervals. Errors should grow smoothly with the lead.",
            scores="me,mae",
            group_by=along,
            ci=0.95,
        )
    if (subject.period[1] - subject.period[0]).days > 120:
        yield item(
            "score",
            "A bias that changes sign with the season hides in the yearly mean.",
            scores="me,mae",
            group_by="season",
            ci=0.95,
        )
    if (subject.period[1] - subject.period[0]).days >= 2 * 365:
        yield item("trend", READINGS["trend"].line, scores="mae")
    for reference in (subject.reference, "persistence"):
        reading = f"Above 0, the forecast beats {_REFERENCES[reference]}; 1 is perfect."
        lagged = linear and reference == "persistence"
        yield item(
            "score" if along else "scores",
            reading + " Where lag_corr is above 0.5, that is a harder reference than the mean." * lagged,
            scores="mae_ss,mse_ss" + ",lag_corr" * lagged,
            group_by=along,
            reference=reference,
            ci=0.95,
        )
    if linear and subject.has_sums(Of.ANOMALIES):
        reading = "The anomaly correlation. A forecast of the weather's pattern is usually called useful above 0.6."
        yield item("score" if along else "scores", reading, scores="acc", group_by=along, ci=0.95)
    if linear and not subject.pairs.inventory.grids_of(subject.source):
        reading = (
            "Errors measured in climatological rank, so that a miss among common values counts most. leps is best at 0."
        )
        yield item("scores", reading, scores="leps,leps_rev,leps_ss")
    if linear and len(models) > 1:
        yield item("taylor", READINGS["taylor"].line)
    yield from _comparison(subject, part, models, scores="me,mae,rmse")
    if subject.located_stations() > 2:
        yield item(
            "map",
            "Stations that stand out from their neighbours may be poorly represented, or faulty.",
            few[:4],
            scores="me,mae",
        )


def _vectors(subject: Subject) -> Iterator[Item]:
    if models := subject.vectors:
        along, reading = _along(subject), "The typical length of the error, to which speed and direction both add."
        options = subject.selecting(models, scores="vector_rmse", group_by=along, ci=0.95)
        yield Item("Vectors", "score" if along else "scores", reading, options)
        yield from _comparison(subject, "Vectors", models, scores="vector_rmse")


_REFERENCES = {
    "climatology": "the climatological mean",
    "sample": "the mean of these observations, which is an easy reference where seasons or stations differ",
    "persistence": "repeating the latest observation at that time of day",
}


def _events(subject: Subject) -> Iterator[Item]:
    answers = subject.answers
    if not (models := answers or subject.amounts):
        return
    thresholds, chosen = ([str(t) for t in subject.asked.threshold], False) if answers else subject.thresholds()
    if not (thresholds or answers):
        return

    def item(kind: str, reading: str, chosen: list[str] = models, **options: Any) -> Item:
        return Item("Events", kind, reading, subject.selecting(chosen, **{"threshold": thresholds} | options))

    origin = " The report chose this event; `warehouse define threshold` sets your own." if chosen else ""
    yield item(
        "scores",
        f"pod is the share of events caught, and far the share of alarms that were false.{origin}",
        scores="fbi,pc,pod,far,pofd",
    )
    yield item(
        "scores",
        "Skill scores: 0 is chance and 1 is perfect, except for csi and the odds ratio.",
        scores="csi,ets,hss,kss,odds_ratio,orss",
    )
    yield item(
        "contingency",
        READINGS["contingency"].line,
        models[:_MOST_PANELS],
        threshold=thresholds[:1],
    )
    yield item("performance", READINGS["performance"].line)
    if not subject.probabilistic:
        yield item("roc", "A yes/no forecast is one point. The further above the diagonal, the better.")
        yield item("value", READINGS["value"].line)


def _categories(subject: Subject) -> Iterator[Item]:
    inventory = subject.pairs.inventory
    summed = [scheme for scheme in inventory.summed_schemes(subject.variable) if scheme.edges]
    schemes = inventory.rolled_up_schemes(subject.variable) or summed
    scheme = subject.asked.categories or (schemes[0].name if schemes else None)
    if not (models := subject.labelled + (subject.amounts if scheme else [])):
        return

    def item(kind: str, reading: str, chosen: list[str] = models, **options: Any) -> Item:
        return Item("Categories", kind, reading, subject.selecting(chosen, categories=scheme, **options))

    yield item(
        "scores",
        "The weighted scores count each observed category by its rarity.",
        scores="pc,hss,kss,gerrity,weighted_pc,weighted_hss",
        ci=0.95,
    )
    yield item(
        "contingency",
        "Rows are what happened. Counts to the left of the framed ones are under-forecasts.",
        models[:_MOST_PANELS],
    )
    yield item(
        "hit-miss",
        READINGS["hit-miss"].line,
        models[:_MOST_PANELS],
    )
    yield item("weighted-skill", READINGS["weighted-skill"].line)
    yield item(
        "scores",
        "Each category against all the others.",
        scores="fbi,pod,far,pofd,csi,ets,odds_ratio,orss",
        per_category=True,
    )
    first = next((model for model in subject.models if model.labels), None)
    edges = inventory.label_scheme(first).edges if first else ()
    if subject.labelled and not subject.probabilistic:
        options = {"threshold": [str(edge) for edge in edges[:4]]} if edges else {"categories": scheme}
        reading = "At each edge, a forecast is one point. The further above the diagonal, the better."
        yield Item("Categories", "roc", reading, subject.selecting(subject.labelled, **options))
    if along := _along(subject):
        yield item("score", "Skill ends where the band reaches 0.", scores="hss,weighted_hss", group_by=along, ci=0.95)
    yield from _comparison(subject, "Categories", models, categories=scheme, scores="pc,hss,weighted_hss")


def _probabilities(subject: Subject) -> Iterator[Item]:
    if not (models := subject.probabilistic):
        return
    thresholds = subject.thresholds()[0] if subject.ensembles or subject.asked.threshold else []
    everyone = [name for name in subject.those(lambda model: True) if name in (*models, *subject.amounts)]

    def item(kind: str, reading: str, chosen: list[str] = models, **options: Any) -> Item:
        return Item("Probabilities", kind, reading, subject.selecting(chosen, **{"threshold": thresholds} | options))

    yield item(
        "scores",
        "brier = reliability - resolution + uncertainty. Small reliability and large resolution are good.",
        scores="brier,reliability,resolution,uncertainty",
    )
    yield item(
        "scores",
        "Skill: bss and roc_ss are 0 for the base rate and 1 when perfect.",
        scores="bss,roc_area,roc_ss",
        ci=0.95,
    )
    yield item("attributes", READINGS["attributes"].line)
    yield item("roc", READINGS["roc"].line, everyone)
    yield item("discrimination", READINGS["discrimination"].line, models[:4], threshold=thresholds[:2])
    yield item(
        "value",
        "Users whose cost/loss ratio lies under a curve gain from it. Probabilities serve more users.",
        everyone,
    )
    inventory = subject.pairs.inventory
    ranked = subject.those(
        lambda m: (
            m.name in models
            and (
                inventory.probability_scheme(m)
                or max(len(thresholds), len(inventory.loaded_events(m))) > 1
                or m.is_ensemble
            )
        )
    )
    if ranked:
        yield item(
            "scores",
            "rps is the Brier score over all the ordered categories at once.",
            ranked,
            scores="rps,rpss",
            ci=0.95,
        )
    if along := _along(subject):
        yield item("score", "Skill ends where the band reaches 0.", scores="bss", group_by=along, ci=0.95)
    yield from _comparison(subject, "Probabilities", models, threshold=thresholds, scores="brier,roc_area")


def _ensembles(subject: Subject) -> Iterator[Item]:
    if not (models := subject.ensembles):
        return
    reading = "crps is the mean absolute error, generalised to an ensemble. spread_skill should be near 1."
    yield Item(
        "Ensembles", "scores", reading, subject.selecting(models, scores="crps,crps_fair,spread,spread_skill", ci=0.95)
    )
    reading = READINGS["rank-histogram"].line
    yield Item("Ensembles", "rank-histogram", reading, subject.selecting(models[:_MOST_PANELS]))
    if along := _along(subject):
        yield Item(
            "Ensembles",
            "spread-skill",
            READINGS["spread-skill"].line,
            subject.selecting(models, group_by=along),
        )


def _quantiles(subject: Subject) -> Iterator[Item]:
    if models := subject.those(lambda model: model.quantile_levels):
        reading = "coverage should match the interval. The interval score rewards narrow intervals that still cover."
        yield Item(
            "Quantiles",
            "scores",
            reading,
            subject.selecting(models, scores="pinball,coverage,interval_width,interval_score", ci=0.95),
        )
        reading = READINGS["pit"].line
        yield Item("Quantiles", "pit", reading, subject.selecting(models[:_MOST_PANELS]))


def _fields(subject: Subject) -> Iterator[Item]:
    grids, useful = (
        subject.pairs.inventory.grids_of(subject.source),
        READINGS["fss"].line,
    )
    if subject.has_sums(Of.FRACTIONS):
        yield Item("Fields", "fss", useful, subject.selecting(subject.amounts))
    if (
        not (grids and subject.amounts and subject.has_cases)
        or subject.variable.direction
        or grids[0].kind == "reduced"
    ):
        return
    thresholds = subject.thresholds()[0]
    yield Item("Fields", "fss", useful, subject.selecting(subject.amounts, threshold=thresholds))
    # One field is shown, so one valid time is enough to search.
    latest = subject.table("score", subject.amounts, scores="mean_observed", group_by="valid_time").sort(
        "mean_observed"
    )["valid_time"][-1]
    options = subject.selecting(
        subject.amounts[:4], threshold=thresholds[:1], where=[*subject.asked.where, f"valid_time = '{latest}'"]
    )
    yield Item(
        "Fields",
        "cra",
        "At the time of the highest observed mean: the arrow runs from the observed system to the forecast one.",
        options,
    )
