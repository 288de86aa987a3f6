"""A system's alignments, and its errors: how many of each kind, and which are commonest."""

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


def own_cross_entropy(corpus: Corpus, system: int, speech: Sequence[Speech]) -> float | None:
    """That of the confidences in a CTM. None unless every word has one from 0 to 1."""
    normalizer = corpus.normalizer_for(WER())
    if not speech or not all(
        word.confidence is not None and 0 <= word.confidence <= 1 for own in speech for word in own.words
    ):
        return None
    pairs = zip(speech, map(normalizer.words, corpus.systems[system]), strict=True)
    values = [word.confidence for own, words in pairs for word in own._replace(normalizer=normalizer).as_scored(words)]
    right = np.concatenate([block.right_words() for block in _in_blocks(corpus, system, WER())])
    return cross_entropy_of(np.nan_to_num(np.array(values, np.float64), nan=0.5), right)
