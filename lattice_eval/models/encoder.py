"""Running a model once on each distinct text, in batches of like length."""

import threading
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from lattice_eval.counted_warnings import warn_with_count
from lattice_eval.models.loading import neural_package, return_freed_memory, within_memory

if TYPE_CHECKING:
    from torch import Tensor

_REMEMBERED_BYTES = 128 << 20
_TOKENS_FOR_A_TEXT = 32  # a batch of long texts has fewer of them
_MOST_PADDING = 0.1  # as a share of a batch
_FEWEST_TOKENS = 256  # in a smaller batch, reading the weights costs more than padding does


def batches_by_length(lengths: Sequence[int], size: int) -> Iterator[list[int]]:
    """The places of at most `size` texts at a time, longest first, so that a lack of memory shows at once."""
    batch: list[int] = []
    tokens = 0
    for place in sorted(range(len(lengths)), key=lambda place: -lengths[place]):
        if batch:
            padded = (len(batch) + 1) * lengths[batch[0]]
            is_ragged = tokens >= _FEWEST_TOKENS and lengths[place] < (1 - _MOST_PADDING) * lengths[batch[0]]
            if len(batch) == size or padded > size * _TOKENS_FOR_A_TEXT or is_ragged:
                yield batch
                batch, tokens = [], 0
        batch.append(place)
        tokens += lengths[place]
    if batch:
        yield batch


def encodable(texts: Sequence[str]) -> list[str]:
    """JSON may hold half of a surrogate pair, which a tokeniser refuses."""
    return [text.encode("utf-8", "replace").decode() for text in texts]


class Encoder(ABC):
    """It remembers the latest encodings, as a search asks for a segment's texts again and again."""

    name: str
    revision: str
    most_tokens: int

    def __init__(self) -> None:
        self._remembered: OrderedDict[str, Tensor] = OrderedDict()
        self._bytes, self._freed, self._lock = 0, 0, threading.Lock()
        self._cut: set[str] = set()  # among those that are remembered

    @abstractmethod
    def lengths(self, texts: Sequence[str]) -> list[int]:
        """In tokens, before any are cut off."""

    @abstractmethod
    def forward(self, texts: Sequence[str]) -> Sequence["Tensor"]:
        """One batch. No encoding may be a view of a larger tensor."""

    def encode(self, texts: Sequence[str], batch_size: int) -> list["Tensor"]:
        with self._lock, neural_package("torch").inference_mode(), within_memory():
            if new := [text for text in dict.fromkeys(texts) if text not in self._remembered]:
                self._learn(new, batch_size)
            message = f"texts that were cut after the {self.most_tokens} tokens that {self.name} can read"
            warn_with_count(message, self._cut.intersection(texts))
            encodings = [self._remembered[text] for text in texts]
            self._forget_oldest(texts)
        return encodings

    def _learn(self, texts: Sequence[str], batch_size: int) -> None:
        lengths = self.lengths(texts)
        self._cut.update(text for text, length in zip(texts, lengths, strict=True) if length > self.most_tokens)
        for places in batches_by_length([min(length, self.most_tokens) for length in lengths], batch_size):
            batch = [texts[place] for place in places]
            for text, encoding in zip(batch, self.forward(batch), strict=True):
                self._remembered[text] = encoding
                self._bytes += encoding.nbytes

    def _forget_oldest(self, just_used: Sequence[str]) -> None:
        for text in just_used:
            self._remembered.move_to_end(text)
        while self._bytes > _REMEMBERED_BYTES:
            text, encoding = self._remembered.popitem(last=False)
            self._bytes -= encoding.nbytes
            self._cut.discard(text)
            self._freed += encoding.nbytes
        if self._freed > _REMEMBERED_BYTES // 4:
            self._freed = 0
            return_freed_memory()
