"""Speech lattices' scales and word penalty, seen as the weights of three features."""

import logging
from dataclasses import replace

import numpy as np

from lattice_eval.formats.format import ReadOptions
from lattice_eval.spaces.arc_table import ACOUSTIC, LANGUAGE, WORDS
from lattice_eval.spaces.features import Features
from lattice_eval.spaces.packed import PackedSpace

SCALE_NAMES = {ACOUSTIC, LANGUAGE, "graph", WORDS}
_LARGEST_COST = 1e30
_log = logging.getLogger("lattice_eval")


def with_weights_as_scales(options: ReadOptions) -> ReadOptions:
    """An option that is given overrides its weight."""
    if options.weights is None:
        return options
    weights = options.weights.by_name
    if not (options.keep_features or (weights and weights.keys() <= SCALE_NAMES)):
        _log.warning("a speech lattice takes only the weights `language`, `acoustic` and `words`; others are not used")
    scales = {
        "lm_scale": weights.get(LANGUAGE, weights.get("graph")),
        "acoustic_scale": weights.get(ACOUSTIC),
        "word_penalty": -weights[WORDS] if WORDS in weights else None,
    }
    return replace(options, **{name: value for name, value in scales.items() if getattr(options, name) is None})  # type: ignore[arg-type]


def scale_features(lattice: PackedSpace, word_penalty: float | None) -> Features:
    """Of a lattice whose words are still as the file has them."""
    scales = lattice.table.scales if lattice.table else {}
    parts = {name: part for name in (LANGUAGE, ACOUSTIC) if (part := lattice.part(name)) is not None}
    values = np.column_stack([*parts.values(), lattice.words_by_edge()]).clip(-_LARGEST_COST, _LARGEST_COST)
    weights = np.array([*(scales[name] for name in parts), 0.0 - (word_penalty or 0.0)])
    by_edge = Features.dense([*parts, WORDS], values, weights, "speech")
    return by_edge._replace(place=lattice.edges.place[by_edge.place])
