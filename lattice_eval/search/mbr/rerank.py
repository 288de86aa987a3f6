"""MBR by scoring candidates against evidence strings: on a list, and for WRR and k-GRR on the whole space."""

from collections.abc import Sequence

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.definition import GRR, WER
from lattice_eval.metrics.metric import encode
from lattice_eval.metrics.utility import Utility
from lattice_eval.search.budget import Budget
from lattice_eval.search.mbr.grr.search import FullSearch
from lattice_eval.search.mbr.problem import Problem, distinct
from lattice_eval.search.mbr.result import MBRResult, Ranked, rank
from lattice_eval.spaces.graph.parsing import parse_strings
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Output


def decide(problem: Problem) -> MBRResult:
    metric = problem.metric
    outputs, complete = problem.listed
    expected = _expected(problem, outputs)
    ranking = rank(outputs, expected, metric.sign)
    if problem.settings.search == "list" or complete:
        return problem.result(ranking, problem.settings.search, exact=True)
    if isinstance(metric, GRR):
        return _search_all(problem, metric, ranking)
    perfect = None if isinstance(metric, Utility) else 100.0 * metric.higher_is_better
    return problem.result(ranking, "list", exact=False, bound=perfect)


def _column_weights(problem: Problem) -> tuple[Floats, float]:
    """The expectation is the pairwise values times these weights, plus a constant."""
    metric, evidence = problem.metric, problem.evidence
    if not (problem.settings.normalize and isinstance(metric, GRR)):
        return evidence.weights, 0.0
    totals = np.array([metric.total(len(words)) for words in evidence.strings])
    blank = 0.0 if isinstance(metric, WER) else float(evidence.weights[totals == 0].sum())
    return 100.0 * evidence.weights / np.maximum(totals, 1), 100.0 * blank


def _expected(problem: Problem, outputs: Sequence[Output]) -> Floats:
    strings = problem.evidence.strings
    longest = max(len(output.words) for output in outputs) * max(map(len, strings))
    problem.settings.limits.check("cells", longest)
    weights, constant = _column_weights(problem)
    blocks = problem.metric.pairwise([output.words for output in outputs], strings)
    # Not `@`: how BLAS splits a sum depends on its threads, and output must not.
    return np.concatenate([np.einsum("ij,j->i", block, weights) for block in blocks]) + constant


def _search_all(problem: Problem, metric: GRR, listed: list[Ranked]) -> MBRResult:
    space, settings = problem.space, problem.settings
    assert isinstance(space, PackedSpace)
    ids: dict[str, int] = {}
    strings = encode(problem.evidence.strings, ids)
    graph = space.graph.relabeled([ids.get(word, len(ids)) for word in space.vocabulary])
    start = tuple(ids.get(word, len(ids)) for word in listed[0].output.words)
    search = FullSearch(
        strings, _column_weights(problem)[0], len(ids), metric.costs, Budget(settings.budget), settings.limits
    )
    found = search.run(graph, [start])
    outputs = distinct([space.output(edges) for edges in parse_strings(graph, found.strings).derivations])
    spelled = {output.words for output in outputs}
    others = [entry for entry in listed if entry.output.words not in spelled]
    expected = np.concatenate([_expected(problem, outputs), [entry.expected for entry in others]])
    ranking = rank([*outputs, *(entry.output for entry in others)], expected, metric.sign)
    gap = found.bound - found.value
    return problem.result(ranking, "full", gap <= found.margin, ranking[0].expected + metric.sign * gap)
