"""`oracle`: picks the search that fits the space and the metric."""

from collections.abc import Sequence
from typing import Any

from lattice_eval.errors import InputError, UsageError
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.grr.definition import GRR
from lattice_eval.metrics.linear_bleu import LinearBLEU
from lattice_eval.metrics.metric import Metric, present
from lattice_eval.metrics.registry import as_metric
from lattice_eval.search.budget import Budget
from lattice_eval.search.oracle.goal import Goal
from lattice_eval.search.oracle.grr.search import best_for_each
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.spaces.interchange import as_space
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Space
from lattice_eval.text import Words

ENGINES = ("fused", "openfst")
DEFAULT_BUDGET = 500_000


def oracle(
    space: Any,
    references: str | Sequence[str],
    metric: Any = "grr",
    *,
    engine: str = "fused",
    model_weight: float = 0.0,
    fear: bool = False,
    budget: int = DEFAULT_BUDGET,
    source: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> OracleResult:
    """The output with the best gain + `model_weight` x model score; with `fear`, the gain is subtracted.

    Ties go to the better model score. Lists, and WRR and k-GRR without `fear`, are always exact and ignore
    the budget.
    """
    metric = as_metric(metric).for_segment(source=source)
    check_model_weight(model_weight)
    space, words = prepare(space, references, metric)
    return search(space, Goal(metric, tuple(words), float(model_weight), fear), engine, budget, limits)


def check_model_weight(weight: float) -> None:
    if not abs(weight) <= 1e50:
        raise UsageError(f"the model weight must be a finite number of size at most 1e50, not {weight}")


def prepare(space: Any, references: str | Sequence[str], metric: Metric) -> tuple[Space, list[Words]]:
    """The space and its present references, as the metric sees them."""
    texts = [references] if isinstance(references, str) else list(references)
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InputError("the references must be a string, or a list of one or more strings")
    seen = as_space(space)
    seen = seen.normalized(seen.normalizer_for(metric.tokenizer))
    return seen, present([seen.normalizer.words(text) for text in texts])


def search(
    space: Space, goal: Goal, engine: str, budget: int, limits: Limits, known: Sequence[Words] = ()
) -> OracleResult:
    """`known` are strings of the space that a budgeted search may start from."""
    metric = goal.metric
    if engine not in ENGINES:
        raise UsageError(f"unknown engine {engine!r}; choose from {', '.join(ENGINES)}")
    if engine == "openfst" and (goal.fear or not isinstance(metric, GRR)):
        raise UsageError("the openfst engine finds only the best wer, wrr or grr")
    if isinstance(space, NBest):
        return _search_list(space, goal, engine, limits)
    assert isinstance(space, PackedSpace)
    if isinstance(metric, GRR) and not goal.fear:
        return goal.choose(best_for_each(space, goal.references, metric, goal.model_weight, engine, limits))
    return _search_within_budget(space, goal, Budget(budget), limits, known)


def _search_list(space: NBest, goal: Goal, engine: str, limits: Limits) -> OracleResult:
    limits.check("cells", max(map(len, space.words)) * max(map(len, goal.references)))
    outputs = [space.output(index) for index in range(len(space))]
    if engine == "openfst" and isinstance(goal.metric, GRR):
        found = best_for_each(space.to_lattice(), goal.references, goal.metric, goal.model_weight, engine, limits)
        winners = {one.words for one in found}
        outputs = [output for output in outputs if output.words in winners]
    return goal.choose(outputs)


def _search_within_budget(
    space: PackedSpace, goal: Goal, budget: Budget, limits: Limits, known: Sequence[Words]
) -> OracleResult:
    # Imported here so that the main job does not wait for them.
    from lattice_eval.search.oracle.bleu.envelope import bleu_inside
    from lattice_eval.search.oracle.bleu.search import BleuSearch
    from lattice_eval.search.oracle.listing import best_listed, linear_bleu_oracle, search_by_listing

    if isinstance(goal.metric, LinearBLEU):
        return linear_bleu_oracle(space, goal, goal.metric.factors, limits)
    starts = [space.best(), *(space.best_spellings(known) if known else [])]
    if goal.fear or bleu_inside(goal.metric) is None:
        starts += [] if goal.fear else best_for_each(space, goal.references, GRR(), 0.0, "fused", limits)
        return search_by_listing(space, goal, starts, budget, limits)
    allowed = budget.left
    result = BleuSearch(space, goal, starts, budget, limits).run()
    return result if result.exact else best_listed(space, goal, result, allowed)
