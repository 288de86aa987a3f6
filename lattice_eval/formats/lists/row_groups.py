"""Which rows of samples make one list: those with one id or one prompt, or so many in turn."""

import re
from collections.abc import Hashable, Mapping, Sequence
from functools import reduce
from itertools import count
from typing import NamedTuple

import numpy as np
import orjson

from lattice_eval.errors import InputError
from lattice_eval.formats.lists.row_fields import REQUEST_IDS, RowFields
from lattice_eval.formats.scanning.json_values import Json
from lattice_eval.kernels.arrays import Ints

_SAMPLE_NUMBER = re.compile(r"[-_#:./](?:(?:sample|samp|draw|rep|run|try|n|s)[-_]?)?(?:\d{1,6}|[a-z])$")
_NUMBERED = re.compile(r"(\D*)(\d{1,18})")


class Groups(NamedTuple):
    first_row: Ints  # for each row, the first row of its list, or for numbered requests the list's number
    ids: Sequence[Json] | None = None  # by row, if the lists have names
    field: str = ""  # that decided

    @property
    def sizes(self) -> Ints:
        sizes = np.bincount(self.first_row)
        return sizes[sizes > 0]


def _by_value(values: Sequence[Json]) -> Ints:
    first: dict[Hashable, int] = {}
    try:
        return np.fromiter(map(first.setdefault, values, count()), np.int64, len(values))  # type: ignore[arg-type]
    except TypeError:
        # A prompt can be a list of messages.
        return _by_value([orjson.dumps(value, default=repr).decode() for value in values])


def _together(one: Ints, other: Ints) -> Ints:
    """The groups of rows that are together in both."""
    return _by_value((one * len(one) + other).tolist())


def _lies_within(one: Groups, other: Groups) -> bool:
    return bool((other.first_row[one.first_row] == other.first_row).all())


def _repeating(columns: Mapping[str, Sequence[Json]], fields: RowFields) -> list[Groups]:
    """Inputs may repeat by chance, so the prompts count only if most rows share theirs."""
    found = [Groups(_by_value(columns[path]), columns[path], path) for path in fields.ids]
    found = [groups for groups in found if groups.sizes.max() > 1]
    prompts = [Groups(_by_value(columns[path]), None, path) for path in fields.prompts if columns[path][0]]
    if prompts:
        finest = max(prompts, key=lambda groups: len(groups.sizes))
        finest = finest._replace(first_row=reduce(_together, (groups.first_row for groups in prompts)))
        found += [finest] * (3 * len(finest.sizes) <= 2 * len(finest.first_row))
    return found


def by_key(columns: Mapping[str, Sequence[Json]], fields: RowFields) -> Groups | None:
    """By the first field that repeats, and is not the same in all rows.

    If another cuts across it, each row's number may start again in each list, or each list's in each document.
    """
    found = _repeating(columns, fields)
    if not found or fields.is_id_named:
        return next(iter(found), None)
    first, *others = [groups for groups in found if len(groups.sizes) > 1] or found
    for other in (one for one in others if not (_lies_within(one, first) or _lies_within(first, one))):
        both = Groups(_together(first.first_row, other.first_row), None, f"{first.field} and {other.field}")
        if 3 * len(both.sizes) <= 2 * len(both.first_row):
            # The prompts of two tasks can be the same by chance.
            return first if other.ids is None and first.field.lower() != "id" else both
        return other if first.field.lower() == "id" else first
    return first


def by_count(size: int, rows: int, columns: Mapping[str, Sequence[Json]], fields: RowFields) -> Groups:
    """With -n. A batch's replies come in any order, and some may be missing, so their ids decide where they can."""
    for path in (*fields.ids, *fields.prompts) if size > 1 else ():
        values, is_id = columns[path], path in fields.ids
        stems = [_SAMPLE_NUMBER.sub("", str(value)) for value in values] if path in REQUEST_IDS else values
        for keys in (values, stems)[: 1 + (stems is not values)]:
            groups = Groups(_by_value(keys), keys if is_id else None, path)
            smallest = 1 if path in REQUEST_IDS and len(groups.sizes) > 1 else size
            if None not in values and smallest <= groups.sizes.min() and min(size, 2) <= groups.sizes.max() <= size:
                return groups
    if numbers := _request_numbers(columns.get("custom_id", ())):
        # Numbers count from 0 or 1, unless they are a later part of a batch.
        first = min(numbers) if min(numbers) > size else min(*numbers, 1)
        lists = [(number - first) // size for number in numbers]
        return Groups(np.array(lists), lists, "custom_id")
    if rows % size:
        raise InputError(f"its {rows} replies are not a multiple of the {size} given with -n")
    return Groups(np.arange(rows) // size * size)


def _request_numbers(names: Sequence[Json]) -> list[int]:
    """Of ids such as `request-7`. Empty unless all have the same name and a number of their own."""
    matches = [match for name in names if (match := _NUMBERED.fullmatch(str(name)))]
    numbers = [int(match[2]) for match in matches]
    is_series = len({match[1] for match in matches}) == 1 and len(set(numbers)) == len(names)
    return numbers if is_series and max(numbers) - min(numbers) < 2 * len(numbers) else []
