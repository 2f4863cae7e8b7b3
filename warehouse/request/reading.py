"""The options of the commands that read pairs, and the one `Request` that carries any of them to the planner."""

from collections.abc import Mapping
from typing import Any, Self

from warehouse.errors import WarehouseError, listing, unknown
from warehouse.model.thresholds import Threshold
from warehouse.notes import note
from warehouse.request import forms
from warehouse.request.forms import FLAG, JOINED, TEXT, TEXTS, THRESHOLDS, WORDS, Form, many
from warehouse.request.options import FilePath, Names, Numbers, Option, Options, option, options
from warehouse.request.span import Span

Texts = Option[Names | None, tuple[str, ...]]
Flag = Option[bool, bool]


def _frequencies(value: Any, flag: str) -> str | tuple[float, ...]:
    if isinstance(value, str) and value in ("archive", "sample", "climatology"):
        return value
    try:
        shares = tuple(float(item) for item in many(value, commas=True))
    except ValueError:
        shares = ()
    if not shares or not all(0 <= share < float("inf") for share in shares) or not sum(shares):
        raise WarehouseError(
            f"{flag} takes archive, sample, climatology, or a percentage per category such as 70,20,10; got '{value}'."
        )
    return shares


def _bins(value: Any, flag: str) -> int | tuple[float, ...] | None:
    bins = forms.numbers().convert(value, flag)
    return forms.whole(1, 1000).convert(int(bins[0]), flag) if len(bins) == 1 else tuple(sorted(set(bins))) or None


def _weights(value: Any, flag: str) -> tuple[tuple[str, float], ...]:
    texts = [f"{name}={weight}" for name, weight in value.items()] if isinstance(value, Mapping) else None
    given = [text.rpartition("=") for text in texts or many(value, commas=True)]
    if not all(name.strip() and weight.strip() for name, _, weight in given):
        raise WarehouseError(f"{flag} takes a name and a number each, such as t2m=2,rmse=3,lead:24=0.5.")
    return tuple((name.strip(), forms.numbers(0, 1e9).convert(weight, flag)[0]) for name, _, weight in given)


def _windows(value: Any, flag: str) -> tuple[int, ...]:
    widths = forms.numbers(1, 99_999).convert(value, flag)
    if any(width % 2 != 1 for width in widths):
        raise WarehouseError(f"{flag} takes odd numbers of cells, so that each window has a middle one.")
    return tuple(sorted({int(width) for width in widths}))


# fmt: off
@options
class Selection(Span):
    """Which pairs are meant."""

    where: Texts = option(TEXTS, "Only the pairs that meet this SQL condition.", "EXPR", default=())
    model: Texts = option(TEXTS, "Only this model, or a source to verify. Repeats.", "NAME", default=())
    variable: Texts = option(TEXTS, "Only this variable, or this parameter's levels. Repeats.", "NAME", default=())
    source: Texts = option(TEXTS, "Only this source of observations. Repeats.", "NAME", default=())
    domain: Texts = option(
        TEXTS, "A row for this domain. Repeats; wmo stands for the WMO's nine, and A+B for two together.", "NAME",
        default=())
    common: Flag = option(FLAG, "Only the cases that all the models have.", default=False)
    threshold: Option[Numbers | Threshold | tuple[Threshold, ...] | None, tuple[Threshold, ...]] = option(
        THRESHOLDS, "An event, such as '>=1', or '>=p90' for each station's percentile. Repeats.", "EVENT",
        default=())


@options
class Grouping(Options):
    """How the pairs are grouped."""

    group_by: Texts = option(TEXTS, "Strata or expressions, such as season,lead.", "STRATA", default=())


@options
class Categories(Options):
    """The events or categories to score at."""

    categories: Option[Numbers | None, str | None] = option(
        JOINED, "A scheme: its name, or edges such as '>=0.1,>10'.", "SCHEME", default=None)


@options
class Archived(Options):
    """Where the pairs are."""

    archive: Option[FilePath | None, str | None] = option(
        TEXT, "Read this folder of Parquet files instead of the warehouse.", "DIR", default=None)


@options
class Scoring(Archived, Categories, Selection, Grouping):
    """Which scores, against what, and with what intervals."""

    scores: Texts = option(WORDS, "Scores, such as me,rmse. Default: a few that suit the data.", "NAMES", default=())
    per_category: Flag = option(FLAG, "Score each category against the rest.", default=False)
    frequencies: Option[Numbers | None, str | tuple[float, ...]] = option(
        Form(_frequencies), "For weighted skill: archive (default), sample, climatology, or percentages.", "WHICH",
        default="archive")
    reference: Option[Names | None, str | None] = option(
        JOINED, "For skill scores: persistence, climatology, sample (default) or a model; A,B for the better of them.",
        "NAME", default=None)
    decision_probability: Option[float | None, float | None] = option(
        forms.share(0.3, zero=True, one=True), "Say yes at this forecast probability or more.", "P", default=None,
        flags=("--decision-probability", "--decision"))
    cost_loss: Option[Numbers | None, tuple[float, ...]] = option(
        forms.numbers(1e-9, 1 - 1e-9, repeats=True), "A user's cost/loss ratio, for economic value.", "RATIO",
        default=())
    interval: Option[float | None, float | None] = option(
        forms.share(0.8, one=True), "The central interval to score, such as 0.8.", "P", default=None)
    quantiles: Option[Numbers | None, tuple[float, ...]] = option(
        forms.numbers(0, 1), "Quantile levels, such as 0.1,0.5,0.9.", "LEVELS", default=())
    bins: Option[Numbers | None, int | tuple[float, ...] | None] = option(
        Form(_bins), "About this many bins; or their edges, such as 0,5,10.", "BINS", default=None)
    upscale: Option[int | None, int | None] = option(
        forms.whole(1, 10**4), "On a grid: first average both sides over N x N boxes.", "N", default=None)
    area_weights: Flag = option(FLAG, "On a latitude-longitude grid: weight each cell by its area.", default=False)
    average: Option[str | None, str] = option(
        forms.choice("pooled", "fields", "wmo"), "How valid times and leads combine: pooled (default), fields for the "
        "mean of their scores, or wmo.", "HOW", default="pooled")
    ci: Option[float | None, float | None] = option(
        forms.share(0.95), "Give intervals at this level, such as 0.95.", "LEVEL", default=None)
    seed: Option[int | None, int] = option(
        forms.whole(0, 2**63), "The seed of the resampling. Default: 0.", "N", default=0)
    block_days: Option[int | None, int | None] = option(
        forms.whole(1, 10**5), "Days per resampled block. Default: chosen from the autocorrelation.", "N", default=None)
    resamples: Option[int | None, int] = option(
        forms.whole(100, 10**5), "How many resamples to draw. Default: 1000.", "N", default=1000)
    scan: Flag = option(FLAG, "Read the pairs even where the rollup would do.", default=False)


@options
class Engines(Options):
    """What runs the queries."""

    engine: Option[str | None, str] = option(
        forms.choice("duckdb", "spark", what="engine"), "With --archive: duckdb (default) or spark.", "NAME",
        default="duckdb")
    master: Option[str | None, str | None] = option(
        TEXT, "With --engine spark: its master. Default: local[*].", "URL", default=None)


@options
class Comparing(Options):
    """What the models are compared with."""

    baseline: Option[str | None, str | None] = option(
        TEXT, "The model to beat, or persistence or climatology.", "MODEL", default=None)
    fdr: Option[float | None, float | None] = option(
        forms.share(0.05), "Hold the false discovery rate over a scorecard to this.", "RATE", default=None)
    index: Flag = option(FLAG, "Add each model's mean relative gain, with an interval.", default=False)
    weights: Option[Names | Mapping[str, float] | None, tuple[tuple[str, float], ...]] = option(
        Form(_weights, repeats=True), "For --index, such as t2m=2,rmse=3,lead:24=0.5. Default: 1 each.", "WEIGHTS",
        default=())


@options
class Spatial(Options):
    """The windows of FSS, and the search of CRA."""

    window: Option[Numbers | None, tuple[int, ...]] = option(
        Form(_windows, repeats=True), "fss: odd window widths in cells. Default: 1,3,5,11,25,51.", "CELLS", default=())
    max_shift: Option[int | None, int | None] = option(
        forms.whole(0, 10**5), "cra: how far a system may be off. Default: 1.25 times its own length.", "CELLS",
        default=None)
    min_area: Option[int | None, int] = option(
        forms.whole(1, 10**9), "cra: leave out rain areas smaller than this. Default: 1.", "CELLS", default=1)


@options
class Diagrams(Spatial, Comparing, Scoring):
    """What diagrams take beyond scores."""

    of: Texts = option(WORDS, "quantiles, box, histogram: of the forecast, observed or error.", "QUANTITY", default=())
    given: Option[str | None, str | None] = option(
        TEXT, "Condition on the forecast or the observed.", "QUANTITY", default=None)
    weighted: Flag = option(FLAG, "contingency: weight each observed category by its rarity.", default=False)
    curves: Flag = option(FLAG, "value: every decision probability, not only the best.", default=False)
    top: Option[int | None, int] = option(
        forms.whole(1, 100_000), "outliers: how many per group. Default: 20.", "N", default=20)
    running: Option[int | None, int | None] = option(
        forms.whole(1, 1000), "trend: the periods in a running mean. Default: 12 months, or 3 years.", "N",
        default=None)
# fmt: on


@options
class Request(Engines, Diagrams):
    """Every option there is, since a diagram or a report asks for scores and comparisons in its turn."""

    @property
    def confidence(self) -> float:
        """The confidence level, where an interval is given whether or not one was asked for."""
        return self.ci or 0.95

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weights and not self.index:
            raise WarehouseError("--weights goes with --index.")
        if self.threshold and self.categories:
            raise WarehouseError("Give --threshold or --categories, not both.")
        if self.threshold and self.per_category:
            raise WarehouseError("--per-category goes with --categories, not with --threshold.")
        if self.engine == "spark" and self.archive is None:
            raise WarehouseError("--engine spark reads Parquet: give --archive DIR, which `warehouse export` writes.")
        if self.master and self.engine != "spark":
            raise WarehouseError("--master goes with --engine spark.")


def note_unused(user: str, names: list[str]) -> None:
    if flags := [Request.declared()[name].flags[0] for name in names]:
        note(f"{user} does not use {listing(flags)}, which {'has' if len(flags) == 1 else 'have'} no effect.")


class Reading(Options):
    """The base of the classes below. Another reading command's option is accepted, with a note."""

    request: Request

    @classmethod
    def parse(cls, /, **given: Any) -> Self:
        own, everyones = cls.declared(), Request.declared()
        for name in given.keys() - own.keys() - everyones.keys():
            raise unknown("option", name, own)
        asked = super().parse(**{name: value for name, value in given.items() if name in own})
        request = Request.parse(**{name: value for name, value in given.items() if name in everyones})
        note_unused("This command", [name for name in request.changed() if name not in own])
        object.__setattr__(asked, "request", request)
        return asked


@options
class ScoreOptions(Reading, Engines, Scoring):
    """The options of `score`."""


@options
class CompareOptions(Reading, Engines, Comparing, Scoring):
    """The options of `compare`."""

    models: Texts = option(TEXTS, "The models to compare. Default: all but the baseline.", default=(), kw_only=False)


@options
class TableOptions(Reading, Diagrams):
    """The options of `table`."""

    kind: Option[str, str] = option(TEXT, "quantiles, outliers, or any kind of plot.", kw_only=False)


@options
class PlotOptions(Reading, Diagrams):
    """The options of `plot`."""

    kind: Option[str, str] = option(TEXT, "The kind of diagram, such as scatter or reliability.", kw_only=False)
    output: Option[FilePath | None, str | None] = option(
        TEXT, "A .png, .svg or .pdf file.", "FILE", default=None, flags=("--output", "-o"), kw_only=False
    )


@options
class SpatialOptions(Reading, Archived, Spatial, Selection, Grouping):
    """The options of `spatial`."""

    kind: Option[str, str] = option(forms.choice("fss", "cra", what="spatial method"), "fss or cra.", kw_only=False)
    store: Flag = option(
        FLAG,
        "Also keep each field's results in the warehouse, for SQL and BI tools. They follow every load.",
        default=False,
        kw_only=False,
    )
    remove: Flag = option(FLAG, "Remove what --store keeps with these options.", default=False)


@options
class ReportOptions(Categories, Selection):
    """The options of `report`."""

    output: Option[FilePath, str] = option(TEXT, "The HTML file.", "FILE", flags=("--output", "-o"), kw_only=False)
    title: Option[str | None, str | None] = option(TEXT, "The report's heading.", "TEXT", default=None, kw_only=False)
