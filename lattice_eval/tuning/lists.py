"""N-best lists as the arrays that tuning needs, merged over decoding runs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.lists.feature_columns import (
    FeatureTable,
    complete_vector,
    decoder_weights,
    feature_table,
    hidden_offsets,
    is_sparse,
)
from lattice_eval.formats.side_files.weights import Weights
from lattice_eval.kernels.arrays import Floats, Ints, offsets, owners, take_runs
from lattice_eval.limits import Limits
from lattice_eval.metrics.metric import present, statistics_with_repeats
from lattice_eval.spaces.nbest import NBest
from lattice_eval.text import Words
from lattice_eval.tuning.line_search import Sweep, best_entries, sweep_lists
from lattice_eval.tuning.problem import Problem, Target

_ENTRIES_TO_FIT = 20_000


class Run(NamedTuple):
    """One decoding run: a list for each of some segments, which are numbered from 0."""

    lists: Mapping[int, NBest]
    file: str | None = None


class MergedLists(Problem):
    is_listed = True

    def __init__(self, starts: Ints, table: FeatureTable, fixed: Floats, statistics: Floats, initial: Floats) -> None:
        """`fixed` is the part of each entry's score that no weight changes."""
        self.starts, self.table, self.fixed, self.statistics = starts, table, fixed, statistics
        self.names, self.initial, self.segments, self.entries = table.names, initial, len(starts) - 1, len(fixed)
        highest, lowest = (extreme.reduceat(table.values, starts[:-1]) for extreme in (np.maximum, np.minimum))
        self.varying = np.flatnonzero((highest > lowest).any(axis=0))
        self.is_scale_free = np.array_equal(fixed, fixed[starts[:-1]][owners(starts)])
        self._scored = np.empty(0), np.empty(0)

    def of_segments(self, segments: Ints) -> "MergedLists":
        starts, rows = take_runs(self.starts, segments)
        table = replace(self.table, values=self.table.values[rows])
        return MergedLists(starts, table, self.fixed[rows], self.statistics[rows], self.initial).tuning(self.varying)

    def tuning(self, features: Ints) -> "MergedLists":
        """Keeps the weights of all other features fixed."""
        kept = np.intersect1d(self.varying, features)
        self.is_scale_free &= len(kept) == len(self.varying)
        self.varying = kept
        return self

    def scores(self, vector: Floats) -> Floats:
        known, scores = self._scored
        if not np.array_equal(vector, known):
            scores = np.einsum("ij,j->i", self.table.values, vector) + self.fixed
            self._scored = vector.copy(), scores
        return scores

    def statistics_under(self, vector: Floats) -> Floats:
        return self.statistics[best_entries(self.starts, self.scores(vector))]

    @cached_property
    def _columns(self) -> Floats:
        return np.ascontiguousarray(self.table.values[:, self.varying].T)

    def sweep(self, vector: Floats, direction: Floats) -> Sweep:
        if len(used := np.flatnonzero(direction)) == 1:
            slopes = direction[used[0]] * self._columns[used[0]]
        else:
            slopes = np.einsum("j,ji->i", direction, self._columns)
        return sweep_lists(self.starts, self.statistics, self.scores(vector), slopes)

    def as_weights(self, tuned: Mapping[str, float], given: Weights | None) -> Weights:
        return self.table.as_weights(tuned, given or Weights())

    def pool(self) -> "MergedLists":
        return self

    likely_outputs = pool

    def spreads(self, values: Floats) -> Floats:
        """For each segment, the standard deviation of its entries' rows of values."""
        counts = np.diff(self.starts)[:, None]
        deviations = values - values[self.starts[:-1]][owners(self.starts)]
        means, squares = (np.add.reduceat(own, self.starts[:-1]) / counts for own in (deviations, deviations**2))
        spreads = np.sqrt(np.maximum(squares - means**2, 0.0))
        # Equal sums that were added up in different orders differ by rounding.
        return np.where(spreads > 1e-10 * np.abs(values[self.starts[:-1]]).clip(1e-3), spreads, 0.0)

    def typical_spreads(self, values: Floats) -> Floats:
        """For each column, the root mean square of `spreads` over the segments in which it varies."""
        spreads = self.spreads(values)
        return np.sqrt((spreads**2).sum(axis=0) / np.maximum((spreads > 0).sum(axis=0), 1))


def merge(runs: Sequence[Run], targets: Sequence[Target], weights: Weights | None, limits: Limits) -> MergedLists:
    """The runs' lists, merged by segment. Entries with the same words and features count once."""
    tables: list[FeatureTable] = []
    hidden: list[Floats] = []
    initial: dict[str, float] = {}
    for run in runs:
        with located(run.file):
            table, own_offsets, own_weights = _read_run(run, weights, limits)
            if tables and table.moses_form:
                _check_same_shape(tables[0], table)
        tables.append(table)
        hidden.append(own_offsets)
        initial |= own_weights
    groups = {group: size for table in tables for group, size in table.groups.items()}
    whole = FeatureTable(groups, np.zeros((sum(map(len, hidden)), sum(groups.values()))), tables[0].moses_form)
    column = {name: index for index, name in enumerate(whole.names)}
    for table, first in zip(tables, offsets(map(len, hidden)), strict=False):
        whole.values[first : first + len(table.values), [column[name] for name in table.names]] = table.values
    rows, statistics = _distinct_entries(runs, targets, whole.values, np.isfinite(np.concatenate(hidden)), limits)
    kept = np.concatenate(rows)
    start = np.array([initial.get(name, 0.0) for name in whole.names])
    merged = FeatureTable(groups, whole.values[kept], whole.moses_form)
    return MergedLists(offsets(map(len, rows)), merged, np.concatenate(hidden)[kept], statistics, start)


def _read_run(run: Run, weights: Weights | None, limits: Limits) -> tuple[FeatureTable, Floats, dict[str, float]]:
    columns = [column for one in run.lists.values() for column in one.features or [""] * len(one)]
    try:
        table = feature_table(columns, limits, range(1, len(columns) + 1))
    except InputError as error:
        error.line = error.line if run.file else None
        raise
    totals = np.concatenate([one.scores for one in run.lists.values()])
    sample = slice(None, None, len(totals) // _ENTRIES_TO_FIT + 1)
    decoder = decoder_weights(
        FeatureTable(table.groups, table.values[sample], table.moses_form), totals[sample], weights
    )
    if weights is not None:
        vector = complete_vector(table, weights, decoder)
    else:
        vector = np.ones(len(table.names)) if decoder is None else np.array(list(decoder.values()))
    return table, hidden_offsets(table, totals, decoder, vector), dict(zip(table.names, vector.tolist(), strict=True))


def _check_same_shape(one: FeatureTable, other: FeatureTable) -> None:
    for group in sorted(one.groups.keys() | other.groups.keys()):
        sizes = one.groups.get(group, 0), other.groups.get(group, 0)
        if sizes[0] != sizes[1] and not (is_sparse(group) and max(sizes) == 1):
            counts = f"{sizes[1]} values here, but {sizes[0]} in the first list"
            raise InputError(f"the features differ in shape: {quoted(group)} has {counts}")


def _distinct_entries(
    runs: Sequence[Run], targets: Sequence[Target], values: Floats, possible: Floats, limits: Limits
) -> tuple[list[list[int]], Floats]:
    """For each segment the rows of its distinct entries; and all their statistics."""
    entries: list[dict[tuple[Words, bytes], int]] = [{} for _ in targets]
    normalizers = {}
    row = 0
    for run in runs:
        for segment, listed in run.lists.items():
            normalizers[segment] = listed.normalizer_for(targets[segment].metric.tokenizer)
            for words in listed.normalized(normalizers[segment]).words:
                if possible[row]:
                    entries[segment].setdefault((words, values[row].tobytes()), row)
                row += 1
    statistics = []
    for segment, ((metric, references), own) in enumerate(zip(targets, entries, strict=True)):
        wanted = present([normalizers[segment].words(text) for text in references])
        limits.check("cells", max(len(words) for words, _ in own) * max(map(len, wanted)))
        statistics.append(statistics_with_repeats(metric, [words for words, _ in own], wanted))
    return [list(own.values()) for own in entries], np.concatenate(statistics)
