"""The exact WRR and k-GRR oracle of lattices or a forest."""

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.search.oracle.grr.batched import Searches, best_paths
from lattice_eval.search.oracle.grr.checkpoints import best_path, rows_per_block
from lattice_eval.search.oracle.grr.rows import index_reference
from lattice_eval.search.oracle.grr.ties import TieBreaker
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.sentences import Sentences
from lattice_eval.spaces.batches import Graphs


def best_for_each(
    spaces: Graphs, references: Sentences, costs: Costs, settings: OracleSettings, lengths: Ints | None = None
) -> list[Ints]:
    """The best derivation in `spaces.whole` against each reference alone. A segment's oracle is one of its own.

    The references must be in the word ids of the spaces. `lengths` are those that they count as, if not their own.
    """
    model_weights = np.full(len(references.lengths), settings.model_weight)
    if settings.model_weight:
        model_weights /= costs.reference_weights(references.first, references.lengths if lengths is None else lengths)[
            0
        ]
    if settings.engine == "openfst":
        from lattice_eval.search.oracle.grr.composition import best_by_composition

        graph, vocabulary = spaces.whole.graph, spaces.whole.vocabulary
        return [
            best_by_composition(graph, vocabulary, words, costs, weight, settings.limits)
            for words, weight in zip(references.words(), model_weights.tolist(), strict=True)
        ]
    search = _FusedSearch(spaces, references, costs, settings)
    return search.ties.search(search.run, model_weights)


class _FusedSearch:
    """The searches of a batch without building the intersection: one for each reference."""

    def __init__(self, spaces: Graphs, references: Sentences, costs: Costs, settings: OracleSettings) -> None:
        self._graph, self._is_lattice = spaces.whole.graph, spaces.whole.kind == "lattice"
        self._references, self._costs, self._limits = references, costs, settings.limits
        segment, lengths = references.segment, references.lengths
        self._first_nodes, self._roots = spaces.first_nodes[segment], spaces.roots[segment]
        self.ties = TieBreaker(self._graph, self._roots, lengths, costs)
        nodes = self._roots - self._first_nodes + 1
        if self._is_lattice:
            self._limits.check("cells", ((nodes + 1) * (lengths + 1)).max())
        self._fits = self._is_lattice & (nodes <= rows_per_block(lengths, self._limits))

    def run(self, searches: Ints, factors: Floats) -> list[Ints]:
        fits = self._fits[searches]
        if fits.all():
            return self._together(searches, factors)
        together = iter(self._together(searches[fits], factors[fits]) if fits.any() else ())
        rows = zip(fits.tolist(), searches.tolist(), factors.tolist(), strict=True)
        return [next(together) if small else self._alone(search, factor) for small, search, factor in rows]

    def _together(self, chosen: Ints, factors: Floats) -> list[Ints]:
        strings, size = self._references.groups.strings, len(self._references.vocabulary)
        strings = strings if len(chosen) == len(self._roots) else strings.take(chosen)
        searches = Searches(self._first_nodes[chosen], self._roots[chosen], strings, factors)
        return best_paths(self._graph, self.ties.regret, searches, size, self._costs).split()

    def _alone(self, search: int, factor: float) -> Ints:
        """The best derivation of a forest, or of a lattice whose rows do not all fit in memory."""
        words = self._references.groups.strings.part(slice(search, search + 1)).symbols
        reference = index_reference(words, len(self._references.vocabulary), self._costs)
        if not self._is_lattice:
            from lattice_eval.search.oracle.grr.forest_pruning import best_derivation_pruned

            return best_derivation_pruned(self._graph, factor * self.ties.regret, reference, self._limits)
        graph, first = self._graph.rooted_at(self._first_nodes[search], self._roots[search])
        return first + best_path(
            graph, factor * self.ties.regret[first : first + len(graph.left)], reference, self._limits
        )
