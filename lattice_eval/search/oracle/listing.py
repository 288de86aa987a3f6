"""Oracles that no dynamic program gives: fear paths, and metrics such as chrF on a lattice or forest.

Candidates come from linear stand-ins for the objective. The proof comes from listing strings by model score:
what is not yet listed can have at best the extreme gain. So the answer is exact if the list runs out, or the
model score has fallen far enough, within the budget.
"""

from collections.abc import Sequence

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.kernels.strings import encode
from lattice_eval.limits import Limits
from lattice_eval.search.budget import Budget
from lattice_eval.search.ngrams.tagging import Tagged, affordable_edges, tag
from lattice_eval.search.ngrams.trie import table_of
from lattice_eval.search.oracle.goal import Goal
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.spaces.graph.inside_outside import best_derivation_with_ties, length_range
from lattice_eval.spaces.graph.kbest import best_distinct
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace

_STEPS_PER_STRING = 100_000
_STAND_IN_STRINGS = 50
_WORD_COSTS = (0.0, 0.3, 1.0)
_SAFETY_LIST = 1000
_ORDER = 4


def _with_reference_ngrams(space: PackedSpace, goal: Goal, order: int, most_edges: int) -> Tagged | None:
    return tag(space.graph, table_of(encode(goal.references, dict(space.labels.word_ids)), order), order, most_edges)


def linear_bleu_oracle(space: PackedSpace, goal: Goal, theta: Floats, limits: Limits) -> OracleResult:
    """The oracle for linear BLEU (Tromble et al. 2008). One Viterbi pass is exact: the gain is a sum over n-grams."""
    tagged = _with_reference_ngrams(space, goal, len(theta) - 1, limits.expansion)
    if tagged is None:
        raise limits.exceeded("expansion", "prune the space")
    gains = tagged.weights(np.concatenate([[0.0], theta[1:]])[tagged.table.order[: tagged.table.size]], theta[0])
    edges = best_derivation_with_ties(tagged.graph, goal.direction * gains + goal.model_weight * tagged.graph.score)
    return goal.choose([space.output(tagged.original_edges(edges))])


def search_by_listing(
    space: PackedSpace, goal: Goal, starts: Sequence[Output], budget: Budget, limits: Limits
) -> OracleResult:
    graph, extreme = space.graph, _extreme_gain(space, goal)
    best = goal.choose([*starts, *_from_stand_ins(space, goal, budget, limits)])
    most = min(max(budget.left // _STEPS_PER_STRING, 1), limits.candidates)
    count = min(most, 100)
    while True:
        order = graph.score if goal.model_weight >= 0 else -graph.score
        listed = space.outputs(best_distinct(graph, order, count + 1))
        best = goal.choose([*listed, best.output])
        if len(listed) <= count:
            return best
        best = goal.bounded(best, goal.model_weight * listed[-1].model_score + extreme)
        if best.exact or count == most:
            return best
        count = min(10 * count, most)


def best_listed(space: PackedSpace, goal: Goal, unproven: OracleResult, budget: Budget) -> OracleResult:
    """Make sure that a search which ran out of budget does no worse than the model's n-best list."""
    assert unproven.bound is not None
    listed = space.top(min(max(budget.granted // _STEPS_PER_STRING, 1), _SAFETY_LIST))
    return goal.bounded(goal.choose([unproven.output, *listed]), unproven.objective + unproven.bound - unproven.score)


def _extreme_gain(space: PackedSpace, goal: Goal) -> float:
    """The most that the metric can add to the objective. It is infinite unless the metric declares its range."""
    lowest, highest = goal.metric.gain_range(length_range(space.graph), goal.references)
    return -lowest if goal.settings.fear else highest


def _from_stand_ins(space: PackedSpace, goal: Goal, budget: Budget, limits: Limits) -> list[Output]:
    costs = None if goal.metric.counts_letters else goal.metric.automaton
    order = costs.order if costs else _ORDER
    tagged = _with_reference_ngrams(space, goal, order, affordable_edges(budget, limits))
    if tagged is None:
        return []
    unit = 1.0 if costs else 100.0 / max(order * len(goal.references[0]), 1)
    # A trace of the model score sends ties its way.
    model = (goal.model_weight or 1e-7) * tagged.graph.score
    found = []
    for cost in _WORD_COSTS:
        weights = tagged.weights((tagged.table.order[: tagged.table.size] > 0) * unit, -cost * unit)
        found += best_distinct(tagged.graph, goal.direction * weights + model, _STAND_IN_STRINGS)
    outputs = space.outputs([tagged.original_edges(edges) for edges in found])
    return (
        outputs if goal.model_weight else space.best_spellings(list(dict.fromkeys(output.words for output in outputs)))
    )
