"""MBR with linear BLEU on a whole lattice or forest (Tromble et al. 2008)."""

import numpy as np

from lattice_eval.kernels.arrays import Floats, owners
from lattice_eval.search.mbr.ngram_counts import count_ngrams, tag_candidates
from lattice_eval.search.mbr.problem import Problem, distinct
from lattice_eval.search.mbr.result import MBRResult
from lattice_eval.search.ngrams.posteriors import NEGLIGIBLE
from lattice_eval.spaces.graph.inside_outside import best_derivation_with_ties, length_range
from lattice_eval.spaces.packed import PackedSpace

_BEYOND_BUDGET = "rare n-grams are left out, or expected counts stand in for posteriors: each is within {:.2g}"


def linear_bleu(problem: Problem, theta: Floats) -> MBRResult:
    """Expected gain is a sum over the output's n-grams of their posteriors, so Viterbi finds the best."""
    space = problem.space
    counted = count_ngrams(problem, len(theta) - 1, posteriors=True)
    table, error = counted.statistics.tagged.table, counted.statistics.error
    values = theta[table.order[: table.size]] * counted.statistics.posteriors
    tagged = tag_candidates(problem, counted, len(theta) - 1)
    if tagged is None:
        outputs, complete = problem.listed
    else:
        assert isinstance(space, PackedSpace)
        edges = best_derivation_with_ties(
            tagged.graph, tagged.weights(values, theta[0]) + problem.settings.score_weight * tagged.graph.score
        )
        outputs = [space.output(tagged.original_edges(edges)), *(problem.listed[0] if problem.settings.top > 1 else [])]
        outputs, complete = distinct(outputs), True
    strings = counted.encode(outputs)
    earned = np.bincount(owners(strings.starts), table.with_suffixes(values)[table.longest(strings)], len(outputs))
    ranking = problem.rank(outputs, earned + theta[0] * strings.lengths)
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
    return problem.result(
        ranking,
        search,
        False,
        None if problem.settings.score_weight and not searched_all else float(bound),
        counted.coverage,
        note,
    )
