"""Seeded forecasts and observations of every kind, for one amount and one direction.

Every array has an element per row of `CASES`, and NaN where the series lacks that case. Each series has its own gaps.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

LOW, HIGH = ">=60", ">=300"
EDGES = {LOW: 60, HIGH: 300}
SCHEME, LABELS = "bands", ["bottom", "middle", "top"]
AMOUNT, DIRECTION = "flow", "heading"
MEMBERS = [f"mbr{number:03}" for number in range(5)]

STATIONS, LEADS = ["S1", "S2", "S3", "S4"], [24, 48]
DAYS = pd.date_range("2023-10-01", periods=11)
SITE_DAYS = pd.MultiIndex.from_product([STATIONS, DAYS], names=["station", "valid_time"]).to_frame(index=False)
# Nothing is forecast for the first two days, which are there for persistence.
CASES = SITE_DAYS.reset_index(names="site_day").query("valid_time >= @DAYS[2]")
CASES = CASES.merge(pd.DataFrame({"lead": LEADS}), how="cross")


@dataclass(frozen=True)
class Series:
    """`scale` is that of `value`: amount, direction, label (numbered from 0), or the event that a yes/no is about."""

    name: str
    scale: str | None = None
    value: np.ndarray | None = None
    members: np.ndarray | None = None
    probabilities: dict[str, np.ndarray] = field(default_factory=dict)
    quantiles: dict[float, np.ndarray] = field(default_factory=dict)

    def at(self, rows) -> "Series":
        value = None if self.value is None else self.value[rows]
        return replace(self, value=value, probabilities={event: p[rows] for event, p in self.probabilities.items()})


def circular_mean(degrees):
    """Along the last axis."""
    radians = np.radians(degrees)
    mean = np.degrees(np.arctan2(np.nansum(np.sin(radians), -1), np.nansum(np.cos(radians), -1))) % 360
    return np.where(np.isnan(degrees).all(-1), np.nan, mean)


def category(values):
    return np.where(np.isnan(values), np.nan, np.digitize(values, list(EDGES.values())))


class Variable:
    """Amounts are often 0, so that they tie. Directions straddle north."""

    def __init__(self, name, scale, seed):
        self.name, self.scale, self.rng = name, scale, np.random.default_rng(seed)
        truth = self.rng.standard_normal(len(SITE_DAYS))
        self.readings = {series.name: series for series in self._sources(truth)}
        self.sources = {name: series.at(CASES.site_day) for name, series in self.readings.items()}
        self.models = {series.name: series for series in self._models(truth[CASES.site_day])}

    def persistence(self, source):
        return self.readings[source].at(CASES.site_day - CASES.lead // 24)

    def _draw(self, truth, size):
        latent = truth[:, None] + 0.4 * self.rng.standard_normal((len(truth), 1))
        latent = latent + 0.4 * self.rng.standard_normal((len(truth), size))
        return np.maximum(150 + 220 * latent, 0) if self.scale == "amount" else (5 + 75 * latent) % 360

    def _gaps(self, values, share=0.1):
        return np.where(self.rng.random(len(values)) < share, np.nan, np.transpose(values)).T

    def _single(self, truth):
        return self._draw(truth, 1)[:, 0].round(2)

    def _shares(self, truth):
        draws = self._draw(truth, 10)
        return np.transpose([(draws >= edge).mean(axis=1) for edge in EDGES.values()])

    def _sources(self, truth):
        yield Series("gauge", self.scale, self._gaps(self._single(truth)))
        yield Series("spotter", LOW, self._gaps(self._single(truth) >= EDGES[LOW]))
        yield Series("diary", "label", self._gaps(category(self._single(truth))))
        yield Series("radar", probabilities={LOW: self._gaps(self._shares(truth)[:, 0])})

    def _models(self, truth):
        yield Series("hres", self.scale, self._gaps(self._single(truth)))
        yield Series("siren", LOW, self._gaps(self._single(truth) >= EDGES[LOW]))
        yield Series("klaxon", HIGH, self._gaps(self._single(truth) >= EDGES[HIGH]))
        yield Series("bulletin", "label", self._gaps(category(self._single(truth))))
        yield Series("pop", probabilities=dict(zip(EDGES, map(self._gaps, self._shares(truth).T), strict=True)))
        yield Series("terciles", probabilities=dict(zip(EDGES, self._gaps(self._shares(truth)).T, strict=True)))

        levels = [0.1, 0.25, 0.5, 0.75, 0.9]
        quantiles = self._gaps(np.quantile(self._draw(truth, 10), levels, axis=1).T)
        level_set = self.rng.integers(4, size=len(truth))
        quantiles[np.ix_(level_set == 0, [0, 4])] = quantiles[np.ix_(level_set == 1, [1, 3])] = np.nan
        yield Series("fan", quantiles=dict(zip(levels, quantiles.T, strict=True)))

        chance = {LOW: self._gaps(self._shares(truth)[:, 0], 0.2)}
        yield Series("blend", self.scale, self._gaps(self._single(truth), 0.2), probabilities=chance)

        members = self._draw(truth, len(MEMBERS))
        members[:, 1:][self.rng.random((len(truth), len(MEMBERS) - 1)) < 0.25] = np.nan
        members[::13, 1:] = np.nan
        members = self._gaps(members)
        mean = pd.DataFrame(members).mean(axis=1).to_numpy() if self.scale == "amount" else circular_mean(members)
        yield Series("eps", self.scale, mean, members)


VARIABLES = {AMOUNT: Variable(AMOUNT, "amount", seed=1), DIRECTION: Variable(DIRECTION, "direction", seed=2)}
MODELS, SOURCES = list(VARIABLES[AMOUNT].models), list(VARIABLES[AMOUNT].sources)


def _words(codes, words):
    return pd.Series(codes).map(dict(enumerate(words)))


def _values(series):
    words = LABELS if series.scale == "label" else ["no", "yes"] if series.scale in EDGES else None
    return {"value": _words(series.value, words) if words else series.value}


def _categories(series):
    low, high = series.probabilities.values()
    return dict(zip(LABELS, np.round([1 - low, low - high, high], 10), strict=True))


def _chance(event, column="probability"):
    return lambda series: {column: series.probabilities[event]}


def load(w):
    """Both variables go into each load. The first says which of them is a direction."""

    def table(keys, variable, columns):
        return keys.assign(variable=variable, **columns).dropna(subset=list(columns), how="all")

    def observations(source, columns, variables=VARIABLES, **options):
        tables = [table(SITE_DAYS, name, columns(VARIABLES[name].readings[source])) for name in variables]
        w.load("observations", pd.concat(tables, ignore_index=True), source=source, **options)

    def forecasts(model, columns, **options):
        keys = CASES.drop(columns="site_day")
        tables = [table(keys, name, columns(variable.models[model])) for name, variable in VARIABLES.items()]
        w.load("forecasts", pd.concat(tables, ignore_index=True), model=model, **options)

    w.define_categories(SCHEME, edges=list(EDGES), labels=LABELS)
    for name in VARIABLES:
        w.define_threshold(name, *EDGES)
    observations("gauge", _values, [DIRECTION], direction=True)
    observations("gauge", _values, [AMOUNT])
    forecasts("hres", _values)
    forecasts("siren", _values, event=LOW)
    forecasts("klaxon", _values, event=HIGH)
    forecasts("bulletin", _values, categories=SCHEME)
    forecasts("pop", _chance(LOW), event=LOW)
    forecasts("pop", _chance(HIGH), event=HIGH)
    forecasts("terciles", _categories, categories=SCHEME, map={"probability": LABELS})
    forecasts("fan", lambda series: {f"q{level}": values for level, values in series.quantiles.items()})
    forecasts("blend", _values)
    forecasts("blend", _chance(LOW), event=LOW)
    forecasts("eps", lambda series: dict(zip(MEMBERS, series.members.T, strict=True)))
    observations("spotter", _values, event=LOW)
    observations("diary", _values, categories=SCHEME)
    observations("radar", _chance(LOW, "value"), event=LOW)
