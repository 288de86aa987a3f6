"""Upper bounds on a sum of concave functions of n-gram counts and length, for every edge at once.

A concave f lies under each of its tangents: f(c) <= s x c + max over c' of (f(c') - s x c'). With one slope
s for each n-gram and one for length the sum is linear, so a Viterbi pass maximises it. Any slopes give a
true bound; subgradient steps look for good ones. Clipping a count is such a function.

This is Lagrangian relaxation, which Sokolov et al. (2012) apply to the BLEU oracle. The step size is Polyak's
(1969), with the best known value in place of the optimum, and shrunk whenever a step fails to lower the bound.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.search.budget import Budget
from lattice_eval.search.ngrams.tagging import Tagged
from lattice_eval.spaces.graph.inside_outside import best_derivation, best_through

STEPS_PER_EDGE = 12


class Concave(NamedTuple):
    increments: Floats  # [n-gram, k]: what its (k+1)-th occurrence adds; never rising, and the last repeats
    by_length: Floats  # what a length adds; it need not be concave, and -inf rules a length out
    model_weight: float = 0.0


class Relaxation(NamedTuple):
    """Each derivation's value is at most `constant` plus its edges' weights, and so at most `bound`."""

    slopes: Floats
    per_word: float
    weights: Floats
    constant: float
    bound: float

    def edge_bounds(self, tagged: Tagged) -> Floats:
        return self.constant + best_through(tagged.graph, self.weights)


def tighten(
    tagged: Tagged,
    objective: Concave,
    slopes: Floats,
    per_word: float,
    visit: Callable[[Ints], float],
    rounds: int,
    budget: Budget,
) -> Relaxation:
    """The best relaxation met in up to `rounds` steps, and at least one.

    `visit` is shown each relaxed winner's edges, and returns the value below which a bound is of no more use.
    """
    increments, lengths = objective.increments, np.arange(len(objective.by_length))
    lowest, highest = increments[:, -1], increments[:, 0]
    reach = highest - lowest
    length_reach = max(float(highest.max()), 1e-12) / 4
    best, pace = None, 1.0
    for _ in range(rounds):
        weights = tagged.weights(slopes, per_word) + objective.model_weight * tagged.graph.score
        edges = best_derivation(tagged.graph, weights)
        surplus = np.maximum(increments - slopes[:, None], 0.0)
        length = int(np.argmax(objective.by_length - per_word * lengths))
        constant = float(surplus.sum() + objective.by_length[length] - per_word * length)
        found = Relaxation(slopes, per_word, weights, constant, constant + float(weights[edges].sum()))
        if best is None or found.bound < best.bound:
            best = found
        else:
            pace *= 0.7
        floor = visit(edges)
        budget.spend(STEPS_PER_EDGE * (tagged.grams.size + increments.size))
        counts = tagged.counts(edges)
        # The subgradient: how far each count is from one at which its slope is a tangent.
        excess = counts - np.clip(counts, (surplus > 0).sum(axis=1), _most_at(increments, slopes))
        extra_words = int((tagged.graph.left[edges] < 0).sum()) - length
        norm = float(reach @ excess**2) + length_reach * extra_words**2
        if best.bound <= floor or not norm or not budget.left:
            break
        step = pace * (found.bound - floor) / norm
        slopes = np.clip(slopes - step * reach * excess, lowest, highest)
        per_word -= step * length_reach * extra_words
    assert best is not None
    return best


def _most_at(increments: Floats, slopes: Floats) -> Floats:
    return np.where(slopes <= increments[:, -1], np.inf, (increments >= slopes[:, None]).sum(axis=1))
