"""One segment's MBR problem, and the parts of it that several decision rules need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from lattice_eval.kernels.arrays import Floats, offsets
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.budget import Budget
from lattice_eval.search.mbr.evidence import Evidence, gather
from lattice_eval.search.mbr.expectation import Confidences, expectations, objectives, ranked
from lattice_eval.search.mbr.result import MBRResult, Ranked
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.sentences import Sentences, from_words
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import Space
from lattice_eval.text import Words


@dataclass(frozen=True, eq=False)
class Problem:
    space: Space
    evidence_space: Space
    metric: Metric
    settings: MBRSettings
    kept_mass: float = 1.0  # what pruning left of the evidence's probability
    given: Evidence | None = None  # in place of what `evidence_space` would give

    @cached_property
    def budget(self) -> Budget:
        return Budget(self.settings.budget)

    @cached_property
    def evidence(self) -> Evidence:
        return self.given or gather(self.evidence_space, self.settings, self.metric.costly, self.metric.counts_letters)

    @cached_property
    def listed(self) -> tuple[list[Output], bool]:
        """The candidates of a list search, and whether they are all that the space has."""
        if self.space is self.evidence_space:
            best = self.space.best()
            # In a pool, another system may have the same words with a better score.
            twins = (one for one in self.evidence.outputs if one.words == best.words)
            first = next(twins, best) if isinstance(self.space, NBest) else best
            return distinct([first, *self.evidence.outputs]), self.evidence.complete
        count = len(self.space) if isinstance(self.space, NBest) else self.settings.strings
        outputs = self.space.top(count + 1)
        return outputs[:count], len(outputs) <= count

    def expected(self, candidates: Sequence[Output] | Sentences, evidence: Evidence | None = None) -> Floats:
        evidence = evidence or self.evidence
        if not isinstance(candidates, Sentences):
            [candidates] = from_words([[output.words for output in candidates]])
        own, wanted = evidence.beside(candidates)
        return expectations(self.metric, own, wanted, evidence.weights, self.settings)

    def objectives(self, expected: Floats, model_scores: Floats) -> Floats:
        return objectives(self.metric, self.settings, expected, model_scores)

    def rank(self, outputs: Sequence[Output], expected: Floats) -> list[Ranked]:
        scores = np.array([output.model_score for output in outputs])
        order = ranked(offsets([len(outputs)]), self.objectives(expected, scores), scores)
        return [Ranked(outputs[index], float(expected[index])) for index in order.tolist()]

    def gap(self, one: Ranked, other: Ranked) -> float:
        """How much higher the first's objective is."""
        scores = np.array([one.output.model_score, other.output.model_score])
        return float(-np.diff(self.objectives(np.array([one.expected, other.expected]), scores))[0])

    @property
    def best_conceivable(self) -> float | None:
        """The bound when nothing is proven."""
        known = math.isfinite(self.metric.best_score) and not self.settings.score_weight
        return self.metric.best_score if known else None

    def result(
        self,
        ranking: Sequence[Ranked],
        search: str,
        exact: bool,
        bound: float | None = None,
        coverage: float | None = None,
        approximation: str | None = None,
    ) -> MBRResult:
        """`coverage` is given by the rules that do not use evidence strings."""
        output, expected = ranking[0]
        share = self.kept_mass * (self.evidence.coverage if coverage is None else coverage)
        ranking_exact = exact and (self.settings.top == 1 or search == "list" or self.listed[1])
        # Evidence that is already gathered spares the result from holding the space.
        evidence = replace(self.evidence, wider=None) if "evidence" in vars(self) else self
        return MBRResult(
            output,
            expected,
            exact,
            expected if exact else bound,
            share,
            search,
            approximation,
            ranking[: self.settings.top],
            ranking_exact,
            partial(_confidences, output.words, evidence),
            "n-grams" if coverage is not None and self.evidence_space.kind != "list" else self.evidence.kind,
        )


def _confidences(words: Words, source: Evidence | Problem) -> Sequence[float]:
    evidence = source.evidence if isinstance(source, Problem) else source
    output, strings = evidence.beside(from_words([[words]])[0])
    return Confidences(output, strings, evidence.weights).by_segment[0]


def distinct(outputs: Sequence[Output]) -> list[Output]:
    """The first output with each string."""
    first: dict[Words, Output] = {}
    for output in outputs:
        first.setdefault(output.words, output)
    return list(first.values())
