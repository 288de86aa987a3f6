"""Plain text with a fixed number of lines, each a candidate, for every segment. Blank lines count."""

from collections.abc import Iterator, Sequence

import numpy as np

from lattice_eval.errors import InputError, UsageError
from lattice_eval.formats.format import Chunk, Format, Parsed, ReadOptions
from lattice_eval.spaces.batches import Lists
from lattice_eval.spaces.nbest import NBest
from lattice_eval.streams import Source, decode


def detect(head: bytes) -> bool:
    """Only -n says that a file is this."""
    return False


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    size = options.lines_per_segment
    if size is None or size < 1:
        raise UsageError("the `lines` format needs the number of candidates a segment: give -n")
    source.check("candidates", size)
    group: list[bytes] = []
    blank_groups: list[int] = []
    held = number = 0
    for number, line in source.byte_lines():
        group.append(line)
        held += len(line)
        source.check("segment_bytes", held, number)
        if len(group) < size:
            continue
        if any(map(bytes.strip, group)):
            yield from (Chunk(source, None, b"\n" * (size - 1), first) for first in blank_groups)
            yield Chunk(source, None, b"\n".join(group), number - size + 1)
            blank_groups = []
        else:
            blank_groups.append(number - size + 1)
        group, held = [], 0
    if any(map(bytes.strip, group)):
        raise InputError(f"its {number} lines are not a multiple of the {size} given with -n", source.name)
    yield from (Chunk(source, None, b"\n" * (size - 1), first, padding=True) for first in blank_groups)


def parse(chunk: Chunk, options: ReadOptions) -> NBest:
    return NBest(_candidates(chunk))


def parse_batch(chunks: Sequence[Chunk], options: ReadOptions) -> Parsed:
    candidates = list(map(_candidates, chunks))
    return Parsed(Lists(candidates, np.zeros(sum(map(len, candidates)))))


def _candidates(chunk: Chunk) -> list[str]:
    return list(map(str.strip, decode(chunk.data(), chunk.line).split("\n")))


FORMAT = Format("lines", detect, split, parse, "list", raw_text=True, parse_batch=parse_batch)
