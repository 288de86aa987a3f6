"""Moving the lanes of `metrics/grr/lanes.py` over the arcs of a lattice, in both directions.

A forward plane is the best gain so far, and a backward plane the best still to come. Runs are stored by word,
as [occurrence, m]: the forward value just before the word matches there with run m, or the backward value
from that same point. Only for the state in hand are they spread over a table of cells.
"""

from lattice_eval.kernels.arrays import IMPOSSIBLE, QUAD, Floats
from lattice_eval.kernels.instructions import larger, load, plus, spread, store
from lattice_eval.kernels.jit import inline
from lattice_eval.kernels.vectors import fill_with, natural
from lattice_eval.metrics.grr.lanes import Lanes, matches_of


@inline
def clear(table: Floats) -> None:
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            table[row, column] = IMPOSSIBLE


@inline
def delete_forward(plane: Floats, count: int) -> None:
    for cell in range(count, len(plane), QUAD):
        store(plane, cell, larger(load(plane, cell), load(plane, cell - count)))


@inline
def delete_backward(plane: Floats, count: int) -> None:
    for cell in range(len(plane) - count - QUAD, -1, -QUAD):
        store(plane, cell, larger(load(plane, cell), load(plane, cell + count)))


@inline
def after_any_word(lanes: Lanes, plane: Floats, after: Floats) -> None:
    """The forward plane after an insertion or a substitution, which is the same for every word."""
    count = len(lanes.weight)
    for cell in range(0, len(plane), QUAD):
        aligned = plus(load(plane, cell - count), spread(lanes.costs.beta)) if cell >= count else spread(IMPOSSIBLE)
        store(after, cell, larger(plus(load(plane, cell), spread(-lanes.costs.alpha)), aligned))


@inline
def best_over_arc(
    lanes: Lanes, word: int, forward: tuple[Floats, Floats, Floats], backward: Floats, onward: Floats, best: Floats
) -> float:
    """Each lane's best total through an arc, into `best`; returns their weighted sum.

    `forward` is the source's plane, that plane after any word, and its runs.
    """
    plane, after, runs = forward
    source = after if word >= 0 else plane
    fill_with(best, IMPOSSIBLE)
    for start in range(0, len(plane), len(best)):
        for lane in range(0, len(best), QUAD):
            store(best, lane, larger(plus(load(source, start + lane), load(backward, start + lane)), load(best, lane)))
    cells, owners = matches_of(lanes, word)
    for match in range(len(cells)):
        cell, lane = natural(cells[match]), natural(owners[match])
        value = larger(best[lane], plane[cell] + onward[match, 0])
        for run in range(1, runs.shape[1]):
            value = larger(value, runs[cell, run] + onward[match, run])
        best[lane] = value
    total = 0.0
    for lane in range(len(best)):
        total += lanes.weight[lane] * best[lane]
    return total


@inline
def push_forward(
    lanes: Lanes, word: int, forward: tuple[Floats, Floats, Floats], bonus: Floats, target: Floats, before: Floats
) -> None:
    """Raise a target's plane, and its runs for this word, by an arc with a bonus in each lane."""
    plane, after, runs = forward
    for start in range(0, len(after), len(bonus)):
        for lane in range(0, len(bonus), QUAD):
            store(
                target,
                start + lane,
                larger(plus(load(after, start + lane), load(bonus, lane)), load(target, start + lane)),
            )
    cells, owners = matches_of(lanes, word)
    for match in range(len(cells)):
        cell, extra = natural(cells[match]), bonus[natural(owners[match])]
        before[match, 0] = larger(before[match, 0], plane[cell] + extra)
        for run in range(1, runs.shape[1]):
            before[match, run] = larger(before[match, run], runs[cell, run] + extra)


@inline
def arrive(lanes: Lanes, word: int, before: Floats, plane: Floats, runs: Floats) -> None:
    """Make the matches of a word that leads into a state, in its forward plane and runs."""
    cells, cap = matches_of(lanes, word)[0], runs.shape[1] - 1
    for match in range(len(cells)):
        cell = natural(cells[match] + len(lanes.weight))
        for run in range(cap + 1):
            value = before[match, run] + (run + 1 + lanes.costs.beta)
            runs[cell, min(run + 1, cap)] = larger(runs[cell, min(run + 1, cap)], value)
            plane[cell] = larger(plane[cell], value)


@inline
def pull_backward(
    lanes: Lanes, word: int, backward: Floats, onward: Floats, bonus: Floats, plane: Floats, runs: Floats
) -> None:
    """Raise a source's backward plane and runs by an arc with a bonus in each lane."""
    count = len(bonus)
    inserted, aligned = (-lanes.costs.alpha, lanes.costs.beta) if word >= 0 else (0.0, IMPOSSIBLE)
    for start in range(0, len(plane), count):
        for lane in range(0, count, QUAD):
            best = plus(load(backward, start + lane), spread(inserted))
            if start + count < len(plane):
                best = larger(best, plus(load(backward, start + count + lane), spread(aligned)))
            store(plane, start + lane, larger(plus(best, load(bonus, lane)), load(plane, start + lane)))
    cells, owners = matches_of(lanes, word)
    for match in range(len(cells)):
        cell, extra = natural(cells[match]), bonus[natural(owners[match])]
        plane[cell] = larger(plane[cell], onward[match, 0] + extra)
        for run in range(1, runs.shape[1]):
            runs[cell, run] = larger(runs[cell, run], onward[match, run] + extra)


@inline
def look_onward(lanes: Lanes, word: int, plane: Floats, runs: Floats, onward: Floats) -> None:
    """Write to `onward` the best gain to come from each match of a word that leads into a state, match included."""
    cells, cap = matches_of(lanes, word)[0], runs.shape[1] - 1
    for match in range(len(cells)):
        cell = natural(cells[match] + len(lanes.weight))
        for run in range(cap + 1):
            onward[match, run] = larger(plane[cell], runs[cell, min(run + 1, cap)]) + (run + 1 + lanes.costs.beta)
