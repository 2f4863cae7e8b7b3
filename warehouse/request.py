"""What a user asks of the pairs: one frozen object, from the command line or the API to the planner."""

from dataclasses import dataclass
from typing import Any, Self

from warehouse.errors import WarehouseError, unknown
from warehouse.options import build, many
from warehouse.thresholds import Threshold


@dataclass(frozen=True)
class Request:
    """Each field is the command-line option of the same name."""

    group_by: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    model: tuple[str, ...] = ()
    variable: tuple[str, ...] = ()
    source: tuple[str, ...] = ()
    scores: tuple[str, ...] = ()
    threshold: tuple[Threshold, ...] = ()
    categories: str | None = None
    per_category: bool = False
    frequencies: str | tuple[float, ...] = "archive"
    reference: str | None = None
    decision_probability: float | None = None
    cost_loss: tuple[float, ...] = ()
    interval: float | None = None
    common: bool = False
    ci: float | None = None
    seed: int = 0
    block_days: int | None = None
    resamples: int = 1000
    upscale: int | None = None
    area_weights: bool = False
    scan: bool = False
    # Where the pairs are, if not in the warehouse:
    archive: str | None = None
    engine: str = "duckdb"
    master: str | None = None
    # For comparisons:
    baseline: str | None = None
    fdr: float | None = None
    # For spatial scores:
    window: tuple[int, ...] = ()
    max_shift: int | None = None
    min_area: int = 1
    # For tables and plots:
    weighted: bool = False
    of: tuple[str, ...] = ()
    given: str | None = None
    bins: int | tuple[float, ...] | None = None
    quantiles: tuple[float, ...] = ()
    top: int = 20
    curves: bool = False

    @classmethod
    def parse(cls, **options: Any) -> Self:
        """A request from loosely typed options: a list or a single item, text or numbers."""
        for name in ("group_by", "where", "model", "variable", "source"):
            options[name] = tuple(str(item) for item in many(options.get(name)) if str(item).strip())
        options["scores"] = many(options.get("scores"), commas=True)
        thresholds = map(Threshold.parse, many(options.get("threshold"), commas=True))
        options["threshold"] = tuple(dict.fromkeys(thresholds))
        options["categories"] = ",".join(map(str, many(options.get("categories")))) or None
        options["frequencies"] = _frequencies(options.get("frequencies"))
        options["of"] = many(options.get("of"), commas=True)
        options["quantiles"] = _numbers(options.get("quantiles"), "--quantiles", 0, 1)
        options["cost_loss"] = _numbers(options.get("cost_loss"), "--cost-loss", 1e-9, 1 - 1e-9)
        _numbers(options.get("decision_probability"), "--decision-probability", 0, 1)
        _numbers(options.get("interval"), "--interval", 1e-9, 1)
        windows = _numbers(options.get("window"), "--window", 1, 99_999)
        if any(window % 2 != 1 for window in windows):
            raise WarehouseError("--window takes odd numbers of cells, so that each window has a middle one.")
        options["window"] = tuple(sorted({int(window) for window in windows}))
        bins = _numbers(options.get("bins"), "--bins")
        options["bins"] = int(bins[0]) if len(bins) == 1 else tuple(sorted(set(bins))) or None
        return build(cls, options)

    @property
    def level(self) -> float:
        """The confidence level, where an interval is given whether or not one was asked for."""
        return self.ci or 0.95

    def __post_init__(self) -> None:
        if self.threshold and self.categories:
            raise WarehouseError("Give --threshold or --categories, not both.")
        if self.threshold and self.per_category:
            raise WarehouseError("--per-category goes with --categories, not with --threshold.")
        if self.engine not in ("duckdb", "spark"):
            raise unknown("engine", self.engine, ("duckdb", "spark"))
        if self.engine == "spark" and self.archive is None:
            raise WarehouseError("--engine spark reads Parquet: give --archive DIR, which `warehouse export` writes.")
        if self.master and self.engine != "spark":
            raise WarehouseError("--master goes with --engine spark.")
        if self.fdr is not None and not 0 < self.fdr < 1:
            raise WarehouseError("--fdr is a rate between 0 and 1, such as 0.05.")
        if self.ci is not None and not 0 < self.ci < 1:
            raise WarehouseError(f"--ci is a level between 0 and 1, such as 0.95; got {self.ci:g}.")
        for name, low, high in (
            ("seed", 0, 2**63),
            ("block_days", 1, 10**5),
            ("resamples", 100, 10**5),
            ("bins", 1, 1000),
            ("upscale", 1, 10**4),
            ("max_shift", 0, 10**5),
            ("min_area", 1, 10**9),
        ):
            if isinstance(value := getattr(self, name), (int, float)) and not low <= value <= high:
                raise WarehouseError(f"--{name.replace('_', '-')} must be from {low} to {high:,}.")


def _numbers(value: Any, option: str, low: float = -1e300, high: float = 1e300) -> tuple[float, ...]:
    try:
        numbers = tuple(float(item) for item in many(value, commas=True))
    except ValueError:
        raise WarehouseError(f"{option} takes numbers, with commas between them; got '{value}'.") from None
    if not all(low <= number <= high for number in numbers):
        raise WarehouseError(f"{option} takes numbers between {round(low)} and {round(high)}.")
    return numbers


def _frequencies(value: Any) -> str | tuple[float, ...] | None:
    if value is None or (isinstance(value, str) and value in ("archive", "sample", "climatology")):
        return value
    try:
        shares = tuple(float(item) for item in many(value, commas=True))
    except ValueError:
        shares = ()
    if not shares or not all(0 <= share < float("inf") for share in shares) or not sum(shares):
        raise WarehouseError(
            "--frequencies takes archive, sample, climatology, or a percentage per category such as 70,20,10; "
            f"got '{value}'."
        )
    return shares
