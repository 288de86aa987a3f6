"""Minimum-error-rate training (Och 2003): line searches along each feature and along random directions.

This is the inner loop, on fixed lists: decoding again is left to the caller. It is coordinate ascent with random
restarts. Each direction's step is taken at once if it helps, and directions are tried in random order.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lattice_eval.analysis.scoring import Mapper, References, make_corpus
from lattice_eval.errors import InputError, UsageError
from lattice_eval.formats.side_files.weights import WeightsLike, load_weights
from lattice_eval.kernels.arrays import Floats
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import as_metric
from lattice_eval.spaces.nbest import NBest
from lattice_eval.tuning.line_search import best_step
from lattice_eval.tuning.lists import MergedLists, Run, Target, merge

_MOST_SWEEPS = 30
_WORTH_A_STEP = 1e-7


@dataclass(frozen=True)
class TuneResult:
    """`before` and `after` are the corpus scores of the lists' best entries."""

    weights: Mapping[str, float]
    before: float
    after: float


def optimize(
    lists: MergedLists, metric: Metric, restarts: int, directions: int, seed: int, mapper: Mapper = map
) -> TuneResult:  # type: ignore[assignment]
    """Climb from the initial weights and from `restarts` random ones. Ties go to the earliest start."""
    if min(restarts, directions) < 0:
        raise UsageError("the numbers of restarts and directions must be 0 or more")
    climb = partial(_climb, lists, metric, _varying_features(lists), directions, seed)
    vector = max(mapper(climb, range(restarts + 1)), key=lambda found: metric.sign * lists.corpus_score(metric, found))
    weights = dict(zip(lists.table.names, vector.tolist(), strict=True))
    return TuneResult(weights, lists.corpus_score(metric, lists.initial), lists.corpus_score(metric, vector))


def _varying_features(lists: MergedLists) -> Floats:
    """The indices of the features that vary within some segment. No other can change a choice, or is tuned."""
    highest, lowest = (extreme.reduceat(lists.table.values, lists.starts[:-1]) for extreme in (np.maximum, np.minimum))
    return np.flatnonzero((highest > lowest).any(axis=0))


def _climb(lists: MergedLists, metric: Metric, varying: Floats, directions: int, seed: int, restart: int) -> Floats:
    generator, vector = np.random.default_rng([seed, restart]), lists.initial.copy()
    if not len(varying):
        return vector
    size = float(np.abs(vector[varying]).sum()) or 1.0
    if restart:
        vector[varying] = generator.uniform(-1, 1, len(varying)) * 2 * size / len(varying)
    columns = np.ascontiguousarray(lists.table.values[:, varying].T)
    value, scores = metric.sign * lists.corpus_score(metric, vector), lists.scores(vector)
    for _ in range(_MOST_SWEEPS):
        before = value
        for index in generator.permutation(len(varying) + directions).tolist():
            along_feature = index < len(varying)
            direction = np.eye(1, len(varying), index)[0] if along_feature else generator.normal(size=len(varying))
            slopes = columns[index] if along_feature else np.einsum("j,ji->i", direction, columns)
            step, promised = best_step(metric, lists.starts, lists.statistics, scores, slopes)
            if metric.sign * promised > value + _WORTH_A_STEP:
                moved = vector.copy()
                moved[varying] += step * direction
                # Scaling changes no choice, unless it shifts the balance with the fixed offsets.
                moved[varying] *= size / (np.abs(moved[varying]).sum() or size) if lists.is_scale_free else 1.0
                # Checked afresh, so that rounding can never lower the score.
                if (reached := metric.sign * lists.corpus_score(metric, moved)) > value:
                    vector, value, scores = moved, reached, lists.scores(moved)
        if value == before:
            break
    return vector


def tune(
    lists: Sequence[NBest | Sequence[NBest]],
    references: References,
    metric: Any = "bleu",
    *,
    weights: WeightsLike = None,
    restarts: int = 20,
    directions: int = 5,
    seed: int = 0,
    documents: Sequence[str] | None = None,
    sources: Sequence[str] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> TuneResult:
    """Weights under which the lists' best entries score best.

    `lists` has an `NBest` with features for each segment, or one such sequence for each decoding run.
    `references` are laid out as for `score`. Without `weights`, tuning starts from the decoder's.
    """
    nested: Any = [lists] if all(isinstance(one, NBest) for one in lists) else lists
    runs = [list(run) for run in nested]
    if not all(isinstance(one, NBest) for run in runs for one in run):
        raise InputError("tuning needs n-best lists with features")
    corpus = make_corpus([[""] * len(run) for run in runs], references, documents=documents, sources=sources)
    metric = as_metric(metric)
    normalizer = runs[0][0].normalizer_for(metric.tokenizer)
    by_segment = list(zip(*corpus.references, strict=True))
    fitted = metric.for_corpus([[normalizer.words(text) for text in texts] for texts in by_segment], documents)
    targets = [
        Target(fitted.for_segment(sources and sources[index], documents and documents[index]), texts)  # type: ignore[arg-type]
        for index, texts in enumerate(by_segment)
    ]
    merged = merge([Run(dict(enumerate(run))) for run in runs], targets, load_weights(weights, None, limits), limits)
    return optimize(merged, metric, restarts, directions, seed)
