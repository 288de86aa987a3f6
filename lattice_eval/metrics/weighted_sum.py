"""Several metrics as one: a weighted sum of their 0-100 rates, with error rates negated."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric, all_statistics, present
from lattice_eval.sentences import Sentences, from_words, respelled
from lattice_eval.text import AS_IS, Normalizer, Words


@dataclass(frozen=True)
class WeightedSum(Metric):
    """It sees text cut at white space. On raw text, each metric then gets its customary tokeniser."""

    metrics: tuple[Metric, ...]
    weights: tuple[float, ...]
    raw_text: bool = False

    tokenizer: ClassVar[str] = "none"
    decomposable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if len(self.weights) != len(self.metrics):
            raise UsageError(f"--metric-weights has {len(self.weights)} weights for {len(self.metrics)} metrics")
        if not (all(0 <= weight <= 1e50 for weight in self.weights) and any(self.weights)):
            raise UsageError("the metrics' weights must be 0 or more, and not all 0")

    @property
    def name(self) -> str:
        return ",".join(metric.name for metric in self.metrics)

    @property
    def batched(self) -> bool:  # type: ignore[override]
        return all(metric.batched for metric in self.metrics)

    @property
    def costly(self) -> bool:  # type: ignore[override]
        return any(metric.costly for metric in self.metrics)

    @property
    def can_fork(self) -> bool:  # type: ignore[override]
        return all(metric.can_fork for metric in self.metrics)

    @property
    def learns_from_corpus(self) -> bool:
        return any(metric.learns_from_corpus for metric in self.metrics)

    @property
    def best_score(self) -> float:
        return math.fsum(
            w * metric.sign * metric.best_score for metric, w in zip(self.metrics, self.weights, strict=True) if w
        )

    def settings(self) -> dict[str, object]:
        own = {
            f"{number}.{key}": value
            for number, metric in enumerate(self.metrics, 1)
            for key, value in metric.settings().items()
        }
        return {"metric-weights": self.weights, **own}

    def for_raw_text(self) -> Self:
        return replace(self, raw_text=True)

    def for_segment(self, source: str | None = None, document: str | None = None) -> Self:
        return replace(self, metrics=tuple(metric.for_segment(source, document) for metric in self.metrics))

    def for_corpus(self, references: Sequence[Sequence[Words]], documents: Sequence[str] | None) -> Self:
        def fitted(metric: Metric) -> Metric:
            split = self._normalizer(metric).split
            return metric.for_corpus([[split(" ".join(words)) for words in own] for own in references], documents)

        return replace(self, metrics=tuple(map(fitted, self.metrics)))

    def _normalizer(self, metric: Metric) -> Normalizer:
        return AS_IS.or_tokenizer(metric.tokenizer if self.raw_text else "none")

    def terms(self, *sides: Sentences) -> Iterator[tuple[float, Metric, Sequence[Sentences]]]:
        for metric, weight in zip(self.metrics, self.weights, strict=True):
            normalizer = self._normalizer(metric)
            if weight:
                yield (
                    weight * metric.sign,
                    metric,
                    sides if normalizer.tokenize == "none" else respelled(sides, normalizer.split),
                )

    def batch_statistics(self, hypotheses: Sentences, references: Sentences) -> Floats:
        values = sum(
            factor * metric.sentence_score(all_statistics(metric, *sides))
            for factor, metric, sides in self.terms(hypotheses, references)
        )
        return np.column_stack([values, np.ones(len(hypotheses.lengths))])

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        return self.batch_statistics(*from_words([hypotheses], [present(references)]))

    def score(self, statistics: Floats) -> Floats:
        return statistics[..., 0] / statistics[..., 1]
