"""Writing HTK's standard lattice format."""

import re

from lattice_eval.formats.format import SegmentId
from lattice_eval.formats.lattices.writing import check_words, with_one_end
from lattice_eval.spaces.interchange import WordArc
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.timed_lattice import timed_lattice

NULL = "!NULL"


def _one_word_a_node(arcs: list[WordArc], end: int) -> tuple[list[WordArc], list[int]]:
    """HTK keeps a link's word on its end node. So where different words meet, each first gets a node of its own.

    Returns the links, and the state that each node stands for.
    """
    entering: list[dict[str | None, None]] = [{} for _ in range(end + 1)]
    for arc in arcs:
        entering[arc.target][arc.word] = None
    nodes = [
        (state, word)
        for state, words in enumerate(entering)
        for word in (*(filter(None, words) if len(words) > 1 else ()), None)
    ]
    number = {node: place for place, node in enumerate(nodes)}
    links = [
        WordArc(number[source, None], number.get((target, word), number[target, None]), word, score)
        for source, target, word, score in arcs
    ]
    links += [WordArc(number[state, word], number[state, None], None, 0.0) for state, word in nodes if word]
    return links, [state for state, _ in nodes]


def write(lattice: Lattice, segment: SegmentId) -> str:
    """Words are on links, and the whole score is in `a=`. HTK needs at least one link."""
    check_words(lattice, {NULL})
    timed = timed_lattice(lattice) if lattice.table and lattice.table.times else None
    flat = (timed.arcs, len(timed.times) - 1) if timed else with_one_end(lattice, force=not len(lattice.edges.tails))
    arcs, states = _one_word_a_node(*flat)
    end = len(states) - 1
    lines = [
        "VERSION=1.0",
        f"UTTERANCE={_written(str(segment))}",
        "start=0",
        f"end={end}",
        f"N={end + 1}\tL={len(arcs)}",
    ]
    lines += [f"I={node}" + (f"\tt={timed.times[state]:.3f}" if timed else "") for node, state in enumerate(states)]
    lines += [
        f"J={number}\tS={arc.source}\tE={arc.target}\tW={_written(arc.word or NULL)}\ta={arc.score!r}"
        for number, arc in enumerate(arcs)
    ]
    return "\n".join(lines) + "\n"


def _written(text: str) -> str:
    if not re.search(r"""^'|["\\\s]|\(\d+\)$|^$""", text):
        return text
    return '"' + re.sub(r'(["\\])', r"\\\1", " ".join(text.split())) + '"'
