"""MBR by scoring candidates against evidence strings: those that are listed, and for WRR and k-GRR all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.kernels.strings import strings_of
from lattice_eval.metrics.grr.characters import after_a_space
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.search.letters import derivations_spelled
from lattice_eval.search.mbr.evidence import Evidence
from lattice_eval.search.mbr.expectation import column_weights
from lattice_eval.search.mbr.grr.search import FullSearch
from lattice_eval.search.mbr.halving import ranked_by_halving
from lattice_eval.search.mbr.problem import Problem, distinct
from lattice_eval.search.mbr.result import FINAL_ROUND, MBRResult, Ranked
from lattice_eval.search.mbr.twins import first_twin
from lattice_eval.sentences import respelled
from lattice_eval.spaces.graph.binarized import Graph
from lattice_eval.spaces.graph.parsing import parse_strings
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.text import Words

_CONTENDERS = 12
FEW_CALLS = "only {:,} of {:,} pairs were scored"


def decide(problem: Problem) -> MBRResult:
    (outputs, complete), search, calls = problem.listed, problem.settings.search, problem.settings.max_calls
    pairs = len(outputs) * len(problem.evidence.weights)
    if calls is not None and calls < pairs:
        ranking, made = ranked_by_halving(problem, outputs, calls)
        return problem.result(
            ranking,
            search if complete else "list",
            False,
            problem.best_conceivable,
            None,
            FEW_CALLS.format(made, pairs),
        )
    ranking = problem.rank(outputs, problem.expected(outputs))
    if search == "list" or complete:
        return _after_final_round(problem, ranking, search, 0.0)
    if problem.metric.automaton is None:
        return _after_final_round(problem, ranking, "list", None)
    assert isinstance(problem.space, PackedSpace)
    costs, start = problem.metric.automaton, ranking[0].output.words
    derivations, gap = search_all(problem, problem.space, problem.evidence, costs, [start])
    found = distinct(problem.space.outputs(derivations))
    spelled = {output.words for output in found}
    others = [entry for entry in ranking if entry.output.words not in spelled]
    expected = np.concatenate([problem.expected(found), [entry.expected for entry in others]])
    ranking = problem.rank([*found, *(entry.output for entry in others)], expected)
    return _after_final_round(problem, ranking, "full", gap)


def search_all(
    problem: Problem, space: PackedSpace, evidence: Evidence, costs: Costs, starts: Sequence[Words]
) -> tuple[list[Ints], float]:
    """The best derivations found, starting from some of the space's strings; and how much better another might be."""
    if not problem.metric.counts_letters:
        return search_words(problem, space.graph, space.vocabulary, evidence, costs, starts)
    weights = column_weights(problem.metric, evidence.sentences, evidence.weights, problem.settings.normalize)[0]
    letters, spelled = (
        space.respelled(after_a_space),
        Evidence(respelled([evidence.sentences], after_a_space)[0], weights),
    )
    found, gap = _search_units(
        problem,
        letters.graph,
        letters.vocabulary,
        spelled,
        costs,
        [tuple("".join(map(after_a_space, one))) for one in starts],
    )
    return derivations_spelled(space, letters, found), gap


def search_words(
    problem: Problem, graph: Graph, vocabulary: Sequence[str], evidence: Evidence, costs: Costs, starts: Sequence[Words]
) -> tuple[list[Ints], float]:
    """`search_all` for a metric that counts words, which needs only the space's graph."""
    weights = column_weights(problem.metric, evidence.sentences, evidence.weights, problem.settings.normalize)[0]
    return _search_units(problem, graph, vocabulary, replace(evidence, weights=weights), costs, starts)


def _search_units(
    problem: Problem, graph: Graph, vocabulary: Sequence[str], evidence: Evidence, costs: Costs, starts: Sequence[Words]
) -> tuple[list[Ints], float]:
    """The evidence's weights are those of the columns."""
    ids, settings, weights = evidence.word_ids, problem.settings, evidence.weights
    if vocabulary is not evidence.sentences.vocabulary:
        graph = graph.relabeled([ids.get(word, len(ids)) for word in vocabulary])
    search = FullSearch(evidence.sentences.groups.strings, weights, len(ids), costs, problem.budget, settings.limits)
    found = search.run(graph, settings.score_weight, (tuple(ids.get(word, len(ids)) for word in one) for one in starts))
    gap = found.bound - found.value
    return parse_strings(graph, strings_of(found.strings)).derivations(), gap if gap > found.margin else 0.0


def _after_final_round(problem: Problem, ranking: Sequence[Ranked], search: str, gap: float | None) -> MBRResult:
    """The first few and the model's best meet the wider evidence, if there is any. `gap` is as `search_all` gives."""
    sign, wider, winner = problem.metric.sign, problem.evidence.wider, ranking[0]
    if wider is not None and problem.settings.max_calls is None:
        best = problem.space.best().words
        contenders = {
            one.output.words: one for rank, one in enumerate(ranking) if rank < _CONTENDERS or one.output.words == best
        }
        outputs = [one.output for one in contenders.values()]
        winner = contenders[problem.rank(outputs, problem.expected(outputs, wider))[0].output.words]
    is_noisy = problem.evidence.kind == "stratified" and search == "full" and not problem.metric.costly
    if is_noisy and problem.settings.max_calls is None and (twin := first_twin(problem, winner.output)):
        winner = Ranked(twin, float(problem.expected([twin])[0]))
    behind = problem.gap(ranking[0], winner)
    bound = problem.best_conceivable if gap is None else winner.expected + sign * (gap + behind)
    overturned = behind > 1e-11 * max(abs(winner.expected), 1.0)
    ranking = [winner, *(one for one in ranking if one.output.words != winner.output.words)]
    return problem.result(
        ranking, search, gap == 0 and not overturned, bound, None, FINAL_ROUND if overturned else None
    )
