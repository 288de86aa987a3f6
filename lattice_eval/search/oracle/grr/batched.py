"""The search of `rows.py` on many lattices in one call. Each reuses the tables of the one before."""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, IMPOSSIBLE, QUAD, Floats, Ints, capacities, padded
from lattice_eval.kernels.instructions import as_matrix
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings, index_words, string_at, unindex_words
from lattice_eval.kernels.vectors import fill_with
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.search.oracle.grr.rows import Reference, Rows, Scratch, fill_rows, new_scratch, trace_rows
from lattice_eval.spaces.graph.binarized import END, Graph


class Searches(NamedTuple):
    """Each is of one lattice of a graph against one reference, with arcs that weigh factor x regret."""

    first_node: Ints
    root: Ints
    references: Strings
    factor: Floats


class _Room(NamedTuple):
    weight: Floats
    slot_of: Ints
    cursor: Ints
    reference: Reference
    rows: Rows  # with `fresh` and `has_run` flat
    scratch: Scratch


def best_paths(graph: Graph, regret: Floats, searches: Searches, vocabulary_size: int, costs: Costs) -> Strings:
    """For each search, the path with the best sum of arc weights and gain. Exact."""
    slots, lengths = searches.root - searches.first_node + 2, searches.references.lengths
    longest = int(lengths.max())
    paths = Strings(np.zeros(len(slots) + 1, np.int32), np.empty(slots.sum(), np.int32))
    for entries in capacities((lengths + slots * (4 + lengths // 32)).max()):
        first_match, end_match = np.zeros((2, vocabulary_size), np.int32)
        reference = Reference(searches.references.symbols, first_match, end_match, np.empty(longest, np.int32), costs)
        rows = Rows(
            np.empty((slots * (lengths + QUAD)).max()),
            np.empty((slots * (lengths // 64 + 1)).max(), np.int64),
            np.zeros(slots.max() + 1, np.int32),
            np.empty(entries, np.int32),
            np.empty((entries, padded(costs.order) + QUAD)),
        )
        slot_of, cursor = np.zeros(graph.node_count, np.int32), np.empty(3, np.int64)
        room = _Room(np.empty(len(regret)), slot_of, cursor, reference, rows, new_scratch(longest, costs.order))
        if _search_all(graph, regret, searches, room, paths) != FULL:
            break
    return Strings(paths.starts, paths.symbols[: paths.starts[-1]])


@inline
def _start_rows(room: Rows, slots: int, length: int) -> Rows:
    """Rows laid over the room at hand, with slot 0 as the final state, where only free deletions remain."""
    fresh = as_matrix(room.fresh, slots, (length + QUAD) // QUAD * QUAD)
    fill_with(fresh[END, : length + 1], 0.0)
    fill_with(fresh[END, length + 1 :], IMPOSSIBLE)
    fill_with(room.has_run[: slots * (length // 64 + 1)], 0)
    return Rows(
        fresh, as_matrix(room.has_run, slots, length // 64 + 1), room.first_run, room.run_position, room.run_value
    )


@kernel
def _search_all(graph: Graph, regret: Floats, searches: Searches, room: _Room, paths: Strings) -> int:
    index = room.reference
    for search in range(len(searches.root)):
        first, end, words = (
            searches.first_node[search],
            searches.root[search] + 1,
            string_at(searches.references, search),
        )
        for node in range(first, end):
            room.slot_of[node] = node - first + 1
        for edge in range(graph.first_edge[first], graph.first_edge[end]):
            room.weight[edge] = searches.factor[search] * regret[edge]
        index_words(words, index.first_match, index.end_match, index.positions)
        reference = Reference(words, index.first_match, index.end_match, index.positions, index.costs)
        rows = _start_rows(room.rows, end - first + 1, len(words))
        if fill_rows(graph, room.weight, reference, (first, end), room.slot_of, rows, room.scratch) == FULL:
            return FULL
        room.cursor[0], room.cursor[1], room.cursor[2] = end - 1, 0, 0
        path = paths.symbols[paths.starts[search] :]
        paths.starts[search + 1] = paths.starts[search] + trace_rows(
            graph, room.weight, reference, first, room.slot_of, rows, room.cursor, path
        )
        unindex_words(words, index.first_match, index.end_match)
    return 0
