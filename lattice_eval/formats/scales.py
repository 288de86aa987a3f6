"""Speech lattices' scales and word penalty, seen as the weights of three features."""

import logging
from collections.abc import Mapping

import numpy as np

from lattice_eval.formats.format import ReadOptions
from lattice_eval.spaces.arc_table import ACOUSTIC, LANGUAGE, WORDS
from lattice_eval.spaces.features import Features
from lattice_eval.spaces.packed import PackedSpace

SCALE_NAMES = {ACOUSTIC, LANGUAGE, "graph", WORDS}
_PARTS = {"lm_scale": (LANGUAGE, 1.0), "acoustic_scale": (ACOUSTIC, 1.0), "word_penalty": (WORDS, -1.0)}
SCALE_OPTIONS = tuple(_PARTS)
_LARGEST_COST = 1e30
_log = logging.getLogger("lattice_eval")


def as_weights(scales: Mapping[str, float]) -> dict[str, float]:
    """From the values of reading options. A penalty is a cost, so it is minus the weight of `words`."""
    return {part: 0.0 + sign * scales[name] for name, (part, sign) in _PARTS.items() if name in scales}


def as_scales(weights: Mapping[str, float]) -> dict[str, float]:
    """The reading options that equal these weights."""
    named = with_usual_names(weights)
    return {name: 0.0 + sign * named[part] for name, (part, sign) in _PARTS.items() if part in named}


def with_usual_names(weights: Mapping[str, float]) -> dict[str, float]:
    """Kaldi calls the language model's score `graph`."""
    return ({LANGUAGE: weights["graph"]} if "graph" in weights else {}) | dict(weights)


def with_weights_as_scales(options: ReadOptions) -> ReadOptions:
    """An option that is given overrides its weight."""
    if options.weights is None:
        return options
    weights = options.weights.by_name
    if not (options.keep_features or (weights and weights.keys() <= SCALE_NAMES)):
        _log.warning("a speech lattice takes only the weights `language`, `acoustic` and `words`; others are not used")
    scales = {name: value for name, value in as_scales(weights).items() if getattr(options, name) is None}
    return options.part(ReadOptions, **scales)


def scale_features(lattice: PackedSpace, word_penalty: float | None) -> Features:
    """Of a lattice whose words are still as the file has them."""
    scales = lattice.table.scales if lattice.table else {}
    parts = {name: part for name in (LANGUAGE, ACOUSTIC) if (part := lattice.part(name)) is not None}
    values = np.column_stack([*parts.values(), lattice.words_by_edge()]).clip(-_LARGEST_COST, _LARGEST_COST)
    weights = np.array([*(scales[name] for name in parts), as_weights({"word_penalty": word_penalty or 0.0})[WORDS]])
    by_edge = Features.dense([*parts, WORDS], values, weights, "speech")
    return by_edge._replace(place=lattice.edges.place[by_edge.place])
