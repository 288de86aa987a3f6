"""N-best lists as the arrays that tuning needs, merged over decoding runs."""

from collections.abc import Mapping, Sequence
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
from lattice_eval.kernels.arrays import Floats, offsets
from lattice_eval.limits import Limits
from lattice_eval.metrics.metric import present, statistics_with_repeats
from lattice_eval.spaces.nbest import NBest
from lattice_eval.text import Words
from lattice_eval.tuning.problem import MergedLists, Target

_ENTRIES_TO_FIT = 20_000


class Run(NamedTuple):
    """One decoding run: a list for each of some segments, which are numbered from 0."""

    lists: Mapping[int, NBest]
    file: str | None = None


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
