"""`mbr`: picks the decision rule that fits the space and the metric."""

import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import MetricLike, metric_and_judge, several
from lattice_eval.options import declared, keyword, takes
from lattice_eval.search.mbr import lists
from lattice_eval.search.mbr.result import Decisions, MBRResult
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.result import Ids
from lattice_eval.search.seeds import segment_seed
from lattice_eval.spaces.batches import Batch, Lists, batch_of
from lattice_eval.spaces.interchange import SpaceLike, as_space
from lattice_eval.spaces.space import Space


@dataclass(frozen=True, eq=False, repr=False)
class _OneSpace(MBRSettings):
    """The arguments of `mbr`."""

    space: SpaceLike
    metric: MetricLike | Sequence[MetricLike] = "grr"
    _: KW_ONLY
    evidence: int | SpaceLike | tuple[SpaceLike, int | None] | None = keyword(  # type: ignore[assignment]
        None, "How many strings to take from the space, or another space to take them from, or a pair of both."
    )
    source: str | None = keyword(None, "The segment's source text, for a metric that needs it.")
    document: str | None = keyword(None, "The segment's document, for wnm.")


@takes(_OneSpace)
def mbr(options: _OneSpace) -> MBRResult:
    """The output with the best expected gain, as a hypothesis against the evidence as references.

    Several metrics make a weighted sum. The result's `ranking` has `top` entries.

    >>> safest = mbr(["x y z", "a b c", "a b d", "a b c"], "wer")
    >>> safest.text, safest.expected, safest.confidences
    ('a b c', 1.0, (0.75, 0.75, 0.5))
    """
    other, size = _split_evidence(options.evidence)
    declared(MBRSettings)["evidence"].check(size)
    settings = options.part(MBRSettings, evidence=size)
    settings.check()
    metric = metric_and_judge(several(options.metric), options.metric_weights, None, {}, {})[0]
    return decide_batch(
        batch_of([as_space(options.space)]),
        metric.for_segment(options.source, options.document),
        settings,
        evidence=None if other is None else as_space(other),
    ).results[0]


def decides_in_batches(kind: str, metric: Metric, settings: MBRSettings) -> bool:
    """Whether spaces of this kind, each its own evidence, can be decided together. Others must come one at a time."""
    return metric.batched and _reranks_lists(kind, metric, settings)


def _reranks_lists(kind: str, metric: Metric, settings: MBRSettings) -> bool:
    return (
        kind == "list"
        and not (settings.consensus or settings.recombine or settings.max_calls)
        and metric.ngram_factors is None
    )


def decide_batch(
    spaces: Batch, metric: Metric, settings: MBRSettings, ids: Ids = (None,), evidence: Space | None = None
) -> Decisions:
    """`evidence` is another space for a lone one to take its evidence from."""
    if settings.normalize and metric.pair_totals(np.zeros(1, np.int32)) is None:
        raise UsageError(f"normalising applies to wer, wrr and grr, not {metric.name}")
    if settings.max_calls and (settings.consensus or metric.automaton is not None or metric.ngram_factors is not None):
        raise UsageError(f"--max-calls is for metrics that score pair by pair, which {metric.name} need not do here")
    metric = metric.for_raw_text() if spaces.is_raw_text else metric
    spaces = spaces.seen_by(metric.tokenizer)
    if evidence is None and isinstance(spaces, Lists) and _reranks_lists("list", metric, settings):
        if settings.prune is None:
            return lists.rerank(spaces, metric, settings, np.ones(len(spaces)), ids)
        kept = np.array([one.share_within(settings.prune, settings.scale) for one in spaces])
        decided = lists.rerank(Lists.of([one.prune(settings.prune) for one in spaces]), metric, settings, kept, ids)
        return decided._replace(peaks=lambda: lists.weigh(spaces, settings, metric.batched).peaks)
    [space], [name] = spaces, ids
    result = _decide_alone(space, evidence, metric, replace(settings, seed=segment_seed(settings.seed, name)))
    return Decisions([replace(result, id=name)], lambda: np.array([space.peak(settings.scale)], np.float64))


def _decide_alone(space: Space, other: Space | None, metric: Metric, settings: MBRSettings) -> MBRResult:
    # Imported here, since a run on lists needs none of these.
    from lattice_eval.search.mbr import consensus, linear_bleu, rerank
    from lattice_eval.search.mbr.problem import Problem

    space = space.at_scale(settings.scale)
    witnesses, kept_mass = space if other is None else other.normalized(space.normalizer), 1.0
    if settings.prune is not None:
        kept_mass, space = witnesses.share_within(settings.prune, settings.scale), space.prune(settings.prune)
        witnesses = space if other is None else witnesses.prune(settings.prune)
    problem = Problem(space, witnesses, metric, settings, kept_mass)
    if settings.recombine:
        from lattice_eval.search.mbr import recombined

        return recombined.decide(problem)
    if settings.consensus:
        return consensus.consensus(problem)
    return (
        rerank.decide(problem)
        if metric.ngram_factors is None
        else linear_bleu.linear_bleu(problem, metric.ngram_factors)
    )


def _split_evidence(evidence: Any) -> tuple[SpaceLike | None, int | None]:
    if isinstance(evidence, numbers.Integral):
        return None, int(evidence)
    if isinstance(evidence, tuple) and len(evidence) == 2 and isinstance(evidence[1], int | None):
        return evidence
    return evidence, None
