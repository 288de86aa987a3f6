"""MBR by scoring candidates against evidence strings: those that are listed, and for WRR and k-GRR all."""

import math

import numpy as np

from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.search.mbr.expectation import column_weights
from lattice_eval.search.mbr.grr.search import FullSearch
from lattice_eval.search.mbr.problem import Problem, distinct
from lattice_eval.search.mbr.result import MBRResult, Ranked
from lattice_eval.sentences import from_words
from lattice_eval.spaces.graph.parsing import parse_strings
from lattice_eval.spaces.packed import PackedSpace


def decide(problem: Problem) -> MBRResult:
    metric, (outputs, complete) = problem.metric, problem.listed
    ranking = problem.rank(outputs, problem.expected(outputs))
    if problem.settings.search == "list" or complete:
        return problem.result(ranking, problem.settings.search, exact=True)
    if metric.automaton is not None:
        return _search_all(problem, metric.automaton, ranking)
    return problem.result(
        ranking, "list", exact=False, bound=metric.best_score if math.isfinite(metric.best_score) else None
    )


def _search_all(problem: Problem, costs: Costs, listed: list[Ranked]) -> MBRResult:
    space, settings = problem.space, problem.settings
    assert isinstance(space, PackedSpace)
    [evidence] = from_words([problem.evidence.strings])
    ids = {word: index for index, word in enumerate(evidence.vocabulary)}
    graph = space.graph.relabeled([ids.get(word, len(ids)) for word in space.vocabulary])
    start = tuple(ids.get(word, len(ids)) for word in listed[0].output.words)
    weights = column_weights(problem.metric, evidence, problem.evidence.weights, settings.normalize)[0]
    found = FullSearch(evidence.groups.strings, weights, len(ids), costs, problem.budget, settings.limits).run(
        graph, [start]
    )
    outputs = distinct(space.outputs(parse_strings(graph, found.strings).derivations))
    spelled = {output.words for output in outputs}
    others = [entry for entry in listed if entry.output.words not in spelled]
    expected = np.concatenate([problem.expected(outputs), [entry.expected for entry in others]])
    ranking = problem.rank([*outputs, *(entry.output for entry in others)], expected)
    gap = found.bound - found.value
    return problem.result(ranking, "full", gap <= found.margin, ranking[0].expected + problem.metric.sign * gap)
