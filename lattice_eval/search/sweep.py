"""The model's best outputs under several weightings of the parts of its scores, from one reading of the input."""

from collections.abc import Mapping, Sequence

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.kernels.strings import Strings, concatenated
from lattice_eval.spaces.arc_table import WORDS
from lattice_eval.spaces.batches import Graphs, Lists
from lattice_eval.spaces.graph.inside_outside import best_derivations
from lattice_eval.spaces.pool import PooledLattice, keep_shares


def _no_part() -> InputError:
    return InputError("several scales can be tried only on lattices that keep their parts: Kaldi's, and SLF")


def best_texts(lists: Lists, changes: Sequence[Mapping[str, float]]) -> list[tuple[str, ...]]:
    """By segment, then by setting. Each of `changes` says what to add to the weights of some parts."""
    if any(change for own in changes for part, change in own.items() if part != WORDS):
        raise _no_part()
    entries = ((lists.penalized(-own[WORDS]) if own.get(WORDS) else lists).best_entries() for own in changes)
    raw = [text for own in lists.candidates for text in own]
    return list(zip(*([raw[entry] for entry in own.tolist()] for own in entries), strict=True))


def best_strings(spaces: Graphs, changes: Sequence[Mapping[str, float]]) -> Strings:
    """By segment, then by setting."""
    whole, graph, parts = spaces.whole, spaces.whole.graph, dict[str, Floats]()
    for name in {name for own in changes for name, change in own.items() if change}:
        if (part := whole.part(name)) is None:
            raise _no_part()
        parts[name] = whole.on_graph(np.nan_to_num(part, neginf=-1e200))
    weights = (sum((change * parts[name] for name, change in own.items() if change), graph.score) for own in changes)
    if parts and isinstance(spaces[0], PooledLattice):
        weights = (keep_shares(spaces, own.copy()) for own in weights)
    strings = concatenated([graph.strings_of(best_derivations(graph, weight, spaces.roots)) for weight in weights])
    return strings.take(np.arange(len(strings.lengths)).reshape(len(changes), -1).T.ravel())
