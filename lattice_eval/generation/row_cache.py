"""A cache of keys and values in which a prefix keeps its row, so that only a fork is copied."""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from transformers import cache_utils

from lattice_eval.kernels.arrays import Ints

_SPARE_TOKENS = 24


class Move(NamedTuple):
    """How the rows of one step become those of the next."""

    row_of: Ints  # by child
    parent_of: Ints  # by new row: the old row that it goes on from

    @classmethod
    def of(cls, parents: Ints) -> "Move":
        """A parent's first child stays in its row, if there still is such a row. The others fill the gaps."""
        count = len(parents)
        kept, first_child = np.unique(parents, return_index=True)
        row_of = np.full(count, -1)
        row_of[first_child[kept < count]] = kept[kept < count]
        row_of[row_of < 0] = np.setdiff1d(np.arange(count), kept)
        return cls(row_of, parents[np.argsort(row_of)])


class _Rows:
    """A tensor of [row, head, token, width] with room to grow."""

    def __init__(self, filled: Tensor) -> None:
        self._room = self.filled = filled

    def _resize(self, rows: int, tokens: int) -> None:
        if rows > self._room.shape[0] or tokens > self._room.shape[2]:
            old = self.filled
            self._room = old.new_empty(max(rows, len(old)) * 5 // 4, old.shape[1], tokens + _SPARE_TOKENS, old.shape[3])
            self._room[: len(old), :, : old.shape[2]] = old
        self.filled = self._room[:rows, :, :tokens]

    def append(self, states: Tensor) -> Tensor:
        known = self.filled.shape[2]
        self._resize(len(self.filled), known + states.shape[2])
        self.filled[:, :, known:] = states
        return self.filled

    def copy(self, sources: Tensor, targets: Tensor, rows: int) -> Tensor:
        copied = self.filled.index_select(0, sources)
        self._resize(rows, self.filled.shape[2])
        return self.filled.index_copy_(0, targets, copied)


class _LayerInPlace(getattr(cache_utils, "DynamicLayer", object)):  # type: ignore[misc]
    def __init__(self, layer: Any) -> None:
        self.__dict__ = dict(vars(layer))
        self._keys, self._values = _Rows(layer.keys), _Rows(layer.values)

    def update(self, keys: Tensor, values: Tensor, *_: object, **__: object) -> tuple[Tensor, Tensor]:
        self.keys, self.values = self._keys.append(keys), self._values.append(values)
        return self.keys, self.values

    def reorder_cache(self, parent_of: Tensor) -> None:
        parent_of = parent_of.to(self.keys.device)
        targets = (parent_of != torch.arange(len(parent_of), device=parent_of.device)).nonzero()[:, 0]
        self.keys, self.values = (
            rows.copy(parent_of[targets], targets, len(parent_of)) for rows in (self._keys, self._values)
        )


def keep_rows_in_place(cache: Any) -> None:
    """Layers of other kinds, such as sliding windows, go on copying all their rows at each step."""
    for place, layer in enumerate(getattr(cache, "layers", ())):
        if type(layer) is _LayerInPlace.__base__ and layer.get_seq_length():
            cache.layers[place] = _LayerInPlace(layer)
