"""Back from a search over a space's letters to its words."""

from collections.abc import Sequence

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.kernels.strings import strings_of
from lattice_eval.metrics.grr.characters import words_of
from lattice_eval.spaces.graph.inside_outside import length_range
from lattice_eval.spaces.graph.parsing import parse_strings
from lattice_eval.spaces.packed import PackedSpace


def derivations_spelled(space: PackedSpace, letters: PackedSpace, found: Sequence[Ints]) -> list[Ints]:
    """The best derivations in `space` with the strings of these in `letters`; and with the empty one, if it has that.

    The search charges the empty string for a space that no string starts with, so the plain metric must judge it.
    """
    vocabulary = np.array(letters.vocabulary, object)
    strings = [words_of(vocabulary[letters.graph.words_of(derivation)]) for derivation in found]
    strings += [()] * (length_range(space.graph)[0] == 0)
    ids = [[space.labels.word_ids[word] for word in words] for words in strings]
    return parse_strings(space.graph, strings_of(ids)).derivations()
