"""`oracle`: picks the search that fits the spaces and the metric."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, replace
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, UsageError
from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.strings import Groups, Strings, joined
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.metrics.grr.definition import error_counts
from lattice_eval.metrics.metric import Metric, all_statistics
from lattice_eval.metrics.registry import MetricLike, as_metric
from lattice_eval.options import argument_record, keyword, takes
from lattice_eval.reference_choices import Choices, has_choices
from lattice_eval.search.budget import Budget
from lattice_eval.search.oracle.goal import Goal, objectives, winners
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.search.result import Ids
from lattice_eval.sentences import BySegment, Sentences, from_texts, from_words, respelled
from lattice_eval.spaces.batches import Batch, Graphs, Lists, batch_of
from lattice_eval.spaces.interchange import SpaceLike, as_space
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.text import Words


@argument_record
class _OneSpace(OracleSettings):
    """The arguments of `oracle`."""

    space: SpaceLike
    references: str | Sequence[str]
    metric: MetricLike = "grr"
    _: KW_ONLY
    source: str | None = keyword(None, "The segment's source text, for a metric that needs it.")
    document: str | None = keyword(None, "The segment's document, for wnm.")


@takes(_OneSpace)
def oracle(options: _OneSpace) -> OracleResult:
    """The output that scores best against the references.

    Ties go to the better model score. Lists, and WRR and k-GRR without `fear`, are always exact and ignore the budget.

    >>> found = oracle(["we go", "we went home", "he went"], "we went back home", "wer")
    >>> found.text, found.score, found.exact
    ('we went home', 25.0, True)
    """
    metric, spaces = as_metric(options.metric), batch_of([as_space(options.space)])
    metric, settings = metric.for_segment(options.source, options.document), options.part(OracleSettings)
    return search_batch(spaces, [reference_texts(options.references)], metric, settings).results[0]


def reference_texts(references: str | Sequence[str]) -> tuple[str, ...]:
    texts = (references,) if isinstance(references, str) else tuple(references)
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InputError("the references must be a string, or a list of one or more strings")
    return texts


class Found(NamedTuple):
    results: list[OracleResult]
    statistics: Floats  # a row for each result
    baseline: Callable[[], Floats]  # the same for each segment's best output by model score


def searches_in_batches(kind: str, metric: Metric, settings: OracleSettings) -> bool:
    """Whether spaces of this kind can be searched together. Others must come one at a time."""
    if settings.recombine:
        return False
    exact_on_lattices = metric.automaton is not None and not (settings.fear or metric.counts_letters)
    return (
        metric.batched and settings.engine == "fused" and (kind == "list" or (kind == "lattice" and exact_on_lattices))
    )


def search_batch(
    spaces: Batch,
    references: BySegment,
    metric: Metric,
    settings: OracleSettings,
    ids: Ids = (None,),
    known: Sequence[Words] = (),
) -> Found:
    """`known` are strings of a lone space, which a search with a budget may start from."""
    costs = None if settings.fear else metric.automaton
    if settings.engine == "openfst" and costs is None:
        raise UsageError("the openfst engine finds only the best wer, wrr or grr")
    if metric.aligns_choices:
        raise UsageError(f"an oracle has the fewest errors, and {metric.name} can count more: use -m wer")
    spaces = spaces.seen_by(metric.tokenizer)
    if settings.recombine:
        return _search_recombined(spaces, references, metric, settings, ids, known)
    if has_choices(references):
        return _search_each(spaces, references, metric, settings, ids)
    if isinstance(spaces, Lists):
        return _search_lists(spaces, references, metric, settings, ids)
    wanted = _in_words_of(spaces, references, metric)
    if costs is None or metric.counts_letters:
        goal = Goal(metric, tuple(wanted.words()), settings)
        if costs is None:
            result = replace(_search_within_budget(spaces.whole, wanted, goal, known), id=ids[0])
        else:
            result = replace(goal.choose(_intersect_letters(spaces.whole, goal, costs)), id=ids[0])
        if metric.counts_word_errors:
            pair = metric.units(*from_words([[result.words]], [goal.references]))
            result = replace(result, edits=error_counts(*pair)[0].tolist())
        return Found([result], result.statistics[None], lambda: _baseline(spaces, wanted, metric))
    outputs, hypotheses = _intersect(spaces, wanted, costs, settings)
    scores = np.array([output.model_score for output in outputs])
    options = _Options(hypotheses, scores, lambda chosen: [outputs[index] for index in chosen.tolist()])
    results, statistics, chosen = _choose(options, wanted, metric, settings, ids)
    return Found(results, statistics[chosen], lambda: _baseline(spaces, wanted, metric))


def _search_each(spaces: Batch, texts: BySegment, metric: Metric, settings: OracleSettings, ids: Ids) -> Found:
    """For a batch in which some references have choices."""
    from lattice_eval.search.closest_reading import check_metric
    from lattice_eval.search.oracle.against_choices import best_with_choices

    results, baselines = [], []
    for space, own, name in zip(spaces, texts, ids, strict=True):
        if choices := [text for text in own if isinstance(text, Choices)]:
            check_metric(metric, own)
            result, baseline = best_with_choices(space, choices[0], metric, settings)
        else:
            found = search_batch(batch_of([space]), [own], metric, settings)
            [result], [baseline] = found.results, found.baseline()
        results.append(replace(result, id=name))
        baselines.append(baseline)
    return Found(results, np.array([result.statistics for result in results]), lambda: np.array(baselines))


class _Options(NamedTuple):
    """The outputs that each segment's oracle is among."""

    sentences: Sentences
    model_scores: Floats
    outputs: Callable[[Ints], list[Output]]


def _choose(
    options: _Options, references: Sentences, metric: Metric, settings: OracleSettings, ids: Ids
) -> tuple[list[OracleResult], Floats, Ints]:
    """By the plain metric. Returns the results, every option's statistics, and which options won."""
    statistics = all_statistics(metric, options.sentences, references)
    objective = objectives(metric, settings, statistics, options.model_scores)
    chosen = winners(options.sentences.first, objective, options.model_scores)
    rows = statistics[chosen]
    edits = (
        error_counts(*metric.units(options.sentences.take(chosen), references)).tolist()
        if metric.counts_word_errors
        else [None] * len(rows)
    )
    scores = np.asarray(metric.sentence_score(rows), np.float64).tolist()
    columns = (
        options.outputs(chosen),
        scores,
        objective[chosen].tolist(),
        rows,
        references.words_by_segment(),
        edits,
        ids,
    )
    results = [
        OracleResult(output, score, True, score, float(value), metric, row, tuple(words), split, id=name)
        for output, score, value, row, words, split, name in zip(*columns, strict=True)
    ]
    return results, statistics, chosen


def _search_lists(lists: Lists, texts: BySegment, metric: Metric, settings: OracleSettings, ids: Ids) -> Found:
    candidates, references = from_texts(lists.normalizer, lists.candidates, texts, compiled=metric.batched)
    references = references.present()
    settings.limits.check("cells", (candidates.groups.longest * references.groups.longest).max())
    options = _Options(candidates, lists.scores, lists.outputs)
    if settings.engine == "openfst":
        kept = _found_by_composition(lists[0], texts, metric, settings)
        found = _Options(
            candidates.take(kept, np.array([0, len(kept)], np.int32)),
            lists.scores[kept],
            lambda chosen: lists.outputs(kept[chosen]),
        )
        results, statistics, chosen = _choose(found, references, metric, settings, ids)
        return Found(
            results,
            statistics[chosen],
            lambda: all_statistics(metric, candidates.take(lists.best_entries()), references),
        )
    results, statistics, chosen = _choose(options, references, metric, settings, ids)
    return Found(results, statistics[chosen], lambda: statistics[lists.best_entries()])


def _search_recombined(
    spaces: Batch, texts: BySegment, metric: Metric, settings: OracleSettings, ids: Ids, known: Sequence[Words]
) -> Found:
    """The search starts from the list's oracle, and the baseline stays the list's best."""
    from lattice_eval.search.oracle.respaced import best_respaced
    from lattice_eval.search.recombination.lattice import as_list, in_pieces, lattice_of
    from lattice_eval.search.recombination.network import Network

    pieces, plain = in_pieces(as_list(spaces[0]), metric), replace(settings, recombine=False)
    network, listed = (
        Network.of(pieces, pieces.probabilities(), settings.limits),
        search_batch(spaces, texts, metric, plain, ids),
    )
    start = listed.results[0]
    if pieces.normalizer != spaces.normalizer:
        if has_choices(texts):
            raise InputError("with choices in the reference, text without spaces needs --tokenize to be recombined")
        result = best_respaced(network, spaces.normalizer, Goal(metric, start.references, plain))
        return Found([replace(result, id=start.id)], result.statistics[None], listed.baseline)
    found = search_batch(Graphs.of([lattice_of(network)]), texts, metric, plain, ids, [start.words, *known])
    return found._replace(baseline=listed.baseline)


def _found_by_composition(listed: NBest, texts: BySegment, metric: Metric, settings: OracleSettings) -> Ints:
    """The entries with the words of the oracle of the list's lattice."""
    [result] = search_batch(Graphs.of([listed.to_lattice()]), texts, metric, settings).results
    return np.flatnonzero([words == result.words for words in listed.words])


def _in_words_of(spaces: Graphs, texts: BySegment, metric: Metric) -> Sentences:
    [references] = from_texts(spaces.normalizer, texts, compiled=metric.batched)
    return references.present().in_vocabulary(dict(spaces.whole.labels.word_ids))


def _spelled(spaces: Graphs, derivations: Strings, first: Ints, vocabulary: Sequence[str]) -> Sentences:
    return Sentences(Groups(first, *spaces.whole.graph.strings_of(derivations)), vocabulary)


def _baseline(spaces: Graphs, references: Sentences, metric: Metric) -> Floats:
    best = _spelled(
        spaces, spaces.best_derivations(), np.arange(len(spaces) + 1, dtype=np.int32), references.vocabulary
    )
    return all_statistics(metric, best, references)


def _intersect(
    spaces: Graphs, references: Sentences, costs: Costs, settings: OracleSettings
) -> tuple[list[Output], Sentences]:
    """The best output against each reference alone."""
    # The searches are imported where they are used, since a run on lists needs none of them.
    from lattice_eval.search.oracle.grr.search import best_for_each

    derivations = joined(best_for_each(spaces, references, costs, settings))
    return spaces.whole.outputs(derivations), _spelled(spaces, derivations, references.first, references.vocabulary)


def _intersect_letters(space: PackedSpace, goal: Goal, costs: Costs) -> list[Output]:
    from lattice_eval.metrics.grr.characters import after_a_space
    from lattice_eval.search.letters import derivations_spelled
    from lattice_eval.search.oracle.grr.search import best_for_each

    letters, [references] = space.respelled(after_a_space), from_words([goal.references])
    spelled = respelled([references], after_a_space)[0].in_vocabulary(dict(letters.labels.word_ids))
    found = best_for_each(Graphs.of([letters]), spelled, costs, goal.settings, goal.metric.units(references)[0].lengths)
    return space.outputs(derivations_spelled(space, letters, found))


def _search_within_budget(
    space: PackedSpace, references: Sentences, goal: Goal, known: Sequence[Words]
) -> OracleResult:
    from lattice_eval.search.oracle.bleu.search import BleuSearch
    from lattice_eval.search.oracle.listing import best_listed, linear_bleu_oracle, search_by_listing

    settings, budget = goal.settings, Budget(goal.settings.budget)
    if (factors := goal.metric.ngram_factors) is not None:
        return linear_bleu_oracle(space, goal, factors, settings.limits)
    starts = [space.best(), *(space.best_spellings(known) if known else [])]
    if settings.fear or goal.metric.bleu_form is None:
        if not settings.fear:
            plain = OracleSettings(limits=settings.limits)
            starts += _intersect(Graphs.of([space]), references, Costs(4, 1.0, 0.0), plain)[0]
        return search_by_listing(space, goal, starts, budget, settings.limits)
    result = BleuSearch(space, goal, starts, budget, settings.limits).run()
    return result if result.exact else best_listed(space, goal, result, budget)
