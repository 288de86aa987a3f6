"""How well judges agree with each other: Fleiss's kappa (1971), with chance taken from the pooled answers.

Items may have different numbers of judges, and every pair of answers to an item counts alike. For rankings, Liu
et al. (2011) fix chance at 1/3; here it is estimated, so the values are not comparable.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations

from lattice_eval.judgments import Judgment


def agreement(judgments: Sequence[Judgment]) -> dict[str, float | None]:
    """`kappa` on giving an output the same score, and `ranking_kappa` on ordering two outputs of a segment alike."""
    by_judge: dict[tuple[int | None, str], dict[str, float]] = defaultdict(dict)
    for one in judgments:
        if one.judge is not None:
            by_judge[one.segment, one.judge][one.system] = one.score
    if len({judge for _, judge in by_judge}) < 2:
        return {}
    scores = (((segment, system), score) for (segment, _), own in by_judge.items() for system, score in own.items())
    orders = (
        ((segment, one, other), (own[one] > own[other]) - (own[one] < own[other]))
        for (segment, _), own in by_judge.items()
        for one, other in combinations(sorted(own), 2)
    )
    return {"kappa": _kappa(scores), "ranking_kappa": _kappa(orders, symmetric=True)}


def _kappa(answers: Iterable[tuple[Hashable, float]], symmetric: bool = False) -> float | None:
    """Kappa of (item, answer) pairs, or None if it is undefined.

    With `symmetric`, answers x and -x are equally likely by chance: which system comes first is arbitrary.
    """
    by_item: dict[Hashable, Counter[float]] = defaultdict(Counter)
    for item, answer in answers:
        by_item[item][answer] += 1
    pooled: Counter[float] = Counter()
    pairs = agreeing = 0
    for counts in by_item.values():
        if counts.total() > 1:
            pooled.update(counts)
            pairs += counts.total() * (counts.total() - 1)
            agreeing += sum(count * (count - 1) for count in counts.values())
    if symmetric:
        pooled += Counter({-answer: count for answer, count in pooled.items()})
    chance = sum((count / pooled.total()) ** 2 for count in pooled.values())
    return (agreeing / pairs - chance) / (1 - chance) if pairs and chance < 1 else None
