"""`ngram_posteriors`: how likely each n-gram is to occur in a space's output, and how often."""

from typing import NamedTuple

from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.metric import check_order
from lattice_eval.search.ngrams.posteriors import NEGLIGIBLE, ngram_statistics
from lattice_eval.spaces.interchange import SpaceLike, as_space
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import check_scale


class NgramMass(NamedTuple):
    posterior: float  # the probability that the output holds the n-gram
    expected_count: float


def ngram_posteriors(
    space: SpaceLike, order: int = 4, scale: float = 1.0, limits: Limits = DEFAULT_LIMITS
) -> dict[tuple[str, ...], NgramMass]:
    """The posterior and expected count of each n-gram up to `order`. Some with a posterior below 1e-13 are left out.

    >>> ngram_posteriors(["go home", "go go"], order=1)[("go",)]
    NgramMass(posterior=1.0, expected_count=1.5)
    """
    check_order(order)
    check_scale(scale)
    space = as_space(space)
    packed: PackedSpace = space if isinstance(space, PackedSpace) else space.as_lattice()
    found = ngram_statistics(packed.graph, order, scale, limits.expansion)
    if found.error > NEGLIGIBLE:
        raise limits.exceeded("expansion", "prune the space")
    table = found.tagged.table
    grams: list[tuple[str, ...]] = [()]
    for prefix, word in zip(table.prefix[1:].tolist(), table.last_word[1:].tolist(), strict=True):
        grams.append((*grams[prefix], packed.vocabulary[word]))
    return dict(zip(grams[1:], map(NgramMass, found.posteriors[1:].tolist(), found.counts[1:].tolist()), strict=True))
