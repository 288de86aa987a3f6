"""Candidates against weighted evidence, for a batch of segments: expected gains, ranks and confidences."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, owners, take_runs
from lattice_eval.kernels.strings import pair_indices
from lattice_eval.metrics.grr.edit_distance import edits
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.sentences import Sentences

_MOST_PAIRS_OF_A_SHORT_LIST = 1 << 14
_MOST_PAIRS_OF_ONE_MATRIX = 1 << 21
_PAIRS_AT_ONCE = 1 << 15
_TIE = 1e-11


def column_weights(metric: Metric, evidence: Sentences, weights: Floats, normalize: bool) -> tuple[Floats, Floats]:
    """An expectation is the pairwise values times these weights, plus its segment's constant."""
    constants: Floats = np.zeros(len(evidence.first) - 1)
    totals = metric.pair_totals(metric.units(evidence)[0].lengths) if normalize else None
    if totals is None:
        return weights, constants
    if metric.higher_is_better:
        constants = 100.0 * np.bincount(evidence.segment, weights * (totals == 0))
    return 100.0 * weights / np.maximum(totals, 1), constants


def expectations(
    metric: Metric, candidates: Sentences, evidence: Sentences, weights: Floats, settings: MBRSettings
) -> Floats:
    """Each candidate's expected value against its segment's evidence. A long list's matrix is never held whole."""
    if terms := list(metric.terms(candidates, evidence)):
        as_rates = replace(settings, normalize=True)
        return np.sum(
            [factor * expectations(term, own, wanted, weights, as_rates) for factor, term, (own, wanted) in terms],
            axis=0,
        )
    settings.limits.check("cells", (candidates.groups.longest * evidence.groups.longest).max())
    weights, constants = column_weights(metric, evidence, weights, settings.normalize)
    constants = constants[candidates.segment] + _silence_bonus(metric, candidates, evidence, weights)
    pairs = candidates.groups.counts.astype(np.int64) * evidence.groups.counts
    short = (pairs <= _MOST_PAIRS_OF_A_SHORT_LIST) & metric.batched
    if len(pairs) == 1:
        return constants + (_of_short_lists if short[0] else _of_long_list)(metric, candidates, evidence, weights)
    together = np.flatnonzero(short)
    parts = (
        np.split(together, np.flatnonzero(np.diff(np.cumsum(pairs[together]) // _PAIRS_AT_ONCE)) + 1)
        if len(together)
        else []
    )
    expected = constants
    for segments in [*parts, *np.flatnonzero(~short)[:, None]]:
        rows, columns = candidates.of_segments(segments), evidence.of_segments(segments)
        own = weights[take_runs(evidence.first, segments)[1]]
        average = _of_short_lists if short[segments[0]] else _of_long_list
        expected[take_runs(candidates.first, segments)[1]] += average(metric, rows, columns, own)
    return expected


def _silence_bonus(metric: Metric, candidates: Sentences, evidence: Sentences, weights: Floats) -> Floats | float:
    """Two empty texts agree fully, though many metrics give them 0. This is what each candidate gains by that."""
    if evidence.lengths.all() or metric.full_agreement is None:
        return 0.0
    silence = np.bincount(evidence.segment, weights * (evidence.lengths == 0))
    shortfall = metric.full_agreement - next(metric.pairwise([()], [()]))[0, 0]
    return shortfall * silence[candidates.segment] * (candidates.lengths == 0)


def _of_short_lists(metric: Metric, candidates: Sentences, evidence: Sentences, weights: Floats) -> Floats:
    row, column = pair_indices(candidates.groups, evidence.groups)
    return np.bincount(row, metric.batch_pairwise(candidates, evidence) * weights[column])


def _of_long_list(metric: Metric, candidates: Sentences, evidence: Sentences, weights: Floats) -> Floats:
    # Not `@`: how BLAS splits a sum depends on its threads, and output must not.
    if metric.automaton and metric.batched and len(candidates.lengths) * len(weights) <= _MOST_PAIRS_OF_ONE_MATRIX:
        return np.einsum("ij,j->i", metric.batch_pairwise(candidates, evidence).reshape(-1, len(weights)), weights)
    return np.concatenate(
        [np.einsum("ij,j->i", block, weights) for block in metric.pairwise(candidates.words(), evidence.words())]
    )


def objectives(metric: Metric, settings: MBRSettings, expected: Floats, model_scores: Floats) -> Floats:
    """What MBR maximises: the expected gain + `model_weight` x model score."""
    if not settings.score_weight:
        return metric.sign * expected
    return np.maximum(metric.sign * expected + settings.score_weight * model_scores, -np.finfo(float).max / 2)


def ranked(first: Ints, gains: Floats, model_scores: Floats) -> Ints:
    """Each segment's candidates, best first.

    Gains within rounding error tie; ties go to the better model score, then to the earlier.
    """
    segment, order = owners(first), (-gains).argsort()
    if len(first) > 2:
        # numpy sorts narrow integers by radix.
        order = order[segment.astype(np.min_scalar_type(len(first)))[order].argsort(kind="stable")]
    falling = gains[order]
    drops = np.empty(len(order) + 1, np.bool_)
    drops[1:-1] = falling[:-1] - falling[1:] > _TIE * np.maximum(1.0, np.abs(falling[first[segment[1:]]]))
    drops[first] = True
    if not drops.all():
        is_tied = ~(drops[:-1] & drops[1:])
        tied = order[is_tied]
        order[is_tied] = tied[np.lexsort((tied, -model_scores[tied], drops[:-1][is_tied].cumsum()))]
    return order


class Confidences:
    """Word confidences for a batch's outputs, worked out together when the first is asked for."""

    def __init__(self, outputs: Sentences, evidence: Sentences, weights: Floats) -> None:
        self._outputs, self._evidence, self._weights = outputs, evidence, weights

    @cached_property
    def by_segment(self) -> list[tuple[float, ...]]:
        found = edits(self._outputs.groups, self._evidence.groups, len(self._evidence.vocabulary), self._weights)
        shares = tuple(np.minimum(found.matched, 1.0).tolist())
        return [shares[start:end] for start, end in pairwise(self._outputs.groups.starts.tolist())]

    def of(self, segment: int) -> Callable[[], Sequence[float]]:
        return lambda: self.by_segment[segment]
