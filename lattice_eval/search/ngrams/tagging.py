"""Splitting the nodes of a graph until each edge knows which n-grams of a table it completes."""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, capacities
from lattice_eval.limits import Limits
from lattice_eval.search.budget import Budget
from lattice_eval.search.ngrams.forest_items import split_forest
from lattice_eval.search.ngrams.lattice_contexts import split_lattice
from lattice_eval.search.ngrams.trie import NgramTable
from lattice_eval.spaces.graph.binarized import NO_ORIGIN, Graph

_STEPS_PER_EDGE = 60


class Tagged(NamedTuple):
    """A split graph whose edges know their n-grams. It has the derivations and scores of the original graph.

    `graph.origin` maps its edges to the original's.
    """

    graph: Graph
    grams: Ints  # [edge, k]: for each word that the edge settles, the longest n-gram that ends there
    table: NgramTable

    def weights(self, values: Floats, per_word: float) -> Floats:
        """Edge weights that sum to the values of a derivation's n-grams and words."""
        totals = self.table.with_suffixes(values)
        weights = per_word * (self.graph.left < 0)
        for column in self.grams.T:
            weights += totals[column]
        return weights

    def counts(self, edges: Ints) -> Floats:
        return self.table.counts(self.grams[edges].ravel())

    def original_edges(self, edges: Ints) -> Ints:
        origins = self.graph.origin[edges]
        return origins[origins != NO_ORIGIN]

    def best_by_original_edge(self, values: Floats, edge_count: int) -> Floats:
        best = np.full(edge_count + 1, -np.inf)
        np.maximum.at(best, self.graph.origin, values)
        return best[:-1]


def tag(graph: Graph, table: NgramTable, order: int, most_edges: int, grow: bool = False) -> Tagged | None:
    """The graph, split so that each edge knows its n-grams. None if that takes more than `most_edges` edges.

    With `grow`, a copy of the table gains every n-gram of the graph that extends one which may grow.
    """
    split = split_lattice if graph.is_lattice else split_forest
    for capacity in capacities(4 * len(graph.left), min(max(most_edges, 1), 1 << 30)):
        own = table.with_room(table.size + capacity) if grow else table
        parts = split(graph, own, order, capacity, grow)
        if parts is not None:
            return Tagged(*parts, own)
    return None


def affordable_edges(budget: Budget, limits: Limits) -> int:
    """The `most_edges` of `tag` that the rest of a budget pays for."""
    return min(budget.left // _STEPS_PER_EDGE, limits.expansion)


def tag_and_spend(graph: Graph, table: NgramTable, order: int, budget: Budget, limits: Limits) -> Tagged | None:
    """The result of `tag`, paid for from the budget. None, with nothing spent, if the budget is too small."""
    tagged = tag(graph, table, order, affordable_edges(budget, limits))
    if tagged is not None:
        budget.spend(_STEPS_PER_EDGE * len(tagged.grams))
    return tagged
