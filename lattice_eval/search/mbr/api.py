"""`mbr`: picks the decision rule that fits the space and the metric."""

import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import MetricLike, as_metric, metric_and_judge, several
from lattice_eval.options import argument_record, declared, keyword, takes
from lattice_eval.search.mbr import lists
from lattice_eval.search.mbr.result import Decisions, MBRResult
from lattice_eval.search.mbr.settings import MBRSettings, default_metric
from lattice_eval.search.mbr.transcripts import defaults_for
from lattice_eval.search.result import Ids
from lattice_eval.search.seeds import segment_seed
from lattice_eval.spaces.batches import Batch, Lists, batch_of
from lattice_eval.spaces.interchange import SpaceLike, as_space
from lattice_eval.spaces.space import Space
from lattice_eval.text import Normalizer

if TYPE_CHECKING:
    from lattice_eval.spaces.answers import Answers


@argument_record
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
    space = as_space(options.space)
    if defaults := defaults_for(space, options.given):
        space = space.normalized(Normalizer(cleaning=defaults.pop("clean")))
        options = options.changed(**defaults)
    other, size = _split_evidence(options.evidence)
    declared(MBRSettings)["evidence"].check(size)
    settings = options.part(MBRSettings, evidence=size)
    settings.check()
    named = options.metric if "metric" in options.given or settings.extract is None else default_metric(settings)
    metric = metric_and_judge(several(named), options.metric_weights, None, {}, {})[0]
    metric = metric.for_segment(options.source, options.document)
    settings = settings.with_reranker(lambda given: as_metric(given).for_segment(options.source, options.document))
    spaces = batch_of([as_compared(space, settings)])
    evidence = None if other is None else as_compared(as_space(other), settings)
    results = decide_batch(spaces, metric, settings, evidence=evidence).results
    return in_written_form(results, spaces, metric, settings)[0]


def as_compared(space: Space, settings: MBRSettings) -> Space:
    if settings.extract is None:
        return space
    from lattice_eval.spaces.answers import Answers, answer_pattern

    return Answers(space, answer_pattern(settings.extract))


def as_decided(spaces: Batch, metric: Metric, settings: MBRSettings) -> Batch:
    """The spaces in the words that their results have."""
    return spaces.seen_by((settings.reranker or metric).tokenizer)


def in_written_form(results: list[MBRResult], spaces: Batch, metric: Metric, settings: MBRSettings) -> list[MBRResult]:
    """Up to here, a result's text is the one that was compared."""
    if settings.extract is None and not settings.keep_text:
        return results
    from lattice_eval.search.mbr.written_form import as_written

    pairs = zip(results, as_decided(spaces, metric, settings), strict=True)
    return [as_written(result, space, settings) for result, space in pairs]


def decides_in_batches(kind: str, metric: Metric, settings: MBRSettings) -> bool:
    """Whether spaces of this kind, each its own evidence, can be decided together. Others must come one at a time."""
    metric = settings.reranker or metric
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
    """The spaces are `as_compared` gives them. `evidence` is another for a lone one to take its evidence from."""
    if settings.extract is not None:
        return _vote(spaces, metric, settings, ids, evidence)
    if isinstance(spaces, Lists) and spaces.has_parts and evidence is None and settings.top == 1:
        return _decide_by_part(spaces, metric, settings, ids)
    if settings.reranker and isinstance(spaces, Lists) and not settings.recombine:
        # All that a search could propose is a candidate already.
        return decide_batch(spaces, settings.reranker, replace(settings, rerank=None), ids, evidence)
    _check_options(metric, settings)
    if evidence is None and isinstance(spaces, Lists) and _reranks_lists("list", metric, settings):
        return _decide_lists(spaces.seen_by(metric.tokenizer), _for_text_of(spaces, metric), settings, ids)
    # Imported here, since a run on lists needs none of it.
    from lattice_eval.search.mbr.rules import decide, problem_of

    [name], metrics = ids, list(filter(None, [metric, settings.reranker]))
    settings = replace(settings, seed=segment_seed(settings.seed, name))
    seen = [spaces.seen_by(one.tokenizer)[0] for one in metrics]
    problems = (
        problem_of(space, evidence, _for_text_of(spaces, one), settings)
        for space, one in zip(seen, metrics, strict=True)
    )
    return Decisions(
        [replace(decide(*problems), id=name)], lambda: np.array([seen[-1].peak(settings.scale)], np.float64)
    )


def _decide_by_part(spaces: Lists, metric: Metric, settings: MBRSettings, ids: Ids) -> Decisions:
    """Counts add up over the parts. Other scores are averaged, by the length of each part's best."""
    from lattice_eval.search.mbr.parts import joined

    def decided(space: Space, name: int | str | None) -> MBRResult:
        if not (parts := space.parts):
            return decide_batch(batch_of([space]), metric, settings, [name]).results[0]
        lengths = np.array([len(part.best().text) + 1 for part in parts])
        are_counts = (settings.reranker or metric).automaton is not None and not settings.normalize
        shares = np.ones(len(parts)) if are_counts else lengths / lengths.sum()
        return joined([replace(decided(part, name), span=part.span) for part in parts], shares.tolist())

    results = list(map(decided, spaces, ids))
    return Decisions(results, lambda: np.array([one.peak(settings.scale) for one in spaces], np.float64))


def _for_text_of(spaces: Batch, metric: Metric) -> Metric:
    return metric.for_raw_text() if spaces.is_raw_text else metric


def _check_options(metric: Metric, settings: MBRSettings) -> None:
    """With a reranker, the limit on calls is for that."""
    if settings.normalize and metric.pair_totals(np.zeros(1, np.int32)) is None:
        raise UsageError(f"normalising applies to wer, wrr and grr, not {metric.name}")
    called = settings.reranker or metric
    has_shortcut = settings.consensus or called.automaton is not None or called.ngram_factors is not None
    if settings.max_calls and has_shortcut:
        raise UsageError(f"--max-calls is for metrics that score pair by pair, which {called.name} need not do here")
    if settings.reranker and (settings.consensus or called.ngram_factors is not None):
        raise UsageError("--rerank scores pair by pair, so it does not go with --consensus, and cannot be linear-bleu")


def _decide_lists(spaces: Lists, metric: Metric, settings: MBRSettings, ids: Ids) -> Decisions:
    if settings.prune is None:
        return lists.rerank(spaces, metric, settings, np.ones(len(spaces)), ids)
    kept = np.array([one.share_within(settings.prune, settings.scale) for one in spaces])
    decided = lists.rerank(Lists.of([one.prune(settings.prune) for one in spaces]), metric, settings, kept, ids)
    return decided._replace(peaks=lambda: lists.weigh(spaces, settings, metric.batched).peaks)


def _vote(spaces: Batch, metric: Metric, settings: MBRSettings, ids: Ids, evidence: Space | None) -> Decisions:
    """Among the candidates that have an answer. The coverage is their share of the probability."""
    voters = [cast("Answers", space).answered() for space in spaces]
    witnesses = None if evidence is None else cast("Answers", evidence).answered()
    decided = decide_batch(batch_of(voters), metric, replace(settings, extract=None), ids, witnesses)
    shares = [(witnesses or own).share(settings.scale) * any((witnesses or own).candidates) for own in voters]
    results = [replace(one, coverage=one.coverage * share) for one, share in zip(decided.results, shares, strict=True)]
    return decided._replace(results=results)


def _split_evidence(evidence: Any) -> tuple[SpaceLike | None, int | None]:
    if isinstance(evidence, numbers.Integral):
        return None, int(evidence)
    if isinstance(evidence, tuple) and len(evidence) == 2 and isinstance(evidence[1], int | None):
        return evidence
    return evidence, None
