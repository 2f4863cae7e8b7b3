"""The sentences that open a report. Each follows from the numbers by a fixed rule."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from typing import Any

import polars as pl

from warehouse.diagrams.drawing.labels import event_text
from warehouse.errors import WarehouseError, counted, listing
from warehouse.model import units
from warehouse.model.kinds import Kind, NeedsPairs
from warehouse.model.series import Storage
from warehouse.model.sums import MOMENTS, Of
from warehouse.query.selection import NothingMatches
from warehouse.report.subjects import Subject
from warehouse.scores import catalogue
from warehouse.verify import samples

_NOTABLE_BIAS = 0.2
"""As a share of the rmse."""
_USUAL_FREQUENCY_BIAS, _USUAL_SPREAD_SKILL = (0.75, 1.33), (0.8, 1.25)
_NOTABLE_UNPAIRED = 0.05
_FEWEST_EVENTS = 30


def findings(subject: Subject, thorough: bool = True) -> list[str]:
    """Unless `thorough`, the two rules that read every case are left out."""
    found: list[str] = []
    rules = (
        _best,
        _skill,
        _biases,
        _frequency_biases,
        _probability_biases,
        _spreads,
        _missing_days,
        _samples,
        _unpaired,
    )
    for rule in (rule for rule in rules if thorough or rule not in (_skill, _unpaired)):
        with suppress(WarehouseError):  # A rule that these cases cannot answer has nothing to say.
            found.extend(rule(subject))
    if not subject.has_cases:
        found.append(
            "This section is made from sums, so it has no diagram of single cases, and no score that needs them."
        )
    return found


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:#.3g}".rstrip(".")


def _amount(value: float, subject: Subject, score: str = "mae") -> str:
    return (
        f"{_number(value)} {units.display(subject.variable.units) if catalogue.find(score).units == 1 else ''}".strip()
    )


def _contests(subject: Subject) -> Iterator[tuple[list[str], str, str, dict[str, Any]]]:
    """Each set of comparable models, its main score, its skill score, and their options."""
    if subject.amounts and (subject.has_cases or subject.has_sums(*MOMENTS)):
        yield subject.amounts, "mae", "mse_ss", {}
    elif subject.amounts and subject.has_sums(Of.EVENTS, Of.CATEGORIES):
        yield subject.amounts, "ets", "hss", {"threshold": subject.thresholds()[0][:1]}
    if subject.vectors:
        yield subject.vectors, "vector_rmse", "", {}
    if subject.labelled:
        yield subject.labelled, "weighted_hss", "hss", {}
    if answers := subject.those(lambda model: Kind.YES_NO in model.kinds):
        yield answers, "ets", "hss", {}
    if len(subject.ensembles) > 1:
        yield subject.ensembles, "crps", "", {}
    if models := [name for name in subject.only_probabilities if name not in subject.yardsticks]:
        yield models, "brier", "bss", {"threshold": _events_of(subject, models)[:1]}
    if models := subject.those(lambda model: model.quantile_levels and not model.has_value):
        yield models, "pinball", "", {}


def _events_of(subject: Subject, models: list[str]) -> list[str]:
    """The report's events, as far as these models have probabilities for them; otherwise their own."""
    own = (model for model in subject.models if model.name in models)
    loaded = [str(event) for model in own for event in subject.pairs.inventory.loaded_events(model)]
    known = subject.thresholds()[0]
    return known if subject.asked.threshold else [event for event in known if event in loaded] or loaded or known


def _best(subject: Subject) -> Iterator[str]:
    for models, score, _, options in _contests(subject):
        of = "".join(f" for {event_text(event, subject.variable.units)}" for event in options.get("threshold", ()))
        try:
            table = subject.table("score", models, scores=score, common=True, **options).drop_nulls(score)
        except NeedsPairs:
            continue
        except WarehouseError as error:
            if len(models) > 1 and isinstance(error, NothingMatches):
                yield f"{listing(models)} have no cases in common, so they cannot be ranked."
            elif len(models) > 1:
                yield f"{listing(models)} cannot be ranked. {error}"
            continue
        ranked = table.sort(score, descending=catalogue.find(score).best == 1).to_dicts()
        values = [_amount(row[score], subject, score) for row in ranked]
        if len(ranked) == 1:
            yield f"{ranked[0]['model']} has {score} {values[0]}{of}, over {counted(ranked[0]['n'], 'case')}."
        elif ranked:
            best, second = ranked[0]["model"], ranked[1]["model"]
            test = (
                subject.table("scorecard", models, baseline=second, scores=score, common=True, **options)
                .filter(model=best)
                .row(0, named=True)
            )
            if test["p_value"] is None:
                verdict = "There are too few days to tell whether that is luck"
            else:
                p_value = "p < 0.001" if test["p_value"] < 0.001 else f"p = {test['p_value']:.2g}"
                verdict = (
                    f"The difference is {'significant' if test['verdict'] == 'better' else 'not significant'} "
                    f"({p_value})"
                )
            cases = counted(ranked[0]["n"], "common case")
            if test["difference"] == 0:
                yield f"{best} and {second} share the best {score}{of}, {values[0]}, on {cases}."
            else:
                yield (
                    f"{best} is the best model by {score}{of}: {values[0]}, against {values[1]} for {second}, "
                    f"on {cases}. {verdict}."
                )


def _skill(subject: Subject) -> Iterator[str]:
    if len(subject.leads) < 2:
        return
    for models, _, score, options in (contest for contest in _contests(subject) if contest[2]):
        reference = subject.reference if score != "hss" else None
        table = subject.table(
            "score", models, scores=score, group_by="lead", reference=reference, **options
        ).drop_nulls(score)
        against = {
            "climatology": "climatology",
            "sample": "the sample's mean" if score == "mse_ss" else "the base rate",
            None: "chance",
        }[reference]
        lasting: dict[str, list[str]] = {}
        for (model,), rows in table.group_by("model", maintain_order=True):
            leads, skilful = rows["lead"].to_list(), (rows[score] > 0).to_list()
            if all(skilful):
                fate = f"at every lead, up to {leads[-1]:g} h"
            elif not any(skilful):
                fate = "at no lead"
            elif (end := skilful.index(False)) and not any(skilful[end:]):
                fate = f"up to {leads[end - 1]:g} h; skill ends by {leads[end]:g} h"
            elif skilful.count(False) > 5:
                fate = f"at {sum(skilful)} of {len(leads)} leads"
            else:
                fate = (
                    "except at "
                    f"{listing((f'{lead:g} h' for lead, has in zip(leads, skilful, strict=True) if not has), 5)}"
                )
            lasting.setdefault(fate, []).append(str(model))
        for fate, names in lasting.items():
            yield f"{listing(names)} {'beats' if len(names) == 1 else 'beat'} {against} ({score} above 0) {fate}."


def _biases(subject: Subject) -> Iterator[str]:
    if not subject.amounts:
        return
    for row in subject.table("score", subject.amounts, scores="me,rmse", ci=0.95).iter_rows(named=True):
        sure = row["me_low"] is None or row["me_low"] * row["me_high"] > 0
        if sure and abs(row["me"]) > _NOTABLE_BIAS * row["rmse"]:
            way = ("clockwise", "anticlockwise") if subject.variable.direction else ("too high", "too low")
            span = (
                f" (95% interval of me: {_number(row['me_low'])} to {_number(row['me_high'])})"
                if row["me_low"] is not None
                else ""
            )
            yield (
                f"{row['model']} has a bias: on average it is {_amount(abs(row['me']), subject)} "
                f"{way[row['me'] < 0]}{span}."
            )


def _frequency_biases(subject: Subject) -> Iterator[str]:
    if not ((thresholds := subject.known_thresholds()) and subject.amounts):
        return
    table = subject.table("score", subject.amounts, scores="fbi", threshold=thresholds, ci=0.95)
    odd = ~pl.col("fbi").is_between(*_USUAL_FREQUENCY_BIAS) & ((pl.col("fbi_low") > 1) | (pl.col("fbi_high") < 1))
    for row in table.filter(odd).iter_rows(named=True):
        yield (
            f"{row['model']} forecasts {event_text(row['threshold'], subject.variable.units)} {row['fbi']:.2f} times "
            "as often as it happens."
        )


def _probability_biases(subject: Subject) -> Iterator[str]:
    if not (models := subject.only_probabilities):
        return
    table = subject.table("reliability", models)
    means = table.group_by("model", table.columns[table.columns.index("probability") - 1], maintain_order=True).agg(
        (pl.col("probability") * pl.col("share")).sum(), pl.col("base_rate").first(), pl.col("n").sum()
    )
    for model, event, forecast, rate, n in means.rows():
        if rate * n >= _FEWEST_EVENTS and not _USUAL_FREQUENCY_BIAS[0] <= forecast / rate <= _USUAL_FREQUENCY_BIAS[1]:
            yield (
                f"{model} has a bias: it gives {event_text(event, subject.variable.units)} a mean probability of "
                f"{forecast:.0%}, and it happens in {rate:.0%} of cases."
            )


def _spreads(subject: Subject) -> Iterator[str]:
    table = subject.table("score", subject.ensembles, scores="spread_skill") if subject.ensembles else None
    for model, ratio in table.drop_nulls("spread_skill")["model", "spread_skill"].rows() if table is not None else ():
        if not _USUAL_SPREAD_SKILL[0] <= ratio <= _USUAL_SPREAD_SKILL[1]:
            yield f"{model} has too {'little' if ratio < 1 else 'much'} spread: {ratio:.2f} of its error."


def _missing_days(subject: Subject) -> Iterator[str]:
    days = (
        subject.table("score", subject.those(lambda model: True), scores="n", group_by="date")["date"].unique().sort()
    )
    steps = days.diff().dt.total_days().drop_nulls()
    # Weekly or monthly records have no pairs on most days, and that is no gap.
    if steps.len() and (usual := int(steps.mode().min())) and (longest := int(steps.max())) > 1.5 * usual:  # type: ignore[arg-type]
        end = days[int(steps.arg_max() or 0) + 1]
        first, last = end - timedelta(days=longest - 1), end - timedelta(days=1)
        when = f"{first}" if first == last else f"{first} to {last}"
        total = (
            (
                f"{counted(int((steps - 1).sum()), 'day')} in the period "
                f"{'has' if (steps - 1).sum() == 1 else 'have'} no pairs. "
            )
            if usual == 1
            else ""
        )
        cause = ", which the filter may explain" if subject.asked.where else ""
        yield f"{total}The longest gap is {when}{cause}."


def _samples(subject: Subject) -> Iterator[str]:
    if len(set(subject.sizes.values())) > 1:
        sizes = listing(f"{name} {size:,}" for name, size in subject.sizes.items())
        yield (
            f"The models have different numbers of cases ({sizes}). Only the ranking and the scorecards use their "
            "common ones."
        )


def _unpaired(subject: Subject) -> Iterator[str]:
    if subject.asked.where or subject.asked.common or subject.options.keys() & {"domain", "start", "end"}:
        return
    models = [model for model in subject.models if model.storage is Storage.ROWS and model.side == "forecast"]
    totals = samples.stored_forecasts(subject.pairs, models) if models else {}
    shares = {model.name: 1 - subject.sizes[model.name] / totals[model.id] for model in models}
    if lacking := [f"{share:.0%} of {name}" for name, share in shares.items() if share > _NOTABLE_UNPAIRED]:
        of, by_it = (f" from {subject.source.name}", " against it") if "source" in subject.options else ("", "")
        yield f"Some forecasts have no observation{of}, and are not verified{by_it}: {listing(lacking)}."
