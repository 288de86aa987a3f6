"""The k-GRR automaton (Chiang et al. 2008) intersected with a lattice, without building the intersection.

Insertions less deletions is output length less reference length. So, but for a constant, deletions are
free if each word earns beta and an insertion costs alpha + beta. B(s, i, m) is the best such total from
state s to the end, with i reference words used and m matches just made (m is capped at order - 1).
For an arc from s to t with weight c, beta included:

    no word         c + B(t, i, m)
    insertion       c + B(t, i, 0) - alpha - beta
    substitution    c + B(t, i+1, 0)
    match           c + B(t, i+1, m+1) + m + 1      if the arc's word is reference word i
    deletion            B(s, i+1, 0)                (no arc)

Only matches depend on m, so a state keeps one dense row for m = 0 and a short list of the positions where
a run is worth more. Insertion and substitution do not depend on the word, so an arc costs one vector
maximum, plus one update for each place where the reference holds its word. Cost: arcs x reference words.
Ties go to the earlier arc, and to an arc before a deletion.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, IMPOSSIBLE, QUAD, Floats, Ints, padded, take_runs
from lattice_eval.kernels.grouping import group
from lattice_eval.kernels.instructions import larger, load, plus, spread, store, trailing_zeros
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.vectors import natural, raise_quads
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import clearly_above

_STREAK = np.arange(1.0, 65.0)


class Reference(NamedTuple):
    """A reference in a space's word ids."""

    words: Ints
    first_match: Ints  # by word: where its positions start in `positions`
    end_match: Ints
    positions: Ints
    costs: Costs


def index_reference(words: Ints, vocabulary_size: int, costs: Costs) -> Reference:
    first_match, positions = group(words, vocabulary_size)
    return Reference(words, first_match[:-1], first_match[1:], positions, costs)


class Rows(NamedTuple):
    """B for some states, each in a slot. Rows are padded with IMPOSSIBLE to whole quads."""

    fresh: Floats  # [slot, i] for m = 0
    has_run: Ints  # [slot, i // 64]: a bit for each listed position
    first_run: Ints  # by slot
    run_position: Ints  # rising within a slot
    run_value: Floats  # [entry, m]; past the cap, the value at the cap

    def take(self, slots: Ints) -> "Rows":
        first_run, entries = take_runs(self.first_run, slots)
        return Rows(
            self.fresh[slots], self.has_run[slots], first_run, self.run_position[entries], self.run_value[entries]
        )

    def put_first(self, other: "Rows") -> None:
        for array, start in zip(self, other, strict=True):
            array[: len(start)] = start


def new_rows(reference: Reference, slots: int, entries: int) -> Rows:
    """Slot 0 starts as the final state, where only free deletions remain."""
    length = len(reference.words)
    rows = Rows(
        np.empty((slots, padded(length + 1))),
        np.zeros((slots, length // 64 + 1), np.int64),
        np.zeros(slots + 1, np.int32),
        np.empty(entries, np.int32),
        np.empty((entries, padded(reference.costs.order) + QUAD)),
    )
    rows.fresh[0, : length + 1], rows.fresh[0, length + 1 :] = 0.0, IMPOSSIBLE
    return rows


class Scratch(NamedTuple):
    """The best moves of one state. All are IMPOSSIBLE between states."""

    after_word: Floats  # [i]: c + B(t, i, 0) over arcs with a word
    after_nothing: Floats  # the same over arcs without
    runs: Floats  # [i, m]: moves that depend on m


def new_scratch(longest: int, order: int) -> Scratch:
    """Scratch space for references of up to `longest` words."""
    width = padded(longest + 1)
    plain = np.full((2, width + QUAD), IMPOSSIBLE)
    return Scratch(plain[0], plain[1], np.full((width, padded(order)), IMPOSSIBLE))


@inline
def _run_entry(rows: Rows, slot: int, position: int) -> int:
    """The entry for this position, or -1."""
    if not rows.has_run[slot, position >> 6] >> (position & 63) & 1:
        return -1
    entry, size = rows.first_run[slot], rows.first_run[slot + 1] - rows.first_run[slot]
    while size > 1:
        half = size >> 1
        entry += half * (rows.run_position[entry + half] <= position)
        size -= half
    return entry


@inline
def _value(rows: Rows, slot: int, position: int, run: int) -> float:
    entry = _run_entry(rows, slot, position)
    return rows.fresh[slot, position] if entry < 0 else rows.run_value[entry, run]


@inline
def _offer_match(rows: Rows, target: int, position: int, weight: float, runs: Floats) -> None:
    entry = _run_entry(rows, target, position + 1)
    for run in range(0, len(runs), QUAD):
        rest = spread(rows.fresh[target, position + 1]) if entry < 0 else load(rows.run_value[entry], run + 1)
        store(runs, run, larger(plus(plus(rest, spread(weight)), load(_STREAK, run)), load(runs, run)))


@inline
def _gather_arcs(
    graph: Graph, weight: Floats, reference: Reference, node: int, slot_of: Ints, rows: Rows, scratch: Scratch
) -> None:
    """Take a state's arcs into `scratch`, and mark the positions of `scratch.runs` that they touch."""
    touched = rows.has_run[natural(slot_of[node])]
    for edge in range(natural(graph.first_edge[node]), natural(graph.first_edge[node + 1])):
        target, word = natural(slot_of[natural(graph.right[edge])]), natural(~graph.left[edge])
        if graph.left[edge] == END:
            raise_quads(scratch.after_nothing, rows.fresh[target], weight[edge], rows.fresh.shape[1])
            for entry in range(rows.first_run[target], rows.first_run[target + 1]):
                position = rows.run_position[entry]
                raise_quads(scratch.runs[position], rows.run_value[entry], weight[edge], scratch.runs.shape[1])
                touched[position >> 6] |= 1 << (position & 63)
        else:
            earned = weight[edge] + reference.costs.beta
            raise_quads(scratch.after_word, rows.fresh[target], earned, rows.fresh.shape[1])
            for index in range(natural(reference.first_match[word]), natural(reference.end_match[word])):
                position = natural(reference.positions[index])
                _offer_match(rows, target, position, earned, scratch.runs[position])
                touched[position >> 6] |= 1 << (position & 63)


@inline
def _settle_row(row: Floats, scratch: Scratch, costs: Costs) -> None:
    """B for m = 0. Rows never rise with i, so only a match can make a deletion worth while."""
    for position in range(0, len(row), QUAD):
        inserted = plus(load(scratch.after_word, position), spread(-costs.alpha - costs.beta))
        aligned = larger(load(scratch.after_word, position + 1), load(scratch.after_nothing, position))
        store(row, position, larger(inserted, aligned))
        store(scratch.after_word, position, spread(IMPOSSIBLE))
        store(scratch.after_nothing, position, spread(IMPOSSIBLE))
    matched = IMPOSSIBLE
    for back in range(len(row)):
        position = natural(len(row) - 1 - back)
        matched = larger(scratch.runs[position, 0], matched)
        row[position] = larger(matched, row[position])


@inline
def _list_runs(rows: Rows, slot: int, runs: Floats, order: int) -> None:
    """List the touched positions where a run is worth something, and clear the others' marks."""
    entry = natural(rows.first_run[slot])
    for block in range(rows.has_run.shape[1]):
        remaining = rows.has_run[slot, block]
        listed: int | np.int64 = 0
        while remaining:
            bit = trailing_zeros(remaining)
            remaining &= remaining - 1
            position = natural(64 * block + bit)
            fresh, values = rows.fresh[slot, position], rows.run_value[entry]
            worth_it = runs[position, order - 1] > fresh
            at_cap = spread(runs[position, order - 1])
            for run in range(0, runs.shape[1], QUAD):
                store(values, run, larger(load(runs[position], run), spread(fresh)))
                store(runs[position], run, spread(IMPOSSIBLE))
            store(values, order, larger(at_cap, spread(fresh)))
            rows.run_position[entry] = position
            listed |= np.int64(worth_it) << bit
            entry += worth_it
        rows.has_run[slot, block] = listed
    rows.first_run[slot + 1] = entry


@kernel
def fill_rows(
    graph: Graph,
    weight: Floats,
    reference: Reference,
    nodes: tuple[int, int],
    slot_of: Ints,
    rows: Rows,
    scratch: Scratch,
) -> int:
    """Compute B for a range of states, whose slots are consecutive. Returns `FULL` or 0."""
    for node in range(natural(nodes[0]), nodes[1]):
        slot = natural(slot_of[node])
        if rows.first_run[slot] + len(reference.words) > len(rows.run_position):
            return FULL
        _gather_arcs(graph, weight, reference, node, slot_of, rows, scratch)
        _settle_row(rows.fresh[slot], scratch, reference.costs)
        _list_runs(rows, slot, scratch.runs, reference.costs.order)
    return 0


@inline
def _best_move(
    graph: Graph, edge: int, reference: Reference, target: int, rows: Rows, position: int, run: int
) -> tuple[float, int, int]:
    """The best way over one arc: its total, and the position and run after it."""
    if graph.left[edge] == END:
        return _value(rows, target, position, run), position, run
    inserted = rows.fresh[target, position] - reference.costs.alpha
    if position == len(reference.words):
        return inserted, position, 0
    aligned, longer = rows.fresh[target, position + 1], 0
    if reference.words[position] == ~graph.left[edge]:
        longer = min(run + 1, reference.costs.order - 1)
        aligned = _value(rows, target, position + 1, longer) + (run + 1)
    aligned += reference.costs.beta
    return (aligned, position + 1, longer) if aligned >= inserted else (inserted, position, 0)


@kernel
def trace_rows(
    graph: Graph,
    weight: Floats,
    reference: Reference,
    first_node: int,
    slot_of: Ints,
    rows: Rows,
    cursor: Ints,
    path: Ints,
) -> int:
    """Follow best moves from `cursor` (state, i, m) until below `first_node`. Returns the arcs taken."""
    node, position, run = cursor[0], cursor[1], cursor[2]
    count = 0
    while node >= first_node:
        best, chosen, next_position, next_run = IMPOSSIBLE, graph.first_edge[node], position, run
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            total, moved, ran = _best_move(graph, edge, reference, slot_of[graph.right[edge]], rows, position, run)
            if clearly_above(total + weight[edge], best):
                best, chosen, next_position, next_run = total + weight[edge], edge, moved, ran
        if position < len(reference.words) and clearly_above(rows.fresh[slot_of[node], position + 1], best):
            position, run = position + 1, 0
        else:
            path[count] = chosen
            count += 1
            node, position, run = graph.right[chosen], next_position, next_run
    cursor[0], cursor[1], cursor[2] = node, position, run
    return count
