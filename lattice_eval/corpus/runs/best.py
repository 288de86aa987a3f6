"""The work of `best`: the model's outputs, and with references their scores under each setting of a grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lattice_eval.analysis.judging import Judging
from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.errors import InputError
from lattice_eval.formats.format import SegmentId
from lattice_eval.kernels.arrays import Floats
from lattice_eval.kernels.strings import Groups, Strings, concatenated
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.seeds import segment_seed
from lattice_eval.sentences import Sentences, from_texts
from lattice_eval.spaces.arc_table import ACOUSTIC, LANGUAGE, WORDS
from lattice_eval.spaces.batches import Graphs, Lists
from lattice_eval.spaces.graph.inside_outside import best_derivations
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.pool import PooledLattice, keep_shares

_PARTS = {"lm_scale": LANGUAGE, "acoustic_scale": ACOUSTIC, "word_penalty": WORDS}
Setting = Mapping[str, float]
"""Values for some of `_PARTS`."""


@dataclass(frozen=True)
class Listed:
    id: SegmentId
    outputs: Sequence[Output]
    confidences: Sequence[float] = ()  # of the first, if they were asked for
    error: str | None = None


@dataclass(frozen=True)
class BestJob(Job):
    settings: MBRSettings  # for drawing, and for confidences
    top: int | None = None
    sample: int | None = None
    with_confidences: bool = False
    metric: Metric | None = None  # if the outputs are to be scored
    grid: Sequence[Setting] = field(default_factory=lambda: [{}])  # the input is read with the first

    @property
    def can_fork(self) -> bool:
        return self.metric is None or self.metric.can_fork

    def takes_batches(self, kind: str) -> bool:
        return kind != "forest" and not (self.top or self.sample) and (self.metric is None or self.metric.batched)

    def run(self, segments: Segments) -> tuple[list[Listed], Tallies]:
        return self._listed(segments), {} if self.metric is None else self._judged(segments, self.metric)

    def _listed(self, segments: Segments) -> list[Listed]:
        (name, *_), spaces, scale = segments.ids, segments.spaces, self.settings.scale
        if self.sample:
            return [
                Listed(
                    name, spaces[0].at_scale(scale).sample(self.sample, scale, segment_seed(self.settings.seed, name))
                )
            ]
        if self.top:
            return [Listed(name, spaces[0].top(self.top))]
        if not self.with_confidences:
            return [Listed(name, [output]) for name, output in zip(segments.ids, spaces.best(), strict=True)]
        from lattice_eval.search.mbr.confidences import confidences_in

        rows = zip(segments.ids, spaces, spaces.best(), strict=True)
        return [Listed(name, [best], confidences_in(space, best, self.settings, name)) for name, space, best in rows]

    def _judged(self, segments: Segments, metric: Metric) -> Tallies:
        """Each segment's statistics, and its edits, for each setting in turn."""
        metric, count = segments.metric_for(metric), len(segments.ids)
        spaces = segments.spaces.seen_by(metric.tokenizer)
        changes = [{_PARTS[name]: value - self.grid[0][name] for name, value in own.items()} for own in self.grid]
        if isinstance(spaces, Lists):
            outputs, references = from_texts(spaces.normalizer, _best_texts(spaces, changes), segments.references)
        else:
            [references] = from_texts(spaces.normalizer, segments.references)
            references = references.in_vocabulary(dict(spaces.whole.labels.word_ids))
            first = np.arange(count + 1, dtype=np.int32) * np.int32(len(changes))
            outputs = Sentences(Groups(first, *_best_strings(spaces, changes)), references.vocabulary)
        # Most settings agree on most segments.
        first, chosen, place = outputs.distinct()
        limits = self.settings.limits
        limits.check("cells", (outputs.groups.longest * references.groups.longest).max())
        judging = Judging(
            metric, outputs.take(chosen, first), references.present(), segments.references, spaces.normalizer, limits
        )
        tallies: dict[str, Any] = {"statistics": judging.statistics()} | (
            {"errors": judging.edits()} if metric.counts_word_errors else {}
        )
        return {name: rows[place].reshape(count, -1) for name, rows in tallies.items()}


def _no_part() -> InputError:
    return InputError("several scales can be tried only on lattices that keep their parts: Kaldi's, and SLF")


def _best_texts(lists: Lists, changes: Sequence[Mapping[str, float]]) -> list[tuple[str, ...]]:
    """By segment, then by setting."""
    if any(change for own in changes for part, change in own.items() if part != WORDS):
        raise _no_part()
    entries = ((lists.penalized(own[WORDS]) if own.get(WORDS) else lists).best_entries() for own in changes)
    raw = [text for own in lists.candidates for text in own]
    return list(zip(*([raw[entry] for entry in own.tolist()] for own in entries), strict=True))


def _best_strings(spaces: Graphs, changes: Sequence[Mapping[str, float]]) -> Strings:
    """By segment, then by setting."""
    whole, graph, parts = spaces.whole, spaces.whole.graph, dict[str, Floats]()
    for name in {name for own in changes for name, change in own.items() if change}:
        if (part := whole.part(name)) is None:
            raise _no_part()
        parts[name] = whole.on_graph(np.nan_to_num(part, neginf=-1e200))
    weights = (sum((change * parts[name] for name, change in own.items() if change), graph.score) for own in changes)
    if parts and isinstance(spaces[0], PooledLattice):
        weights = (keep_shares(spaces, own.copy()) for own in weights)
    strings = concatenated([graph.strings_of(best_derivations(graph, weight, spaces.roots)) for weight in weights])
    return strings.take(np.arange(len(strings.lengths)).reshape(len(changes), -1).T.ravel())
