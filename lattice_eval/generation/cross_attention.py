"""Letting all the prefixes of one input attend to a single copy of its encoding.

Cross-attention treats each position alone. So the rows of one input can enter it side by side, as if they were
the positions of one row. For Whisper, that spares a copy of 1,500 keys and values in each layer for each prefix.
"""

import inspect
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import numpy as np
import torch
from torch import Tensor

from lattice_eval.kernels.arrays import Ints, offsets

_ENCODING = "key_value_states"


@cache
def _takes_an_encoding(kind: type[torch.nn.Module]) -> bool:
    return _ENCODING in inspect.signature(kind.forward).parameters


def attention_layers(decoder: torch.nn.Module) -> list[torch.nn.Module]:
    """The innermost modules that can attend to an encoding."""
    able = [module for module in decoder.modules() if _takes_an_encoding(type(module))]  # type: ignore[arg-type]
    return [module for module in able if not any(child in able for child in module.children())]


class _Grid:
    """A line for each input, with its rows side by side. A short line repeats its first row."""

    def __init__(self, owner: Ints, device: torch.device) -> None:
        order, first = np.argsort(owner, kind="stable"), offsets(np.bincount(owner))
        column = np.empty_like(owner)
        column[order] = np.arange(len(owner)) - first[owner[order]]
        rows = np.repeat(order[first[:-1], None], column.max() + 1, axis=1)
        rows[owner, column] = np.arange(len(owner))
        self._rows, self._owner, self._column = (torch.as_tensor(one, device=device) for one in (rows, owner, column))

    def enter(self, _: object, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> object:
        if keywords.get(_ENCODING) is None:
            return None
        changed = {_ENCODING: keywords[_ENCODING][: len(self._rows)]}
        for name in ("mask", "attention_mask"):
            if isinstance(mask := keywords.get(name), Tensor):
                changed[name] = mask[self._rows[:, 0]].expand(-1, -1, self._rows.shape[1], -1)
        if arguments:
            return (arguments[0][self._rows, 0], *arguments[1:]), keywords | changed
        return arguments, keywords | changed | {"hidden_states": keywords["hidden_states"][self._rows, 0]}

    def leave(self, _: object, __: object, keywords: dict[str, Any], outputs: tuple[Any, ...]) -> object:
        if keywords.get(_ENCODING) is None:
            return None
        return outputs[0][self._owner, self._column, None], *outputs[1:]


@contextmanager
def grouped_by_input(layers: list[torch.nn.Module], owner: Ints, device: torch.device) -> Iterator[None]:
    """For one step. `owner` is each row's place in the cache of encodings, and every place has a row."""
    grid = _Grid(owner, device)
    with ExitStack() as hooks:
        for layer in layers:
            hooks.enter_context(layer.register_forward_pre_hook(grid.enter, with_kwargs=True))
            hooks.enter_context(layer.register_forward_hook(grid.leave, with_kwargs=True))
        yield
