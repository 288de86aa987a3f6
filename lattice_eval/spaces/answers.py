"""A list in which each candidate is stood for by its final answer, for self-consistency voting (Wang et al. 2023)."""

import re
from functools import cached_property

import numpy as np

from lattice_eval.errors import InputError, UsageError
from lattice_eval.kernels.arrays import IMPOSSIBLE, Flags, Floats, Ints
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.space import Space


def answer_pattern(regex: str) -> re.Pattern[str]:
    try:
        return re.compile(regex)
    except (re.error, TypeError, OverflowError) as error:
        raise UsageError(f"--extract takes a regular expression, and this is none: {error}") from None


def answer_in(text: str, pattern: re.Pattern[str]) -> str:
    """The first group of the last match that took part in it, or all of that match. Empty if there is none."""
    matches = list(pattern.finditer(text))
    if not matches:
        return ""
    return next((group for group in matches[-1].groups() if group is not None), matches[-1][0]).strip()


class Answers(NBest):
    """An entry keeps the score and the probability that it has in the `whole` list. Its place is its entry there."""

    whole: NBest

    def __init__(self, whole: Space, pattern: re.Pattern[str]) -> None:
        if not isinstance(whole, NBest):
            raise InputError(f"--extract takes answers from the candidates of a list, and this is a {whole.kind}")
        answers = [answer_in(text, pattern) for text in whole.candidates]
        # An answer of which cleaning leaves nothing would agree with every other such.
        answers = [answer if whole.normalizer.words(answer) else "" for answer in answers]
        super().__init__(answers, whole.scores, whole.tokenized, normalizer=whole.normalizer)
        vars(self).update(whole=whole, best_outranks_scores=whole.best_outranks_scores)

    @property
    def _entries(self) -> Ints:
        return np.array(self._places or range(len(self)))

    @property
    def is_mixture(self) -> bool:
        return True

    def share(self, scale: float) -> float:
        """Of the whole list's probability."""
        return min(float(self.whole.probabilities(scale)[self._entries].sum()), 1.0)

    def probabilities(self, scale: float = 1.0) -> Floats:
        shares = self.whole.probabilities(scale)[self._entries]
        if shares.any():
            return shares / shares.sum()
        return super().probabilities(scale) if self.scores.max() > IMPOSSIBLE else np.full(len(self), 1 / len(self))

    @cached_property
    def ranking(self) -> Ints:
        return np.argsort(np.argsort(self.whole.ranking)[self._entries])

    @property
    def best_entry(self) -> int:
        return int(np.append(np.flatnonzero(self._entries == self.whole.best_entry), self.ranking)[0])

    def within(self, beam: float) -> Flags:
        return self.whole.within(beam)[self._entries] | (np.arange(len(self)) == self.best_entry)

    def commonest_like(self, entry: int, scale: float) -> int:
        """Of the entries whose answers clean to the same words, the best one with the likeliest spelling."""
        alike = [own for own in self.ranking.tolist() if self.words[own] == self.words[entry]]
        shares, by_spelling = self.probabilities(scale), dict[str, float]()
        for own in alike:
            by_spelling[self.candidates[own]] = by_spelling.get(self.candidates[own], 0.0) + float(shares[own])
        return max([entry, *alike], key=lambda own: round(by_spelling[self.candidates[own]], 12))

    def answered(self) -> "Answers":
        """Without the candidates that have no answer, unless none has one."""
        has_answer = np.array([bool(text) for text in self.candidates])
        return self.keeping(has_answer) if has_answer.any() else self
