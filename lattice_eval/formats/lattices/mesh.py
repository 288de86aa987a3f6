"""SRILM word meshes (confusion networks): `align SLOT word probability ...`, a line for each slot."""

import math
import re
from collections.abc import Iterator

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import (
    SENTENCE_MARKERS,
    Chunk,
    Format,
    ReadOptions,
    SegmentId,
    Writer,
    as_id,
    id_from_name,
)
from lattice_eval.formats.lattices.writing import check_words
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.formats.scanning.splitting import by_marker
from lattice_eval.spaces.confusion_network import confusion_network
from lattice_eval.spaces.lattice import Lattice, with_spans
from lattice_eval.spaces.space import LOG_OF_ZERO
from lattice_eval.streams import Source

NON_WORDS = SENTENCE_MARKERS | {"*DELETE*"}

_ANNOTATIONS = {"name", "posterior", "reference", "hyps", "info", "time", "transposterior"}
_NAME = re.compile(rb"^name[ \t]+(\S+)", re.MULTILINE)
_FIRST_LINES = re.compile(rb"(name\b[^\n]*\n\s*)?numaligns[ \t]+\d")


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    """A file of one mesh is known by the file's name; meshes that share a file, by their `name` lines."""
    meshes = ((text, line) for text, line in by_marker(source, _NAME) if text.strip())
    held = next(meshes, None)
    alone = True
    while held is not None:
        following = next(meshes, None)
        alone &= following is None
        named = _NAME.search(held[0])
        name = named[1].decode("utf-8", "replace") if named else None
        own = id_from_name(source) if alone else None
        yield Chunk(source, as_id(name) if own is None and name else own, *held, whole_file=alone, alias=name)
        held = following


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    slots: dict[int, list[tuple[str, float]]] = {}
    spans: dict[tuple[int, str], tuple[float, float]] = {}
    count = None
    for number, line in chunk.numbered_lines():
        keyword, *fields = line.split()
        with located(line=number):
            numbered = bool(fields) and re.fullmatch(r"[0-9]{1,9}", fields[0])
            if keyword == "numaligns" and numbered and count is None:
                count = int(fields[0])
            elif keyword == "align" and numbered and int(fields[0]) not in slots:
                slots[int(fields[0])] = choices_in(fields[1:])
            elif keyword == "info" and numbered and len(fields) > 3:
                spans[int(fields[0]), fields[1]] = parse_score(fields[2]), parse_score(fields[3])
            elif keyword not in _ANNOTATIONS:
                raise InputError(f"expected `align` and a new slot's number, found {quoted(line)}")
    if count != len(slots) or max(slots, default=-1) != count - 1:
        raise InputError(f"`numaligns` is {count} but the slots found are {len(slots)}", line=chunk.line)
    arcs = [(slot, slot + 1, word, score) for slot, choices in slots.items() for word, score in choices]
    lattice = Lattice.from_arcs(arcs, [count], 0, NON_WORDS)
    return with_spans(lattice, _with_stand_ins(spans, arcs)) if spans else lattice


def _with_stand_ins(
    spans: dict[tuple[int, str], tuple[float, float]], arcs: list[tuple[int, int, str, float]]
) -> list[tuple[float, float]]:
    """Each arc's start and length. A word with no `info` line takes those of another in its slot."""
    by_slot = {slot: span for (slot, _), span in reversed(spans.items())}
    return [spans.get((slot, word), by_slot.get(slot, (math.nan, 0.0))) for slot, _, word, _ in arcs]


def write(lattice: Lattice, segment: SegmentId) -> str:
    check_words(lattice, {"*DELETE*"})
    slots = confusion_network(lattice)
    lines = [f"name {'_'.join(str(segment).split())}", f"numaligns {len(slots)}", "posterior 1"]
    for number, slot in enumerate(slots):
        lines.append(" ".join([f"align {number}", *(f"{one.word or '*DELETE*'} {one.posterior:.9g}" for one in slot)]))
        lines += [f"info {number} {one.word} {one.span[0]:.3f} {one.span[1]:.3f} 0 0 : :" for one in slot if one.span]
    return "\n".join(lines) + "\n"


def choices_in(fields: list[str]) -> list[tuple[str, float]]:
    if not fields or len(fields) % 2:
        raise InputError("expected pairs of a word and its probability")
    shares = [parse_score(field) for field in fields[1::2]]
    if min(shares) < 0:
        raise InputError(f"a probability is negative: {min(shares)}")
    return [(word, math.log(p) if p else LOG_OF_ZERO) for word, p in zip(fields[::2], shares, strict=True)]


FORMAT = Format("mesh", _FIRST_LINES.match, split, parse, "lattice", writer=Writer(write))
