"""A system's alignments, and its errors: how many of each kind, and which are commonest."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from lattice_eval.analysis.confidence import cross_entropy_of
from lattice_eval.analysis.judging import Judging
from lattice_eval.analysis.scoring import Corpus
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.definition import WER
from lattice_eval.metrics.metric import Metric
from lattice_eval.spaces.timing import Speech

_COMMONEST = 10
_ROUNDING = 0.01  # by which a confidence may pass 0 or 1
_log = logging.getLogger("lattice_eval")


def _in_blocks(corpus: Corpus, system: int, metric: Metric) -> Iterator[Judging]:
    return (corpus.judging(metric, [corpus.systems[system]], block) for block in corpus.blocks(metric))


def alignments(corpus: Corpus, system: int, metric: Metric) -> list[Alignment]:
    return [alignment for block in _in_blocks(corpus, system, metric) for alignment in block.alignments()]


def edit_counts(corpus: Corpus, system: int, metric: Metric) -> Floats:
    """Each segment's insertions, deletions and substitutions."""
    return np.concatenate([block.edits() for block in _in_blocks(corpus, system, metric)])


def commonest_errors(found: Iterable[Alignment]) -> dict[str, list[dict[str, str | int | None]]]:
    counts = Counter((step.operation, step.reference, step.hypothesis) for one in found for step in one.steps)
    return {
        f"{kind}s": [
            {"reference": reference, "hypothesis": hypothesis, "count": count}
            for (operation, reference, hypothesis), count in counts.most_common()
            if operation == kind
        ][:_COMMONEST]
        for kind in ("substitution", "insertion", "deletion")
    }


def own_cross_entropy(corpus: Corpus, system: int, speech: Sequence[Speech], metric: Metric) -> float | None:
    """That of a transcript's own confidences. None unless every word has one from 0 to 1.

    As in sclite, an optional word that is left out is right, and was certain.
    """
    given = [word.confidence for own in speech for word in own.words if word.confidence is not None]
    if not given:
        return None
    is_timed = all(own.words or not text for own, text in zip(speech, corpus.systems[system], strict=True))
    if not is_timed or len(given) < sum(len(own.words) for own in speech):
        _log.info("some words have no confidence, so no NCE is given")
        return None
    if min(given) < -_ROUNDING or max(given) > 1 + _ROUNDING:
        _log.info("the confidences run from %g to %g, and not from 0 to 1, so no NCE is given", min(given), max(given))
        return None
    judge = metric if metric.aligns_choices else WER()
    normalizer = corpus.normalizer_for(judge)
    pairs = zip(speech, map(normalizer.words, corpus.systems[system]), strict=True)
    values = [word.confidence for own, words in pairs for word in own._replace(normalizer=normalizer).as_scored(words)]
    right, spared = zip(*(block.right_and_spared() for block in _in_blocks(corpus, system, judge)), strict=True)
    confidences = np.nan_to_num(np.array([*values, *[1.0] * sum(spared)], np.float64), nan=0.5)
    return cross_entropy_of(confidences, np.concatenate([*right, np.ones(sum(spared), np.bool_)]))
