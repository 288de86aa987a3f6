"""`mbr`: picks the decision rule that fits the space and the metric."""

import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

from lattice_eval.errors import UsageError
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.grr.definition import GRR
from lattice_eval.metrics.linear_bleu import LinearBLEU
from lattice_eval.metrics.metric import Metric, check_order
from lattice_eval.metrics.registry import as_metric
from lattice_eval.search.mbr import ngram_rules, rerank
from lattice_eval.search.mbr.problem import Problem
from lattice_eval.search.mbr.result import MBRResult
from lattice_eval.search.mbr.settings import DEFAULT_BUDGET, Settings
from lattice_eval.search.ngrams.posteriors import NEGLIGIBLE, ngram_statistics
from lattice_eval.spaces.interchange import as_space
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import check_count, check_scale


def mbr(
    space: Any,
    metric: str | Metric | Callable[..., Any] = "grr",
    *,
    scale: float = 1.0,
    search: str = "full",
    evidence: Any = None,
    evidence_from: str = "sample",
    string_weight: str = "sum",
    normalize: bool = False,
    consensus: bool = False,
    prune: float | None = None,
    top: int = 1,
    source: str | None = None,
    budget: int = DEFAULT_BUDGET,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
) -> MBRResult:
    """The output with the best expected gain, as a hypothesis against the evidence as references.

    `evidence` is how many strings to take from the space, or another space to take them from, or a pair of
    both. The result's `ranking` holds the `top` best. The rest are the options of the `mbr` command.
    """
    metric = as_metric(metric).for_segment(source=source)
    if normalize and not isinstance(metric, GRR):
        raise UsageError(f"normalising applies to wer, wrr and grr, not {metric.name}")
    check_count(top)
    other, size = _split_evidence(evidence)
    settings = Settings(scale, search, size, evidence_from, string_weight, normalize, budget, seed, limits)
    whole = as_space(space)
    normalizer = whole.normalizer_for(metric.tokenizer)
    whole = whole.normalized(normalizer)
    candidates = whole if prune is None else whole.prune(prune)
    if other is not None:
        whole = as_space(other).normalized(normalizer)
    witnesses = candidates if other is None else whole if prune is None else whole.prune(prune)
    kept_mass = (
        1.0 if prune is None else math.exp(min(witnesses.log_partition(scale) - whole.log_partition(scale), 0.0))
    )
    problem = Problem(candidates, witnesses, metric, settings, top, kept_mass)
    if consensus:
        return ngram_rules.consensus(problem)
    return ngram_rules.linear_bleu(problem, metric) if isinstance(metric, LinearBLEU) else rerank.decide(problem)


def _split_evidence(evidence: Any) -> tuple[Any, int | None]:
    if isinstance(evidence, numbers.Integral):
        return None, int(evidence)
    if isinstance(evidence, tuple) and len(evidence) == 2 and isinstance(evidence[1], int | None):
        return evidence
    return evidence, None


class NgramMass(NamedTuple):
    posterior: float  # the probability that the output holds the n-gram
    expected_count: float


def ngram_posteriors(
    space: Any, order: int = 4, scale: float = 1.0, limits: Limits = DEFAULT_LIMITS
) -> dict[tuple[str, ...], NgramMass]:
    """Every n-gram up to an order, but for some whose posterior is below 1e-13."""
    check_order(order)
    check_scale(scale)
    packed = as_space(space)
    packed = packed.to_lattice() if isinstance(packed, NBest) else packed
    assert isinstance(packed, PackedSpace)
    found = ngram_statistics(packed.graph, order, scale, limits.expansion)
    if found.error > NEGLIGIBLE:
        raise limits.exceeded("expansion", "prune the space")
    table = found.tagged.table
    grams: list[tuple[str, ...]] = [()]
    for prefix, word in zip(table.prefix[1:].tolist(), table.last_word[1:].tolist(), strict=True):
        grams.append((*grams[prefix], packed.vocabulary[word]))
    return dict(zip(grams[1:], map(NgramMass, found.posteriors[1:].tolist(), found.counts[1:].tolist()), strict=True))
