"""MBR on a batch of lists, each its own evidence (Kumar and Byrne 2004)."""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, offsets, owners
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.mbr.expectation import Confidences, expectations, objectives, ranked
from lattice_eval.search.mbr.result import Decisions, MBRResult, Ranked
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.result import Ids, quickly_made
from lattice_eval.sentences import Sentences, from_texts
from lattice_eval.spaces.batches import Lists


class Weighed(NamedTuple):
    """Each list's distinct strings, best first."""

    strings: Sentences
    entries: Ints  # the best entry with each
    weights: Floats  # as evidence; a list's sum to 1
    coverage: Floats  # by list
    peaks: Floats  # by list: the probability of its likeliest string, or NaN if it has no other


def weigh(lists: Lists, settings: MBRSettings, compiled: bool) -> Weighed:
    [candidates] = from_texts(lists.normalizer, lists.candidates, compiled=compiled)
    first, entries, place = candidates.distinct(lists.ranking)
    shares, segment = lists.probabilities(settings.scale), owners(first)
    summed = np.bincount(place, shares)
    mass = summed if settings.string_weight == "sum" else shares[entries]
    weights = mass.copy()
    if settings.evidence is not None:
        weights[np.lexsort((-mass, segment))[np.arange(len(mass)) - first[segment] >= settings.evidence]] = 0.0
    kept = np.bincount(segment, weights)
    peaks = np.where(np.diff(first) > 1, np.maximum.reduceat(summed, first[:-1]), np.nan)
    coverage = np.minimum(kept / np.bincount(segment, mass), 1.0)
    return Weighed(candidates.take(entries, first), entries, weights / kept[segment], coverage, peaks)


def rerank(lists: Lists, metric: Metric, settings: MBRSettings, kept_mass: Floats, ids: Ids) -> Decisions:
    """`kept_mass` is the probability that pruning has left of each list."""
    weighed = weigh(lists, settings, metric.batched)
    candidates, entries = weighed.strings, weighed.entries
    evidence, weights = candidates.keeping(weighed.weights > 0), weighed.weights[weighed.weights > 0]
    expected = expectations(metric, candidates, evidence, weights, settings)
    order = ranked(
        candidates.first, objectives(metric, settings, expected, lists.scores[entries]), lists.scores[entries]
    )
    shown = order[np.arange(len(order)) - candidates.first[candidates.segment] < settings.top]
    rankings = list(map(Ranked, lists.outputs(entries[shown]), expected[shown].tolist()))
    starts = offsets(np.minimum(candidates.groups.counts, settings.top)).tolist()
    confidences = Confidences(candidates.take(order[candidates.first[:-1]]), evidence, weights)
    results, kind = [], "list" if settings.evidence is None else "top"
    for index, (name, coverage) in enumerate(zip(ids, (kept_mass * weighed.coverage).tolist(), strict=True)):
        ranking = rankings[starts[index] : starts[index + 1]]
        output, value = ranking[0]
        results.append(
            quickly_made(
                MBRResult,
                output=output,
                expected=value,
                exact=True,
                bound=value,
                coverage=coverage,
                search=settings.search,
                approximation=None,
                ranking=ranking,
                ranking_exact=True,
                _confidences=confidences.of(index),
                evidence=kind,
                id=name,
            )
        )
    return Decisions(results, lambda: weighed.peaks)
