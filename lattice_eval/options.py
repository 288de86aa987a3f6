"""Declaring an option once, as a field of a frozen record.

Its flag, keyword, help, checks, part of the signature and stored form all follow from that field. Modules that
declare records import nothing heavy, so that `--help` stays quick.
"""

import dataclasses
import functools
import inspect
import numbers
import textwrap
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, ParamSpec, Self, TypeAlias, TypeVar, dataclass_transform

from lattice_eval.counted_warnings import counting_warnings
from lattice_eval.errors import UsageError, one_of
from lattice_eval.limits import DEFAULT_LIMITS, Limits

Value = TypeVar("Value")
Options = TypeVar("Options", bound="Record")
Arguments = ParamSpec("Arguments")
Signed: TypeAlias = Literal["if changed", "always", "never", "as a digest", "if present"]

REQUIRED: Any = dataclasses.MISSING
POSITIVE = (1, 2**31 - 1)
FINITE = (-1e50, 1e50)
NOT_NEGATIVE = (0, 1e50)


class Option(NamedTuple):
    help: str
    flags: Sequence[str] | None  # by default, the field's name with dashes. None if only Python has it
    metavar: str | None
    choices: Sequence[str] | None
    within: tuple[float, float] | None
    repeats: bool  # the flag is given once for each item, which otherwise come with commas between them
    fractions: bool  # the shell takes 1/12, and in a list also ranges
    signed: Signed  # how the signature shows it
    stored: bool  # `calibrate` keeps it in its settings
    shell_default: object


def option(
    default: Value,
    help: str,
    *flags: str,
    metavar: str | None = None,
    choices: Sequence[str] | None = None,
    within: tuple[float, float] | None = None,
    repeats: bool = False,
    fractions: bool = False,
    signed: Signed = "if changed",
    stored: bool = False,
    shell_default: object = ...,
) -> Value:
    """A field that is both a flag and a keyword. The shell reads the first type that its annotation names."""
    shown = default if shell_default is ... else shell_default
    declared = Option(help, flags, metavar, choices, within, repeats, fractions, signed, stored, shown)
    return dataclasses.field(default=default, metadata={Option: declared})


def keyword(default: Value, help: str, signed: Signed = "never", stored: bool = False) -> Value:
    """A field that only Python has."""
    declared = Option(help, None, None, None, None, False, False, signed, stored, None)
    return dataclasses.field(default=default, metadata={Option: declared})


class Declared(NamedTuple):
    """A field of a record."""

    name: str
    annotation: object
    default: object
    option: Option
    section: str

    @property
    def flags(self) -> Sequence[str]:
        return () if self.option.flags is None else self.option.flags or [f"--{self.name.replace('_', '-')}"]

    @property
    def label(self) -> str:
        """What messages call it."""
        return next((flag.partition("/")[0] for flag in self.flags if flag.startswith("--")), self.name)

    @property
    def plain_type(self) -> tuple[type, int]:
        """`bool`, `int`, `float` or `str`, and in how many levels of lists it lies."""
        kind, depth = self.annotation, 0
        while (origin := typing.get_origin(kind)) in (typing.Union, types.UnionType, Sequence, Iterable):
            kind, depth = typing.get_args(kind)[0], depth + (origin in (Sequence, Iterable))
        return kind if kind in (bool, int, float) else str, depth  # type: ignore[return-value]

    def check(self, value: object) -> None:
        if self.option.choices:
            one_of(self.name, value, [*self.option.choices, *[None] * (self.default is None)])
        if self.option.within:
            low, high = self.option.within
            for number in value if isinstance(value, list | tuple) else [value]:
                if isinstance(number, numbers.Real) and not low <= float(number) <= high:
                    kind, form = ("a finite number", "g") if self.plain_type[0] is float else ("a whole number", ",")
                    raise UsageError(f"{self.label} must be {kind} from {low:{form}} to {high:{form}}, not {number}")


@dataclass_transform(eq_default=False, frozen_default=True)
def argument_record(kind: type[Value]) -> type[Value]:
    """Makes a `Record`'s annotations into its fields. They may be given by position, up to a `KW_ONLY`.

    It is a frozen dataclass whose methods are all `Record`'s: generating them for each class would slow every start.
    """
    return dataclass(init=False, eq=False, repr=False)(kind)


@dataclass_transform(eq_default=False, frozen_default=True, kw_only_default=True)
def keyword_record(kind: type[Value]) -> type[Value]:
    """The same, with fields that are given by name."""
    return dataclass(init=False, eq=False, repr=False, kw_only=True)(kind)


@functools.cache
def _defaults(kind: type) -> tuple[dict[str, object], list[str]]:
    """Those of all its fields, and the names of the fields that have none."""
    defaults = {
        field.name: field.default_factory() if callable(field.default_factory) else field.default
        for field in dataclasses.fields(kind)
    }
    return defaults, [name for name, default in defaults.items() if default is REQUIRED]


@argument_record
class Record:
    """The base of all records of options. Make one with `of`, which checks it and remembers what was given."""

    section: ClassVar[str] = "More options"  # the heading in `--help` of the fields that a class itself declares
    hidden: ClassVar[Sequence[str]] = ()  # inherited fields that mean nothing here, and so are not shown

    def __init__(self, *arguments: object, **keywords: object) -> None:
        defaults, required = _defaults(typing.cast(type, type(self)))
        by_position = dict(zip(self.positional(), arguments, strict=False))
        if len(arguments) > len(by_position):
            raise TypeError(f"at most {len(by_position)} arguments go by position, and {len(arguments)} were given")
        given = dict(**by_position, **keywords)
        if unknown := given.keys() - defaults.keys():
            raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
        if missing := [name for name in required if name not in given]:
            raise TypeError(f"the argument {missing[0]!r} is missing")
        vars(self).update(defaults, **given)

    def __setattr__(self, name: str, value: object) -> None:
        raise dataclasses.FrozenInstanceError(f"cannot assign to field {name!r}")

    @classmethod
    def positional(cls) -> Sequence[str]:
        return cls.__match_args__

    @classmethod
    def of(cls, *arguments: object, **keywords: object) -> Self:
        record, fields = cls(*arguments, **keywords), declared(cls)
        given = dict(zip(cls.positional(), arguments, strict=False), **keywords)
        vars(record)["given"] = given
        for name in given.keys() & fields.keys():
            fields[name].check(given[name])
        record.check()
        return record

    @property
    def given(self) -> dict[str, Any]:
        """The keywords that make this record. One that was given overrides a stored setting, even at its default."""
        return vars(self).get("given", {})

    def check(self) -> None:
        """Refuses options that do not go together. An override calls its parents' too."""

    def keywords(self, **changes: object) -> dict[str, Any]:
        return self.given | changes

    def changed(self, **changes: object) -> Self:
        return self.of(**self.keywords(**changes))

    def part(self, kind: type[Options], **changes: object) -> Options:
        """Another record, with the values that this one has for its fields."""
        shared = {name: vars(self)[name] for name in kind.__dataclass_fields__.keys() & vars(self).keys()}
        return kind(**shared | changes)


_DECLARED: dict[type[Record], Mapping[str, Declared]] = {}


def declared(kind: type[Record]) -> Mapping[str, Declared]:
    """The options of a record, by name. A class's own come before those that it inherits.

    A field that is declared again without `option`, to narrow its type, keeps its parent's declaration.
    """
    if kind in _DECLARED:
        return _DECLARED[kind]
    found: dict[str, Declared] = {}
    for owner in kind.__mro__:
        for name in inspect.get_annotations(owner):
            field = vars(owner).get("__dataclass_fields__", {}).get(name)
            if name not in found and field and Option in field.metadata:
                section = vars(owner).get("section", Record.section)
                found[name] = Declared(name, field.type, field.default, field.metadata[Option], section)
    return _DECLARED.setdefault(kind, found)


def _as_parameter(field: dataclasses.Field[object]) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY if field.kw_only else inspect.Parameter.POSITIONAL_OR_KEYWORD
    default = inspect.Parameter.empty if field.default is REQUIRED else field.default
    return inspect.Parameter(field.name, kind, default=default, annotation=field.type)


def takes(
    kind: Callable[Arguments, Options],
) -> Callable[[Callable[[Options], Value]], Callable[Arguments, Value]]:
    """Makes a function of one record into a function of its fields, for callers, editors and `help()` alike."""
    record = typing.cast(type[Options], kind)

    def decorate(function: Callable[[Options], Value]) -> Callable[Arguments, Value]:
        @functools.wraps(function, assigned=("__module__", "__name__", "__qualname__"))
        def public(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
            with counting_warnings():
                return function(record.of(*arguments, **keywords))

        options = {name: one for name, one in declared(record).items() if name not in record.hidden}
        parameters = {field.name: _as_parameter(field) for field in dataclasses.fields(record)}
        vars(public)["__signature__"] = inspect.Signature(
            [parameters[name] for name in dict.fromkeys([*record.positional(), *options])],
            return_annotation=function.__annotations__["return"],
        )
        lines = "\n".join(f"{name}: {one.option.help}" for name, one in options.items())
        public.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n\nKeywords:\n{textwrap.indent(lines, '    ')}"
        return public

    return decorate


@keyword_record
class Limited(Record):
    """The shell has a flag for each of the limits."""

    limits: Limits = keyword(DEFAULT_LIMITS, "Sizes past which input is refused.")


@keyword_record
class Seeded(Record):
    """For work that may draw random numbers."""

    section = "Output and running"

    seed: int = option(0, "Fixes anything random.", metavar="N", within=(0, 2**64))
