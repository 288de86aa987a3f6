"""Outputs beside their references, whether or not those have choices: statistics, edits, and which words are right."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lattice_eval.kernels.arrays import Flags, Floats
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr import edit_distance
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.definition import WER, alignment_of, closest_references, error_counts
from lattice_eval.metrics.metric import Metric, all_statistics
from lattice_eval.reference_choices import Choices, Parts, has_choices, output_parts
from lattice_eval.sentences import BySegment, Sentences, from_words
from lattice_eval.text import Normalizer


@dataclass(frozen=True)
class Judging:
    """Each result has a row for each output. Only `statistics` is quick when a segment has several."""

    metric: Metric
    outputs: Sentences
    references: Sentences  # those that are present, in the vocabulary of the outputs
    texts: BySegment  # the references as they were given
    normalizer: Normalizer
    limits: Limits

    def only(self, place: int) -> "Judging":
        """The same for one output of each segment."""
        outputs = self.outputs.take(self.outputs.first[:-1] + place)
        return replace(self, outputs=outputs)

    def statistics(self) -> Floats:
        if self.metric.aligns_choices:
            from lattice_eval.metrics.sclite import statistics_of

            return np.array(list(map(statistics_of, self._as_in_sclite)))
        if has_choices(self.texts):
            return WER().batch_statistics(*self._pairs[:2])
        return all_statistics(self.metric, self.outputs, self.references)

    def edits(self) -> Floats:
        """Insertions, deletions and substitutions."""
        if self.metric.aligns_choices:
            return np.array([(one.insertions, one.deletions, one.substitutions) for one in self._as_in_sclite], float)
        return error_counts(*self._pairs[:2])

    def alignments(self) -> list[Alignment]:
        """Those behind the scores; for a metric that has none, those of 4-GRR."""
        if self.metric.aligns_choices:
            return self._as_in_sclite
        outputs, references, _ = self._pairs
        metric = WER() if has_choices(self.texts) or self.metric.counts_letters else self.metric
        return list(map(alignment_of, [metric] * len(outputs.lengths), outputs.words(), references.words_by_segment()))

    def right_words(self) -> Flags:
        """For the outputs' words end to end, whether the WER alignment with the closest reference matches each."""
        return self.right_and_spared()[0]

    def right_and_spared(self) -> tuple[Flags, int]:
        """The same, and how many optional words of the references were left out, and so count as right."""
        if self.metric.aligns_choices:
            steps = [step for one in self._as_in_sclite for step in one.steps]
            right = np.array([step.run > 0 for step in steps if step.hypothesis is not None], np.bool_)
            return right, sum(step.run > 0 for step in steps) - int(right.sum())
        outputs, references, spoken = replace(self, metric=WER())._pairs
        closest = references.take(closest_references(outputs, references))
        weights = np.ones(len(closest.lengths))
        matched = edit_distance.edits(outputs.groups, closest.groups, len(closest.vocabulary), weights).matched > 0
        return (matched, 0) if spoken is None else (matched[spoken], int((~spoken).sum()))

    @cached_property
    def _as_in_sclite(self) -> list[Alignment]:
        from lattice_eval.metrics.sclite import closest
        from lattice_eval.search.closest_reading import check_metric

        found, plain = [], self.references.words_by_segment()
        for segment, words in zip(self.outputs.segment.tolist(), self.outputs.words(), strict=True):
            texts, own = self.texts[segment] if self.texts else (), list(words)
            if has_choices([texts]):
                check_metric(self.metric, texts)
                assert isinstance(texts[0], Choices)
                parts = output_parts(words, texts[0]) or [*own]
                found.append(closest(parts, [texts[0].parts], self.normalizer.words, self.limits))
            else:
                wanted: list[Parts] = [[*one] for one in plain[segment]]
                found.append(closest([*own], wanted, str.split, self.limits))
        return found

    @cached_property
    def _pairs(self) -> tuple[Sentences, Sentences, Flags | None]:
        """Each output as a segment, with its references, in the metric's units; and which units are its own."""
        outputs, references = self.metric.units(self.outputs, self.references)
        alone, beside = outputs.take(np.arange(len(outputs.lengths))), references.of_segments(outputs.segment)
        if not has_choices(self.texts):
            return alone, beside, None
        from lattice_eval.search.closest_reading import Reading, Reference, check_metric

        readers = {}
        for segment, texts in enumerate(self.texts):
            for text in (text for text in texts if isinstance(text, Choices)):
                check_metric(self.metric, texts)
                readers[segment] = Reference(text.parts, self.normalizer, self.metric, self.limits)
        rows = zip(
            outputs.segment.tolist(), self.outputs.words(), alone.words(), beside.words_by_segment(), strict=True
        )
        readings = [
            (own := readers[segment].reading_beside(words, self.texts[segment][0]), [own.reference])
            if segment in readers
            else (Reading(units, (), [True] * len(units)), wanted)
            for segment, words, units, wanted in rows
        ]
        sides = from_words([[own.output] for own, _ in readings], [wanted for _, wanted in readings])
        return sides[0], sides[1], np.array([said for own, _ in readings for said in own.spoken], np.bool_)
