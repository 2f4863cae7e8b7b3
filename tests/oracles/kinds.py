"""What a request on `kinds_data` must give, in plain NumPy: which scores are answered, on which cases, and as what."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tests.data.kinds import AMOUNT, CASES, EDGES, VARIABLES, Series, category, circular_mean
from tests.oracles import probabilistic as probabilistic
from tests.oracles import single_values as plain

FILTERS = {
    "station <> 'S2'": (CASES.station != "S2").to_numpy(),
    "date >= '2023-10-06'": (CASES.valid_time >= "2023-10-06").to_numpy(),
}
NUMBERS = ("amount", "direction")


class Unsuited(Exception):
    """The score must not be given. The message must name one of these series."""

    def __init__(self, *series: Series):
        self.names = {one.name for one in series}


@dataclass
class Measure:
    """A score as a function of some per-case arrays. It needs the cases that all of them have."""

    function: Callable
    arrays: tuple

    @property
    def has(self):
        return np.all([np.isfinite(array).reshape(len(CASES), -1).any(axis=1) for array in self.arrays], axis=0)

    def on(self, cases):
        return self.function(*(array[cases] for array in self.arrays))


@dataclass
class Expected:
    """For one model and source. `rows` go by group and by event or interval, and hold n and the scores."""

    rows: dict[tuple, dict] = field(default_factory=dict)
    refused: dict[str, set[str]] = field(default_factory=dict)
    optional: bool = False
    """The rules let it be refused. If it is answered, then as in `rows`."""


def wrapped(degrees):
    return 180 - (180 - degrees) % 360


def on_one_scale(series, source):
    """The single values, a direction on the turn nearest its observation."""
    if series.scale != source.scale or series.scale in (None, "label"):
        raise Unsuited(*(one for one in (series, source) if one.scale not in NUMBERS))
    return source.value + wrapped(series.value - source.value) if series.scale == "direction" else series.value


def unwrapped(members, observed):
    mean = circular_mean(members)
    return (observed + wrapped(mean - observed))[:, None] + wrapped(members - mean[:, None])


def with_median(series, variable):
    """It is the single value of quantiles of an amount, but no distribution."""
    stands_in = series and series.quantiles and variable == AMOUNT
    return replace(series, scale="amount", value=series.quantiles[0.5]) if stands_in else series


def members_of(series, source):
    if series.quantiles:
        raise Unsuited(series, *([] if source.scale == "amount" else [source]))
    value = on_one_scale(series, source)
    if series.members is None:
        return value[:, None]
    return unwrapped(series.members, source.value) if series.scale == "direction" else series.members


def meets(values, scale, event):
    edge = EDGES[event] if scale in NUMBERS else list(EDGES).index(event) + 1 if scale == "label" else 1
    return np.where(np.isnan(values), np.nan, values >= edge)


def says_yes(series, event):
    if series.scale not in (*NUMBERS, "label", event):
        raise Unsuited(series)
    return meets(series.value, series.scale, event)


def chance(series, event):
    """A series that holds probabilities is judged on those alone. For a source, this is the outcome."""
    if series.members is not None:
        return pd.DataFrame(meets(series.members, series.scale, event)).mean(axis=1).to_numpy()
    if series.quantiles or (series.probabilities and event not in series.probabilities):
        raise Unsuited(series)
    return series.probabilities[event] if series.probabilities else says_yes(series, event)


def category_of(series):
    if series.scale not in (*NUMBERS, "label"):
        raise Unsuited(series)
    return series.value if series.scale == "label" else category(series.value)


def quantile_of(series, source, level):
    """Loaded quantiles of a direction have no order on the circle."""
    if series.members is not None and source.scale in NUMBERS:
        return pd.DataFrame(members_of(series, source)).quantile(level, axis=1).to_numpy()
    if series.quantiles and source.scale == "amount":
        return series.quantiles[level]
    holds_some = series.members is not None or (series.quantiles and source.scale != "direction")
    raise Unsuited(*([] if holds_some else [series]), *([] if source.scale == "amount" else [source]))


def together(*steps):
    """The result of each step; or the blame of all that fail, since a message may give any one of the reasons."""
    results, refusal = [], Unsuited()
    for function, *arguments in steps:
        try:
            results.append(function(*arguments))
        except Unsuited as error:
            refusal.names |= error.names
    if refusal.names:
        raise refusal
    return tuple(results)


def skill(score, reference):
    return 1 - score / reference if reference else None


def counts(yes, happened):
    """An observed probability is shared between event and non-event."""
    return plain.from_counts(yes @ happened, yes @ (1 - happened), (1 - yes) @ happened, (1 - yes) @ (1 - happened))


def roc_area(p, o):
    wins = (np.sign(p.round(9)[:, None] - p.round(9)) + 1) / 2
    return plain.ratio(o @ wins @ (1 - o), o.sum() * (1 - o).sum())


def gerrity(f, o):
    at_edges = [plain.binary(f > edge, o > edge)["kss"] for edge in range(len(EDGES))]
    return None if None in at_edges else np.mean(at_edges)


def spread(members):
    several = members[probabilistic.sizes(members) > 1]
    return np.sqrt(np.nanvar(several, axis=1, ddof=1).mean()) if len(several) else None


def spearman(f, o):
    return plain.continuous(pd.Series(f).rank(), pd.Series(o).rank())["corr"]


@dataclass
class Stream:
    """One model against one source, under a request's options."""

    model: Series
    source: Series
    reference: Series | None
    options: dict

    def errors(self, score, row):
        arrays = on_one_scale(self.model, self.source), self.source.value
        if self.source.scale == "direction" and score in ("corr", "spearman"):
            return Measure(lambda f, o: None, arrays)
        ranks = {"median_ae": lambda f, o: np.median(np.abs(f - o)), "spearman": spearman}
        return Measure(ranks.get(score, lambda f, o: plain.continuous(f, o)[score]), arrays)

    def error_skill(self, score, row):
        def function(f, *others):
            *reference, o = others
            r = reference[0] if reference else o.mean()
            if not reference and self.source.scale == "direction":
                r = o + wrapped(circular_mean(o) - o)
            power = {"mae_ss": 1, "mse_ss": 2}[score]
            return skill(np.mean(np.abs(f - o) ** power), np.mean(np.abs(r - o) ** power))

        return Measure(function, (*self.each(on_one_scale), self.source.value))

    def ensemble(self, score, row):
        arrays = members_of(self.model, self.source), self.source.value
        return Measure(lambda x, o: spread(x) if score == "spread" else probabilistic.crps(x, o).mean(), arrays)

    def ensemble_skill(self, score, row):
        def function(x, *others):
            *reference, o = others
            r = reference[0] if reference else np.tile(o, (len(o), 1))
            if not reference and self.source.scale == "direction":
                r = unwrapped(r, o)
            return skill(probabilistic.crps(x, o).mean(), probabilistic.crps(r, o).mean())

        return Measure(function, (*self.each(members_of), self.source.value))

    def yes_no(self, score, event):
        said = chance if self.decides else says_yes
        arrays = together((said, self.model, event), (chance, self.source, event))
        return Measure(lambda p, o: counts(1.0 * (p.round(9) >= 0.5), o)[score], arrays)

    def yes_no_skill(self, score, event):
        arrays = together(*((says_yes, series, event) for series in (self.model, self.source, self.reference)))
        return Measure(lambda f, o, r: skill(np.mean(f != o), np.mean(r != o)), arrays)

    def categories(self, score, row):
        def function(f, o):
            table = plain.table(f.astype(int), o.astype(int), len(EDGES) + 1)
            weighted = plain.weighted(table, self.options["frequencies"])
            return (plain.categorical(table) | weighted | {"gerrity": gerrity(f, o)})[score]

        return Measure(function, together((category_of, self.model), (category_of, self.source)))

    def probability(self, score, event):
        arrays = together((chance, self.model, event), (chance, self.source, event))
        return Measure(roc_area if score == "roc_area" else probabilistic.brier, arrays)

    def ranked(self, score, event):
        """rps, and the skill in it or, for one event, in brier."""
        own = self.model.probabilities or ([self.model.scale] if self.model.scale in EDGES else EDGES)
        asked = EDGES if "categories" in self.options else self.options.get("threshold", own)
        events = [event] if event else list(asked)
        sides = [self.model, self.source, *([self.reference] if self.reference and score != "rps" else [])]

        def function(*arrays):
            p, o, *reference = np.reshape(arrays, (len(sides), len(events), -1))
            r = reference[0] if reference else o.mean(axis=1, keepdims=True)
            return np.mean((p - o) ** 2) if score == "rps" else skill(np.mean((p - o) ** 2), np.mean((r - o) ** 2))

        return Measure(function, together(*((chance, series, one) for series in sides for one in events)))

    def pinball(self, score, row):
        levels = np.array(self.options.get("quantiles") or list(self.model.quantiles) or [0.1, 0.5, 0.9])
        quantiles = np.transpose(together(*((quantile_of, self.model, self.source, level) for level in levels)))
        if "quantiles" in self.options:
            quantiles[np.isnan(quantiles).any(axis=1)] = np.nan

        def function(q, o):
            return np.nanmean(np.maximum(levels * (o[:, None] - q), (1 - levels) * (q - o[:, None])), axis=1).mean()

        return Measure(function, (quantiles, self.source.value))

    def coverage(self, score, interval):
        ends = together(
            *((quantile_of, self.model, self.source, round(0.5 + side * interval / 2, 9)) for side in (-1, 1))
        )
        return Measure(lambda *arrays: probabilistic.interval(*arrays, interval)[score], (*ends, self.source.value))

    def each(self, function):
        """For the model and any reference. A reference that is off the source's scale can always be blamed."""

        def of_reference():
            try:
                return function(self.reference, self.source)
            except Unsuited:
                raise Unsuited(self.reference) from None

        return together((function, self.model, self.source), *([(of_reference,)] if self.reference else []))

    @property
    def decides(self):
        """Whether yes/no scores come from acting at a probability of a half, for want of single values."""
        return self.model.scale is None or self.source.scale is None

    def rule(self, score):
        """The method for a score, and the events or intervals that it has a row for."""
        events = self.options.get("threshold", list(EDGES))
        if score == "coverage":
            own = [0.5, 0.8] if self.model.quantiles else [0.8]
            return self.coverage, [self.options["interval"]] if "interval" in self.options else own
        if score in ("pc", "hss") and self.decides:
            return self.yes_no, events
        for scores, method, rows in (
            ("me mae rmse corr median_ae spearman", self.errors, [None]),
            ("mae_ss mse_ss", self.error_skill, [None]),
            ("crps spread", self.ensemble, [None]),
            ("crpss", self.ensemble_skill, [None]),
            ("pod far ets", self.yes_no, events),
            ("pc_ss", self.yes_no_skill, events),
            ("pc hss gerrity weighted_pc weighted_hss", self.categories, [None]),
            ("brier roc_area", self.probability, events),
            ("bss", self.ranked, events),
            ("rps rpss", self.ranked, [None]),
            ("pinball", self.pinball, [None]),
        ):
            if score in scores.split():
                return method, rows
        raise KeyError(score)

    def measures(self, scores):
        """By row and score; and what is refused or optional."""
        found, expected = {}, Expected()
        for score in scores:
            method, rows = self.rule(score)
            blamed = set()
            for row in rows:
                try:
                    found[row, score] = method(score, row)
                except Unsuited as error:
                    blamed |= error.names
            if blamed:
                expected.refused[score] = blamed
            answered = any(name == score for _, name in found)
            expected.optional |= answered and (bool(blamed) or self.is_left_open(score))
        rows = {row for row, _ in found} - {None} or {None}
        by_row = {row: {name: m for (at, name), m in found.items() if at in (row, None)} for row in rows}
        return by_row if found else {}, expected

    def is_left_open(self, score):
        """Besides a series that has only some of the events, what may be either answered or refused."""
        of_directions = score in ("pinball", "coverage") or (score == "crpss" and not self.reference)
        return (
            (self.source.scale == "direction" and of_directions)
            or (score in ("pc", "hss") and self.decides)
            or (score == "rps" and self.model.scale in EDGES and not {"categories", "threshold"} & set(self.options))
        )


def expect(variable, model, source, scores, **options) -> dict[tuple[str, str], Expected]:
    """By model and source. It takes the options of `Warehouse.score`."""
    data, result = VARIABLES[variable], {}
    selected = FILTERS[options["where"]] if "where" in options else np.ones(len(CASES), bool)
    groups = CASES[options["group_by"]].to_numpy(object) if "group_by" in options else np.full(len(CASES), None)
    for name in source:
        reference = options.get("reference")
        reference = data.persistence(name) if reference == "persistence" else data.models.get(reference)
        models, reference = (
            {one: with_median(data.models[one], variable) for one in model},
            with_median(reference, variable),
        )
        streams = {one: Stream(models[one], data.sources[name], reference, options) for one in model}
        planned = {one: stream.measures(scores) for one, stream in streams.items()}
        everything = [m.has for rows, _ in planned.values() for row in rows.values() for m in row.values()]
        shared = np.all([selected, *everything], axis=0) if options.get("common") else selected
        for one, (rows, expected) in planned.items():
            result[one, name] = expected
            for row, measures in rows.items():
                kept = np.all([shared, *(measure.has for measure in measures.values())], axis=0)
                for group in set(groups[kept]):
                    cases = kept & (groups == group)
                    values = {score: measure.on(cases) for score, measure in measures.items()}
                    expected.rows[group, row] = {"n": cases.sum(), **values}
    return result


def expect_compared(variable, model, source, scores, **options) -> dict[tuple[str, str], Expected]:
    """Two models on the scores that both can give, and on the cases that they share."""
    alone = expect(variable, model, source, scores, **options)
    refused = {}
    for expected in alone.values():
        for score, names in expected.refused.items():
            refused[score] = refused.get(score, set()) | names
    both = [score for score in scores if score not in refused]
    result = expect(variable, model, source, both, **options | {"common": True})
    for expected in result.values():
        expected.refused = refused
    return result
