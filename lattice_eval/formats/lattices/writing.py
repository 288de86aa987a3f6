"""What the writers of lattices share. Scores keep every digit, and phrases become one word an arc."""

from collections.abc import Iterable

from lattice_eval.errors import InputError, quoted
from lattice_eval.spaces.interchange import WordArc, word_lattice
from lattice_eval.spaces.lattice import Lattice


def with_one_end(lattice: Lattice, force: bool = False) -> tuple[list[WordArc], int]:
    """The arcs and the only final state, which is the last and has no score."""
    count, arcs, finals = word_lattice(lattice)
    if finals == {count - 1: 0.0} and not force:
        return arcs, count - 1
    return arcs + [WordArc(state, count, None, score) for state, score in finals.items()], count


def check_words(lattice: Lattice, reserved: Iterable[str]) -> None:
    for word in set(reserved).intersection(lattice.vocabulary):
        raise InputError(f"the word {quoted(word)} means no word in that format; drop it with --ignore")
