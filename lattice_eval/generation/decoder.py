"""Running a model a token at a time, with a row for each distinct prefix."""

import inspect
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from transformers.modeling_outputs import BaseModelOutput

from lattice_eval.generation.cross_attention import attention_layers, grouped_by_input
from lattice_eval.generation.row_cache import Move, keep_rows_in_place
from lattice_eval.kernels.arrays import Ints

Tokens = Sequence[int]


class Encoding(NamedTuple):
    """What an encoder made of a batch."""

    states: Tensor  # [input, place, width]
    mask: Tensor | None = None

    def of(self, place: int) -> "Encoding":
        length = None if self.mask is None else int(self.mask[place].sum())
        return Encoding(self.states[place : place + 1, :length])

    def keywords(self) -> dict[str, Any]:
        return {"encoder_outputs": BaseModelOutput(self.states), "attention_mask": self.mask}  # type: ignore[arg-type]


def padded(texts: Sequence[Tokens], device: torch.device, on_the_left: bool) -> tuple[Tensor, Tensor]:
    """The tokens, and the mask that hides the padding."""
    lengths = np.array([len(one) for one in texts])
    mask = np.arange(lengths.max()) < lengths[:, None]
    mask = mask[:, ::-1] if on_the_left else mask
    tokens = np.zeros(mask.shape, np.int64)
    tokens[mask] = np.concatenate(texts)
    return torch.as_tensor(tokens, device=device), torch.as_tensor(mask.astype(np.int64), device=device)


def plain_logits(model: Any, encoding: Encoding | None, tokens: Tokens) -> Tensor:
    """After each token of one text, with no cache."""
    row = torch.tensor([tokens], device=model.device)
    given = {"input_ids": row} if encoding is None else {"decoder_input_ids": row, **encoding.keywords()}
    return model(**given, use_cache=False).logits[0].float()


class Decoder:
    """At first there is a row for each input. The prompts of a model with an encoder must be of one length."""

    def __init__(self, model: Any, encoding: Encoding | None) -> None:
        self.model, self.encoding, self._device = model, encoding, model.device
        self._parameters = inspect.signature(model.forward).parameters
        # The library has renamed this argument.
        self._cache_name = "cache" if "cache" in self._parameters else "past_key_values"
        self._attention = [] if encoding is None else attention_layers(model.get_decoder())
        self._cache: Any = None
        self._tokens_read = 0

    def read(self, prompts: Sequence[Tokens]) -> Tensor:
        """The logits that follow each prompt. A second call may give longer prompts, which go on from the first."""
        tokens, self._mask = padded(prompts, self._device, on_the_left=True)
        self._owner = np.arange(len(prompts))
        new, self._tokens_read = tokens[:, self._tokens_read :], tokens.shape[1]
        logits = self._forward(new, self.encoding)
        keep_rows_in_place(self._own_cache)
        return logits

    def advance(self, parents: Ints, tokens: Ints) -> tuple[Tensor, Ints]:
        """Each token goes on from its parent's row. Returns the new rows' logits, and each token's row."""
        move = Move.of(parents)
        parent_of = torch.as_tensor(move.parent_of, device=self._device)
        self._own_cache.reorder_cache(parent_of)
        self._mask = torch.nn.functional.pad(self._mask[parent_of], (0, 1), value=1)
        new = torch.as_tensor(tokens[np.argsort(move.row_of), None], device=self._device)
        encoding = self._encoding_by_row(move)
        with grouped_by_input(self._attention, self._owner, self._device) if encoding else nullcontext():
            return self._forward(new, encoding), move.row_of

    @property
    def _own_cache(self) -> Any:
        return getattr(self._cache, "self_attention_cache", self._cache)

    def _encoding_by_row(self, move: Move) -> Encoding | None:
        """Finished inputs leave the cache. That has all the keys and values, so only the states' shape is used."""
        if self.encoding is None:
            return None
        (states, mask), count = self.encoding, self._owner.max() + 1
        live, self._owner = np.unique(self._owner[move.parent_of], return_inverse=True)
        if len(live) < count:
            self._cache.cross_attention_cache.reorder_cache(torch.as_tensor(live, device=self._device))
        self.encoding = Encoding(
            states[:1].expand(len(self._owner), -1, -1), None if mask is None else mask[move.parent_of]
        )
        return self.encoding

    def _forward(self, tokens: Tensor, encoding: Encoding | None) -> Tensor:
        given: dict[str, Any]
        if encoding is None:
            positions = (self._mask.cumsum(1) - 1).clamp(min=0)[:, -tokens.shape[1] :]
            optional = {"position_ids": positions, "logits_to_keep": 1}
            given = {name: value for name, value in optional.items() if name in self._parameters}
            given |= {"input_ids": tokens, "attention_mask": self._mask}
        else:
            given = {"decoder_input_ids": tokens, **encoding.keywords()}
        output = self.model(**given, **{self._cache_name: self._cache}, use_cache=True)
        self._cache = output.get(self._cache_name)
        return output.logits[:, -1].float()


def can_share_cache(model: Any, encoding: Encoding | None) -> bool:
    """Whether a small tree, on two inputs of unlike lengths, gets the logits that plain forward passes give."""
    texts = [[1, 2, 3], [2]] if encoding is None else [[1], [2]]
    decoder, owners = Decoder(model, encoding), [0, 1]
    try:
        decoder.read(texts)
        rows = np.arange(2)
        for parents, tokens in (([0, 1, 1, 1], [3, 1, 2, 3]), ([3, 2, 3], [1, 1, 2])):
            logits, rows = decoder.advance(rows[parents], np.array(tokens))
            texts = [[*texts[parent], token] for parent, token in zip(parents, tokens, strict=True)]
            owners = [owners[parent] for parent in parents]
    except (AttributeError, LookupError, RuntimeError, TypeError, ValueError):
        return False
    pairs = zip(owners, texts, strict=True)
    plain = torch.stack([plain_logits(model, encoding and encoding.of(owner), text)[-1] for owner, text in pairs])
    tolerance = max(1e-3, 8 * torch.finfo(model.dtype).eps) * plain.abs().max()
    return bool((logits[rows] - plain).abs().max() <= tolerance)
