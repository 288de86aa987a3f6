"""Setting the outputs that a run has chosen beside their references, in the words of the metric that judges them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from lattice_eval.analysis.judging import Judging
from lattice_eval.corpus.pairing.by_time import Stretches
from lattice_eval.kernels.arrays import Flags, Floats, Ints, offsets, owners
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.definition import WER
from lattice_eval.metrics.metric import Metric
from lattice_eval.sentences import BySegment, from_texts, from_words
from lattice_eval.spaces.batches import Batch, Lists
from lattice_eval.spaces.output import Output
from lattice_eval.text import Normalizer


@dataclass(frozen=True)
class JudgingByTime:
    """Has the results of a `Judging`, where each segment is a recording and those of its stretches are summed."""

    stretches: Judging
    first: Ints  # where each recording's stretches start

    def only(self, place: int) -> "JudgingByTime":
        return replace(self, stretches=self.stretches.only(place))

    def statistics(self) -> Floats:
        return self._summed(self.stretches.statistics())

    def edits(self) -> Floats:
        return self._summed(self.stretches.edits())

    def alignments(self) -> list[Alignment]:
        """For one output of each recording."""
        found = self.stretches.alignments()
        parts = (found[start:end] for start, end in pairwise(self.first.tolist()))
        return [Alignment(tuple(chain.from_iterable(one.steps for one in part))) for part in parts]

    def _summed(self, rows: Floats) -> Floats:
        by_stretch = rows.reshape(self.first[-1], -1)
        return np.add.reduceat(by_stretch, self.first[:-1]).reshape(-1, rows.shape[1])


def judged(
    spaces: Batch,
    references: BySegment,
    stretches: Sequence[Stretches],
    chosen: Sequence[Sequence[Output] | None],
    judge: Metric,
    limits: Limits,
) -> Judging | JudgingByTime:
    """Each of `chosen` has an output for every segment, and None stands for the model's best.

    Raw text may have had another tokeniser when it was chosen.
    """
    normalizer, references = spaces.seen_by(judge.tokenizer).normalizer, [texts or ("",) for texts in references]
    if stretches:
        return _by_time([own or spaces.best() for own in chosen], stretches, judge, normalizer, limits)
    if isinstance(spaces, Lists):
        columns = (spaces.texts(spaces.best_entries()) if own is None else [one.text for one in own] for own in chosen)
        cleaned = list(map(normalizer.clean_all, references))
        sides = from_texts(normalizer.for_clean_text, list(zip(*columns, strict=True)), cleaned, compiled=judge.batched)
    else:
        words = list(zip(*([one.words for one in own or spaces.best()] for own in chosen), strict=True))
        sides = from_words(words, [list(map(normalizer.words, texts)) for texts in references])
    return Judging(judge, sides[0], sides[1].present(), references, normalizer, limits)


def _by_time(
    chosen: Sequence[Sequence[Output]],
    recordings: Sequence[Stretches],
    judge: Metric,
    normalizer: Normalizer,
    limits: Limits,
) -> JudgingByTime:
    texts, references, counts = list[tuple[str, ...]](), list[tuple[str, ...]](), []
    for stretches, *outputs in zip(recordings, *chosen, strict=True):
        parts = ([" ".join(word.word for word in part) for part in stretches.cut(one.spoken_words)] for one in outputs)
        scored = list(zip(*parts, strict=True)) or [("",) * len(outputs)]
        texts += scored
        references += list(filter(None, stretches.references)) or [("",)]
        counts.append(len(scored))
    hypotheses, wanted = from_texts(normalizer, texts, references, compiled=judge.batched)
    return JudgingByTime(Judging(judge, hypotheses, wanted.present(), references, normalizer, limits), offsets(counts))


def right_words(
    outputs: Sequence[Output], normalizer: Normalizer, references: BySegment, limits: Limits
) -> tuple[Flags, Ints]:
    """Whether each word of the segments' outputs is right, and its segment. The normaliser must be the outputs' own."""
    texts = [own or ("",) for own in references]
    words, wanted = from_words([[one.words] for one in outputs], [list(map(normalizer.words, own)) for own in texts])
    return Judging(WER(), words, wanted.present(), texts, normalizer, limits).right_words(), owners(words.groups.starts)
