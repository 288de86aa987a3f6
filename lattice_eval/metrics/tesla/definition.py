"""TESLA-M (Liu et al. 2010), for English, as Liu et al. (2011, section 2.3) describe it.

That description leaves the similarity function open. docs/definitions.md lists the choices made here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import PERCENT, Metric, present
from lattice_eval.metrics.tesla.english import Token, analyze, checked_folder
from lattice_eval.metrics.tesla.matching import best_matching
from lattice_eval.metrics.wordnet import INDEX_FILES, wordnet_digest
from lattice_eval.text import Words

ORDER = 3
_FUNCTION_WORD_WEIGHT = 0.1
_RECALL_SHARE = 0.8


@dataclass(frozen=True)
class TeslaM(Metric):
    """The mean over orders 1 to 3 of F-0.8 of the best matching of weighted n-grams, then over references.

    A corpus score is the mean over segments. `wordnet` is the folder of WordNet's index files.
    """

    wordnet: str | None = None

    decomposable: ClassVar[bool] = True
    score_range: ClassVar[tuple[float, float]] = PERCENT

    def __post_init__(self) -> None:
        object.__setattr__(self, "wordnet", checked_folder(self.wordnet, self.name))

    @property
    def name(self) -> str:
        return "tesla-m"

    def settings(self) -> dict[str, object]:
        return {"wordnet": wordnet_digest(str(self.wordnet), INDEX_FILES)}

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        scores = self.f_measures(hypotheses, references).mean(axis=1)
        return np.column_stack([100.0 * scores, np.ones(len(scores))])

    def f_measures(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        """[hypothesis, order], as means over the references."""
        ids: dict[Token, int] = {}
        sentences = [
            np.array([ids.setdefault(t, len(ids)) for t in analyze(words, str(self.wordnet))], np.int64)
            for words in hypotheses
        ]
        weights = _weights(list(ids))
        scores = np.zeros((len(hypotheses), ORDER))
        for words in present(references):
            reference = analyze(words, str(self.wordnet))
            similarity = np.array([_similarity(one, other) for one in ids for other in reference]).reshape(
                len(ids), len(reference)
            )
            wanted = _weights(reference)
            scores += [_f_by_order(weights[sentence], wanted, similarity[sentence]) for sentence in sentences]
        return scores / len(present(references))

    def score(self, statistics: Floats) -> Floats:
        return statistics[..., 0] / statistics[..., 1]


def _weights(tokens: Sequence[Token]) -> Floats:
    return np.array([_FUNCTION_WORD_WEIGHT if token.is_function_word else 1.0 for token in tokens])


def _similarity(one: Token, other: Token) -> float:
    if one.lemma == other.lemma:
        return 1.0
    return ((one.tag == other.tag) + (not one.synsets.isdisjoint(other.synsets))) / 2


def f_measure(matched: float, guessed: float, wanted: float) -> float:
    return matched / (_RECALL_SHARE * wanted + (1 - _RECALL_SHARE) * guessed)


def for_all_orders(values: Sequence[float]) -> list[float]:
    """An order that both sides are too short for takes the mean of the others."""
    return [*values, *[sum(values) / len(values) if values else 1.0] * (ORDER - len(values))]


def _f_by_order(guessed: Floats, wanted: Floats, similarity: Floats) -> list[float]:
    """F-0.8, from the word weights of a hypothesis (`guessed`) and a reference (`wanted`).

    An n-gram's weight is the product of its words' weights. The similarity of two n-grams is the mean over their
    word pairs, or 0 if any pair has 0.
    """
    orders = min(max(len(guessed), len(wanted)), ORDER)
    rows, columns, summed, linked = guessed, wanted, similarity, similarity > 0
    values = [0.0] * orders
    for extra in range(min(len(guessed), len(wanted), ORDER)):
        if extra:
            rows, columns = rows[:-1] * guessed[extra:], columns[:-1] * wanted[extra:]
            last = similarity[extra:, extra:]
            summed, linked = summed[:-1, :-1] + last, linked[:-1, :-1] & (last > 0)
        matched = best_matching(rows, columns, summed * linked) / (extra + 1)
        values[extra] = f_measure(matched, rows.sum(), columns.sum())
    return for_all_orders(values)
