"""Writing Kaldi's text archives of compact lattices."""

from collections.abc import Callable

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import SegmentId
from lattice_eval.formats.lattices.writing import check_words
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.timed_lattice import timed_lattice
from lattice_eval.text import EPSILON


def write(lattice: Lattice, segment: SegmentId, frame_shift: float = 0.01) -> str:
    """The costs are scaled already. Transition ids are not kept, so each frame has the id 1."""
    check_words(lattice, {EPSILON})
    if len(str(segment).split()) != 1:
        raise InputError(f"{quoted(str(segment))} cannot be a key in Kaldi")
    arcs, acoustic, times = timed_lattice(lattice)
    frames = [round(time / frame_shift) for time in times]
    lines = [
        f"{arc.source}\t{arc.target}\t{arc.word or EPSILON}\t{own - arc.score + 0.0!r},{0.0 - own!r},"
        + "_".join("1" * (frames[arc.target] - frames[arc.source]))
        for arc, own in zip(arcs, acoustic, strict=True)
    ]
    return "\n".join([f"{segment} ", *lines, str(len(times) - 1), "", ""])


def numbered(entry: str, id_of: Callable[[str], int]) -> str:
    """What `write` gave, with ids for words, as Kaldi needs them."""
    key, *rows = (line.split("\t") for line in entry.split("\n"))
    lines = ([*row[:2], str(id_of(row[2])), row[3]] if len(row) > 1 else row for row in rows)
    return "\n".join(map("\t".join, [key, *lines]))
