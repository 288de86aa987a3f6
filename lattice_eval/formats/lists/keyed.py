"""One system's transcripts, as lists of one candidate: `id words` (Kaldi's `text`) or trn, `words (id)`."""

from collections.abc import Iterator
from functools import partial

from lattice_eval.formats.format import Chunk, Format, ReadOptions, as_id
from lattice_eval.formats.lists.lines import parse, parse_batch
from lattice_eval.formats.scanning.streams import Source
from lattice_eval.formats.transcripts.text_file import TextFile


def _split(layout: str, source: Source, options: ReadOptions) -> Iterator[Chunk]:
    file = TextFile.read(source)
    numbers = (number for number, line in enumerate(file.lines, 1) if line.strip())
    for number, (key, text) in zip(numbers, file.by_key(layout).items(), strict=True):
        content = text.encode()
        source.check("segment_bytes", len(content), number)
        yield Chunk(source, as_id(key), content, number)


def _format(layout: str) -> Format:
    """Content alone never says that a file is this."""
    split = partial(_split, layout)
    return Format(layout, _never, split, parse, "list", raw_text=True, ids_are_keys=True, parse_batch=parse_batch)


def _never(head: bytes) -> bool:
    return False


FORMATS = {layout: _format(layout) for layout in ("keyed", "trn")}
