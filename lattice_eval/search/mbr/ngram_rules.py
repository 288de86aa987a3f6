"""Decision rules that see the evidence only through n-gram statistics: linear BLEU and consensus."""

import math
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats, owners
from lattice_eval.metrics.bleu import BLEU
from lattice_eval.metrics.chrf import ChrF
from lattice_eval.metrics.linear_bleu import LinearBLEU
from lattice_eval.metrics.metric import Strings, encode
from lattice_eval.search.budget import Budget
from lattice_eval.search.mbr.evidence import distribution_graph
from lattice_eval.search.mbr.problem import Problem, distinct
from lattice_eval.search.mbr.result import MBRResult, rank
from lattice_eval.search.ngrams.posteriors import NEGLIGIBLE, NgramStatistics, ngram_statistics
from lattice_eval.search.ngrams.tagging import Tagged, affordable_edges, tag
from lattice_eval.spaces.graph.binarized import Graph
from lattice_eval.spaces.graph.inside_outside import best_derivation_with_ties, length_range
from lattice_eval.spaces.graph.kbest import best_distinct
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Output

_BEYOND_BUDGET = "rare n-grams are left out, or expected counts stand in for posteriors: each is within {:.2g}"
_CONSENSUS = "consensus: the score against expected n-gram counts stands in for the expected score"


class _Counted(NamedTuple):
    statistics: NgramStatistics
    graph: Graph
    word_ids: dict[str, int]
    coverage: float

    def encode(self, outputs: list[Output]) -> Strings:
        return encode([output.words for output in outputs], dict(self.word_ids))


def _most_edges(problem: Problem) -> int:
    return affordable_edges(Budget(problem.settings.budget), problem.settings.limits)


def _count(problem: Problem, order: int, posteriors: bool) -> _Counted:
    space, scale, coverage = problem.evidence_space, problem.settings.scale, 1.0
    if isinstance(space, PackedSpace):
        graph, most_edges = distribution_graph(space, problem.settings), _most_edges(problem)
    else:
        evidence = problem.evidence
        pairs = zip(evidence.strings, evidence.weights, strict=True)
        space = Lattice.from_arcs([(0, 1, " ".join(words), math.log(weight)) for words, weight in pairs])
        graph, scale, coverage, most_edges = space.graph, 1.0, evidence.coverage, problem.settings.limits.expansion
    return _Counted(
        ngram_statistics(graph, order, scale, most_edges, posteriors), graph, space.labels.word_ids, coverage
    )


def _tag_candidates(problem: Problem, counted: _Counted, order: int) -> Tagged | None:
    """The whole space with the evidence's n-grams, if it is to be searched and that fits the budget."""
    space = problem.space
    if problem.settings.search == "list" or not isinstance(space, PackedSpace):
        return None
    if counted.graph is space.graph:
        return counted.statistics.tagged
    graph = space.graph.relabeled([counted.word_ids.get(word, len(counted.word_ids)) for word in space.vocabulary])
    return tag(graph, counted.statistics.tagged.table.sealed(), order, _most_edges(problem))


def linear_bleu(problem: Problem, metric: LinearBLEU) -> MBRResult:
    """Expected gain is a sum over the output's n-grams of their posteriors, so Viterbi finds the best."""
    theta, space = metric.factors, problem.space
    counted = _count(problem, len(theta) - 1, posteriors=True)
    table, error = counted.statistics.tagged.table, counted.statistics.error
    values = theta[table.order[: table.size]] * counted.statistics.posteriors
    tagged = _tag_candidates(problem, counted, len(theta) - 1)
    if tagged is None:
        outputs, complete = problem.listed
    else:
        assert isinstance(space, PackedSpace)
        edges = best_derivation_with_ties(tagged.graph, tagged.weights(values, theta[0]))
        outputs = [space.output(tagged.original_edges(edges)), *(problem.listed[0] if problem.top > 1 else [])]
        outputs, complete = distinct(outputs), True
    strings = counted.encode(outputs)
    earned = np.bincount(owners(strings.starts), table.with_suffixes(values)[table.longest(strings)], len(outputs))
    ranking = rank(outputs, earned + theta[0] * strings.lengths, 1.0)
    searched_all = complete or problem.settings.search == "list"
    search = problem.settings.search if searched_all else "list"
    if searched_all and error <= NEGLIGIBLE:
        return problem.result(ranking, search, True, coverage=counted.coverage)
    longest = length_range(space.graph)[1] if isinstance(space, PackedSpace) else int(strings.lengths.max())
    most_per_word = theta[0] + np.maximum(theta[1:], 0.0).sum()
    bound = (
        ranking[0].expected + error * longest * np.abs(theta[1:]).sum()
        if searched_all
        else max(most_per_word, 0) * longest
    )
    note = _BEYOND_BUDGET.format(error) if error > NEGLIGIBLE else None
    return problem.result(ranking, search, False, float(bound), counted.coverage, note)


def consensus(problem: Problem) -> MBRResult:
    """Score against expected n-gram counts (DeNero et al. 2009): linear time, but not the expected score."""
    metric = problem.metric
    if not isinstance(metric, BLEU | ChrF):
        raise UsageError(f"consensus decoding works with the BLEU family and chrf, not {metric.name}")
    if isinstance(metric, BLEU) and isinstance(problem.evidence_space, PackedSpace):
        return _packed_consensus(problem, metric)
    outputs, evidence = problem.listed[0], problem.evidence
    values = metric.consensus([output.words for output in outputs], evidence.strings, evidence.weights)
    return problem.result(rank(outputs, values, 1.0), "list", False, 100.0, approximation=_CONSENSUS)


def _packed_consensus(problem: Problem, metric: BLEU) -> MBRResult:
    """Counts come from every derivation. Candidates are the likeliest strings, and those richest in likely n-grams."""
    counted = _count(problem, metric.order, posteriors=False)
    table, counts = counted.statistics.tagged.table, counted.statistics.counts
    orders = table.order[: table.size]
    outputs = problem.listed[0]
    tagged = _tag_candidates(problem, counted, metric.order)
    if tagged is not None:
        assert isinstance(problem.space, PackedSpace)
        for cost in (0.25, 0.5, 0.75):
            weights = tagged.weights(np.minimum(counts, 1.0), -cost * metric.order)
            found = best_distinct(tagged.graph, weights, problem.settings.strings)
            outputs = [*outputs, *(problem.space.output(tagged.original_edges(edges)) for edges in found)]
        outputs = problem.space.best_spellings(list(dict.fromkeys(output.words for output in outputs)))
    strings = counted.encode(outputs)
    string, gram, times = table.occurrences(strings)
    matches = np.zeros((metric.order, len(outputs)))
    np.add.at(matches, (orders[gram] - 1, string), np.minimum(times, counts[gram]))
    values: Floats = metric.against_expectation(matches, strings.lengths, float(counts[orders == 1].sum()))
    return problem.result(rank(outputs, values, 1.0), "list", False, 100.0, counted.coverage, _CONSENSUS)
