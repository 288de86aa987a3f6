"""Finding the best candidate with few calls of a costly metric, by correlated sequential halving.

The method is that of Baharav and Tse (2019), which Jinnai and Ariu (2024) brought to MBR. All candidates still in
the running meet the same evidence strings, so that their differences are estimated far better than their values.
Each round spends an equal share of the calls that are left, and drops the worse half.
"""

import math
from collections.abc import Sequence

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, offsets
from lattice_eval.search.mbr.evidence import Evidence
from lattice_eval.search.mbr.problem import Problem
from lattice_eval.search.mbr.result import Ranked
from lattice_eval.sentences import Sentences, from_words
from lattice_eval.spaces.output import Output


def ranked_by_halving(problem: Problem, outputs: Sequence[Output], calls: int) -> tuple[list[Ranked], int]:
    """With the calls that were made."""
    [candidates] = from_words([[output.words for output in outputs]])
    order, estimates, made = halve(problem, candidates, np.array([output.model_score for output in outputs]), calls)
    return [Ranked(outputs[index], float(estimates[index])) for index in order.tolist()], made


def halve(problem: Problem, candidates: Sentences, model_scores: Floats, calls: int) -> tuple[Ints, Floats, int]:
    """The candidates that were tried, best first; estimates of all expectations; and the calls that were made.

    With fewer calls than candidates, only the first are tried.
    """
    evidence = problem.evidence
    # Heavy strings tend to come first, as in sampling without replacement.
    order = np.argsort(
        np.random.default_rng(problem.settings.seed).exponential(size=len(evidence.weights)) / evidence.weights
    )
    alive, sums = np.arange(min(len(model_scores), calls)), np.zeros(len(model_scores))
    estimates, dropped, seen, left = sums.copy(), list[int](), 0, calls
    while seen < len(order) and left >= len(alive):
        # The rounds end when the rest of the evidence can be afforded for all who remain.
        pairs = len(alive) * (len(order) - seen)
        rounds = 1 if pairs <= left else 2 + math.ceil(math.log2(pairs / left))
        step = max(left // (rounds * len(alive)), 1)
        new = order[seen : seen + step]
        part = Evidence(evidence.sentences.take(new, offsets([len(new)])), evidence.weights[new])
        sums[alive] += problem.expected(candidates.take(alive, offsets([len(alive)])), part)
        seen, left = seen + len(new), left - len(new) * len(alive)
        estimates[alive] = sums[alive] / evidence.weights[order[:seen]].sum()
        alive = alive[np.argsort(-problem.objectives(estimates[alive], model_scores[alive]), kind="stable")]
        kept = max((len(alive) + 1) // 2, min(left // max(len(order) - seen, 1), len(alive)))
        alive, dropped = alive[:kept], [*alive[kept:].tolist(), *dropped]
    return np.array([*alive.tolist(), *dropped]), estimates, calls - left
