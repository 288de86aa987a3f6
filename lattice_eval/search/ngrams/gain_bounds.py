"""A bound on weighted k-GRR gains that needs no alignment, and so costs only Viterbi passes.

Gain is at most the clipped n-gram matches plus what insertions and deletions add, which is
beta x (length - reference length) - (alpha + beta) x insertions. Insertions number at least that difference
in length, and at most the words that do not match.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Floats, Ints
from lattice_eval.kernels.strings import Strings
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.search.budget import Budget
from lattice_eval.search.ngrams.relaxation import Concave, tighten
from lattice_eval.search.ngrams.tagging import tag_and_spend
from lattice_eval.search.ngrams.trie import NgramTable, table_of
from lattice_eval.spaces.graph.binarized import Graph
from lattice_eval.spaces.graph.inside_outside import length_range


@dataclass(frozen=True)
class GainBounds:
    """Upper bounds on the sum over references of weight x gain, plus `model_weight` x the graph's score."""

    references: Strings
    weights: Floats
    costs: Costs
    limits: Limits
    model_weight: float = 0.0

    def by_length(self, graph: Graph) -> Floats:
        """For each output length, a bound on what insertions and deletions add if no word matches."""
        shortest, longest = length_range(graph)
        self.limits.check("cells", longest * len(self.weights))
        length = np.arange(longest + 1)[:, None]
        extra, insertion = length - self.references.lengths, self.costs.alpha + self.costs.beta
        insertions = np.maximum(extra, 0) if insertion >= 0 else length
        terms = ((self.costs.beta * extra - insertion * insertions) * self.weights).sum(axis=1)
        terms[:shortest] = IMPOSSIBLE
        return terms

    def if_all_matched(self, graph: Graph) -> float:
        """The weakest bound: the value if every word matched, which depends on lengths alone."""
        terms = self.by_length(graph)
        matched = np.minimum(np.arange(len(terms))[:, None], self.references.lengths)
        matches = sum(np.maximum(matched - shorter, 0) for shorter in range(self.costs.order))
        return float(((matches * self.weights).sum(axis=1) + terms).max())

    def by_edge(self, graph: Graph, visit: Callable[[Ints], float], rounds: int, budget: Budget) -> Floats | None:
        """For each edge, a bound on the derivations that use it. None if the budget does not reach that far.

        `visit` is shown promising derivations, and returns the best value known.
        """
        table = table_of(self.references, self.costs.order)
        tagged = tag_and_spend(graph, table, self.costs.order, budget, self.limits)
        if tagged is None:
            return None
        objective = Concave(self._increments(table), self.by_length(graph), self.model_weight)
        per_word = (self.costs.beta - self.costs.alpha) * float(self.weights.sum()) / 2

        def visit_tagged(edges: Ints) -> float:
            return visit(tagged.original_edges(edges))

        relaxed = tighten(tagged, objective, objective.increments[:, 0], per_word, visit_tagged, rounds, budget)
        return tagged.best_by_original_edge(relaxed.edge_bounds(tagged), len(graph.left))

    def _increments(self, table: NgramTable) -> Floats:
        """The k-th occurrence of an n-gram earns the weight of the references that hold it k times."""
        string, gram, times = table.occurrences(self.references)
        increments = np.zeros((table.size, int(times.max(initial=0)) + 1))
        np.add.at(increments, (gram, times - 1), self.weights[string])
        increments = np.cumsum(increments[:, ::-1], axis=1)[:, ::-1]
        # Where insertions earn something, a word that matches forgoes it.
        increments[table.order[: table.size] == 1] *= float(np.clip(1.0 + self.costs.alpha + self.costs.beta, 0.0, 1.0))
        return increments
