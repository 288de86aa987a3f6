"""From paths to segments."""

import itertools
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple, TypeVar

from lattice_eval.errors import InputError, UsageError, advised, located, quoted
from lattice_eval.formats.format import Chunk, Format, Parsed, ReadOptions, Segment, SegmentId
from lattice_eval.formats.names import FIELDS
from lattice_eval.formats.options import TextOptions
from lattice_eval.formats.registry import format_of
from lattice_eval.formats.scales import scale_features, with_weights_as_scales
from lattice_eval.formats.score_types import first_scores, likely_type
from lattice_eval.formats.side_files.symbols import read_symbols
from lattice_eval.formats.side_files.weights import load_weights
from lattice_eval.spaces.batches import Batch, batch_of
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Space
from lattice_eval.streams import Source
from lattice_eval.text import AS_IS

Spaces = TypeVar("Spaces", bound=Space | Batch)

_COLUMNS = attrgetter("space", "references", "source", "document", "used_weights", "audio")
_log = logging.getLogger("lattice_eval")


class Pending(NamedTuple):
    """A segment that has been found but not yet parsed."""

    id: SegmentId
    format: Format
    chunk: Chunk

    def parsed(self, options: ReadOptions) -> Segment:
        """The segment as its format gives it, without its id and with its words not yet normalised."""
        try:
            parsed = self.format.parse(self.chunk, options)
        except InputError as error:
            with located(self.chunk.source.name, segment=self.id):
                raise advised(error, self._advice(options)) from error.__cause__
        return parsed if isinstance(parsed, Segment) else Segment(self.id, parsed)

    def _advice(self, options: ReadOptions) -> str:
        """A file that fails on its first line may be plain text that only looks like its format."""
        source, is_detected = self.chunk.source, not (options.format or self.chunk.source.format)
        if is_detected and source.name and self.chunk.line == 1 and self.format.name == "jsonl":
            return "its format is a guess, and -n N reads plain text"
        return source.advice

    def load(self, options: ReadOptions) -> Segment:
        options = self.own_options(options)
        segment = self.parsed(options)
        space = segment.space
        if options.keep_features and self.format.has_scales and isinstance(space, PackedSpace):
            space = space.with_features(scale_features(space, options.word_penalty))
        if options.changes_spaces:
            with located(self.chunk.source.name, segment=self.id):
                space = normalized(space, options)
        if space is segment.space and segment.id == self.id:
            return segment
        return replace(segment, id=self.id, space=space)

    def own_options(self, options: ReadOptions) -> ReadOptions:
        return with_weights_as_scales(options) if self.format.has_scales else options

    def without_content(self) -> "Pending":
        """A copy for a remote worker, which reads a whole file itself but cannot reach our pipes."""
        chunk, source = self.chunk, self.chunk.source
        if source.spool:
            return self._replace(chunk=chunk._replace(content=chunk.data(), source=replace(source, spool=None)))
        return self._replace(chunk=chunk._replace(content=None, line=1)) if chunk.whole_file else self


def normalized(spaces: Spaces, options: ReadOptions) -> Spaces:
    """With any word penalty. A space that a caller has built keeps its own options for words too."""
    if options.word_penalty is not None:
        spaces = spaces.penalized(options.word_penalty)  # type: ignore[assignment]
    if options.normalizer == AS_IS:
        return spaces
    return spaces.normalized(spaces.normalizer.with_options_of(options.normalizer))  # type: ignore[return-value]


def load_batch(batch: Sequence[Pending], options: ReadOptions) -> Parsed:
    """Segments in one format."""
    parse_batch, options = batch[0].format.parse_batch, batch[0].own_options(options)
    parsed = parse_batch([one.chunk for one in batch], options) if parse_batch and len(batch) > 1 else None
    if parsed is None:
        segments = [pending.parsed(options) for pending in batch]
        spaces, references, sources, documents, used, audio = zip(*map(_COLUMNS, segments), strict=True)
        parsed = Parsed(batch_of(spaces), references, sources, documents, frozenset().union(*used), audio)
    return parsed._replace(spaces=normalized(parsed.spaces, options))


def chunks_of(source: Source, format_: Format, options: ReadOptions) -> Iterator[Chunk]:
    try:
        yield from format_.split(source, options)
    except InputError as error:
        raise advised(error, source.advice) from None


def find_segments(
    sources: Iterable[Source],
    options: ReadOptions,
    split: Callable[[Source, Format, ReadOptions], Iterable[Chunk]] = chunks_of,
) -> Iterator[Pending]:
    """In input order. Segments without an id are numbered from 0 by position."""
    position, last = itertools.count(), -1
    for source in sources:
        found, shift = False, 0
        format_ = format_of(source, options)
        if source.is_new("score type"):
            _check_score_type(source, format_, options)
        for chunk in split(source, format_, options):
            number = next(position)
            if options.concatenate and isinstance(chunk.id, int):
                # A part whose numbers start again goes on from the part before.
                shift = shift if found else max(last + 1 - chunk.id, 0) * (chunk.id <= 1)
                number = last = chunk.id + shift
            found = True
            yield Pending(number if chunk.id is None or shift else chunk.id, format_, chunk)
        if not found:
            raise InputError(f"it has no segments in the {format_.name} format", source.name)


def _check_score_type(source: Source, format_: Format, options: ReadOptions) -> None:
    if options.score_type and not format_.raw_scores:
        _log.warning("--score-type is not used for the %s format, whose scores have one meaning", format_.name)
    elif format_.raw_scores and not options.score_type and not options.weights:
        scores = first_scores(format_, format_.split(source, options), options)
        if kind := likely_type(scores, format_.holds == "list"):
            what = {"cost": "costs, where lower is better", "probability": "probabilities"}[kind]
            others = (
                "probability or logprob"
                if kind == "cost" and max(max(own, default=0) for own in scores) <= 1
                else "logprob"
            )
            # Some decoders' scores are tiny positive numbers that only rank a list, and that they do in either sense.
            only_ranks = (
                kind == "probability" and format_.holds == "list" and min(max(own, default=1) for own in scores) < 1e-9
            )
            _log.log(
                logging.INFO if only_ranks else logging.WARNING,
                "the scores of %s are read as logs, but look like %s; give --score-type %s, or else %s",
                *(source.name, what, kind, others),
            )


def files_named_by(source: Source, options: ReadOptions) -> list[str]:
    """Such as the archives of a Kaldi script file."""
    with suppress(InputError):
        if named_files := format_of(source, options).named_files:
            return list(dict.fromkeys(named_files(source)))
    return []


def each_once(segments: Iterable[Pending]) -> Iterator[Pending]:
    seen: dict[SegmentId, str] = {}
    for pending in segments:
        name = pending.chunk.source.name
        if pending.id in seen:
            cause = "its lines are not together" if seen[pending.id] == name else f"it is in {seen[pending.id]} too"
            if not name:
                raise InputError("the segment comes twice", segment=pending.id)
            raise InputError(f"the segment comes twice: {cause}", name, pending.chunk.line, pending.id)
        seen[pending.id] = name
        yield pending


def warn_of_padding(pending: Pending) -> None:
    if pending.chunk.padding:
        _log.warning("%s ends in blank lines, which count as segments with an empty output", pending.chunk.source.name)


def loaded(options: TextOptions, **more: object) -> ReadOptions:
    """The options, with the files that they name loaded."""
    symbols, encoding, limits = getattr(options, "symbols", None), options.encoding, options.limits
    return options.part(
        ReadOptions,
        symbols=read_symbols(Source.open(symbols, encoding, limits))
        if isinstance(symbols, str | os.PathLike)
        else symbols,
        weights=load_weights(getattr(options, "weights", None), encoding, limits),
        field=_fields(options.field),
        ignore=options.normalizer.ignore,
        **more,
    )


def _fields(given: Mapping[str, str] | Iterable[str]) -> dict[str, str]:
    items = [given] if isinstance(given, str) else given
    fields = dict(given) if isinstance(given, Mapping) else dict(item.partition("=")[::2] for item in items)
    for name, path in fields.items():
        if name not in FIELDS or not (path and isinstance(path, str)):
            raise UsageError(f"--field takes NAME=PATH, where NAME is one of {', '.join(FIELDS)}; not {quoted(name)}")
    return dict(sorted(fields.items()))
