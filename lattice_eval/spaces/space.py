"""What every search space offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, Self, TypeAlias

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.spaces.output import Output
from lattice_eval.text import Normalizer

LOG_OF_ZERO = -750.0
"""Stands for a probability printed as 0. The arc was in the search, so an oracle may still use it."""

Kind: TypeAlias = Literal["list", "lattice", "forest"]
Info: TypeAlias = dict[str, str | float | None]


class Space(ABC):
    """A decoder's outputs for one segment, each with a model score: a natural log, higher is better."""

    kind: ClassVar[Kind]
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
    def share_within(self, beam: float, scale: float) -> float:
        """The probability of what `prune` keeps."""

    @abstractmethod
    def as_lattice(self, limits: Limits = DEFAULT_LIMITS) -> Any:
        """A `Lattice` with a path for each entry, path or derivation. That is a subclass, so only overrides name it."""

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
    def penalized(self, penalty: float) -> Self:
        """The space with this cost for each word."""

    def with_timed_arcs(self) -> "Space":
        """For writing. A space that keeps its word times elsewhere gives a lattice that has them on its arcs."""
        return self

    def at_scale(self, scale: float) -> Self:
        """The space whose scores, times this scale, give its distribution. Only a mixture needs changing."""
        return self

    @abstractmethod
    def info(self, scale: float = 1.0) -> Info:
        """Sizes, the number of outputs, density and entropy."""

    @property
    @abstractmethod
    def vocabulary(self) -> Sequence[str]:
        """The distinct words."""

    @property
    @abstractmethod
    def text_size(self) -> int:
        """About how many bytes a file would need for it."""

    @property
    def parts(self) -> Sequence["Space"]:
        """Those of a long recording, if each was transcribed alone."""
        return ()

    @property
    def span(self) -> tuple[float, float] | None:
        """Where it starts and ends in its recording, in seconds."""
        return None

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


def check_model_weight(weight: float) -> None:
    if not abs(weight) <= 1e50:
        raise UsageError(f"the model weight must be a finite number of size at most 1e50, not {weight}")
