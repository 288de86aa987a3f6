"""Deciding one space alone, by the rule that fits its settings and its metric."""

from lattice_eval.metrics.metric import Metric
from lattice_eval.search.mbr import consensus, linear_bleu, rerank
from lattice_eval.search.mbr.problem import Problem
from lattice_eval.search.mbr.result import MBRResult
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.spaces.space import Space


def problem_of(space: Space, other: Space | None, metric: Metric, settings: MBRSettings) -> Problem:
    """`other` gives the evidence, if the space does not."""
    space = space.at_scale(settings.scale)
    witnesses, kept_mass = space if other is None else other.normalized(space.normalizer), 1.0
    if settings.prune is not None:
        kept_mass, space = witnesses.share_within(settings.prune, settings.scale), space.prune(settings.prune)
        witnesses = space if other is None else witnesses.prune(settings.prune)
    return Problem(space, witnesses, metric, settings, kept_mass)


def decide(problem: Problem, by_reranker: Problem | None = None) -> MBRResult:
    """`by_reranker` is the same problem under the metric that has the last word, in that metric's own words."""
    if by_reranker is None:
        return _search(problem)
    from lattice_eval.search.mbr import checked

    return checked.decide(problem, by_reranker, _search)


def _search(problem: Problem) -> MBRResult:
    if problem.settings.recombine:
        from lattice_eval.search.mbr import recombined

        return recombined.decide(problem)
    if problem.settings.consensus:
        return consensus.consensus(problem)
    if problem.metric.ngram_factors is None:
        return rerank.decide(problem)
    return linear_bleu.linear_bleu(problem, problem.metric.ngram_factors)
