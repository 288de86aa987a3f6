"""Expected counts and path posteriors of all the n-grams in a lattice or forest.

The posteriors are those of lattice MBR (Tromble et al. 2008), and the counts those of consensus decoding (DeNero
et al. 2009). Here an inside pass gives the posteriors, with no automaton for each n-gram, and on forests too.

Order by order, the graph is split so that edges show their n-grams, and edge posteriors give the expected
counts. An n-gram's posterior is the probability that a derivation holds it at least once:

    P(node holds g) = sum over edges of P(edge) x (1 if the edge completes g, else P(either child holds g))

That equals the expected count unless g can occur twice, which it can only if both its parts of one word
less can. So the recurrence runs for few n-grams, many at a time.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Flags, Floats, Ints
from lattice_eval.kernels.jit import kernel
from lattice_eval.kernels.vectors import fill_with, natural
from lattice_eval.search.ngrams.tagging import Tagged, tag
from lattice_eval.search.ngrams.trie import EMPTY, NgramTable, empty_table
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import choice_probabilities, expected_uses

NEGLIGIBLE = 1e-13
"""Probabilities below this are lost in rounding beside 1."""

_FLOORS = (NEGLIGIBLE, 1e-6, 1e-3, 1e-2, 1e-1, np.inf)
_LANE_STEPS_PER_EDGE = 1200
_LANES = 64
_LANE_BYTES = 1 << 27


class NgramStatistics(NamedTuple):
    """Arrays are by n-gram of `tagged.table`. No value, nor any that is left out, is off by more than `error`."""

    tagged: Tagged
    counts: Floats
    posteriors: Floats
    error: float


def ngram_statistics(
    graph: Graph, order: int, scale: float, most_edges: int, posteriors: bool = True
) -> NgramStatistics:
    """The expected count and posterior of each n-gram up to `order`.

    `most_edges` caps the work. Past it, unlikely n-grams are not extended, and for those least likely to
    repeat the expected count stands in for the posterior.
    """
    table, floors, error = empty_table(1), list(_FLOORS), NEGLIGIBLE
    counts, held, repeats = np.zeros(1), np.zeros(1), np.full(1, np.inf)
    # With nothing extended, a node has at most two items (empty or not), so this much always suffices.
    most_edges = max(most_edges, 4 * len(graph.left))
    for length in range(1, order + 1):
        while (tagged := tag(graph, _growing(table, counts >= floors[0]), length, most_edges, True)) is None:
            del floors[0]
        known, table = table.size, tagged.table
        chance = choice_probabilities(tagged.graph, scale)[0]
        uses = np.repeat(expected_uses(tagged.graph, chance), tagged.grams.shape[1])
        new_counts = table.counts(tagged.grams.ravel(), uses)[known:]
        # An upper bound on count - posterior, until the recurrence gives it exactly.
        new_repeats = np.minimum(
            np.minimum(repeats[table.prefix[known:]], repeats[table.suffix[known : table.size]]), new_counts
        )
        new_held = np.minimum(new_counts, 1.0)
        if posteriors:
            ranked = np.argsort(-new_repeats, kind="stable")[: int((new_repeats > NEGLIGIBLE).sum())]
            exact, rest = np.split(ranked, [_LANE_STEPS_PER_EDGE * most_edges // len(chance)])
            new_held[exact] = _posteriors(tagged, chance, known + exact)
            new_repeats[exact] = new_counts[exact] - new_held[exact]
            error = max(error, float(new_repeats[rest].max(initial=0.0)))
        counts, held, repeats = (
            np.append(counts, new_counts),
            np.append(held, new_held),
            np.append(repeats, new_repeats),
        )
    return NgramStatistics(tagged, counts, np.minimum(held, 1.0), min(max(error, floors[0]), 1.0))  # type: ignore[arg-type]


def _growing(table: NgramTable, likely: Flags) -> NgramTable:
    likely[EMPTY] = True
    for gram_order in range(2, int(table.order[: table.size].max()) + 1):
        longer = np.flatnonzero(table.order[: table.size] == gram_order)
        likely[longer] &= likely[table.prefix[longer]] & likely[table.suffix[longer]]
    table.grows_left[: table.size] = table.grows_right[: table.size] = likely
    return table


def _posteriors(tagged: Tagged, chance: Floats, grams: Ints) -> Floats:
    nodes = tagged.graph.node_count
    lanes = min(len(grams), _LANES, max(_LANE_BYTES // (8 * nodes), 4))
    holds = np.zeros((nodes, lanes))
    result = np.empty(len(grams))
    lane_of = np.full(tagged.table.size, -1, np.int32)
    for start in range(0, len(grams), lanes or 1):
        batch = grams[start : start + lanes]
        lane_of[batch] = np.arange(len(batch))
        _chance_of_holding(tagged.graph, chance, tagged.grams, lane_of, holds)
        result[start : start + lanes] = holds[-1, : len(batch)]
        lane_of[batch] = -1
    return result


@kernel
def _chance_of_holding(graph: Graph, chance: Floats, grams: Ints, lane_of: Ints, holds: Floats) -> None:
    for node in range(END + 1, len(holds)):
        row = holds[node]
        fill_with(row, 0.0)
        for edge in range(natural(graph.first_edge[node]), natural(graph.first_edge[node + 1])):
            left, right, share = holds[max(graph.left[edge], END)], holds[natural(graph.right[edge])], chance[edge]
            for lane in range(len(row)):
                row[lane] += share * (left[lane] + right[lane] - left[lane] * right[lane])
            for column in range(grams.shape[1]):
                lane = lane_of[natural(grams[edge, column])]
                for earlier in range(column):
                    lane = -1 if grams[edge, earlier] == grams[edge, column] else lane
                if lane >= 0:
                    row[lane] += share * (1.0 - left[lane]) * (1.0 - right[lane])
