"""Declaring an option once, for its flag, its help, its Python parameter and its check."""

import inspect
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields
from functools import wraps
from typing import (
    TYPE_CHECKING,
    Any,
    Concatenate,
    Generic,
    NamedTuple,
    ParamSpec,
    Self,
    TypeVar,
    dataclass_transform,
    get_args,
)

from warehouse.errors import WarehouseError, unknown
from warehouse.request.forms import Form

Names = str | Sequence[str]
Numbers = str | float | Sequence[float | str]
FilePath = str | os.PathLike[str]

Given = TypeVar("Given")
Value = TypeVar("Value")
Owner = TypeVar("Owner")
Result = TypeVar("Result")
Asked = TypeVar("Asked", bound="Options")
Parameters = ParamSpec("Parameters")


class Option(Generic[Given, Value]):
    """The annotation of an option: what a caller may give, and what the request then holds."""

    if TYPE_CHECKING:  # Type checkers read a descriptor's two types as just that.

        def __get__(self, instance: object, owner: type) -> Value: ...

        def __set__(self, instance: object, value: Given) -> None: ...


class Declaration(NamedTuple):
    form: Form
    help: str
    metavar: str | None
    flags: tuple[str, ...]


def option(
    form: Form,
    help: str,
    metavar: str | None = None,
    *,
    default: Any = MISSING,
    flags: tuple[str, ...] = (),
    kw_only: bool = True,
) -> Any:
    """Without `default` it must be given. Its flag follows from its name, unless `flags` are named."""
    metadata = {"declared": Declaration(form, help, metavar, flags)}
    if isinstance(default, dict):
        return field(default_factory=dict, kw_only=kw_only, metadata=metadata)
    return field(default=default, kw_only=kw_only, metadata=metadata)


# Not declared as frozen, though it is: mypy would then take an inherited option for what a caller may give.
@dataclass_transform(kw_only_default=True, field_specifiers=(option,))
def options(cls: type[Owner]) -> type[Owner]:
    return dataclass(frozen=True, kw_only=True, eq=False)(cls)


class Declared(NamedTuple):
    """An option of one class, as the command line and `help()` present it."""

    name: str
    declaration: Declaration
    default: Any
    """MISSING for one that must be given."""
    positional: bool
    annotation: Any

    @classmethod
    def of(cls, own: Field[Any]) -> Self:
        default = own.default if own.default_factory is MISSING else own.default_factory()
        return cls(own.name, own.metadata["declared"], default, not own.kw_only, get_args(own.type)[0])

    @property
    def flags(self) -> tuple[str, ...]:
        return self.declaration.flags or (f"--{self.name.replace('_', '-')}",)


@options
class Options:
    """The base of every command's class. `parse` converts and checks; the constructor takes finished values."""

    @classmethod
    def declared(cls) -> dict[str, Declared]:
        return {own.name: Declared.of(own) for own in fields(cls)}

    @classmethod
    def parse(cls, /, **given: Any) -> Self:
        """None stands for an option that was not given."""
        declared = cls.declared()
        for name in given.keys() - declared.keys():
            raise unknown("option", name, declared)
        for own in declared.values():
            if own.default is MISSING and given.get(own.name) is None:
                raise WarehouseError(f"Give {own.name.upper() if own.positional else own.flags[0]}.")
        values = {
            name: declared[name].declaration.form.convert(value, declared[name].flags[0])
            for name, value in given.items()
            if value is not None
        }
        return cls(**{name: value for name, value in values.items() if value is not None})

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        named = (own for own in self.declared().values() if not own.positional)
        return {own.name: getattr(self, own.name) for own in named if getattr(self, own.name) != own.default}


def takes(
    cls: Callable[Parameters, Asked],
) -> Callable[[Callable[[Owner, Asked], Result]], Callable[Concatenate[Owner, Parameters], Result]]:
    """Give a method the options of a class as its parameters, for editors, type checkers and `help()` alike."""
    assert isinstance(cls, type) and issubclass(cls, Options)
    declared = sorted(cls.declared().values(), key=lambda own: not own.positional)
    positional = [own.name for own in declared if own.positional]

    def decorate(method: Callable[[Owner, Asked], Result]) -> Callable[Concatenate[Owner, Parameters], Result]:
        @wraps(method)
        def parsing(self: Owner, /, *arguments: Any, **named: Any) -> Result:
            given = dict(zip(positional, arguments, strict=False))
            if len(arguments) > len(given) or given.keys() & named.keys():
                raise TypeError(
                    f"{method.__name__}() takes {', '.join(positional) or 'nothing'} by position, each once"
                )
            return method(self, cls.parse(**given, **named))  # type: ignore[arg-type]

        returned = method.__annotations__["return"]
        signature = inspect.Signature(list(_parameters(declared)), return_annotation=returned)
        described = "".join(f"\n    {own.name}: {own.declaration.help}" for own in declared)
        parsing.__dict__["__signature__"] = signature
        del parsing.__dict__["__wrapped__"]
        annotations: Mapping[str, Any] = {
            name: p.annotation for name, p in signature.parameters.items() if name != "self"
        }
        parsing.__annotations__ = {**annotations, "return": returned}
        parsing.__doc__ = f"{inspect.getdoc(method)}\n\nArgs:{described}"
        return parsing

    return decorate


def _parameters(declared: Sequence[Declared]) -> Iterator[inspect.Parameter]:
    parameter = inspect.Parameter
    yield parameter("self", parameter.POSITIONAL_ONLY)
    for own in declared:
        kind = parameter.POSITIONAL_OR_KEYWORD if own.positional else parameter.KEYWORD_ONLY
        default = parameter.empty if own.default is MISSING else own.default
        yield parameter(own.name, kind, default=default, annotation=own.annotation)
