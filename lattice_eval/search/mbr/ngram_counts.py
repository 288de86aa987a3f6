"""The evidence as n-gram statistics, which is all that linear BLEU and consensus see of it."""

import math
from typing import NamedTuple

from lattice_eval.kernels.strings import Strings, encode
from lattice_eval.search.mbr.evidence import distribution_graph
from lattice_eval.search.mbr.problem import Problem
from lattice_eval.search.ngrams.posteriors import NgramStatistics, ngram_statistics
from lattice_eval.search.ngrams.tagging import Tagged, affordable_edges, tag
from lattice_eval.spaces.graph.binarized import Graph
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace


class Counted(NamedTuple):
    statistics: NgramStatistics
    graph: Graph
    word_ids: dict[str, int]
    coverage: float

    def encode(self, outputs: list[Output]) -> Strings:
        return encode([output.words for output in outputs], dict(self.word_ids))


def _most_edges(problem: Problem) -> int:
    return affordable_edges(problem.budget, problem.settings.limits)


def count_ngrams(problem: Problem, order: int, posteriors: bool) -> Counted:
    space, scale, coverage = problem.evidence_space, problem.settings.scale, 1.0
    if isinstance(space, PackedSpace):
        graph, most_edges = distribution_graph(space, problem.settings), _most_edges(problem)
    else:
        evidence = problem.evidence
        pairs = zip(evidence.strings, evidence.weights, strict=True)
        space = Lattice.from_arcs([(0, 1, " ".join(words), math.log(weight)) for words, weight in pairs])
        graph, scale, coverage, most_edges = space.graph, 1.0, evidence.coverage, problem.settings.limits.expansion
    return Counted(
        ngram_statistics(graph, order, scale, most_edges, posteriors), graph, space.labels.word_ids, coverage
    )


def tag_candidates(problem: Problem, counted: Counted, order: int) -> Tagged | None:
    """The whole space with the evidence's n-grams, if it is to be searched and that fits the budget."""
    space = problem.space
    if problem.settings.search == "list" or not isinstance(space, PackedSpace):
        return None
    if counted.graph is space.graph:
        return counted.statistics.tagged
    graph = space.graph.relabeled([counted.word_ids.get(word, len(counted.word_ids)) for word in space.vocabulary])
    return tag(graph, counted.statistics.tagged.table.sealed(), order, _most_edges(problem))
