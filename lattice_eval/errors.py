"""The errors that this package raises on purpose."""

import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Self, TypeVar

Allowed = TypeVar("Allowed", bound=str | None)


class LatticeEvalError(Exception):
    """The root of all the package's errors."""


class UsageError(LatticeEvalError, ValueError):
    """Arguments or options that make no sense together."""


class MissingDependencyError(LatticeEvalError, ImportError):
    """An optional package or resource is absent. The message says how to get it."""


class InputError(LatticeEvalError, ValueError):
    """Bad data, with as much of its place as is known."""

    def __init__(
        self, cause: str, file: str | None = None, line: int | None = None, segment: int | str | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.line = line
        self.segment = segment

    def __reduce__(self) -> tuple[type[Self], tuple[str], dict[str, object]]:
        return type(self), (self.cause,), vars(self)

    def __str__(self) -> str:
        place = [
            self.file,
            None if self.line is None else f"line {self.line}",
            None if self.segment is None else f"segment {self.segment}",
        ]
        known = ", ".join(part for part in place if part)
        return f"{known}: {self.cause}" if known else self.cause


class LimitError(InputError):
    """Input past one of the `Limits`. The message names the option that raises it."""


class MetricError(InputError):
    """A failure of the user's own metric, which may pass: the data need not be at fault."""


@contextmanager
def located(file: str | None = None, line: int | None = None, segment: int | str | None = None) -> Iterator[None]:
    """Fill in whatever an `InputError` raised inside does not know of its place."""
    try:
        yield
    except InputError as error:
        if error.file in (None, file):
            error.file = file
            error.line = line if error.line is None else error.line
        error.segment = segment if error.segment is None else error.segment
        raise


def advised(error: InputError, advice: str) -> InputError:
    """The error, with what to do if the file is not what it was taken for. A limit is no sign of that."""
    if not advice or isinstance(error, LimitError):
        return error
    return type(error)(f"{error.cause}; {advice}", error.file, error.line, error.segment)


def one_of(name: str, value: object, choices: Sequence[Allowed]) -> Allowed:
    """The value of a keyword, having checked it."""
    if value not in choices:
        raise UsageError(f"{name} must be {' or '.join(filter(None, choices))}, not {value!r}")
    return choices[choices.index(value)]


def quoted(text: str | bytes, width: int = 40) -> str:
    """Users' text, made short and inert enough for a message."""
    if isinstance(text, bytes):
        text = text[: 4 * width + 4].decode("utf-8", "replace")
    return repr(text if len(text) <= width else text[:width] + "...")


def require(module: str, purpose: str, remedy: str) -> ModuleType:
    """Import an optional package at its point of use."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingDependencyError(f"{purpose} needs {module.partition('.')[0]}: {remedy}") from error


def import_pynini(purpose: str) -> ModuleType:
    return require(
        "pynini", purpose, "pip install pynini (Linux x86-64), or conda install -c conda-forge pynini elsewhere"
    )
