"""The exact WRR and k-GRR oracle of a lattice or forest."""

from collections.abc import Sequence
from functools import partial

from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.definition import GRR
from lattice_eval.search.oracle.grr.forest_pruning import best_derivation_pruned
from lattice_eval.search.oracle.grr.fused import best_path
from lattice_eval.search.oracle.grr.rows import index_reference
from lattice_eval.search.oracle.grr.ties import TieBreaker
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Output
from lattice_eval.text import Words


def best_for_each(
    space: PackedSpace, references: Sequence[Words], metric: GRR, model_weight: float, engine: str, limits: Limits
) -> list[Output]:
    """The best output against each reference alone. The oracle is one of them."""
    weights = [model_weight / weight for weight in metric.reference_weights(references)]
    if engine == "openfst":
        from lattice_eval.search.oracle.grr.composition import best_by_composition

        return [
            space.output(best_by_composition(space.graph, space.vocabulary, words, metric, weight, limits))
            for words, weight in zip(references, weights, strict=True)
        ]
    ties = TieBreaker(space.graph)
    outputs = []
    for words, weight in zip(references, weights, strict=True):
        reference = index_reference(words, space.labels.word_ids, metric.costs)
        run = partial(
            best_path if space.graph.is_lattice else best_derivation_pruned,
            space.graph,
            reference=reference,
            limits=limits,
        )
        outputs.append(space.output(ties.search(run, metric.costs, len(words), weight)))
    return outputs
