"""Progressive multiple alignment of strings into columns, as in ROVER (Fiscus 1997).

Strings join one at a time, the most central first. ROVER counts a word as matching a column if any earlier string
has it there; we count the earlier strings that disagree (sum of pairs). With n of them, F(i, j) for i words and
j columns is the least of

    F(i-1, j-1) + n - those with word i in column j        the word goes in the column
    F(i, j-1)   + those with any word in column j          the string skips the column
    F(i-1, j)   + n                                        the word gets a new column

Ties, read from the end, go in that order. Cost: words x columns for each string.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Ints, capacities, owners
from lattice_eval.kernels.instructions import as_matrix
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings, one_group, string_at
from lattice_eval.kernels.vectors import copy_to, natural
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.edit_distance import distances

GAP = -1
_PLACE, _SKIP, _NEW = range(3)
_NONE = -1
_MOST_WITNESSES = 64


class _Columns(NamedTuple):
    """A column keeps its id as others come in before it. An entry is a word in a column."""

    order: Ints  # ids, left to right
    rank: Ints  # by id
    filled: Ints  # by id: the strings with a word there
    first_entry: Ints  # by word
    next_entry: Ints  # the rest by entry
    column: Ints
    times: Ints
    sizes: Ints  # of columns and entries


class _Work(NamedTuple):
    moves: Ints
    costs: Ints  # two rows
    agreeing: Ints  # by rank: the strings with the word in hand
    new_order: Ints


def align(strings: Strings, vocabulary_size: int, limits: Limits) -> Ints:
    """[string, column]: a word id or `GAP`."""
    size, longest = len(strings.symbols) + 1, int(strings.lengths.max())
    limits.check("cells", longest * longest)
    order, placed = by_centrality(strings, vocabulary_size), np.empty(size - 1, np.int32)
    for capacity in capacities(3 * longest * longest // 2 + 1024, 1 << 62):
        limits.check("table_bytes", capacity, "cut the texts into segments")
        ids, rank, filled, next_entry, column, times, agreeing, new_order = np.zeros((8, size), np.int32)
        first_entry = np.full(vocabulary_size, _NONE, np.int32)
        columns = _Columns(ids, rank, filled, first_entry, next_entry, column, times, np.zeros(2, np.int64))
        work = _Work(np.empty(capacity, np.int8), np.empty((2, size), np.int32), agreeing, new_order)
        if _align_all(strings, order, columns, work, placed) != FULL:
            break
    matrix = np.full((len(order), columns.sizes[0]), GAP, np.int32)
    matrix[owners(strings.starts), rank[placed]] = strings.symbols
    return matrix


def by_centrality(strings: Strings, vocabulary_size: int) -> Ints:
    """In order of their summed edit distance to the first few. Ties keep their order."""
    count = len(strings.lengths)
    witnesses = strings.part(slice(0, min(count, _MOST_WITNESSES)))
    summed = distances(one_group(strings), one_group(witnesses), vocabulary_size).reshape(count, -1).sum(axis=1)
    return np.argsort(summed, kind="stable")


@inline
def _note_agreeing(columns: _Columns, word: int, agreeing: Ints, factor: int) -> None:
    entry = columns.first_entry[word]
    while entry != _NONE:
        agreeing[columns.rank[columns.column[entry]]] = factor * columns.times[entry]
        entry = columns.next_entry[entry]


@inline
def _fill(words: Ints, earlier: int, columns: _Columns, work: _Work, moves: Ints) -> None:
    width, skip_cost = moves.shape[1], work.new_order
    work.costs[0, 0] = 0
    for rank in range(width):
        skip_cost[rank] = columns.filled[columns.order[rank]]
        work.costs[0, rank + 1] = work.costs[0, rank] + skip_cost[rank]
    for row in range(len(words)):
        above, here, chosen = work.costs[row & 1], work.costs[~row & 1], moves[row]
        _note_agreeing(columns, words[row], work.agreeing, 1)
        best = here[0] = above[0] + earlier
        for rank in range(width):
            placed, skipped = above[rank] + earlier - work.agreeing[rank], best + skip_cost[rank]
            best = here[natural(rank + 1)] = min(placed, skipped, above[natural(rank + 1)] + earlier)
            chosen[rank] = _PLACE if placed == best else _SKIP if skipped == best else _NEW
        _note_agreeing(columns, words[row], work.agreeing, 0)


@inline
def _enter(columns: _Columns, word: int, column: int) -> None:
    entry = columns.first_entry[word]
    while entry != _NONE and columns.column[entry] != column:
        entry = columns.next_entry[entry]
    if entry == _NONE:
        entry, columns.sizes[1] = columns.sizes[1], columns.sizes[1] + 1
        columns.column[entry], columns.next_entry[entry] = column, columns.first_entry[word]
        columns.first_entry[word] = entry
    columns.times[entry] += 1
    columns.filled[column] += 1


@inline
def _merge(words: Ints, moves: Ints, columns: _Columns, work: _Work, placed: Ints) -> None:
    """Follow the moves back, giving each word its column and listing all the columns from the right."""
    row, rank, start = len(words), moves.shape[1], len(work.new_order)
    while row or rank:
        move = moves[row - 1, rank - 1] if row and rank else _NEW if row else _SKIP
        start -= 1
        if move == _NEW:
            work.new_order[start], columns.sizes[0] = columns.sizes[0], columns.sizes[0] + 1
        else:
            rank -= 1
            work.new_order[start] = columns.order[rank]
        if move != _SKIP:
            row -= 1
            placed[row] = work.new_order[start]
            _enter(columns, words[row], placed[row])
    copy_to(columns.order[: columns.sizes[0]], work.new_order[start:])
    for place in range(columns.sizes[0]):
        columns.rank[columns.order[place]] = place


@kernel
def _align_all(strings: Strings, order: Ints, columns: _Columns, work: _Work, placed: Ints) -> int:
    for earlier in range(len(order)):
        words = string_at(strings, order[earlier])
        if len(words) * columns.sizes[0] > len(work.moves):
            return FULL
        moves = as_matrix(work.moves, len(words), columns.sizes[0])
        _fill(words, earlier, columns, work, moves)
        _merge(words, moves, columns, work, placed[strings.starts[order[earlier]] :])
    return 0
