"""Choosing all segments' outputs together by coordinate ascent, for a corpus score that is no sum of sentence scores.

Each pass finds every segment's best output with the others held fixed. Those join the segment's shortlist, and
segments then take turns to pick from their shortlists. Passes end when no segment can improve alone.
"""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.oracle.goal import TIE

Payload = TypeVar("Payload")
_MOST_PASSES = 12


class Option(NamedTuple, Generic[Payload]):
    payload: Payload
    statistics: Floats
    exact: bool  # it is proven best for what it was asked


def ascend(
    metric: Metric,
    first: Sequence[Option[Payload]],
    respond: Callable[[list[Floats], list[Payload]], Sequence[Option[Payload]]],
) -> tuple[list[Option[Payload]], str]:
    """From the sentence oracles. `respond` is given each segment's others and its present choice.

    Returns the choices and what is known of them: `global`, `local` (no segment can improve alone) or `unproven`.
    """
    chosen, shortlists = list(first), [[option] for option in first]
    if metric.decomposable:
        return chosen, "global" if all(option.exact for option in first) else "unproven"
    for _ in range(_MOST_PASSES):
        total = np.sum([option.statistics for option in chosen], axis=0)
        answers = respond([total - option.statistics for option in chosen], [option.payload for option in chosen])
        for shortlist, answer in zip(shortlists, answers, strict=True):
            shortlist.append(answer)
        if not _take_turns(metric, shortlists, chosen):
            proven = all(answer.exact for answer in answers)
            perfect = metric.sign * (metric.best_score - metric.score(total)) <= TIE
            return chosen, "global" if perfect or (proven and len(chosen) == 1) else "local" if proven else "unproven"
    return chosen, "unproven"


def _take_turns(metric: Metric, shortlists: Sequence[Sequence[Option[Payload]]], chosen: list[Option[Payload]]) -> bool:
    """Improve `chosen` until no turn changes it. Returns whether any did."""
    total = np.sum([option.statistics for option in chosen], axis=0)
    changes, last = 0, -1
    while changes != last:
        last = changes
        for index, shortlist in enumerate(shortlists):
            totals = total - chosen[index].statistics + np.array([option.statistics for option in shortlist])
            gains = metric.sign * (metric.score(totals) - metric.score(total))
            if gains.max() > TIE:
                chosen[index], total, changes = shortlist[int(gains.argmax())], totals[gains.argmax()], changes + 1
    return changes > 0
