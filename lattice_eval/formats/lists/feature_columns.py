"""The feature column of n-best lists, and what their totals hold besides."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.formats.side_files.weights import LARGEST_FACTOR, Weights, component_names
from lattice_eval.kernels.arrays import Floats
from lattice_eval.limits import Limits

UNKNOWN_WORD_PENALTY = "UnknownWordPenalty0"
_PENALTY_STEP = 100.0
_UNNAMED = "F"


@dataclass(frozen=True)
class FeatureTable:
    """`groups` gives each labelled group's size, in order. A group of one value is a feature of the same name."""

    groups: Mapping[str, int]
    values: Floats  # [entry, feature]
    moses_form: bool

    @property
    def names(self) -> list[str]:
        return [name for group, size in self.groups.items() for name in component_names(group, size)]

    def vector(self, weights: Weights) -> Floats:
        """The weights in the order of the features; NaN where there is none."""
        if not weights.vector:
            return np.array([weights.by_name.get(name, np.nan) for name in self.names])
        if len(weights.vector) != len(self.names):
            raise InputError(f"there are {len(self.names)} features but {len(weights.vector)} weights")
        return np.array(weights.vector)

    def as_weights(self, values: Mapping[str, float], given: Weights) -> Weights:
        """In the groups of the features. Given weights that match no feature are kept."""
        groups = {
            group: tuple(values[name] for name in component_names(group, size)) for group, size in self.groups.items()
        }
        rest = {name: own for name, own in given.groups.items() if name not in groups and name not in values}
        return Weights(rest | groups, (), given.moses_form if given.groups else self.moses_form)


def _groups(column: str) -> tuple[dict[str, list[float]], bool]:
    """Moses writes `Name= 1 2` or `name: 1 2`, cdec `name=1`, and old Joshua bare numbers."""
    groups: dict[str, list[float]] = {}
    current, labelled = _UNNAMED, False
    for token in column.split():
        if token[-1] in "=:":
            current, labelled = token[:-1], True
            groups.setdefault(current, [])
        elif "=" in token:
            name, _, value = token.rpartition("=")
            groups[name] = [parse_score(value)]
        else:
            groups.setdefault(current, []).append(parse_score(token))
    return groups, labelled or _UNNAMED in groups


def feature_table(columns: Sequence[str], limits: Limits, lines: Sequence[int] | None = None) -> FeatureTable:
    sizes: dict[str, int] = {}
    parsed: list[dict[str, list[float]]] = []
    moses_form = False
    for index, column in enumerate(columns):
        try:
            groups, labelled = _groups(column)
            _check_shape(groups, sizes, parsed[0] if parsed and (labelled or moses_form) else groups)
        except InputError as error:
            raise InputError(error.cause, line=lines[index] if lines else None) from None
        parsed.append(groups)
        moses_form |= labelled
    if not sum(sizes.values()):
        raise InputError("the list has no features")
    limits.check("table_bytes", 8 * len(columns) * sum(sizes.values()))
    first = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))
    values = np.zeros((len(columns), sum(sizes.values())))
    rows = np.repeat(np.arange(len(parsed)), [sum(map(len, groups.values())) for groups in parsed])
    places = [first[name] + index for groups in parsed for name, own in groups.items() for index in range(len(own))]
    values[rows, places] = [value for groups in parsed for own in groups.values() for value in own]
    if np.abs(values).max() > LARGEST_FACTOR:
        raise InputError(f"a feature is larger in size than {LARGEST_FACTOR:g}")
    return FeatureTable(sizes, values, moses_form)


def is_sparse(name: str) -> bool:
    """Moses leaves out a sparse feature that is 0, and tells them by an underscore."""
    return "_" in name


def _check_shape(groups: dict[str, list[float]], sizes: dict[str, int], first: Mapping[str, list[float]]) -> None:
    for name, values in groups.items():
        if sizes.setdefault(name, len(values)) != len(values):
            raise InputError(
                f"the features differ in shape: {quoted(name)} has {len(values)} values here, but {sizes[name]} before"
            )
    for name in sorted(groups.keys() ^ first.keys()):
        if not is_sparse(name):
            raise InputError(f"the features differ in shape: {quoted(name)} is in some entries but not in all")


def _tolerance(totals: Floats) -> Floats:
    """Lists have six significant digits."""
    return 0.01 + 1e-4 * np.abs(totals)


def _in_steps(residue: Floats) -> Floats:
    return np.minimum(np.round(residue / _PENALTY_STEP), 0.0) * _PENALTY_STEP


def _explains(table: FeatureTable, totals: Floats, vector: Floats) -> bool:
    residue = totals - table.values @ vector
    if not table.moses_form:
        return bool((np.abs(residue) <= _tolerance(totals)).all())
    return bool((np.abs(residue - _in_steps(residue)) <= _tolerance(totals)).mean() >= 1 / 3)


def decoder_weights(table: FeatureTable, totals: Floats, given: Weights | None) -> dict[str, float] | None:
    """The weights behind the totals: the given ones if they explain them, else a fit that does, else None."""
    usable = np.isfinite(totals)
    table, totals = FeatureTable(table.groups, table.values[usable], table.moses_form), totals[usable]
    vector = np.zeros(len(table.names)) if given is None else table.vector(given)
    free = ~np.isnan(vector)
    vector = np.nan_to_num(vector)
    if given is None or not _explains(table, totals, vector):
        if len(totals) < 2 * free.sum() + 2:
            return None
        vector[free] = _fit(table.values[:, free], totals, table.moses_form)
    return dict(zip(table.names, vector.tolist(), strict=True)) if _explains(table, totals, vector) else None


def _fit(values: Floats, totals: Floats, with_penalty: bool) -> Floats:
    """Neighbouring entries mostly share their penalty, so their differences give the weights without it."""
    if with_penalty:
        steps, changes = np.diff(values, axis=0), np.diff(totals)
        kept = np.abs(changes) < _PENALTY_STEP / 2
        for reach in (10.0, 1.0, 0.1):
            vector = np.linalg.lstsq(steps[kept], changes[kept], rcond=None)[0]
            kept = np.abs(steps @ vector - changes) < reach
        totals = totals - _in_steps(totals - values @ vector)
    # Rounded, so that noise from the fit does not decide ties.
    return np.linalg.lstsq(values, totals, rcond=None)[0].round(9) + 0.0


def hidden_offsets(table: FeatureTable, totals: Floats, decoder: Mapping[str, float] | None, vector: Floats) -> Floats:
    """What Moses's totals hold beyond the features: -100 for each unknown word.

    Without the decoder's weights it is read off the totals with `vector`, to the nearest hundred.
    """
    if not table.moses_form or UNKNOWN_WORD_PENALTY in table.groups:
        return np.where(np.isfinite(totals), 0.0, totals)
    if decoder is None:
        return _in_steps(totals - table.values @ vector)
    residue = totals - table.values @ [decoder.get(name, 0.0) for name in table.names]
    return np.where(np.abs(residue - _in_steps(residue)) <= _tolerance(totals), _in_steps(residue), residue)


def complete_vector(table: FeatureTable, weights: Weights, decoder: Mapping[str, float] | None) -> Floats:
    """A weight may be left out for a sparse feature of Moses, or where the decoder too gave the feature none."""
    vector = table.vector(weights)
    groups = [group for group, size in table.groups.items() for _ in range(size)]
    for name, group, weight in zip(table.names, groups, vector, strict=True):
        unused = is_sparse(group) if table.moses_form else decoder is not None and not decoder.get(name)
        if np.isnan(weight) and not unused:
            raise InputError(f"there is no weight for the feature {quoted(name)}")
    if np.isnan(vector).all():
        raise InputError(f"none of the weights is for one of its features, such as {quoted(table.names[0])}")
    return np.nan_to_num(vector)
