"""Which variable a load's values belong to: the one whose meaning agrees, or a new one with a name of its own."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from warehouse.errors import WarehouseError, listing
from warehouse.model import durations
from warehouse.model.meaning import INSTANT, Meaning
from warehouse.model.series import Series, Variable
from warehouse.notes import note, note_about

_ALWAYS_IN_NAMES = ("pressure", "model", "theta")
"""GRIB's variables on these levels have them in their names, which leaves the bare name for one at another."""


class Claim(NamedTuple):
    """What a load says of some of its values: the name that they ask for, and their meaning."""

    name: str
    meaning: Meaning

    @property
    def parameter(self) -> str:
        return self.meaning.parameter or self.name


Owners = Collection[tuple[str, str]]
"""The side and the model or source of each series."""


@dataclass
class Namer:
    """Places the claims of one load among the warehouse's variables. New variables have the id 0."""

    variables: dict[str, Variable]
    series: Sequence[Series]
    assumed: set[str]
    """The variables that hold some values which came without their level."""
    renamed: dict[str, str] = field(default_factory=dict)
    """The stored variables that must give up a bare name, since their parameter now has another level too."""

    def place(self, claims: dict[Claim, set[tuple[str, str]]]) -> dict[Claim, str]:
        """Each claim's variable. Those that state most go first, so that the others can follow them."""
        names, by_handle = {}, dict[str, list[Claim]]()
        for claim in claims:
            for handle in {claim.name, claim.parameter}:
                by_handle.setdefault(handle, []).append(claim)
        for stated in sorted(claims, key=lambda claim: [part is None for part in claim.meaning[1:]]):
            claim = self._as_before(stated, claims[stated])
            related = dict.fromkeys((*by_handle[claim.name], *by_handle[claim.parameter]))
            rivals = [other for other in related if other != stated and not other.meaning.agrees(claim.meaning)]
            variable = self._fitting(claim, claims[stated], rivals) or self._new(claim, rivals)
            self._note_assumptions(claim, variable)
            meaning = variable.meaning.completed(claim.meaning)
            meaning = meaning._replace(parameter=None) if meaning.parameter == variable.name else meaning
            self.variables[variable.name], names[stated] = variable._replace(meaning=meaning), variable.name
        return names

    def _as_before(self, claim: Claim, owners: Owners) -> Claim:
        """A model's instants go on pairing with observations that were given a period and no statistic, if they did."""
        holder = self.variables.get(claim.name)
        is_open = holder and holder.meaning.period and not holder.meaning.statistic
        if holder and is_open and claim.meaning.statistic == INSTANT and self._owners(holder) >= set(owners):
            return claim._replace(meaning=claim.meaning._replace(statistic=None))
        return claim

    def _fitting(self, claim: Claim, owners: Owners, rivals: Sequence[Claim]) -> Variable | None:
        holder = self.variables.get(claim.name)
        fitting = [
            variable
            for variable in self.variables.values()
            if (variable is holder or variable.parameter == claim.parameter)
            and variable.meaning.agrees(claim.meaning)
            # Only by its name does a variable of unknown level get one, and only if no other claims it too.
            and (variable is holder or variable.meaning.level or not claim.meaning.level)
            and not any(self._claims(rival, variable) for rival in rivals)
        ]
        others = [variable for variable in fitting if variable is not holder]
        if holder in fitting and holder:
            own = self._owners(holder)
            is_in_use = own & set(owners) and len({side for side, _ in own}) > 1
            # Another that has all that the claim states is a better fit than one that would have to take it on.
            exact = [variable for variable in others if _knows(variable.meaning, claim.meaning)]
            return holder if _knows(holder.meaning, claim.meaning) or is_in_use or not exact else exact[0]
        if len(others) > 1 and not claim.meaning.period:
            others = [variable for variable in others if variable.meaning.statistic == INSTANT] or others
        if len(others) != 1:
            return None
        # Values of no level are taken for the one level that there is only if that lacks them as its other side.
        is_wanted = not {side for side, _ in owners} & {side for side, _ in self._owners(others[0])}
        is_guess = others[0].meaning.level and not claim.meaning.level and others[0].name not in self.assumed
        return others[0] if is_wanted or not is_guess else None

    @staticmethod
    def _claims(claim: Claim, variable: Variable) -> bool:
        by_meaning = claim.parameter == variable.parameter and variable.meaning.level
        return bool(claim.name == variable.name or by_meaning) and claim.meaning.agrees(variable.meaning)

    def _owners(self, variable: Variable) -> set[tuple[str, str]]:
        return {(series.side, series.name) for series in self.series if series.variable.id == variable.id}

    def _new(self, claim: Claim, rivals: Sequence[Claim]) -> Variable:
        holder, level = self.variables.get(claim.name), claim.meaning.level
        siblings = [v for v in self.variables.values() if v.parameter == claim.parameter or v is holder]
        levels = [variable.meaning.level for variable in siblings if variable.meaning.level]
        crowded = level and any(other.type == level.type or other.type not in _ALWAYS_IN_NAMES for other in levels)
        taken = holder or claim.name in self.renamed.values() or any(rival.name == claim.name for rival in rivals)
        if not (taken or (crowded and claim.name == claim.parameter)):
            if levels and not level:
                note(
                    f"'{claim.name}' came without a level, and is kept apart from {listing(v.name for v in siblings)}. "
                    "If it is at one of those, undo and give --level or --map level=COLUMN."
                )
            return Variable(0, claim.name)
        displaced = holder and not Meaning(level=holder.meaning.level).agrees(Meaning(level=level))
        if holder and displaced and holder.meaning.parameter and not claim.meaning.parameter:
            raise WarehouseError(
                f"{holder.name} is at {holder.meaning.level}, and these values are at {level}. "
                f"Load them with --variable {holder.parameter}, which keeps each level apart."
            )
        meaning = claim.meaning._replace(parameter=claim.parameter)
        others = [*(one.meaning for one in siblings), *(one.meaning for one in rivals)]
        wanted = _qualified(claim.parameter, meaning, others)
        if (earlier := self.variables.get(wanted)) and earlier is not holder and earlier.meaning.agrees(meaning):
            return earlier._replace(meaning=earlier.meaning.completed(meaning))
        new = Variable(0, self._unused(wanted), meaning=meaning)
        if holder and holder.id:
            told = holder.meaning._replace(parameter=None), claim.meaning._replace(parameter=None)
            note(f"The values that are {told[1] or 'otherwise'} are kept apart from {holder.name}, as {new.name}.")
            if holder.meaning.period and meaning._replace(period=None).agrees(holder.meaning):
                period = durations.text(holder.meaning.period)
                note(f"To combine shorter periods into those of {holder.name}, undo and give --period {period}.")
            if displaced and holder.name == holder.parameter and holder.name not in {*self.assumed, *self.renamed}:
                self.renamed[holder.name] = self._unused(_qualified(holder.name, holder.meaning, [meaning]), new.name)
                note(
                    f"{holder.name} ({told[0]}) is now called {self.renamed[holder.name]}. "
                    f"`--variable {holder.name}` selects every level."
                )
        return new

    def _unused(self, wanted: str, *also_taken: str) -> str:
        names = (wanted + (f"_{number}" if number > 1 else "") for number in count(1))
        return next(name for name in names if name not in {*self.variables, *self.renamed.values(), *also_taken})

    def _note_assumptions(self, claim: Claim, variable: Variable) -> None:
        stated, known = claim.meaning, variable.meaning
        if known.level and not stated.level:
            note_about(variable.name, "Values of ", f" that state no level are taken to be at {known.level}.")
        elif stated.level and not known.level and variable.id:
            note_about(variable.name, "The values of ", f" loaded before are now taken to be at {stated.level}.")
        else:
            if stated.level and known.level and stated.level.value != known.level.value:
                note_about(
                    variable.name, "Values of ", f" at {stated.level} are taken as the same as at {known.level}."
                )
            return
        self.assumed.add(variable.name)


def _knows(known: Meaning, stated: Meaning) -> bool:
    """Whether a variable has the level that is stated; and the period, where that tells variables apart."""
    return bool(known.level or not stated.level) and bool(known.period or stated.adds_up or not stated.period)


def _qualified(parameter: str, meaning: Meaning, others: Iterable[Meaning]) -> str:
    """The parameter, and whatever tells it from the others: t_850, t_heightAboveGround_80, tmax_6h."""
    others, level, words = list(others), meaning.level, [parameter]
    if level and (level.type in _ALWAYS_IN_NAMES or any(o.level and not o.level.agrees(level) for o in others)):
        types = {other.level.type for other in others if other.level} - {level.type, None}
        words += (
            [level.type_in_names] if level.value is None or (types and level.type not in ("pressure", None)) else []
        )
        words.append(level.bounds_in_names)
    beside = [other for other in others if other.level and other.level.agrees(level)] if level else others
    beside = beside or (others if len(words) == 1 else [])
    if meaning.statistic and any(other.statistic not in (None, meaning.statistic) for other in beside):
        words.append(meaning.statistic_in_names)
    elif meaning.statistic == INSTANT and any(other.period for other in beside):
        words.append(INSTANT)
    if meaning.period and any(
        not Meaning(statistic=other.statistic, period=other.period).agrees(meaning)
        and (other.statistic in (None, meaning.statistic) or not meaning.statistic)
        for other in beside
    ):
        words.append(durations.text(meaning.period))
    is_alike = len(words) == 1 and any(other.parameter in (None, parameter) for other in others)
    return "_".join([*words, level.bounds_in_names] if level and is_alike else words)
