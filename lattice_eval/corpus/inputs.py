"""The inputs of a run, as a stream of tasks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice

from lattice_eval.corpus.companions import Companion
from lattice_eval.corpus.execution.job import Task
from lattice_eval.corpus.pairing import Pairing, PairingOptions, Survey
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.names import LIST_FORMATS, RAW_TEXT_FORMATS
from lattice_eval.formats.reading import each_once, find_segments, warn_of_padding
from lattice_eval.formats.scanning.streams import Source
from lattice_eval.formats.transcripts.text_file import DOCUMENT_COLUMN, TextFile, name_column
from lattice_eval.metrics.metric import Metric
from lattice_eval.text import Normalizer


@dataclass(frozen=True)
class Inputs:
    sources: Sequence[Source]
    options: ReadOptions
    references: Sequence[TextFile] = ()
    pairing_options: PairingOptions = field(default_factory=PairingOptions)
    source_text: TextFile | None = None
    documents: TextFile | None = None
    companions: Sequence[tuple[Sequence[Source], ReadOptions]] = ()

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.sources, self.options)

    def _new_pairing(self) -> Pairing:
        return Pairing(
            [*self.references, *filter(None, (self.source_text, self.documents))], self.survey, self.pairing_options
        )

    @cached_property
    def keyed(self) -> bool:
        """Whether lines of output start with the segment's id."""
        if self.references:
            return self._new_pairing().keyed
        first = self.survey.first
        return isinstance(first.id, str) and (len(self.sources) > 1 or not first.chunk.whole_file)

    @property
    def has_several(self) -> bool:
        return len(list(islice(find_segments(self.sources, self.options), 2))) > 1

    @property
    def may_have_references(self) -> bool:
        return bool(self.references) or self.survey.first.format in ("jsonl", "fairseq")

    @property
    def files_repeat_segments(self) -> bool:
        """Whether the files are lists that start with the same segment, as those of several systems do."""
        firsts = (next(find_segments([source], self.options)) for source in self.sources)
        return all(first.format in LIST_FORMATS and first.id == self.survey.first.id for first in firsts)

    def pooled(self) -> "Inputs":
        """Every file but the first becomes a companion."""
        return replace(
            self, sources=self.sources[:1], companions=[([source], self.options) for source in self.sources[1:]]
        )

    @property
    def raw_text(self) -> bool:
        return self.survey.first.format in RAW_TEXT_FORMATS

    @property
    def expected_count(self) -> int | None:
        """For the progress bar."""
        counted = self._new_pairing().expected_count
        return counted or (len(self.sources) if self.survey.first.chunk.whole_file else None)

    def tasks(self, once_in_each_file: bool = False) -> Iterator[Task]:
        groups = [[source] for source in self.sources] if once_in_each_file else [self.sources]
        segments = chain.from_iterable(each_once(find_segments(group, self.options)) for group in groups)
        companions = [Companion(*companion) for companion in self.companions]
        count, pairing = len(self.references), self._new_pairing()
        for pending, name, texts in pairing.pair(segments):
            if not self.references:
                warn_of_padding(pending)
            source = texts[count] if self.source_text else None
            document = name_column(texts[-1:], DOCUMENT_COLUMN)[0] if self.documents else None
            others = tuple(companion.take(pending) for companion in companions)
            yield Task(pending, name, texts[:count], source, document, others, pairing.neighbours)
        for companion in companions:
            companion.finish()

    def normalizer_for(self, metric: Metric) -> Normalizer:
        return self.options.normalizer.or_tokenizer(metric.tokenizer) if self.raw_text else self.options.normalizer

    def fitted(self, metric: Metric) -> Metric:
        """The metric, having seen every document's references if there are documents."""
        if not self.documents:
            return metric
        words, seen = self.normalizer_for(metric).words, {}
        for task in self.tasks(once_in_each_file=not self.survey.by_position):
            seen[task.id] = (task.references or task.pending.load(self.options).references, task.document or "")
        references = [[words(text) for text in texts] for texts, _ in seen.values()]
        return metric.for_corpus(references, [document for _, document in seen.values()])
