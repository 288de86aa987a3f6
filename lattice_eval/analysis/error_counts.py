"""A system's alignments, and its word errors split into insertions, deletions and substitutions."""

from collections.abc import Iterator

import numpy as np

from lattice_eval.analysis.scoring import Corpus
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.costs import WORD_ERRORS
from lattice_eval.metrics.grr.definition import WER, alignment_of, error_counts, kaldi_line
from lattice_eval.metrics.metric import Metric


def alignments(corpus: Corpus, system: int, metric: Metric) -> Iterator[Alignment]:
    split = corpus.normalizer_for(metric).words
    for text, references in zip(corpus.systems[system], corpus.reference_words(metric), strict=True):
        yield alignment_of(metric, split(text), references)


def wer_line(corpus: Corpus, system: int) -> str:
    counts, total = np.zeros(3), 0.0
    for block in corpus.blocks(WER()):
        hypotheses, references = corpus.sentences(WER(), [corpus.systems[system]], block)
        counts += error_counts(hypotheses, references).sum(axis=0)
        total += WORD_ERRORS.reference_weights(references.first, references.lengths)[1].sum()
    return kaldi_line(counts.tolist(), total)
