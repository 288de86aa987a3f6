"""The weighted strings that stand for the model's distribution."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, softmax
from lattice_eval.search.mbr.lists import weigh
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.spaces.batches import Lists
from lattice_eval.spaces.graph.binarized import Graph
from lattice_eval.spaces.graph.determinize import determinize
from lattice_eval.spaces.graph.inside_outside import log_inside
from lattice_eval.spaces.graph.kbest import best_distinct
from lattice_eval.spaces.graph.parsing import parse_strings
from lattice_eval.spaces.graph.sampling import sample_derivations
from lattice_eval.spaces.graph.unfolding import unfold
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Space
from lattice_eval.text import Words


class Evidence(NamedTuple):
    """Distinct strings with positive weights that sum to 1."""

    strings: list[Words]
    weights: Floats
    coverage: float  # the share of the model's probability that the strings hold
    outputs: list[Output]  # the best derivation of each string that was looked at
    complete: bool  # those are all the strings of the space


def gather(space: Space, settings: MBRSettings) -> Evidence:
    if isinstance(space, NBest):
        return _from_list(space, settings)
    assert isinstance(space, PackedSpace)
    return _from_graph(space, settings)


def _evidence(outputs: list[Output], weights: Floats, coverage: float, complete: bool) -> Evidence:
    kept = np.flatnonzero(weights > 0)
    strings = [outputs[index].words for index in kept.tolist()]
    return Evidence(strings, weights[kept] / weights.sum(), min(coverage, 1.0), outputs, complete)


def _from_list(space: NBest, settings: MBRSettings) -> Evidence:
    lists = Lists.of([space])
    weighed = weigh(lists, settings, compiled=False)
    return _evidence(lists.outputs(weighed.entries), weighed.weights, float(weighed.coverage[0]), True)


def distribution_graph(space: PackedSpace, settings: MBRSettings) -> Graph:
    """A graph whose derivations, summed, give each string its weight."""
    if settings.string_weight == "sum":
        return space.graph
    flat = unfold(space.graph, settings.limits.expansion)
    graph = None if flat is None else determinize(flat, settings.limits.expansion // 10)
    if graph is None:
        raise settings.limits.exceeded("expansion", "--string-weight max determinises the space: use --prune")
    return graph


def _from_graph(space: PackedSpace, settings: MBRSettings) -> Evidence:
    graph, count = distribution_graph(space, settings), settings.strings
    derivations = best_distinct(graph, graph.score, count + 1)
    complete = len(derivations) <= count
    sampled = not complete and settings.evidence_from == "sample"
    if sampled:
        derivations = sample_derivations(graph, count, settings.scale, settings.seed)
    drawn = Counter(tuple(graph.words_of(edges).tolist()) for edges in derivations[:count])
    parses = parse_strings(graph, list(drawn), settings.scale)
    coverage = float(np.exp(parses.totals - log_inside(graph, settings.scale * graph.score)[-1]).sum())
    weights = np.array(list(drawn.values()), np.float64) if sampled else softmax(parses.totals)
    own = parses if graph is space.graph else parse_strings(space.graph, list(drawn))
    return _evidence(space.outputs(own.derivations), weights, 1.0 if complete else coverage, complete)
