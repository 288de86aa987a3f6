"""Between the features of lattices and forests, and the files of weights that their readers take."""

from collections.abc import Mapping

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.formats.forests.features import for_other_features
from lattice_eval.formats.lattices.moses_features import CORE
from lattice_eval.formats.scales import SCALE_NAMES, with_usual_names
from lattice_eval.formats.side_files.weights import Weights, component_names
from lattice_eval.kernels.arrays import Floats
from lattice_eval.spaces.arc_table import LANGUAGE
from lattice_eval.spaces.features import Style

_FITTED_TO = 0.01


def starting_weights(own: Mapping[str, float], style: Style, given: Weights) -> Floats:
    """The given weights in place of those that are in the scores."""
    named = with_usual_names(given.by_name) if style == "speech" else dict(given.by_name)
    if len(given.vector) <= len(own) and style != "speech":
        named |= zip(own, given.vector, strict=False)
    if style == "speech" and not given.by_name.keys() <= SCALE_NAMES:
        raise InputError(
            f"{given.origin or '--weights'}: a speech lattice has the weights `language`, `acoustic` and `words`"
        )
    # Moses's names cannot be matched with its core features, but its own weights show in the scores.
    values = np.array([*named.values(), 0.0])
    are_the_decoders = style == "core" and all(np.abs(values - one).min() < _FITTED_TO for one in own.values())
    if not (named.keys() & own.keys() or are_the_decoders):
        raise InputError(for_other_features(given, list(own)))
    return np.array([named.get(name, weight) for name, weight in own.items()])


def graph_weights(tuned: Mapping[str, float], style: Style, given: Weights | None, may_scale: bool) -> Weights:
    """In the groups of any given weights.

    Speech weights are scaled so that the language model's is 1, if they may be, since posteriors then suit MBR.
    """
    given, named = given or Weights(), dict(tuned)
    if style == "speech":
        unit = tuned[LANGUAGE] if may_scale and tuned.get(LANGUAGE, 0.0) > 0 else 1.0
        return Weights({name: (weight / unit,) for name, weight in tuned.items()})
    if style == "core":
        core = tuple(named.pop(name) for name in tuned if name.partition("_")[0] == CORE)
        return Weights({CORE: core} | {name: (weight,) for name, weight in named.items()}, (), True)
    if style == "numbered":
        return Weights(vector=tuple(tuned.values()))
    groups = {
        group: tuple(map(named.pop, component_names(group, len(values)), values))
        for group, values in given.groups.items()
    }
    return Weights(groups | {name: (weight,) for name, weight in named.items()}, (), given.moses_form)
