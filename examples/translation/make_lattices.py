"""Writes lattices.plf: five made-up German-English lattices, with choices of words and of word order."""

import itertools
from pathlib import Path

from lattice_eval.formats.lattices.writers import plf_text

from lattice_eval import Lattice

# A sentence is a list of parts. A part maps phrases to scores, or is two parts and the score of swapping them.
SENTENCES = [
    [
        {"the train": -0.3, "the procession": -1.1},
        {"to hamburg": -0.6, "after hamburg": -0.4},
        ({"today": -0.2}, {"leaves": -0.9, "drives off": -0.7, "departs": -1.0}, -0.5),
        {"from track": -0.4, "from platform": -0.8},
        {"four .": -0.1},
    ],
    [
        {"she has": -0.3, "they have": -1.2, "she": -0.9},
        ({"the key": -0.3, "the wrench": -1.4}, {"forgotten": -0.4, "left": -1.0, "forgot": -0.8}, -0.2),
        {"in the": -0.3, "at the": -0.7},
        {"office .": -0.2, "bureau .": -0.9},
    ],
    [
        {"we": -0.1},
        {"sat": -0.5, "seated": -0.9, "were sitting": -0.7},
        {"on a": -0.4, "at a": -0.6},
        {"bank": -0.3, "bench": -0.6},
        {"at the": -0.5, "by the": -0.6, "on the": -0.7},
        {"river .": -0.2, "flow .": -1.5},
    ],
    [
        {"when": -0.4, "if": -0.5},
        {"it rains ,": -0.2, "it is raining ,": -0.9},
        ({"falls": -0.6, "is cancelled": -0.8, "fails": -0.9}, {"the concert": -0.1}, -0.1),
        {"out": -0.5, "": -0.6},
        {".": 0.0},
    ],
    [
        {"the children": -0.2, "the kids": -0.8},
        {"become": -0.4, "get": -0.5, "receive": -0.7},
        ({"every morning": -0.3, "each tomorrow": -1.3}, {"warm milk": -0.3, "hot milk": -0.9}, -0.3),
        {".": 0.0},
    ],
]


def lattice(parts):
    states = itertools.count(len(parts) + 1)
    arcs = []
    for start, part in enumerate(parts):
        if isinstance(part, dict):
            arcs += [(start, start + 1, words, score) for words, score in part.items()]
            continue
        one, other, swap = part
        for first, second, extra in ((one, other, 0.0), (other, one, swap)):
            middle = next(states)
            arcs += [(start, middle, words, round(score + extra, 2)) for words, score in first.items()]
            arcs += [(middle, start + 1, words, score) for words, score in second.items()]
    return Lattice.from_arcs(arcs)


if __name__ == "__main__":
    text = "".join(plf_text(lattice(parts)) for parts in SENTENCES)
    Path(__file__).with_name("lattices.plf").write_text(text, encoding="utf-8")
