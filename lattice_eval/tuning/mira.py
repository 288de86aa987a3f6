"""MIRA with hope and fear (Chiang 2012), in passes over a pool of outputs as in Cherry and Foster (2012).

A segment's hope has the best model score + gain, and its fear the best model score - gain. If the hope does not lead
by its advantage in gain, the weights move just far enough that it does, but no further than a capped step:

    z <- (z + min(step, loss / |d|^2) d) / (1 + step x strength)     d = the hope's features less the fear's

z is the change from the starting weights in the prior's units, so the division draws it back to them. The result is
the mean of z over the later passes. Cost: passes x entries x features. Ties go to the earlier entry.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, owners
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.metrics.metric import Metric
from lattice_eval.tuning.problem import MergedLists
from lattice_eval.tuning.regularization import Prior

_STEP = 0.01
_PASSES, _FEWEST_UPDATES = 20, 2000


class _Entries(NamedTuple):
    starts: Ints
    features: Floats
    scores: Floats  # at the start
    gains: Floats


def gains_in_corpus(lists: MergedLists, metric: Metric) -> Floats:
    """The corpus score with each entry in place of its segment's best at the start, signed so that more is better."""
    best = lists.statistics_under(lists.initial)
    return metric.sign * metric.score(best.sum(axis=0) - best[owners(lists.starts)] + lists.statistics)


def fit_on_pool(lists: MergedLists, metric: Metric, prior: Prior, gain_spread: float, seed: int) -> Floats:
    """`gain_spread` is how far the gains of a segment's likely outputs are spread, times the number of segments."""
    varying, generator = lists.varying, np.random.default_rng(seed)
    entries = _Entries(
        lists.starts,
        np.ascontiguousarray(lists.table.values[:, varying] * (prior.units[varying] / prior.score_spread)),
        lists.scores(lists.initial) / prior.score_spread,
        gains_in_corpus(lists, metric) * lists.segments / gain_spread,
    )
    passes = max(_PASSES, _FEWEST_UPDATES // lists.segments)
    order = np.concatenate([generator.permutation(lists.segments) for _ in range(passes)])
    (change, total), vector = np.zeros((2, len(varying))), lists.initial.copy()
    _run(entries, order, prior.strength, change, total)
    vector[varying] += total / (len(order) - len(order) // 2) * prior.units[varying]
    return vector


@inline
def _hope_and_fear(entries: _Entries, segment: int, change: Floats) -> tuple[int, int, float]:
    """And the loss: by how much the fear's score less gain is above the hope's."""
    hope = fear = 0
    best_hope = best_fear = -np.inf
    for entry in range(entries.starts[segment], entries.starts[segment + 1]):
        score = entries.scores[entry]
        for feature in range(len(change)):
            score += entries.features[entry, feature] * change[feature]
        if score + entries.gains[entry] > best_hope:
            hope, best_hope = entry, score + entries.gains[entry]
        if score - entries.gains[entry] > best_fear:
            fear, best_fear = entry, score - entries.gains[entry]
    return hope, fear, best_fear - (best_hope - 2 * entries.gains[hope])


@kernel
def _run(entries: _Entries, order: Ints, strength: float, change: Floats, total: Floats) -> None:
    for update in range(len(order)):
        hope, fear, loss = _hope_and_fear(entries, order[update], change)
        norm = 0.0
        for feature in range(len(change)):
            norm += (entries.features[hope, feature] - entries.features[fear, feature]) ** 2
        step = min(_STEP, loss / norm) if loss > 0 and norm > 0 else 0.0
        for feature in range(len(change)):
            lead = entries.features[hope, feature] - entries.features[fear, feature]
            change[feature] = (change[feature] + step * lead) / (1 + _STEP * strength)
            total[feature] += change[feature] * (update >= len(order) // 2)
