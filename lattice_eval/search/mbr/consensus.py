"""Consensus decoding (DeNero et al. 2009)."""

from collections.abc import Sequence

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import BleuVariant
from lattice_eval.search.mbr.ngram_counts import count_ngrams, tag_candidates
from lattice_eval.search.mbr.problem import Problem
from lattice_eval.search.mbr.result import MBRResult, Ranked
from lattice_eval.spaces.graph.kbest import best_distinct
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace

_CONSENSUS = "consensus: the score against expected n-gram counts stands in for the expected score"


def consensus(problem: Problem) -> MBRResult:
    """Score against expected n-gram counts: linear time, but not the expected score."""
    metric = problem.metric
    if not metric.has_consensus:
        raise UsageError(f"consensus decoding works with the BLEU family and chrf, not {metric.name}")
    if metric.bleu_form is not None and problem.evidence_space.kind != "list":
        return _packed_consensus(problem, metric.bleu_form.bleu)
    outputs, evidence = problem.listed[0], problem.evidence
    values = metric.consensus([output.words for output in outputs], evidence.strings, evidence.weights)
    ranking = _ranked(problem, outputs, values)
    return problem.result(ranking, "list", False, problem.best_conceivable, approximation=_CONSENSUS)


def _ranked(problem: Problem, outputs: Sequence[Output], values: Floats) -> list[Ranked]:
    """An empty output has no n-grams to count, but agrees fully with the evidence that is empty too."""
    if any(is_empty := [not output.words for output in outputs]):
        silence = problem.evidence.weights[problem.evidence.sentences.lengths == 0].sum()
        values = np.where(is_empty, problem.metric.best_score * silence, values)
    return problem.rank(outputs, values)


def _packed_consensus(problem: Problem, metric: BleuVariant) -> MBRResult:
    """Counts come from every derivation. Candidates are the likeliest strings, and those richest in likely n-grams."""
    counted = count_ngrams(problem, metric.order, posteriors=False)
    table, counts = counted.statistics.tagged.table, counted.statistics.counts
    orders = table.order[: table.size]
    outputs = problem.listed[0]
    tagged = tag_candidates(problem, counted, metric.order)
    if tagged is not None:
        assert isinstance(problem.space, PackedSpace)
        for cost in (0.25, 0.5, 0.75):
            weights = tagged.weights(np.minimum(counts, 1.0), -cost * metric.order)
            found = best_distinct(tagged.graph, weights, problem.settings.strings)
            outputs = [*outputs, *problem.space.outputs([tagged.original_edges(edges) for edges in found])]
        outputs = problem.space.best_spellings(list(dict.fromkeys(output.words for output in outputs)))
    strings = counted.encode(outputs)
    string, gram, times = table.occurrences(strings)
    matches = np.zeros((metric.order, len(outputs)))
    np.add.at(matches, (orders[gram] - 1, string), np.minimum(times, counts[gram]))
    values: Floats = metric.against_expectation(matches, strings.lengths, float(counts[orders == 1].sum()))
    return problem.result(
        _ranked(problem, outputs, values), "list", False, problem.best_conceivable, counted.coverage, _CONSENSUS
    )
