"""This module reads MET's partial sums and tables, from a .stat file or from a file of one type of line."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.model.sums import MOMENTS, Item, Of
from warehouse.model.thresholds import Scheme, Threshold
from warehouse.notes import note_about
from warehouse.readers.formats.met import columns as met
from warehouse.readers.formats.met.statistics import TYPES
from warehouse.readers.mapping.distributions import check_members
from warehouse.readers.sums import Summed, as_answers, as_ensemble, as_events, as_probabilities, as_vectors
from warehouse.request.loading import LoadRequest


class _NoNumber(Exception):
    """A line is at a threshold that is no plain number, such as a percentile."""


def read(path: Path, encoding: str, options: LoadRequest, others: Counter[str]) -> Iterator[Summed]:
    """Counts the other types of line in `others`."""
    for line in met.read(path, encoding):
        kind = line.row.get("line_type", "")
        if kind not in TYPES and met.is_line_type(kind):
            others[kind] += 1
            continue
        try:
            if kind not in TYPES:
                raise ValueError(f"lacks columns that MET {line.row['version']} writes")
            if summed := _summed(line, kind, options):
                yield summed
        except _NoNumber as error:
            note_about(f"{kind} at {error}", "Left out the lines ", ", whose thresholds are no plain numbers.")
        except (ValueError, WarehouseError) as error:
            yield Summed(line.number, problem=f"the {f'{kind} ' * (kind in TYPES)}line {error}".rstrip("."))


def _summed(line: met.Line, kind: str, options: LoadRequest) -> Summed | None:
    total, *numbers = [_number(text) for text in line.rest] or [None]
    if total is None or total < 0 or total % 1:
        raise ValueError("has no TOTAL")
    if not total:
        return None
    if (mask := line.row["mask"]).endswith("_BIN_MEAN"):
        # MET averages the bins without regard to their sizes, and writes 0 for the mean of the products.
        note_about(mask, "Left out the lines of ", ": they are means over climatological bins, and no sums of cases.")
        return None
    if line.row["valid"] != line.row["valid_end"]:
        why = " span several valid times, and are stored at the first. Do not also load the lines that they sum up."
        note_about(kind, "Some lines of ", why)
    family, rows_of = TYPES[kind]
    rows = [{"n": int(total), "total": total} | own for own in rows_of(int(total), numbers, line.version)]
    row = {
        name: text for name, text in (met.as_observed(line.row) if kind == "PCT" else line.row).items() if text != "NA"
    }
    said, lead = met.said_by(row), met.seconds(row.get("lead", ""))
    if not lead.isdigit() or int(lead) >= 2**31:
        raise ValueError(f"has the lead '{line.row['lead']}', which is not one length of time")
    meaning = dict(zip(("variable", "parameter", "level", "statistic"), said, strict=False))
    meaning |= (
        {"variable": f"{said.variable}_{said.indices}"} if said.indices and not (said.level or said.period) else {}
    )
    summed = Summed(
        line.number,
        options.model or row.get("model", "NA"),
        options.source or row.get("obtype", "observed"),
        meaning | {"units": options.units or met.shared_units(row), "period_seconds": said.period and int(said.period)},
        _time(row.get("valid", "")),
        int(lead),
        Item(family),
        rows,
        domain=_domain(row, family),
        method=_method(row, kind, numbers),
    )
    return _of_its_kind(summed, kind, row)


def _of_its_kind(summed: Summed, kind: str, row: dict[str, str]) -> Summed:
    said, seen = (met.with_signs(row.get(name, "")) for name in ("thresh", "obs_thresh"))
    if kind in ("VL1L2", "VAL1L2"):
        return as_vectors(summed)
    if kind in ("ECNT", "RHIST"):
        check_members(kind, size := summed.rows[0]["members"])
        return as_ensemble(summed, size)
    if kind == "PCT":
        return as_probabilities(summed, _thresholds(row.get("event", "NA"))[0])
    if kind in ("CTC", "NBRCTC"):
        if (
            re.fullmatch(Threshold.PATTERN, seen)
            and re.fullmatch(Threshold.PATTERN, said)
            and _thresholds(seen) == _thresholds(said)
        ):
            return as_events(summed, _thresholds(seen)[0])
        # A percentile, or another threshold on each side: an event of its own. The value in brackets varies by day.
        event = re.sub(r"(?<=\d)\([-\d.e]+\)", "", seen if said == seen else f"{said}/{seen}")
        return as_answers(summed._replace(meaning={"variable": summed.meaning["variable"] + event}))
    if kind not in ("MCTC", "NBRCNT"):
        return summed
    if (thresholds := _thresholds(seen)) != _thresholds(said):
        raise _NoNumber(f"{said} against {seen}")
    if kind == "NBRCNT":
        rows = [own | {"window_size": _window(row)} for own in summed.rows]
        return summed._replace(item=Item.at(Of.FRACTIONS, thresholds), rows=rows)
    edges = Scheme.parse(seen, [str(one) for one in thresholds]).edges
    if max(max(own["forecast_category"], own["observed_category"]) for own in summed.rows) > len(edges):
        raise ValueError(f"has more categories than {listing(edges)} make")
    return summed._replace(item=Item.at(Of.CATEGORIES, edges))


def _number(text: str) -> float | None:
    try:
        number = None if text == "NA" else float(text)
    except ValueError:
        raise ValueError(f"has '{text[:40]}', which is not a number") from None
    return number if number is not None and math.isfinite(number) and number != -9999 else None


@lru_cache(maxsize=1024)
def _time(text: str) -> datetime:
    try:
        return datetime.strptime(text, "%Y%m%d_%H%M%S")
    except ValueError:
        raise ValueError(f"has the valid time '{text}', which is not like 20240131_120000") from None


@lru_cache(maxsize=1024)
def _thresholds(text: str) -> tuple[Threshold, ...]:
    if not all(re.fullmatch(Threshold.PATTERN, one) for one in text.split(",")):
        raise _NoNumber(text or "NA")
    return tuple(map(Threshold.parse, text.split(",")))


def _domain(row: dict[str, str], family: Of) -> str:
    """Means over only the cases that meet a threshold are a domain of their own."""
    sides = {"forecast": row.get("thresh"), "observed": row.get("obs_thresh")} if family in (*MOMENTS, Of.RANKS) else {}
    conditions = [side + met.with_signs(text) for side, text in sides.items() if text]
    return " ".join([row.get("mask", "NA"), *conditions])


def _method(row: dict[str, str], kind: str, numbers: list[Any]) -> tuple[str, str, str]:
    """What may tell a line from another of the same case: its DESC, its interpolation, and what always does."""
    interpolation, always = f"{row.get('method', 'NA')}_{row.get('points', 'NA')}", ""
    if kind == "NBRCTC":
        covered = met.with_signs(row.get("cov_thresh", ">=0.5"))
        interpolation, always = "", interpolation + (covered if covered != ">=0.5" else "")
    elif kind == "NBRCNT":
        interpolation, always = "", "CIRCLE" if "CIRCLE" in interpolation else ""
    elif kind == "GRAD" and len(numbers) >= 9 and all(numbers[7:9]) and numbers[7:9] != [1, 1]:
        always = f"GRAD_{numbers[7]:g}_{numbers[8]:g}"
    return row.get("desc", "NA"), interpolation, always


def _window(row: dict[str, str]) -> int:
    """A neighbourhood's width in cells, from how many it has."""
    points = int(row.get("points", "1"))
    return (
        2 * round(math.sqrt(points / math.pi)) + 1
        if "CIRCLE" in row.get("method", "") and points > 1
        else round(math.sqrt(points))
    )
