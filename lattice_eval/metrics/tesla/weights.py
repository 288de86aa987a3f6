"""The weights of TESLA-F's parts: fitting them with a ranking SVM, and their file, which is TOML with a version."""

from collections.abc import Mapping, Sequence

import numpy as np

from lattice_eval.errors import InputError, require
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.tesla.english import INSTALL
from lattice_eval.streams import Source

PARTS = ("words_1", "words_2", "words_3", "pivot_1", "pivot_2", "pivot_3", "language_model")
FORMAT_VERSION = 1


def fit_weights(leads: Floats) -> tuple[float, ...]:
    """`leads` is [pair, part]: the better output's value less the worse one's. The sizes of the weights sum to 1."""
    svm = require("sklearn.svm", "fitting tesla-f", INSTALL).LinearSVC(fit_intercept=False, dual=False)
    if not leads.any():
        raise InputError("nothing can be fitted: no two outputs differ both in their human scores and in their words")
    units = np.sqrt((leads**2).mean(axis=0)).clip(1e-9)
    weights = svm.fit(np.vstack([leads, -leads]) / units, np.repeat([1, -1], len(leads))).coef_[0] / units
    if not weights.any():
        raise InputError("nothing can be fitted: the human scores cancel out")
    return tuple((weights / np.abs(weights).sum()).round(9).tolist())


def weights_text(weights: Sequence[float], resources: Mapping[str, str]) -> str:
    import tomli_w

    table = {"version": FORMAT_VERSION, "weights": dict(zip(PARTS, weights, strict=True)), "fitted_with": resources}
    return "# For `-m tesla-f --tesla-weights FILE`.\n" + tomli_w.dumps(table)


def read_weights(source: Source) -> tuple[tuple[float, ...], object]:
    """And the digests of the files that they were fitted with, if it has those."""
    table = source.toml()
    if (version := table.get("version")) != FORMAT_VERSION:
        raise InputError(f"its `version` is {version!r:.40}, and this release reads {FORMAT_VERSION}", source.name)
    weights = table.get("weights")
    if not isinstance(weights, dict) or weights.keys() != set(PARTS) or not all(map(_is_weight, weights.values())):
        raise InputError(f"[weights] must have a number for each of {', '.join(PARTS)}, and no more", source.name)
    return tuple(float(weights[part]) for part in PARTS), table.get("fitted_with")


def _is_weight(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e50
