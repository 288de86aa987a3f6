"""Feature weights, in the forms of Moses (`Name= v1 v2`), cdec (`name value`) and HiFST (bare numbers)."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.scanning.numbers import maybe_float, parse_score
from lattice_eval.limits import Limits
from lattice_eval.streams import PathLike, Source

LARGEST_FACTOR = 1e50


@dataclass(frozen=True)
class Weights:
    groups: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    vector: tuple[float, ...] = ()  # for a file of bare numbers
    moses_form: bool = False
    origin: str | None = field(default=None, compare=False, repr=False)  # the file and line of the first

    def __post_init__(self) -> None:
        if not all(abs(value) <= LARGEST_FACTOR for value in (*self.vector, *self.by_name.values())):
            raise InputError(f"a weight is NaN, or larger in size than {LARGEST_FACTOR:g}")

    @cached_property
    def by_name(self) -> dict[str, float]:
        return {
            name: value
            for group, values in self.groups.items()
            for name, value in zip(component_names(group, len(values)), values, strict=True)
        }


WeightsLike: TypeAlias = PathLike | Sequence[PathLike] | Mapping[str, float] | Sequence[float] | Weights | None


def component_names(group: str, size: int) -> list[str]:
    """Moses's rule: a lone value keeps its group's name, and several are numbered from 1."""
    return [group] if size == 1 else [f"{group}_{index}" for index in range(1, size + 1)]


def weight_lines(weights: Weights, moses_form: bool) -> list[str]:
    """Every digit is kept, so the weights make the same choices when read back."""
    if weights.vector:
        return [",".join(map(repr, weights.vector))]
    if moses_form:
        return [f"{group}= {' '.join(map(repr, values))}" for group, values in weights.groups.items()]
    return [f"{name} {value!r}" for name, value in weights.by_name.items()]


def load_weights(given: WeightsLike, encoding: str | None, limits: Limits) -> Weights | None:
    """Several files, such as Moses's dense and sparse ones, are merged."""
    if isinstance(given, Weights):
        return given
    if isinstance(given, Mapping):
        return Weights({name: (float(value),) for name, value in given.items()})
    items: list[Any] = [given] if isinstance(given, str | os.PathLike) else [] if given is None else list(given)
    if items and not isinstance(items[0], str | os.PathLike):
        return Weights(vector=tuple(map(float, items)))
    merged = None
    for path in items:
        more = read_weights(Source.open(path, encoding, limits))
        if merged and (merged.vector or more.vector or merged.groups.keys() & more.groups.keys()):
            raise InputError("it gives weights that an earlier file gives too", os.fspath(path))
        merged = Weights({**merged.groups, **more.groups}, (), merged.moses_form or more.moses_form) if merged else more
    return merged


def read_weights(source: Source) -> Weights:
    groups: dict[str, tuple[float, ...]] = {}
    vector: list[float] = []
    moses_form = False
    lines = list(_weight_lines(source.lines()))
    for number, line in lines:
        with located(source.name, number):
            name, *values = line.split()
            if not groups and maybe_float(re.split("[,;]", name)[0]) is not None:
                vector += _bare_numbers(line)
                continue
            if not values and "=" in name[1:]:
                name, _, value = name.rpartition("=")
                values = [value] if value else []
            labelled = name.endswith("=")
            if not values or vector or (len(values) > 1 and not labelled):
                raise InputError(f"expected `name value` or `Name= values`, found {quoted(line)}")
            # Moses's tuning repeats `Name=` once for each component.
            if name in groups and not labelled:
                raise InputError(f"{quoted(name)} has two weights")
            name = name.removesuffix("=")
            groups[name] = (*groups.get(name, ()), *map(parse_score, values))
            moses_form |= labelled
    if not groups and not vector:
        raise InputError("there are no weights in it", source.name)
    with located(source.name):
        return Weights(groups, tuple(vector), moses_form, f"{source.name}, line {lines[0][0]}")


def _bare_numbers(line: str) -> list[float]:
    """HiFST separates with commas, which are then no decimal marks."""
    pieces = line.split() if " " in line and ", " not in line else re.split(r"[\s,]+", line.rstrip(","))
    return [parse_score(piece) for piece in pieces]


def _weight_lines(lines: list[str]) -> Iterator[tuple[int, str]]:
    """All lines but comments; of a moses.ini, only the [weight] section."""
    stripped = [line.strip() for line in lines]
    inside = "[weight]" not in stripped
    for number, line in enumerate(stripped, 1):
        if re.fullmatch(r"\[[\w-]+\]", line):
            inside = line == "[weight]"
        elif inside and line and not line.startswith("#"):
            yield number, line
