"""Transcripts in any layout with keys, as lists: of one candidate, or of one for each system that the file holds."""

from collections.abc import Iterator, Sequence
from functools import partial

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, ReadOptions, as_id
from lattice_eval.formats.lists.entries import Entries, entries_chunk, never, parse, parse_batch
from lattice_eval.formats.names import LAYOUTS
from lattice_eval.formats.transcripts import layouts
from lattice_eval.formats.transcripts.text_file import TextFile, Transcript
from lattice_eval.streams import Source


def _split(layout: str, source: Source, options: ReadOptions) -> Iterator[Chunk]:
    return as_chunks(source, layouts.read_as(TextFile.read(source), layout, "text", options.field))


def as_chunks(source: Source, systems: Sequence[Transcript]) -> Iterator[Chunk]:
    first, *others = systems
    if odd := next((one for one in others if one.keys != first.keys or one.filled != first.filled), None):
        raise InputError(f"its systems {first.stream} and {odd.stream} do not have the same segments", source.name)
    if first.has_alternations:
        raise InputError("it has alternatives (<ALT>), which only score, compare and correlate read", source.name)
    for place, texts in enumerate(zip(*(one.texts for one in systems), strict=True)):
        name, speech = None if first.keys is None else as_id(first.keys[place]), first.speech[place : place + 1]
        yield entries_chunk(source, name, first.line_numbers[place], Entries(texts, speech=speech))


FORMATS = {
    layout: Format(
        layout, never, partial(_split, layout), parse, "list", raw_text=True, ids_are_keys=True, parse_batch=parse_batch
    )
    for layout in LAYOUTS[1:]
}
