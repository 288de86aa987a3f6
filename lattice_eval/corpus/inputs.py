"""The inputs of a run, as a stream of tasks."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

from lattice_eval.analysis.vocabulary import sample_weight
from lattice_eval.corpus.companions import Companion
from lattice_eval.corpus.in_memory import GivenSegments, is_path, reference_streams, text_file
from lattice_eval.corpus.keyed_sources import with_formats
from lattice_eval.corpus.keywords import CorpusKeywords, InputKeywords, ReadKeywords
from lattice_eval.corpus.pairing import Pairing, PairingOptions, Survey
from lattice_eval.corpus.side_texts import read_beside
from lattice_eval.errors import InputError, UsageError
from lattice_eval.formats.folders import list_sources
from lattice_eval.formats.format import ReadOptions, Segment, SegmentId
from lattice_eval.formats.reading import (
    Pending,
    each_once,
    files_named_by,
    find_segments,
    read_options,
    warn_of_padding,
)
from lattice_eval.formats.transcripts.text_file import DOCUMENT_COLUMN, Role, TextFile, Transcript, name_column
from lattice_eval.metrics.metric import Metric
from lattice_eval.signature import deciding
from lattice_eval.streams import PathLike, Source
from lattice_eval.text import Normalizer


class Task(NamedTuple):
    pending: Pending
    id: SegmentId
    references: tuple[str, ...] = ()
    source: str | None = None
    document: str | None = None
    companions: tuple[Pending, ...] = ()
    sample_weight: int = 0  # in the check that references and outputs share words
    neighbours: tuple[str, ...] = ()  # for that check, the references on the lines before and after

    def for_remote_worker(self) -> "Task":
        pending, companions = self.pending.without_content(), tuple(map(Pending.without_content, self.companions))
        return (
            self
            if pending is self.pending and not companions
            else self._replace(pending=pending, companions=companions)
        )

    @property
    def size(self) -> int | None:
        """Bytes held in memory, or None for a file that is not read yet."""
        content = self.pending.chunk.content
        return None if content is None else len(content) or self.pending.chunk.size


@dataclass(frozen=True)
class Inputs:
    sources: Sequence[Source]
    options: ReadOptions
    references: Sequence[TextFile] = ()
    pairing_options: PairingOptions = field(default_factory=PairingOptions)
    source_text: TextFile | None = None
    documents: TextFile | None = None
    given: GivenSegments | None = None  # in place of `sources`
    companions: Sequence[tuple[Sequence[Source], ReadOptions]] = ()
    side_files: Sequence[str] = ()  # all that is read besides search spaces
    path_sizes: Sequence[int] = ()  # how many of the sources each path has given
    pool_weights: Sequence[float] = ()  # of the main input and the first companions, whose lists make one

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.given or self.sources, self.options)

    @cached_property
    def _sides(self) -> list[tuple[Transcript, bool]]:
        """The references, of which a file may hold several; then any sources and documents."""
        files: list[tuple[TextFile | None, Role | None]] = [(file, "references") for file in self.references]
        files += [(self.source_text, "source"), (self.documents, None)]
        return [
            one for file, role in files if file for one in read_beside(self.survey, file, role, self.pairing_options)
        ]

    @property
    def reference_count(self) -> int:
        return len(self._sides) - bool(self.source_text) - bool(self.documents)

    def first_references(self, count: int) -> list[str]:
        return list(self._sides[0][0].texts[:count]) if self.references else []

    def _new_pairing(self) -> Pairing:
        return Pairing(self._sides, self.survey, self.pairing_options)

    @cached_property
    def keyed(self) -> bool:
        """Whether lines of output start with the segment's id."""
        if self.references:
            return self._new_pairing().keyed
        first = self.survey.first
        return isinstance(first.id, str) and (len(self.sources) > 1 or not first.chunk.whole_file)

    @property
    def has_several(self) -> bool:
        return len(list(islice(self.survey.look(), 2))) > 1

    @property
    def may_have_references(self) -> bool:
        return bool(self.references) or self.survey.first.format.may_hold_references

    def require_references(self) -> None:
        if not self.may_have_references:
            raise UsageError("this command needs references: give a file of them with -r")

    @property
    def files(self) -> list[str]:
        """All that the run reads."""
        sources = [*self.sources, *(source for group, _ in self.companions for source in group)]
        named = (path for source in sources for path in files_named_by(source, self.options))
        return [*(source.path for source in sources), *named, *self.side_files]

    @property
    def expected_count(self) -> int | None:
        """The number of segments, if it is known without reading them all."""
        counted = self._new_pairing().expected_count
        return counted or (len(self.sources) if self.survey.first.chunk.whole_file else None)

    def tasks(self, once_in_each_file: bool = False, last_pass: bool = False) -> Iterator[Task]:
        """On the `last_pass`, segments that are given in memory are not held for another."""
        companions = [Companion(*companion) for companion in self.companions]
        count, pairing = self.reference_count, self._new_pairing()
        for position, (pending, name, texts) in enumerate(pairing.pair(self._segments(once_in_each_file, last_pass))):
            if not count and pending.chunk.padding:
                warn_of_padding(pending)
            source = texts[count] if self.source_text else None
            document = self._document(texts[-1]) if self.documents else None
            others = tuple([companion.take(pending) for companion in companions]) if companions else ()
            weight = sample_weight(position)
            yield Task(
                pending, name, texts[:count], source, document, others, weight, pairing.neighbours if weight else ()
            )
        for companion in companions:
            companion.finish()

    def _segments(self, once_in_each_file: bool, last_pass: bool) -> Iterator[Pending]:
        if self.given:
            return each_once(self.given.consume() if last_pass else self.given.look())
        groups = [[source] for source in self.sources] if once_in_each_file else [self.sources]
        return chain.from_iterable(each_once(find_segments(group, self.options)) for group in groups)

    def _document(self, line: str) -> str:
        """Names that are given in memory are no rows of a table."""
        return line if self.documents and self.documents.layout else name_column([line], DOCUMENT_COLUMN)[0]

    def normalizer_for(self, metric: Metric) -> Normalizer:
        normalizer, first = self.options.normalizer, self.survey.first.chunk.context
        if isinstance(first, Segment):
            normalizer = first.space.normalizer.with_options_of(normalizer)
        return normalizer.or_tokenizer(metric.tokenizer) if self.survey.first.format.raw_text else normalizer

    def signature(self, metric: Metric, *settings: object, **more: object) -> str:
        """The signature of a metric on these inputs, with the run's other records of settings."""
        parts = {"nrefs": self.reference_count, "docs": bool(self.documents), "sources": bool(self.source_text), **more}
        shown = {name.replace("_", "-"): value for name, value in parts.items() if value}
        return metric.signature(
            self.normalizer_for(metric), **shown, **deciding(*settings, self.options, self.pairing_options)
        )

    def fitted(self, metric: Metric, empty_on_error: bool = False) -> Metric:
        """The metric, having seen all the references and their documents if it learns from those."""
        if not metric.learns_from_corpus:
            return metric
        words, seen = self.normalizer_for(metric).words, {}
        for task in self.tasks(once_in_each_file=not self.survey.by_position):
            texts, document = task.references, task.document
            if task.pending.format.may_hold_references:
                try:
                    segment = task.pending.parsed(self.options)
                    texts, document = texts or segment.references, segment.document if document is None else document
                except InputError:
                    if not empty_on_error:
                        raise
            seen[task.id] = [words(text) for text in texts], document
        references, documents = zip(*seen.values(), strict=True)
        has_documents = any(name is not None for name in documents)
        if not (any(references) or has_documents):
            return metric
        return metric.for_corpus(list(references), [name or "" for name in documents] if has_documents else None)


def reading_options(keywords: InputKeywords) -> ReadOptions:
    own: dict[str, Any] = {name: value for name, value in keywords.items() if name in ReadKeywords.__optional_keys__}
    return read_options(**own)


def open_inputs(inputs: Any, references: Any, keywords: InputKeywords, others: Iterable[PathLike] = ()) -> Inputs:
    """From the arguments of a corpus function. `others` are more files in use, which no folder's listing holds."""
    if unknown := keywords.keys() - CorpusKeywords.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    paths, given = _paths_or_segments(inputs)
    streams = reference_streams(references)
    weights = keywords.get("weights")
    sides = [*streams, *(weights if isinstance(weights, list | tuple) else [weights])]
    side_files = [
        os.fspath(side) for side in [*sides, *map(keywords.get, ("symbols", "sources", "documents"))] if is_path(side)
    ]
    others = [*side_files, *others]
    if [*paths, *others].count("-") > 1:
        raise UsageError("standard input (-) can be read only once")
    options = replace(reading_options(keywords), concatenate=keywords.get("concatenate", False))
    source_text, documents = (
        None if keywords.get(name) is None else text_file(keywords.get(name), name, options)
        for name in ("sources", "documents")
    )
    texts = [text_file(stream, "references", options) for stream in streams]
    groups = [list_sources([path], options, others) for path in paths]
    return Inputs(
        with_formats(list(chain.from_iterable(groups)), texts[:1], options, keywords.get("ref_format")),
        options,
        texts,
        PairingOptions(
            keywords.get("ref_format"),
            keywords.get("partial", False),
            keywords.get("first_id"),
            keywords.get("optional_words", False),
        ),
        source_text,
        documents,
        given,
        side_files=side_files,
        path_sizes=list(map(len, groups)),
    )


def _paths_or_segments(inputs: Any) -> tuple[list[PathLike], GivenSegments | None]:
    if is_path(inputs):
        return [inputs], None
    if not isinstance(inputs, Iterable):
        raise UsageError(f"expected a path, or a list of paths, segments or spaces, not a {type(inputs).__name__}")
    items: Iterator[Any] = map(Segment, inputs, inputs.values()) if isinstance(inputs, Mapping) else iter(inputs)
    start = list(islice(items, 1))
    if start and is_path(start[0]):
        return [*start, *items], None
    return [], GivenSegments(chain(start, items))
