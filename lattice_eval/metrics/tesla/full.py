"""TESLA-F, as Liu et al. (2011, section 2.4) describe it. docs/definitions.md lists the choices made here."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric, present
from lattice_eval.metrics.tesla.definition import TeslaM, f_measure, for_all_orders
from lattice_eval.metrics.tesla.english import checked_folder
from lattice_eval.metrics.tesla.language_model import LanguageModel
from lattice_eval.metrics.tesla.pivot import Bag, PhraseTable
from lattice_eval.metrics.tesla.resources import load
from lattice_eval.metrics.tesla.weights import PARTS, fit_weights, read_weights, weights_text
from lattice_eval.signature import digest
from lattice_eval.streams import PathLike, Source
from lattice_eval.text import Words

_log = logging.getLogger("lattice_eval")


@dataclass(frozen=True)
class TeslaF(Metric):
    """A weighted sum of TESLA-M's three F-measures, three more in a pivot language, and a language model's score.

    `tesla_weights` is a file from `correlate --fit`, or the seven weights. Without it the parts weigh the same.
    """

    phrase_table: PathLike | None = None
    lm: PathLike | None = None
    tesla_weights: PathLike | Sequence[float] | None = None
    wordnet: str | None = None
    _warned: set[str] = field(default_factory=set, init=False, repr=False, compare=False)

    decomposable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.phrase_table is None or self.lm is None:
            raise UsageError("tesla-f needs --phrase-table and --lm")
        object.__setattr__(self, "wordnet", checked_folder(self.wordnet, self.name))
        digests, weights = self._resources[2], self.tesla_weights
        if isinstance(weights, str | os.PathLike):
            path, (weights, fitted_with) = weights, read_weights(Source.open(weights))
            if fitted_with not in (None, digests):
                _log.warning("%s was fitted with another phrase table or language model", path)
        if weights is not None:
            if len(weights) != len(PARTS) or not np.isfinite(weights).all():
                raise UsageError(f"tesla-f has {len(PARTS)} weights: {', '.join(PARTS)}")
            object.__setattr__(self, "tesla_weights", tuple(map(float, weights)))

    @cached_property
    def _resources(self) -> tuple[PhraseTable, LanguageModel, dict[str, str], TeslaM]:
        (table, one), (model, other) = load(str(self.phrase_table), PhraseTable), load(str(self.lm), LanguageModel)
        return table, model, {"phrase-table": one, "lm": other}, TeslaM(self.wordnet)

    def __getstate__(self) -> dict[str, object]:
        """Another process loads the files itself."""
        return {name: value for name, value in vars(self).items() if name != "_resources"}

    @property
    def name(self) -> str:
        return "tesla-f"

    @property
    def _weights(self) -> Floats:
        return np.full(len(PARTS), 1 / len(PARTS)) if self.tesla_weights is None else np.array(self.tesla_weights)

    @property
    def score_range(self) -> tuple[float, float]:  # type: ignore[override]
        return 100 * float(self._weights.clip(max=0).sum()), 100 * float(self._weights.clip(min=0).sum())

    def settings(self) -> dict[str, object]:
        *_, digests, words = self._resources
        return {**words.settings(), **digests, "parts": digest(self.tesla_weights) if self.tesla_weights else "equal"}

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        (table, model, _, in_words), references = self._resources, present(references)
        if not self._warned and table.seems_reversed(references[0]):
            self._warned.add("reversed")
            _log.warning("the references fit the first column of %s, but English must be its second", self.phrase_table)
        wanted = list(map(table.bags, references))
        pivot = [np.mean([_pivot_f(table.bags(words), own) for own in wanted], axis=0) for words in hypotheses]
        columns = in_words.f_measures(hypotheses, references), pivot, list(map(model.fluency, hypotheses))
        return np.column_stack([*columns, np.ones(len(hypotheses))])

    def score(self, statistics: Floats) -> Floats:
        return 100 * (statistics[..., :-1] * self._weights).sum(axis=-1) / statistics[..., -1]

    def details(self, statistics: Floats) -> dict[str, object]:
        return {"parts": dict(zip(PARTS, (100 * statistics[:-1] / statistics[-1]).tolist(), strict=True))}

    def fitted(self, better: Floats, worse: Floats) -> tuple[Self, str]:
        weights = fit_weights(better[:, :-1] / better[:, -1:] - worse[:, :-1] / worse[:, -1:])
        return replace(self, tesla_weights=weights), weights_text(weights, self._resources[2])


def _pivot_f(guessed: Sequence[Bag], wanted: Sequence[Bag]) -> list[float]:
    pairs = ((one, other) for one, other in zip(guessed, wanted, strict=True) if len(one.keys) or len(other.keys))
    return for_all_orders(
        [f_measure(one.matched(other), one.weights.sum(), other.weights.sum()) for one, other in pairs]
    )
