"""Lattices as OpenFst text, PLF and SLF. Scores keep every digit, and phrases become one word an arc."""

import re
from collections.abc import Iterable

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.lattices import plf, slf
from lattice_eval.spaces.interchange import EPSILON, FST_NON_WORDS, WordArc, word_lattice
from lattice_eval.spaces.lattice import Lattice


def openfst_text(lattice: Lattice) -> str:
    """A transducer with its words spelled out, for `fstcompile --isymbols=F --osymbols=F`."""
    _check_words(lattice, FST_NON_WORDS - {"<s>", "</s>"})
    flat = word_lattice(lattice)
    arcs, finals = flat.arcs, flat.finals
    if arcs and all(re.fullmatch(r"-?\d+", arc.word or "") for arc in arcs):
        # Words that are all numbers would be read back as ids; one spelled epsilon prevents that.
        arcs, finals = _with_one_end(lattice, force=True)[0], {flat.state_count: 0.0}
    lines = [f"{a.source}\t{a.target}\t{a.word or EPSILON}\t{a.word or EPSILON}\t{0.0 - a.score!r}\n" for a in arcs]
    return "".join(lines + [f"{state}\t{0.0 - score!r}\n" for state, score in finals.items()])


def symbol_table(words: Iterable[str]) -> str:
    return "".join(f"{word}\t{number}\n" for number, word in enumerate([EPSILON, *words]))


def plf_text(lattice: Lattice) -> str:
    _check_words(lattice, {plf.EPSILON})
    arcs, end = _with_one_end(lattice)
    nodes: list[list[str]] = [[] for _ in range(end)]
    for arc in arcs:
        word = re.sub(r"(['\\])", r"\\\1", arc.word or plf.EPSILON)
        nodes[arc.source].append(f"('{word}', {arc.score!r}, {arc.target - arc.source}),")
    return "(" + "".join(f"({''.join(node)})," for node in nodes) + ")\n"


def slf_text(lattice: Lattice, utterance: str) -> str:
    """Words are on links, and the whole score is in `a=`."""
    _check_words(lattice, {slf.NULL})
    arcs, end = _with_one_end(lattice)
    lines = [
        "VERSION=1.0",
        f"UTTERANCE={_slf_value(utterance)}",
        "start=0",
        f"end={end}",
        f"N={end + 1}\tL={len(arcs)}",
    ]
    lines += [f"I={node}" for node in range(end + 1)]
    lines += [
        f"J={number}\tS={arc.source}\tE={arc.target}\tW={_slf_value(arc.word or slf.NULL)}\ta={arc.score!r}"
        for number, arc in enumerate(arcs)
    ]
    return "\n".join(lines) + "\n"


def _slf_value(text: str) -> str:
    if not re.search(r"""^'|["\\\s]|\(\d+\)$|^$""", text):
        return text
    return '"' + re.sub(r'(["\\])', r"\\\1", " ".join(text.split())) + '"'


def _with_one_end(lattice: Lattice, force: bool = False) -> tuple[list[WordArc], int]:
    """The arcs and the only final state, which is the last and has no score."""
    count, arcs, finals = word_lattice(lattice)
    if finals == {count - 1: 0.0} and not force:
        return arcs, count - 1
    return arcs + [WordArc(state, count, None, score) for state, score in finals.items()], count


def _check_words(lattice: Lattice, reserved: Iterable[str]) -> None:
    for word in set(reserved).intersection(lattice.vocabulary):
        raise InputError(f"the word {quoted(word)} means no word in that format; drop it with --ignore")
