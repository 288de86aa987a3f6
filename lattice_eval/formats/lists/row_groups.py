"""Which rows of samples make one list: those with one id or one prompt, or so many in turn."""

import re
from collections.abc import Hashable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import orjson

from lattice_eval.errors import InputError
from lattice_eval.formats.lists.row_fields import RowFields
from lattice_eval.formats.scanning.json_values import Json
from lattice_eval.kernels.arrays import Ints

_SAMPLE_NUMBER = re.compile(r"[-_#:./](?:(?:sample|samp|draw|rep|run|try|n|s)[-_]?)?\d{1,6}$")
_NUMBERED = re.compile(r"(\D*)(\d{1,18})")


class Groups(NamedTuple):
    first_row: Ints  # for each row, the first row of its list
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


def by_key(columns: Mapping[str, Sequence[Json]], fields: RowFields) -> Groups | None:
    """By the first id that repeats. Inputs may repeat by chance, so a prompt counts only if most rows share one."""
    for path in (*fields.ids, *fields.prompts):
        values, is_id = columns[path], path in fields.ids
        if values[0] in (None, "") and not is_id:
            continue
        groups = Groups(_by_value(values), values if is_id else None, path)
        lists = len(groups.sizes)
        if lists < len(values) if is_id else 3 * lists <= 2 * len(values):
            return groups
    return None


def by_count(size: int, rows: int, columns: Mapping[str, Sequence[Json]], fields: RowFields) -> Groups:
    """With -n. A batch's replies come in any order, so their ids decide if those give lists of this size."""
    if rows % size:
        raise InputError(f"its {rows} replies are not a multiple of the {size} given with -n")
    for path in (*fields.ids, *fields.prompts):
        values, is_id = columns[path], path in fields.ids
        stems = [_SAMPLE_NUMBER.sub("", str(value)) for value in values] if is_id else values
        for keys in (values, stems)[: 1 + is_id]:
            groups = Groups(_by_value(keys), keys if is_id else None, path)
            if None not in values and (groups.sizes == size).all() and size > 1:
                return groups
    order = np.arange(rows)
    numbered = [_NUMBERED.fullmatch(str(value)) for value in columns.get("custom_id", ())]
    if numbered and len({match and match[1] for match in numbered} - {None}) == 1 and all(numbered):
        order = np.argsort([int(match[2]) for match in numbered if match], kind="stable")
    first_row = np.empty(rows, np.int64)
    first_row[order] = np.arange(rows) // size * size
    return Groups(first_row)
