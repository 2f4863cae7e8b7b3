"""This module finds the columns that hold ensemble members, quantiles and probabilities."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase

from warehouse import limits
from warehouse.errors import WarehouseError, listing
from warehouse.model.thresholds import Scheme, find_scheme, number_text
from warehouse.notes import note
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.value_columns import ValueColumns, header_units
from warehouse.readers.table import Column, Workspace
from warehouse.request.loading import LoadRequest

_MEMBER = re.compile(r"(.*(?:member|mbr)|ens|mem|e)[ _-]?(\d+)(_lag.*)?", re.I)
_QUANTILE = re.compile(r"(?:q|quantile)[ _]?(\d*\.?\d+)%?", re.I)
_ANSWERS = {"yes", "no", "y", "n", "true", "false"}


def member_name(text: str) -> str:
    """Give a member the same name whether it comes as a number in a long table or as a header in a wide one.

    >>> member_name("MEPS_mbr003"), member_name("3"), member_name("control")
    ('3', '3', 'control')
    """
    match = re.fullmatch(r"(?:.*(?:member|mbr)|ens|mem|e|m)?[ _-]?(\d{1,9})", vocabulary.split_units(text)[0], re.I)
    return str(int(match[1])) if match else text


def check_members(what: str, count: int) -> None:
    """Refuse an ensemble with more members than the limit."""
    if count > limits.MEMBERS:
        raise WarehouseError(
            f"{what} has {count:,} members; the limit is {limits.MEMBERS:,}. Is the right column mapped?"
        )


def holds_yes_no(columns: Columns, column: Column, workspace: Workspace) -> bool:
    """Whether any of a column's first entries is a word such as yes or false."""
    return any(text.lower() in _ANSWERS for text in workspace.sample(columns.table, column.text))


def find_distributions(
    columns: Columns, known: Collection[str], workspace: Workspace, options: LoadRequest, schemes: Mapping[str, Scheme]
) -> list[ValueColumns]:
    """Find the columns of members, quantiles and probabilities, and mark them as used.

    In a long table that includes the value column.
    """
    found = [*_members(columns, known, options), *_quantiles(columns, known, options)]
    return found + _probabilities(columns, workspace, options, schemes, alone=not found)


def _value(columns: Columns, of: str) -> Column:
    for name in sorted(("value", "forecast"), key=lambda name: name not in columns.mapped):
        if column := columns.take_one(name):
            return column
    raise columns.doubt(
        f"{columns.table.name} has a {of} column but no value column. Name it with --map value=COLUMN.",
        value=measures if len(measures := columns.measures()) == 1 else (),
    )


def _members(columns: Columns, known: Collection[str], options: LoadRequest) -> list[ValueColumns]:
    if options.member or (len(columns.peek("member")) == 1 and not options.members):
        named_by, value = None if options.member else columns.take_one("member"), _value(columns, "member")
        return [
            ValueColumns("forecast", (value,), header_units(value, known), "member", (options.member or "",), named_by)
        ]
    ensembles: dict[str, list[Column]] = defaultdict(list)
    if options.members:
        patterns = [pattern.strip().lower() for pattern in options.members.split(",")]
        ensembles[""] = [
            c for c in columns.unused() if any(fnmatchcase(c.name.lower(), p) or c.name.lower() == p for p in patterns)
        ]
        if not ensembles[""]:
            present = listing(column.name for column in columns.table.columns)
            raise WarehouseError(f"{columns.table.name}: --members '{options.members}' matches none of {present}.")
    elif "member" in columns.mapped:
        ensembles[""] = list(columns.take("member"))
    elif not columns.mapped.keys() & {"value", "forecast", "probability", "quantile"}:
        for column in columns.unused():
            if match := _MEMBER.fullmatch(vocabulary.split_units(column.name)[0]):
                ensembles[re.sub(r"[ _-]*(member|mbr|ens|mem|^e)$", "", match[1], flags=re.I)].append(column)
    if len(ensembles) > 1 and "model" in known:
        raise WarehouseError(
            f"{columns.table.name} has the members of {listing(ensembles)}. Choose one with --members."
        )
    found = []
    for model, members in ensembles.items():
        check_members(columns.table.name, len(members))
        names = [member_name(column.name) for column in members]
        names = names if len(set(names)) == len(names) else [f"column {column.name}" for column in members]
        constants = header_units(members[0], known) | ({"model": model} if len(ensembles) > 1 else {})
        found.append(ValueColumns("forecast", columns.use(members, "member"), constants, "member", tuple(names)))
    return found


def _level(column: Column, fractions: bool) -> float | None:
    """Return the quantile level, as a fraction, in a header such as q10 or q0.1; None for any other header."""
    if not (match := _QUANTILE.fullmatch(vocabulary.split_units(column.name)[0])):
        return None
    return float(match[1]) if fractions else round(float(match[1]) / 100, 10)


def _bare_levels(
    columns: Columns, given: Sequence[Column], known: Collection[str], options: LoadRequest
) -> dict[Column, float | None]:
    """Read headers such as 0.1 and 90% as quantile levels, unless they may be leads."""
    matches = {column: re.fullmatch(r"(\d*[.,]?\d+) ?(%?)", column.name) for column in given or columns.unused()}
    numbers = {column: float(match[1].replace(",", ".")) for column, match in matches.items() if match}
    if len(numbers) < max(2, len(given)) or columns.table.lacks_header:
        return {}
    is_marked = all(column.name.endswith("%") for column in numbers)
    if is_marked or (given and max(numbers.values()) > 1):
        return {column: round(number / 100, 10) for column, number in numbers.items()}
    roles = set(columns.roles.values())
    needs_leads = options.lead_unit or ("issue_time" in roles and not roles & {"valid_time", "time"})
    are_levels = all(0 < number < 1 for number in numbers.values()) or {0, 0.5, 1} <= set(numbers.values())
    if given:
        return dict(numbers)
    if not are_levels or max(numbers.values()) > 1 or (needs_leads and "lead" not in known):
        return {}
    advice = "" if "lead" in known else " If they are leads, give --lead-unit."
    note(f"Took the headers {listing(column.name for column in numbers)} as the levels of quantiles.{advice}")
    return dict(numbers)


def _quantiles(columns: Columns, known: Collection[str], options: LoadRequest) -> list[ValueColumns]:
    given = columns.peek("quantile")
    if len(given) == 1 and _level(given[0], True) is None:
        named_by, value = columns.take_one("quantile"), _value(columns, "quantile")
        return [ValueColumns("forecast", (value,), header_units(value, known), "quantile", named_by=named_by)]
    explicit = columns.mapped.keys() & {"value", "forecast", "probability"}
    wide = given or [column for column in columns.unused() if _level(column, True) is not None and not explicit]
    # q0.1 is a fraction and q10 a percentage; q1 goes with the others.
    fractions = all((_level(column, True) or 0) <= 1 for column in wide) and any("." in column.name for column in wide)
    levels = {column: _level(column, fractions) for column in wide}
    if len(given) > 1 or not (wide or explicit or columns.peek("forecast") or columns.peek("value")):
        levels = _bare_levels(columns, given, known, options) or levels
    if (lower := columns.peek("lower")) and (upper := columns.peek("upper")):
        if options.interval is None:
            raise WarehouseError(
                f"{columns.table.name} has an interval's bounds. Give its probability with --interval, such as 0.8."
            )
        levels |= {lower[0]: round((1 - options.interval) / 2, 10), upper[0]: round((1 + options.interval) / 2, 10)}
    if not levels:
        return []
    usable = {level for level in levels.values() if level is not None and 0 <= level <= 1}
    if len(usable) < len(levels):
        raise WarehouseError(
            f"{columns.table.name}: name the quantile columns by their levels, like q10 or q0.1; "
            f"got {listing(c.name for c in levels)}."
        )
    rising = sorted(levels, key=lambda column: levels[column] or 0)
    names = tuple(number_text(levels[column] or 0) for column in rising)
    return [
        ValueColumns("forecast", columns.use(rising, "quantile"), header_units(rising[0], known), "quantile", names)
    ]


def _probabilities(
    columns: Columns, workspace: Workspace, options: LoadRequest, schemes: Mapping[str, Scheme], alone: bool
) -> list[ValueColumns]:
    if events := {column: event for column, event in columns.table.events.items() if column in columns.unused()}:
        return [ValueColumns("forecast", columns.use(list(events), "probability"), {}, "event", tuple(events.values()))]
    found: Sequence[Column] = columns.take("probability")
    if not found and options.event and alone and (columns.peek("value") or columns.peek("forecast")):
        found = [_value(columns, "probability")]
    if not found:
        return []
    if len(found) > 1:
        return [_categories(columns, found, options, schemes)]
    named_by = None if options.event else columns.take_one("event")
    if (event := options.event) is None and options.categories:
        raise WarehouseError("With --categories, map a column to each category: --map probability=A,B,...")
    if not event and not named_by:
        note(
            "The probabilities have no --event, so the observations must be yes/no, "
            "or `score` must be given --threshold."
        )
    kind = "about" if holds_yes_no(columns, found[0], workspace) and not named_by else "event"
    return [ValueColumns("forecast", tuple(found), {}, kind, (str(event or ""),), named_by)]


def _categories(
    columns: Columns, found: Sequence[Column], options: LoadRequest, schemes: Mapping[str, Scheme]
) -> ValueColumns:
    if not options.categories:
        raise WarehouseError(
            "Several probability columns are categories, in order. Give their scheme with --categories."
        )
    scheme = find_scheme(options.categories, schemes)
    if len(scheme.labels) != len(found):
        raise WarehouseError(
            f"{columns.table.name}: {len(found)} probability columns are mapped, "
            f"but '{scheme.name}' has {len(scheme.labels)} categories."
        )
    return ValueColumns("forecast", tuple(found), {}, "category", scheme.labels)
