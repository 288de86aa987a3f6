"""Character error rate. The single space between two words is a character, as in jiwer."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lattice_eval.kernels.arrays import Floats, offsets
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.definition import WER
from lattice_eval.metrics.metric import UNKNOWN_RANGE
from lattice_eval.sentences import Sentences, respelled
from lattice_eval.text import Words


def after_a_space(word: str) -> str:
    """Searches spell each word so. Two strings then start alike, which changes their distance only if one is empty."""
    return " " + word


def letters_of(words: Words) -> Words:
    return tuple(" ".join(words))


def words_of(letters: Iterable[str]) -> Words:
    return tuple("".join(letters).split())


@dataclass(frozen=True)
class CER(WER):
    """The edit distance in characters, over the reference's."""

    counts_letters: ClassVar[bool] = True
    ignores_spacing: ClassVar[bool] = True

    @property
    def name(self) -> str:
        return "cer"

    def units(self, *sides: Sentences) -> Sequence[Sentences]:
        return [_without_first_space(side) for side in respelled(sides, after_a_space)]

    def batch_statistics(self, hypotheses: Sentences, references: Sentences) -> Floats:
        return super().batch_statistics(*self.units(hypotheses, references))

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        return super().batch_pairwise(*self.units(candidates, evidence))

    def long_pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        return super().long_pairwise(list(map(letters_of, candidates)), list(map(letters_of, evidence)))

    def gain_range(self, lengths: tuple[int, int], references: Sequence[Words]) -> tuple[float, float]:
        return UNKNOWN_RANGE

    def align(self, hypothesis: str | Words, *references: str | Words) -> Alignment:
        texts = (text.split() if isinstance(text, str) else text for text in (hypothesis, *references))
        return WER().align(*(tuple(" ".join(words)) for words in texts))


def _without_first_space(sentences: Sentences) -> Sentences:
    groups, filled = sentences.groups, sentences.lengths > 0
    symbols = np.delete(groups.symbols, groups.starts[:-1][filled])
    return sentences._replace(groups=groups._replace(starts=offsets(groups.lengths - filled), symbols=symbols))
