"""Comparing systems with a baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lattice_eval.analysis import traps
from lattice_eval.analysis.scoring import Corpus, Score
from lattice_eval.analysis.significance import DEFAULT_RESAMPLES, TESTS, as_supported
from lattice_eval.analysis.traps import Trap
from lattice_eval.metrics.metric import Metric


@dataclass(frozen=True)
class Comparison:
    """`delta` is the system's score less the baseline's. `details` has the test's intervals or counts."""

    system: Score
    baseline: Score
    p: float
    details: Mapping[str, Any]
    warnings: tuple[str, ...]
    traps: tuple[Trap, ...]

    @property
    def delta(self) -> float:
        return self.system.score - self.baseline.score


def compare_corpus(
    corpus: Corpus, metric: Metric, test: str, resamples: int | None, seed: int, groups: Sequence[str] | None
) -> list[Comparison]:
    """The first system is the baseline."""
    baseline, *systems = corpus.scores(metric)
    verdicts = TESTS[test](baseline, systems, resamples or DEFAULT_RESAMPLES[test], seed)
    # Characters, so that lengths mean the same under any tokeniser.
    wanted = np.array([min(map(_size, present_texts)) for present_texts in _present(corpus.references)])
    lengths = [np.array([_size(text) for text in texts]) for texts in corpus.systems]
    shared = traps.unpunished_deletion(baseline, lengths[0], wanted, "the baseline's")
    comparisons = []
    for system, own_lengths, verdict in zip(systems, lengths[1:], verdicts, strict=True):
        p, details, warnings = as_supported(verdict, baseline, system)
        found = [
            *traps.length_trading(baseline, system),
            *traps.unpunished_deletion(system, own_lengths, wanted, "its"),
            *shared,
        ]
        if (strict := traps.strict_score(system)) is not None:
            details["strict_penalty_gap"] = system.score - strict
        if groups is not None:
            before = baseline.by_group(groups)
            details["group_deltas"] = {name: score - before[name] for name, score in system.by_group(groups).items()}
            found = [*traps.group_reversal(baseline, system, groups), *found]
        comparisons.append(Comparison(system, baseline, p, details, warnings, tuple(found)))
    return comparisons


def _size(text: str) -> int:
    return len(text) - text.count(" ")


def _present(references: Sequence[Sequence[str]]) -> list[list[str]]:
    return [[text for text in texts if text.strip()] or [""] for texts in zip(*references, strict=True)]
