"""Kaldi's confusion networks, from `lattice-mbr-decode`: a key, then `[ word probability ... ]` for each slot."""

import re
from collections.abc import Iterator

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import Chunk, Format, ReadOptions
from lattice_eval.formats.lattices.mesh import choices_in
from lattice_eval.formats.side_files.symbols import spell_labels
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.streams import Source, decode

_SLOT = re.compile(r"\[\s+((?:\S+\s+\S+\s+)+?)\](?:\s+|$)")
_FIRST_LINE = re.compile(rb"(?:\S+[ \t\r]*\n)*\S+[ \t]+\[[ \t]+\S+[ \t]+[\d.]+(e-\d+)?[ \t]")


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    for number, line in source.byte_lines():
        if line.strip():
            key, *rest = line.split(None, 1)
            with located(source.name):
                yield Chunk(source, decode(key, number), b"".join(rest), number)


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    text, position, slots = decode(chunk.data(), chunk.line).strip(), 0, []
    with located(line=chunk.line):
        while position < len(text):
            slot = _SLOT.match(text, position)
            if slot is None:
                raise InputError(f"expected `[ word probability ... ]`, found {quoted(text[position:])}")
            slots.append(choices_in(slot[1].split()))
            position = slot.end()
        words = list({word: None for slot in slots for word, _ in slot})
        spelled = dict(zip(words, spell_labels(words, options.symbols).phrases, strict=True))
    arcs = [
        (place, place + 1, " ".join(map(str, spelled[word])), score)
        for place, slot in enumerate(slots)
        for word, score in slot
    ]
    return Lattice.from_arcs(arcs, [len(slots)], 0)


FORMAT = Format("sausage", _FIRST_LINE.match, split, parse, "lattice", ids_are_keys=True)
