"""The lattice of a network: a partial-order graph (Lee, Grasso and Sharlow 2002).

A state is a word in a column. Arcs follow each candidate, and the vote of the columns, from word to word. So every
candidate is a path, and a path can change candidates at any word that two of them share.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Ints, offsets
from lattice_eval.kernels.strings import Strings
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.recombination.alignment import GAP
from lattice_eval.search.recombination.network import Network
from lattice_eval.spaces.graph.binarized import END, Graph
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


def _arcs_of(network: Network) -> ArcArrays:
    """An arc scores its word and the gaps that it passes over."""
    choices, width = network.choices, network.rows.shape[1]
    paths = np.vstack([network.rows, network.vote])
    row, column = np.nonzero(paths != GAP)
    state = np.searchsorted(choices.keys, column * choices.span + paths[row, column] + 1) + 1
    is_first, states = np.diff(row, prepend=-1) > 0, len(choices.keys) + 1
    source, target = np.divmod(np.unique(np.where(is_first, _START, np.roll(state, 1)) * states + state), states)
    last = np.zeros(len(paths), np.int64)
    last[row] = state
    finals = np.unique(last)
    # By column: the summed scores of the gaps before it. An arc passes only columns that have one.
    is_gap, columns = choices.keys % choices.span == 0, choices.keys // choices.span
    gaps = np.concatenate([[0.0], np.cumsum(np.bincount(columns, choices.scores * is_gap, width))])
    after = np.concatenate([[0], columns + 1])
    scores = choices.scores[target - 1] + (gaps[after[target] - 1] - gaps[after[source]])
    return ArcArrays(
        source,
        target,
        choices.keys[target - 1] % choices.span - 1,
        scores,
        _START,
        finals,
        gaps[width] - gaps[after[finals]],
    )


def graph_of(network: Network) -> Graph:
    """The lattice as a search needs it, which is far quicker to make. An edge's `origin` is its choice, or -1."""
    arcs, root = _arcs_of(network), len(network.choices.keys) + 1
    ends = np.full(len(arcs.final_state), END)
    source = root - np.concatenate([arcs.source, arcs.final_state])
    order = np.argsort(source, kind="stable")
    left, right, origin = (
        np.concatenate(both, dtype=np.int32)[order]
        for both in ((~arcs.label, ends), (root - arcs.target, ends), (arcs.target - 1, ends - 1))
    )
    return Graph(
        offsets(np.bincount(source)), left, right, np.concatenate([arcs.score, arcs.final_score])[order], origin
    )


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
