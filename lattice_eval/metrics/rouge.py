"""ROUGE (Lin 2004): the F-measure of shared words, of shared word pairs, or of the longest common subsequence."""

import functools
import unicodedata
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.strings import Groups, pair_indices
from lattice_eval.metrics.bitsets import clipped_matches
from lattice_eval.metrics.mean_of_pairs import MeanOfPairs
from lattice_eval.metrics.metric import PERCENT
from lattice_eval.metrics.subsequences import common_subsequences
from lattice_eval.sentences import Sentences, respelled
from lattice_eval.text import Words, is_unspaced


@functools.lru_cache(maxsize=1 << 16)
def rouge_words(text: str) -> Words:
    """Lower-case runs of letters, marks and digits. In a script without spaces, each letter is a word."""
    words, is_open, is_single = list[str](), False, False
    for character in unicodedata.normalize("NFC", text.lower()):
        kind = unicodedata.category(character)
        if kind[0] == "M" and is_open:
            words[-1] += character
        elif kind[0] != "L" and kind != "Nd":
            is_open = False
        elif is_open and not (is_single or is_unspaced(character)):
            words[-1] += character
        else:
            words.append(character)
            is_open, is_single = True, is_unspaced(character)
    return tuple(words)


@dataclass(frozen=True)
class Rouge1(MeanOfPairs):
    """Words are not stemmed. With several references, the best counts."""

    score_range: ClassVar[tuple[float, float]] = PERCENT
    ignores_spacing: ClassVar[bool] = True
    _order: ClassVar[int] = 1

    @property
    def name(self) -> str:
        return f"rouge-{self._order}"

    def _matches(self, rows: Groups, columns: Groups, words: int) -> Ints:
        return clipped_matches(rows, columns, self._order)[-1]

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        own, wanted = respelled([candidates, evidence], rouge_words)
        row, column = pair_indices(own.groups, wanted.groups)
        guesses, needed = (np.maximum(side.lengths - (self._order - 1), 0) for side in (own, wanted))
        matches = self._matches(own.groups, wanted.groups, len(own.vocabulary))
        return 200.0 * matches / np.maximum(guesses[row] + needed[column], 1)


@dataclass(frozen=True)
class Rouge2(Rouge1):
    _order: ClassVar[int] = 2


@dataclass(frozen=True)
class RougeL(Rouge1):
    """A text is one sequence, and is not cut into sentences."""

    @property
    def name(self) -> str:
        return "rouge-l"

    def _matches(self, rows: Groups, columns: Groups, words: int) -> Ints:
        return common_subsequences(rows, columns, words)
