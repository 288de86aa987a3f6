"""From paths to segments."""

import itertools
import logging
import math
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from lattice_eval.errors import InputError, UsageError, located, one_of
from lattice_eval.formats.forests.features import unused_warning
from lattice_eval.formats.format import Chunk, Format, Parsed, ReadOptions, Segment, SegmentId
from lattice_eval.formats.registry import format_of
from lattice_eval.formats.scanning.streams import PathLike, Source
from lattice_eval.formats.side_files.symbols import read_symbols
from lattice_eval.formats.side_files.weights import WeightsLike, load_weights
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.spaces.batches import Batch, batch_of
from lattice_eval.spaces.space import Space
from lattice_eval.text import AS_IS, Normalizer

Spaces = TypeVar("Spaces", bound=Space | Batch)

_COLUMNS = attrgetter("space", "references", "source", "document", "used_weights")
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
        except InputError:
            with located(self.chunk.source.name, segment=self.id):
                raise
        return parsed if isinstance(parsed, Segment) else Segment(self.id, parsed)

    def load(self, options: ReadOptions) -> Segment:
        segment = self.parsed(options)
        with located(self.chunk.source.name, segment=self.id):
            return replace(segment, id=self.id, space=normalized(segment.space, options))

    def without_content(self) -> "Pending":
        """A copy for a remote worker, which reads a whole file itself but cannot reach our pipes."""
        chunk, source = self.chunk, self.chunk.source
        if source.spool:
            return self._replace(chunk=chunk._replace(content=chunk.data(), source=replace(source, spool=None)))
        return self._replace(chunk=chunk._replace(content=None, line=1)) if chunk.whole_file else self


def normalized(spaces: Spaces, options: ReadOptions) -> Spaces:
    """A space that a caller has built keeps its own options for words too."""
    if options.normalizer == AS_IS:
        return spaces
    return spaces.normalized(spaces.normalizer.with_options_of(options.normalizer))  # type: ignore[return-value]


def load_batch(batch: Sequence[Pending], options: ReadOptions) -> Parsed:
    """Segments in one format."""
    parse_batch = batch[0].format.parse_batch
    parsed = parse_batch([one.chunk for one in batch], options) if parse_batch and len(batch) > 1 else None
    if parsed is None:
        segments = [pending.parsed(options) for pending in batch]
        spaces, references, sources, documents, used = zip(*map(_COLUMNS, segments), strict=True)
        parsed = Parsed(batch_of(spaces), references, sources, documents, frozenset().union(*used))
    return parsed._replace(spaces=normalized(parsed.spaces, options))


def natural_key(name: str) -> list[Any]:
    """Sorts 2 before 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", name))]


def list_sources(paths: Sequence[PathLike], options: ReadOptions, others: Collection[PathLike] = ()) -> list[Source]:
    """Files, and the files of folders in natural order. `others` are files that the run uses otherwise."""
    used = {os.path.realpath(path) for path in others}
    names = [name for path in paths for name in (_list_folder(path, used) if os.path.isdir(path) else [path])]
    return [Source.open(name, options.encoding, options.limits) for name in names]


def _list_folder(folder: PathLike, used: set[str]) -> list[PathLike]:
    try:
        names = sorted((name for name in os.listdir(folder) if not name.startswith(".")), key=natural_key)
    except OSError as error:
        raise InputError(str(error.strerror).lower(), os.fspath(folder)) from None
    paths: list[PathLike] = []
    for path in (os.path.join(folder, name) for name in names):
        if os.path.isdir(path) or path.endswith(".syms") or (used and os.path.realpath(path) in used):
            _log.info("%s is not read as a search space", path)
        else:
            paths.append(path)
    if not paths:
        raise InputError("the folder has no files to read", os.fspath(folder))
    return paths


def find_segments(sources: Iterable[Source], options: ReadOptions) -> Iterator[Pending]:
    """In input order. Segments without an id are numbered from 0 by position."""
    position = itertools.count()
    for source in sources:
        found = False
        format_ = format_of(source, options)
        for chunk in format_.split(source, options):
            found = True
            number = next(position)
            yield Pending(number if chunk.id is None else chunk.id, format_, chunk)
        if not found:
            raise InputError(f"it has no segments in the {format_.name} format", source.name)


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


def read_options(
    *,
    format: str | None = None,
    symbols: PathLike | Mapping[int, str] | None = None,
    weights: WeightsLike = None,
    acoustic_scale: float | None = None,
    lm_scale: float | None = None,
    lines_per_segment: int | None = None,
    fst_kind: str | None = None,
    fst_side: str = "output",
    aux_labels: int | None = None,
    slf_scores: str | None = None,
    ignore: Iterable[str] = (),
    lowercase: bool = False,
    join_subwords: bool = False,
    tokenize: str | None = None,
    encoding: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> ReadOptions:
    """Check the options, and load the files that they name."""
    if isinstance(symbols, str | os.PathLike):
        symbols = read_symbols(Source.open(symbols, encoding, limits))
    for name, scale in (("acoustic", acoustic_scale), ("lm", lm_scale)):
        if not math.isfinite(scale or 0.0):
            raise UsageError(f"--{name}-scale must be a finite number")
    normalizer = Normalizer(join_subwords, lowercase, ignore, tokenize)  # type: ignore[arg-type]
    return ReadOptions(
        format,
        symbols,
        load_weights(weights, encoding, limits),
        acoustic_scale,
        lm_scale,
        lines_per_segment,
        one_of("fst_kind", fst_kind, (None, "acceptor", "transducer")),
        one_of("fst_side", fst_side, ("input", "output")),
        aux_labels,
        one_of("slf_scores", slf_scores, (None, "likelihood", "posterior")),
        normalizer,
        encoding,
        limits,
    )


def read(
    path: PathLike | Sequence[PathLike],
    format: str | None = None,
    *,
    symbols: PathLike | Mapping[int, str] | None = None,
    weights: WeightsLike = None,
    acoustic_scale: float | None = None,
    lm_scale: float | None = None,
    ignore: Iterable[str] = (),
    lowercase: bool = False,
    join_subwords: bool = False,
    tokenize: str | None = None,
    lines_per_segment: int | None = None,
    fst_kind: str | None = None,
    fst_side: str = "output",
    aux_labels: int | None = None,
    slf_scores: str | None = None,
    encoding: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Iterator[Segment]:
    """Yield the segments of a file, a folder or several, one at a time.

    The arguments are the reading options of the command line; `lines_per_segment` is its `-n`.
    """
    options = read_options(**{name: value for name, value in locals().items() if name != "path"})
    paths = [path] if isinstance(path, str | os.PathLike) else path
    others = [name for name in (symbols, weights) if isinstance(name, str | os.PathLike)]
    used: set[str] = set()
    for pending in each_once(find_segments(list_sources(paths, options, others), options)):
        warn_of_padding(pending)
        segment = pending.load(options)
        used |= segment.used_weights
        yield segment
    if warning := unused_warning(options.weights, used):
        _log.warning("%s", warning)
