"""The inputs of a run, as a stream of tasks."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from operator import getitem
from typing import NamedTuple

from lattice_eval.analysis.vocabulary import neighbours, sample_weight
from lattice_eval.corpus.pairing.by_time import Stretches, stretches_of
from lattice_eval.corpus.pairing.companions import in_step
from lattice_eval.corpus.pairing.lookup import ByLine
from lattice_eval.corpus.pairing.outputs import Outputs
from lattice_eval.corpus.pairing.references import Pairing
from lattice_eval.corpus.pairing.systems import system_names
from lattice_eval.errors import InputError, UsageError, located
from lattice_eval.formats.format import ReadOptions, Segment, SegmentId
from lattice_eval.formats.in_memory import empty_output
from lattice_eval.formats.reading import Pending, files_named_by, warn_of_padding
from lattice_eval.formats.transcripts.text_file import Transcript
from lattice_eval.metrics.metric import Metric
from lattice_eval.options import Record
from lattice_eval.settings.inputs import InputOptions
from lattice_eval.signature import deciding
from lattice_eval.text import Normalizer

_log = logging.getLogger("lattice_eval")


class Task(NamedTuple):
    pending: Pending
    id: SegmentId
    references: tuple[str, ...] = ()
    source: str | None = None
    document: str | None = None
    companions: tuple[Pending, ...] = ()  # in the other systems, and then in any evidence
    stretches: Stretches | None = None  # if its words meet the references by time
    sample_weight: int = 0  # in the check that references and outputs share words
    neighbours: tuple[str, ...] = ()  # for that check, the references on the lines before and after

    def for_remote_worker(self) -> "Task":
        pending, companions = self.pending.without_content(), tuple(map(Pending.without_content, self.companions))
        is_same = pending is self.pending and not companions
        return self if is_same else self._replace(pending=pending, companions=companions)

    @property
    def size(self) -> int | None:
        """Bytes held in memory, or None for a file that is not read yet."""
        content = self.pending.chunk.content
        return None if content is None else len(content) or self.pending.chunk.size


@dataclass(frozen=True)
class Inputs:
    outputs: Outputs
    options: InputOptions
    references: Sequence[Transcript] = ()
    sources: Transcript | None = None
    documents: Transcript | None = None
    other_systems: Sequence[Outputs] = ()  # which are pooled with `outputs`
    pool_weights: Sequence[float] = ()
    evidence: Outputs | None = None
    side_files: Sequence[str] = ()  # all that is read besides search spaces

    @property
    def reading(self) -> ReadOptions:
        return self.outputs.options

    def read_with(self, **changes: object) -> "Inputs":
        """With other options for the readers."""
        return replace(self, outputs=replace(self.outputs, options=self.reading.part(ReadOptions, **changes)))

    @property
    def system_names(self) -> list[str]:
        return system_names([self.outputs, *self.other_systems]) if self.other_systems else []

    def _new_pairing(self) -> Pairing:
        files = [*self.references, *filter(None, [self.sources, self.documents])]
        return Pairing(self.outputs.roster, files, self.options)

    @cached_property
    def _first_pairing(self) -> Pairing:
        pairing = self._new_pairing()
        pairing.warn_of_order()
        return pairing

    @property
    def keyed(self) -> bool:
        """Whether lines of output start with the segment's id."""
        if self.references:
            return self._first_pairing.is_keyed
        first = self.outputs.first
        return isinstance(first.id, str) and (len(self.outputs.sources) > 1 or not first.chunk.whole_file)

    @property
    def has_several(self) -> bool:
        return len(list(islice(self.outputs.look(), 2))) > 1

    @property
    def may_have_references(self) -> bool:
        return bool(self.references) or self.outputs.first.format.may_hold_references

    def require_references(self) -> None:
        if not self.may_have_references:
            raise UsageError("this command needs references: give a file of them with -r")

    @property
    def files(self) -> list[str]:
        """All that the run reads."""
        inputs = (self.outputs, *self.other_systems, *filter(None, [self.evidence]))
        sources = [source for one in inputs for whole in one.sources for source in whole.parts or [whole]]
        named = (path for one in inputs for source in one.sources for path in files_named_by(source, self.reading))
        return [*(source.path for source in sources), *named, *self.side_files]

    @property
    def expected_count(self) -> int | None:
        """The number of segments, if it is known without reading them all."""
        if self.references and not self.options.partial:
            return self.references[0].filled
        return len(self.outputs.sources) if self.outputs.first.chunk.whole_file else None

    def stretches(self, by_time: bool) -> Sequence[Stretches] | None:
        """Those of each recording of the references, if words can meet them by time and the work allows that."""
        if not (self.references and self.references[0].stretches) or self.references[0].speakers:
            return None
        stm, are_timed = self.references[0], all(one.roster.is_timed for one in (self.outputs, *self.other_systems))
        found = stretches_of(self.references) if by_time and are_timed and self._first_pairing.is_keyed else None
        has_gaps = any(one.text is None for one in stm.stretches)
        if not found and (has_gaps or (are_timed and len(stm.stretches) > stm.filled)):
            _log.warning(
                "each recording is scored whole here, so the times and ignored stretches of %s are not used", stm.name
            )
        return found

    def tasks(
        self, once_in_each_file: bool = False, last_pass: bool = False, stretches: Sequence[Stretches] | None = None
    ) -> Iterator[Task]:
        if not self._first_pairing.lookups:
            for pending, *others in self._rows(once_in_each_file, last_pass):
                if pending.chunk.padding:
                    warn_of_padding(pending)
                yield Task(pending, pending.id, companions=tuple(others))
            return
        pairing, count, last_line = self._new_pairing(), len(self.references), 0
        first, columns = pairing.lookups[0], [lookup.file.texts for lookup in pairing.lookups]
        for position, row in enumerate(chain(self._rows(once_in_each_file, last_pass), self._unanswered(pairing))):
            pending = row[0]
            try:
                places = pairing.take(pending.id, position, pending.chunk.alias)
            except InputError:
                if pending.chunk.padding:
                    continue
                with located(pending.chunk.source.name or None, segment=pending.id):
                    raise
            if isinstance(first, ByLine) and places[0] < last_line:
                _warn_of_steps(pending, first.file.name)
            last_line, weight = places[0], sample_weight(position)
            texts = tuple(map(getitem, columns, places))
            yield Task(
                pending,
                first.last_id,
                texts[:count],
                texts[count] if self.sources else None,
                texts[-1] if self.documents else None,
                row[1:],
                stretches[last_line] if stretches else None,
                weight,
                neighbours(columns[0], last_line) if weight and isinstance(first, ByLine) else (),
            )
        pairing.finish()

    def _rows(self, once_in_each_file: bool, last_pass: bool) -> Iterator[tuple[Pending, ...]]:
        if self.other_systems or self.evidence:
            return in_step(self.outputs, self.other_systems, self.evidence, self.options, last_pass)
        if once_in_each_file and self.outputs.sources:
            return zip(chain.from_iterable(self.outputs.only([one]).segments() for one in self.outputs.sources))
        return zip(self.outputs.segments(last_pass))

    def _unanswered(self, pairing: Pairing) -> Iterator[tuple[Pending, ...]]:
        for missing in pairing.unanswered() if self.references else ():
            empty = empty_output(missing.id, self.outputs.first, error=missing.error)
            yield (empty,) * (1 + len(self.other_systems) + bool(self.evidence))

    def normalizer_for(self, metric: Metric) -> Normalizer:
        normalizer, first = self.reading.normalizer, self.outputs.first
        if isinstance(first.chunk.context, Segment):
            normalizer = first.chunk.context.space.normalizer.with_options_of(normalizer)
        return normalizer.or_tokenizer(metric.tokenizer) if first.format.raw_text else normalizer

    def signature(self, metric: Metric, *records: Record, **more: object) -> str:
        """That of a metric on these inputs, with the run's other options."""
        weights = self.options.pool_weights and self.pool_weights
        parts = {"nrefs": len(self.references), "docs": bool(self.documents), "pool_weights": weights, **more}
        shown = {name.replace("_", "-"): value for name, value in parts.items() if value}
        derived = deciding(self.options.part(InputOptions, recombine=False), *records, self.reading)
        return metric.signature(self.normalizer_for(metric), **shown | derived)

    def fitted(self, metric: Metric) -> Metric:
        """The metric, having seen all the references and their documents if it learns from those."""
        if not metric.learns_from_corpus:
            return metric
        words, seen = self.normalizer_for(metric).words, {}
        for task in self.tasks(once_in_each_file=not self.outputs.roster.by_position):
            texts, document = task.references, task.document
            if task.pending.format.may_hold_references:
                try:
                    segment = task.pending.parsed(self.reading)
                    texts, document = texts or segment.references, segment.document if document is None else document
                except InputError:
                    if self.options.on_error != "empty":
                        raise
            seen[task.id] = [words(text) for text in texts], document
        references, documents = zip(*seen.values(), strict=True)
        has_documents = any(name is not None for name in documents)
        if not (any(references) or has_documents):
            return metric
        return metric.for_corpus(list(references), [name or "" for name in documents] if has_documents else None)


def _warn_of_steps(pending: Pending, references: str) -> None:
    pending.chunk.source.warn(
        f"the segments of {pending.chunk.source.name} are not in the order of their numbers. They are paired rightly, "
        f"but the output keeps that order and so is out of step with {references}; --json has the ids"
    )
