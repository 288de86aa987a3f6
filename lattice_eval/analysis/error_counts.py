"""A system's alignments, and its word errors split into insertions, deletions and substitutions."""

from collections.abc import Iterator

import numpy as np

from lattice_eval.analysis.scoring import Corpus
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.definition import WER, alignment_of, error_counts, kaldi_line
from lattice_eval.metrics.metric import Metric, present


def alignments(corpus: Corpus, system: int, metric: Metric) -> Iterator[Alignment]:
    split = corpus.normalizer_for(metric).words
    for text, references in zip(corpus.systems[system], corpus.reference_words(metric), strict=True):
        yield alignment_of(metric, split(text), references)


def wer_line(corpus: Corpus, system: int) -> str:
    totals = [sum(map(len, references)) / len(present(references)) for references in corpus.reference_words(WER())]
    counts = np.sum(list(map(error_counts, alignments(corpus, system, WER()), totals)), axis=0)
    return kaldi_line(counts.tolist(), sum(totals))
