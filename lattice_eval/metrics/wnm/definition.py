"""The weighted n-gram model (Babych 2004): precision, recall and F, with salient words counting more."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats, owners
from lattice_eval.kernels.strings import encode
from lattice_eval.metrics import overlap
from lattice_eval.metrics.metric import PERCENT, Metric, check_order, present
from lattice_eval.metrics.wnm.salience import salience
from lattice_eval.text import Words

_MATCHED, _GUESSED, _WANTED = range(3)


@dataclass(frozen=True)
class WNM(Metric):
    """An n-gram counts the largest salience (S-score) above 1 among its words, else 1. The score is F.

    The statistics are the weights matched, in the hypothesis and in the reference, summed over orders.
    With `weighted=False` every n-gram counts 1: the paper's baseline.
    """

    order: int = 4
    weighted: bool = True
    _salient: Mapping[str | None, Mapping[str, float]] | None = field(default=None, repr=False, compare=False)
    _document: str | None = field(default=None, repr=False)

    score_range: ClassVar[tuple[float, float]] = PERCENT

    def __post_init__(self) -> None:
        check_order(self.order)

    @property
    def name(self) -> str:
        return "wnm"

    def settings(self) -> dict[str, object]:
        return {"order": self.order} | ({} if self.weighted else {"weighted": "no"})

    def for_corpus(self, references: Sequence[Sequence[Words]], documents: Sequence[str] | None) -> Self:
        if documents is None or not self.weighted:
            return self
        texts = ((document, words) for document, group in zip(documents, references, strict=True) for words in group)
        scores = salience(texts).items()
        return replace(self, _salient={name: {word: s for word, s in own.items() if s > 1} for name, own in scores})

    def for_segment(self, source: str | None = None, document: str | None = None) -> Self:
        return self if document is None else replace(self, _document=document)

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        if self.weighted and self._salient is None:
            raise UsageError("wnm needs to know each reference's document: give --docs (in Python, `documents`)")
        references, count = present(references), len(hypotheses)
        ids: dict[str, int] = {}
        strings = encode([*hypotheses, *references], ids)
        features, string = overlap.find_features(strings, self.order), owners(strings.starts)
        salient = (self._salient or {}).get(self._document, {})
        weights = np.tile(np.array([salient.get(word, 1.0) for word in ids])[strings.symbols], (self.order, 1))
        for extra in range(1, self.order):
            weights[extra, :-extra] = np.maximum(weights[extra - 1, :-extra], weights[0, extra:])
        weights *= features.ids != overlap.NO_FEATURE
        sizes = np.bincount(string, weights.sum(axis=0), count + len(references))
        options = np.empty((len(references), count, 3))
        for index, option in enumerate(options, count):
            held = np.zeros(features.total, np.bool_)
            held[features.ids[:, strings.starts[index] : strings.starts[index + 1]]] = True
            option[:, _MATCHED] = np.bincount(string, (weights * held[features.ids]).sum(axis=0), len(sizes))[:count]
            option[:, _GUESSED], option[:, _WANTED] = sizes[:count], sizes[index]
        return options[self.score(options).argmax(axis=0), np.arange(count)]

    def score(self, statistics: Floats) -> Floats:
        return _share(2 * statistics[..., _MATCHED], statistics[..., _GUESSED] + statistics[..., _WANTED])

    def details(self, statistics: Floats) -> dict[str, object]:
        matched, guessed, wanted = statistics
        return {"precision": float(_share(matched, guessed)), "recall": float(_share(matched, wanted))}


def _share(part: Floats, whole: Floats) -> Floats:
    return 100.0 * part / np.where(whole > 0, whole, 1.0)
