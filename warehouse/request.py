"""What a user asks of the pairs: one frozen object, from the command line or the API to the planner."""

from dataclasses import dataclass
from typing import Any, Self

from warehouse.errors import WarehouseError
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
    weighted: bool = False
    scan: bool = False

    @classmethod
    def of(cls, **options: Any) -> Self:
        """A request from loosely typed options: a list or a single item, text or numbers."""
        for name in ("group_by", "where", "model", "variable", "source"):
            options[name] = tuple(str(item) for item in many(options.get(name)) if str(item).strip())
        options["scores"] = many(options.get("scores"), commas=True)
        thresholds = map(Threshold.parse, many(options.get("threshold"), commas=True))
        options["threshold"] = tuple(dict.fromkeys(thresholds))
        options["categories"] = ",".join(map(str, many(options.get("categories")))) or None
        options["frequencies"] = _frequencies(options.get("frequencies"))
        return build(cls, options)

    def __post_init__(self) -> None:
        if self.threshold and self.categories:
            raise WarehouseError("Give --threshold or --categories, not both.")
        if self.threshold and self.per_category:
            raise WarehouseError("--per-category goes with --categories, not with --threshold.")


def _frequencies(value: Any) -> str | tuple[float, ...] | None:
    if value is None or (isinstance(value, str) and value in ("archive", "sample")):
        return value
    try:
        shares = tuple(float(item) for item in many(value, commas=True))
    except ValueError:
        shares = ()
    if not shares or not all(0 <= share < float("inf") for share in shares) or not sum(shares):
        raise WarehouseError(
            f"--frequencies takes archive, sample, or a percentage per category such as 70,20,10; got '{value}'."
        )
    return shares
