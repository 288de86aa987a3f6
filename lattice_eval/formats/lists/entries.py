"""What readers of lists share that must take a file apart to find its segments."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import Chunk, Format, Parsed, ReadOptions, SegmentId
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.formats.score_types import as_logs, impossible
from lattice_eval.spaces.batches import Lists
from lattice_eval.spaces.graph.edges import LARGEST_SCORE
from lattice_eval.spaces.nbest import NBest, with_decoders_best
from lattice_eval.spaces.timing import Speech
from lattice_eval.streams import Source


class Entries(NamedTuple):
    """A list. Its scores are still text, so that a bad one is an error of its own segment."""

    texts: Sequence[str]
    scores: Sequence[str] | None = None
    is_ranked: bool = False  # the first is the decoder's choice
    speech: Sequence[Speech] = ()


def entries_chunk(source: Source, name: SegmentId | None, line: int, entries: Entries) -> Chunk:
    size = sum(map(len, entries.texts))
    source.check("segment_bytes", size, line)
    return Chunk(source, name, b"", line, context=entries, size=size)


def raw_scores(chunk: Chunk, options: ReadOptions) -> list[float]:
    return [parse_score(text, impossible(options.score_type)) for text in chunk.context.scores or ()]


def parse(chunk: Chunk, options: ReadOptions) -> NBest:
    entries: Entries = chunk.context
    with located(line=chunk.line):
        options.limits.check("candidates", len(entries.texts))
        scores = None if entries.scores is None else as_logs(raw_scores(chunk, options), options.score_type)
        listed = NBest(entries.texts, scores).with_speech(entries.speech)
    return with_decoders_best(listed, 0) if entries.is_ranked else listed


def parse_batch(chunks: Sequence[Chunk], options: ReadOptions) -> Parsed | None:
    """Leaves anything odd or wrong for `parse` to take or explain."""
    lists: list[Entries] = [chunk.context for chunk in chunks]
    if max(len(one.texts) for one in lists) > options.limits.candidates or lists[0].speech:
        return None
    if all(one.scores is None for one in lists):
        return Parsed(Lists([one.texts for one in lists], np.zeros(sum(len(one.texts) for one in lists))))
    try:
        texts = list(chain.from_iterable(one.scores or "?" for one in lists))
        scores = as_logs(list(map(float, texts)), options.score_type)
    except (ValueError, InputError):
        return None
    if not np.abs(scores).max() <= LARGEST_SCORE or "_" in "".join(texts):
        return None
    batch = Lists([one.texts for one in lists], scores)
    return None if lists[0].is_ranked and (batch.best_entries() != batch.first[:-1]).any() else Parsed(batch)


def keyed_format(
    name: str,
    detect: Callable[[bytes], object],
    split: Callable[[Source, ReadOptions], Iterator[Chunk]],
    named_files: Callable[[Source], Iterable[str]] | None = None,
) -> Format:
    """Lists of raw text under keys, which `split` gives as `Entries`."""
    return Format(
        name,
        detect,
        split,
        parse,
        "list",
        raw_text=True,
        ids_are_keys=True,
        parse_batch=parse_batch,
        raw_scores=raw_scores,
        named_files=named_files,
    )


def never(head: bytes) -> bool:
    """The detection of a format that content alone never shows."""
    return False
