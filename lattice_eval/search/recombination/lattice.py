"""The lattice of a network: a partial-order graph (Lee, Grasso and Sharlow 2002).

A state is a word in a column. Arcs follow each candidate, and the vote of the columns, from word to word. So every
candidate is a path, and a path can change candidates at any word that two of them share.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Floats, Ints, distinct_values, offsets
from lattice_eval.kernels.strings import Strings
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.recombination.network import Network
from lattice_eval.spaces.graph.binarized import Graph
from lattice_eval.spaces.interchange import SpaceLike, as_space
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import ArcArrays, Lattice, with_spans
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import Space
from lattice_eval.text import Normalizer, is_unspaced

_START = 0  # any other state is 1 + the number of its choice


@dataclass(frozen=True, eq=False, repr=False)
class Recombined(Lattice):
    """Its outputs read as the candidates' text, and name their pieces."""

    network: Network | None = None

    def path_of(self, derivation: Ints) -> Ints:
        """The network's path for a derivation of `graph`."""
        assert self.network is not None
        edges = self.graph.origin[derivation[self.graph.left[derivation] < 0]]
        return self.network.path_with(self.node_names[self.edges.tails[self.edges.first_tail[edges]]] - 1)

    def outputs(self, derivations: Strings | Sequence[Ints]) -> list[Output]:
        plain, network = super().outputs(derivations), self.network
        if network is None or self.normalizer != network.normalizer:
            return plain
        spelled = (
            network.output(self.path_of(own))
            for own in (derivations.split() if isinstance(derivations, Strings) else derivations)
        )
        return [
            replace(one, text=own.text, pieces=own.pieces, novel=own.novel, _speech=own._speech)
            for one, own in zip(plain, spelled, strict=True)
        ]

    def with_timed_arcs(self) -> Space:
        """A word in a column has its time in the best candidate that has it there."""
        network = self.network
        if network is None or network.times is None:
            return self
        spans: dict[int, tuple[float, float]] = {}
        for state, key in enumerate(network.choices.keys.tolist(), 1):
            column, choice = divmod(key, network.choices.span)
            word = network.times.word_at(column, choice - 1)
            spans[state] = (word.start, word.end - word.start) if word else (0.0, 0.0)
        arcs = self.arcs
        return with_spans(Lattice.from_arcs(arcs, self.finals, self.start), [spans[arc.target] for arc in arcs])  # type: ignore[index]

    def respelled(self, spell: Callable[[str], Sequence[str]]) -> Lattice:  # type: ignore[override]
        return Lattice(self.edges, self.labels.respelled(spell), self.node_names)

    def normalized(self, normalizer: Normalizer) -> Lattice:  # type: ignore[override]
        """Other words would no longer be those of the network."""
        return (
            self
            if normalizer == self.normalizer
            else Lattice(self.edges, self.labels, self.node_names, self.normalizer).normalized(normalizer)
        )


class _Steps(NamedTuple):
    """The distinct steps from word to word, by falling source and then rising target. The last state is the end."""

    source: Ints
    target: Ints
    word: Ints  # -1 into the end
    score: Floats  # of the word and of the gaps that the step passes over


def _steps_of(network: Network) -> _Steps:
    choices, width, end = network.choices, network.rows.shape[1], len(network.choices.keys) + 1
    # By state. A word's id is one higher here, so that 0 is none.
    column, word, score = np.full(end + 1, width), np.zeros(end + 1, np.int64), np.zeros(end + 1)
    column[1:end], word[1:end] = np.divmod(choices.keys, choices.span)
    column[_START], score[1:end] = -1, choices.scores
    paths = np.full((len(network.rows) + 1, width + 1), end)
    paths[:-1, :-1], paths[-1, :-1] = choices.of_rows + 1, network.voted + 1
    # The paths lie end to end, so that what follows an end follows the start.
    states = paths[(word[paths] > 0) | (paths == end)]
    before = np.concatenate([[end], states[:-1]]) % end
    from_end, target = np.divmod(distinct_values((end - before) * (end + 1) + states), end + 1)
    source = end - from_end
    # By column: the summed scores of the gaps before it. A step passes only columns that have one.
    gaps = np.bincount(column[1:end] + 1, choices.scores * (word[1:end] == 0), width + 1).cumsum()
    return _Steps(source, target, word[target] - 1, score[target] + (gaps[column[target]] - gaps[column[source] + 1]))


def _arcs_of(network: Network) -> ArcArrays:
    source, target, word, score = _steps_of(network)
    order = np.argsort(source, kind="stable")
    arcs, finals = order[word[order] >= 0], order[word[order] < 0]
    return ArcArrays(source[arcs], target[arcs], word[arcs], score[arcs], _START, source[finals], score[finals])


def graph_of(network: Network) -> Graph:
    """The lattice as a search needs it, which is far quicker to make. An edge's `origin` is its choice, or -1."""
    steps, root = _steps_of(network), len(network.choices.keys) + 1
    left, right, origin = np.array([~steps.word, root - steps.target, steps.target % root - 1], np.int32)
    return Graph(offsets(np.bincount(root - steps.source)), left, right, steps.score, origin)


def lattice_of(network: Network) -> Recombined:
    plain = Lattice.from_arrays(_arcs_of(network), Labels(tuple(network.vocabulary), tuple(zip(network.vocabulary))))
    return Recombined(plain.edges, plain.labels, plain.node_names, network.normalizer, network)


def as_list(space: Space) -> NBest:
    if not isinstance(space, NBest):
        raise InputError(f"--recombine joins the candidates of a list, and this is already a {space.kind}")
    return space


def in_pieces(listed: NBest, metric: Metric) -> NBest:
    """The list in the words at which it can be cut. A metric that reads text as it stands would otherwise have whole
    clauses of Chinese as its words."""
    reads_text = (
        (metric.automaton is None or metric.counts_letters)
        and listed.normalizer.tokenize in (None, "none")
        and not listed.tokenized
    )
    if reads_text and any(map(is_unspaced, listed.texts)):
        return listed.normalized(replace(listed.normalizer, tokenize="zh"))
    return listed


def recombine(
    space: SpaceLike, scale: float = 1.0, *, tokenize: str | None = None, limits: Limits = DEFAULT_LIMITS
) -> Lattice:
    """A lattice whose paths join pieces of a list's candidates. Every candidate is a path.

    Its words are those of the list's tokeniser, or of `tokenize`. An arc scores the log of the share of the list's
    probability that has its word at that place.

    >>> recombine(["we go hum", "he go home", "we so home"]).best().text
    'we go home'
    """
    listed = as_list(as_space(space))
    listed = listed.normalized(listed.normalizer.with_options_of(Normalizer(tokenize=tokenize)))
    return lattice_of(Network.of(listed, listed.probabilities(scale), limits))
