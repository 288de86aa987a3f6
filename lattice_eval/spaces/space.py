"""What every search space offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.text import Normalizer, Words

_NO_EDGES = np.empty(0, np.int32)


@dataclass(frozen=True)
class Output:
    """One path, derivation or list entry."""

    words: Words
    text: str
    model_score: float
    edge_numbers: Ints = field(default_factory=lambda: _NO_EDGES, repr=False, compare=False)
    _spell: Callable[[Ints], Sequence[Any]] = field(default=tuple, repr=False, compare=False)

    @cached_property
    def steps(self) -> tuple[Any, ...]:
        """A path's `Arc`s in order, or a derivation's `Edge`s in pre-order. Empty for a list entry."""
        return tuple(self._spell(self.edge_numbers))


class Space(ABC):
    """A decoder's outputs for one segment, each with a model score: a natural log, higher is better."""

    normalizer: Normalizer

    @abstractmethod
    def best(self) -> Output:
        """The output with the best model score. Ties go to what came first in the input."""

    @abstractmethod
    def top(self, count: int) -> list[Output]:
        """The best distinct strings, each with the score of its best derivation."""

    @abstractmethod
    def sample(self, count: int, scale: float = 1.0, seed: int = 0) -> list[Output]:
        """Independent draws, in proportion to exp(scale x model score)."""

    @abstractmethod
    def log_partition(self, scale: float = 1.0) -> float:
        """The log of the sum of exp(scale x model score) over all derivations."""

    @abstractmethod
    def peak(self, scale: float = 1.0) -> float | None:
        """The probability of the best output's string, or None if there is no other string."""

    @abstractmethod
    def prune(self, beam: float) -> Self:
        """Only what lies on an output within `beam` of the best model score."""

    @abstractmethod
    def beams_and_words(self) -> tuple[Floats, Ints]:
        """For each edge or entry, the smallest beam that keeps it, and its number of words."""

    def words_by_beam(self) -> tuple[Floats, Ints]:
        """The beams at which pruning keeps more, rising, and the words that each keeps."""
        beams, words = self.beams_and_words()
        distinct, place = np.unique(beams.round(9), return_inverse=True)
        return distinct + 1e-9, np.cumsum(np.bincount(place, words))

    @abstractmethod
    def normalized(self, normalizer: Normalizer) -> Self:
        """The space with its words changed. Searches then treat references the same way."""

    @abstractmethod
    def info(self, scale: float = 1.0) -> dict[str, Any]:
        """Sizes, the number of outputs, density and entropy."""

    @property
    @abstractmethod
    def vocabulary(self) -> Sequence[str]:
        """The distinct words."""

    def words_of(self, output: Output) -> Words:
        """How this space would tokenise an output that was found under another metric's tokeniser."""
        return output.words

    def normalizer_for(self, customary_tokenizer: str) -> Normalizer:
        """How a metric with this tokeniser sees the space, and so must see the references."""
        return self.normalizer


def check_count(count: int) -> None:
    if count < 1:
        raise UsageError(f"the number of outputs must be at least 1, not {count}")


def check_scale(scale: float) -> None:
    if not (math.isfinite(scale) and abs(scale) <= 1e50):
        raise UsageError(f"the scale must be a finite number of size at most 1e50, not {scale}")


def check_beam(beam: float) -> None:
    if not beam >= 0:
        raise UsageError(f"the beam must be 0 or more, not {beam}")
