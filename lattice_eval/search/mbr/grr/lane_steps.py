"""Moving the lanes of `metrics/grr/lanes.py` over the arcs of a lattice, in both directions.

A forward plane is the best gain so far, and a backward plane the best still to come. Runs are stored by word, with a
vector for each slot of each of its matches. Forward and backward values meet just after the match, but in slot 0 just
before it, where the plane has the forward one. Only for the state in hand are they spread over a table of cells.
"""

from typing import TypeAlias

from lattice_eval.kernels.arrays import IMPOSSIBLE, Floats
from lattice_eval.kernels.instructions import (
    Vector,
    larger,
    load,
    plus,
    smaller,
    spread,
    spread_as,
    store,
    sum_of,
    weighted,
    width_of,
)
from lattice_eval.kernels.jit import inline
from lattice_eval.metrics.grr.lanes import ALIGNED, INSERTED, MATCHED, Lanes, lengthened, matches_of, nothing, step

Forward: TypeAlias = tuple[Floats, Floats, Floats]
"""A state's plane, that plane after any word that does not match, and its runs."""


@inline
def _raise(row: Floats, index: int, vector: Vector) -> None:
    store(row, index, larger(load(row, index), vector))


@inline
def weighted_sum(by_lane: Floats, weights: Floats) -> float:
    total = spread(0.0)
    for lane in range(0, len(by_lane), width_of(by_lane)):
        total = plus(total, weighted(load(by_lane, lane), weights, lane))
    return sum_of(total)


@inline
def finish_forward(lanes: Lanes, plane: Floats, after: Floats) -> Vector:
    """Make the deletions, and fill `after` with the plane after an insertion or a substitution. Returns its maxima."""
    inserted, aligned, highest = step(lanes, INSERTED), step(lanes, ALIGNED), nothing(lanes)
    for block in range(len(lanes.first_cell) - 1):
        best = nothing(lanes)
        for cell in range(lanes.first_cell[block], lanes.first_cell[block + 1], width_of(plane)):
            diagonal, best = plus(best, aligned), larger(best, load(plane, cell))
            store(plane, cell, best)
            store(after, cell, larger(plus(best, inserted), diagonal))
        highest = larger(highest, best)
    return highest


@inline
def finish_backward(lanes: Lanes, plane: Floats) -> Vector:
    """Make the deletions. Returns the plane's maxima."""
    width, highest = width_of(plane), nothing(lanes)
    for block in range(len(lanes.first_cell) - 1):
        best = nothing(lanes)
        for cell in range(lanes.first_cell[block + 1] - width, lanes.first_cell[block] - 1, -width):
            best = larger(best, load(plane, cell))
            store(plane, cell, best)
        highest = larger(highest, best)
    return highest


@inline
def best_over_arc(lanes: Lanes, word: int, forward: Forward, backward: Floats, onward: Floats, best: Floats) -> None:
    """Each lane's best total through an arc, into `best`."""
    plane, after, runs = forward
    source, width, slots, row = after if word >= 0 else plane, width_of(plane), lanes.slots, 0
    for block in range(len(lanes.first_cell) - 1):
        value = nothing(lanes)
        for cell in range(lanes.first_cell[block], lanes.first_cell[block + 1], width):
            value = larger(value, plus(load(source, cell), load(backward, cell)))
        store(best, block * width, value)
    for match in matches_of(lanes, word):
        cell = lanes.cell[match]
        value = plus(load(plane, cell), load(onward, row))
        for run in range(width, slots * width, width):
            value = larger(value, plus(load(runs, cell * slots + run), load(onward, row + run)))
        _raise(best, lanes.lane[match], value)
        row += slots * width


@inline
def push_forward(lanes: Lanes, word: int, forward: Forward, bonus: Floats, target: Floats, before: Floats) -> None:
    """Raise a target's plane, and its runs for this word, by an arc with a bonus in each lane."""
    plane, after, runs = forward
    width, slots, row = width_of(plane), lanes.slots, 0
    for block in range(len(lanes.first_cell) - 1):
        extra = load(bonus, block * width)
        for cell in range(lanes.first_cell[block], lanes.first_cell[block + 1], width):
            _raise(target, cell, plus(load(after, cell), extra))
    for match in matches_of(lanes, word):
        cell, extra = lanes.cell[match], load(bonus, lanes.lane[match])
        _raise(before, row, plus(load(plane, cell), extra))
        for run in range(width, slots * width, width):
            _raise(before, row + run, plus(load(runs, cell * slots + run), extra))
        row += slots * width


@inline
def arrive(lanes: Lanes, word: int, before: Floats, plane: Floats, runs: Floats) -> None:
    """Make the matches of a word that leads into a state, in its forward plane and runs."""
    width, slots, row = width_of(plane), lanes.slots, 0
    for match in matches_of(lanes, word):
        cell, mask = lanes.cell[match] + width, load(lanes.mask, match * width)
        best = value = smaller(plus(load(before, row), step(lanes, MATCHED)), mask)
        for slot in range(1, slots):
            longer = smaller(load(before, row + slot * width), mask)
            _raise(runs, cell * slots + slot * width, lengthened(lanes, slot, value, longer))
            best, value = larger(best, longer), longer
        _raise(plane, cell, best)
        row += slots * width


@inline
def pull_backward(
    lanes: Lanes, word: int, backward: Floats, onward: Floats, bonus: Floats, plane: Floats, runs: Floats
) -> None:
    """Raise a source's backward plane and runs by an arc with a bonus in each lane."""
    width, slots, row = width_of(plane), lanes.slots, 0
    inserted = step(lanes, INSERTED) if word >= 0 else spread_as(plane, 0.0)
    aligned, reach = step(lanes, ALIGNED), spread_as(plane, -IMPOSSIBLE if word >= 0 else IMPOSSIBLE)
    for block in range(len(lanes.first_cell) - 1):
        extra, diagonal = load(bonus, block * width), nothing(lanes)
        for cell in range(lanes.first_cell[block + 1] - width, lanes.first_cell[block] - 1, -width):
            held = load(backward, cell)
            _raise(plane, cell, plus(larger(plus(held, inserted), diagonal), extra))
            diagonal = smaller(plus(held, aligned), reach)
    for match in matches_of(lanes, word):
        cell, extra = lanes.cell[match], load(bonus, lanes.lane[match])
        _raise(plane, cell, plus(load(onward, row), extra))
        for run in range(width, slots * width, width):
            _raise(runs, cell * slots + run, plus(load(onward, row + run), extra))
        row += slots * width


@inline
def look_onward(lanes: Lanes, word: int, plane: Floats, runs: Floats, onward: Floats) -> None:
    """Write to `onward` the best gain to come from each match of a word that leads into a state."""
    width, slots, row = width_of(plane), lanes.slots, 0
    for match in matches_of(lanes, word):
        cell, mask = lanes.cell[match] + width, load(lanes.mask, match * width)
        held = load(plane, cell)
        for slot in range(slots):
            goes_on = load(runs, cell * slots + min(slot + 1, slots - 1) * width)
            rest = larger(held, plus(goes_on, step(lanes, MATCHED + slot + 1)))
            store(onward, row + slot * width, smaller(rest if slot else plus(rest, step(lanes, MATCHED)), mask))
        row += slots * width
