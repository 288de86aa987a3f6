"""The upper envelope of all the derivations of a lattice or forest (Macherey et al. 2008; Kumar et al. 2009).

Along a direction, a derivation's model score is a line in the step. With E(n) the envelope of node n's derivations,

    E(n) = max over its edges of (the edge's line + E(left) + E(right))

An envelope is kept as its lines by rising slope, so a sum walks two lists in step, and a maximum merges two.
Most lines of a sum lie under the node's envelope so far, which one comparison at one breakpoint shows.
Cost: edges x the lines of an envelope. Ties go to the earlier edge.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Floats, Ints, capacities
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings
from lattice_eval.limits import Limits
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import clearly_above

# A line: the step from which it is on top, and the edge and the children's lines that make it.
_START, _SLOPE, _HEIGHT, _EDGE, _LEFT, _RIGHT = range(6)
_COLUMNS = 6
_EMPTY_LINE = 0  # that of END


class Envelopes(NamedTuple):
    """For each root, its lines from left to right."""

    first: Ints
    start: Floats
    derivations: Strings


class _Work(NamedTuple):
    height: Floats  # by edge
    slope: Floats
    reach: float
    lines: Floats
    first_line: Ints  # by node
    end_line: Ints
    stack: Ints


class EnvelopeFinder:
    """For graphs that lie side by side, each ending in its root. It remembers how much room they took."""

    def __init__(self, graph: Graph, roots: Ints, limits: Limits) -> None:
        self._graph, self._roots, self._limits = graph, roots, limits
        self._room = 16 * int(np.diff(roots, prepend=END).max()) + 256 * len(roots)

    def find(self, height: Floats, slope: Floats, reach: float) -> Envelopes:
        """Exact for steps from -reach to reach."""
        first_line, end_line = np.zeros((2, self._graph.node_count), np.int32)
        end_line[END] = _EMPTY_LINE + 1
        for room in capacities(self._room):
            self._limits.check("table_bytes", 8 * (_COLUMNS + 3) * room, "prune the lattices or forests")
            lines, stack, starts, edges = np.empty((room, _COLUMNS)), *np.zeros((3, room), np.int32)
            lines[_EMPTY_LINE] = -np.inf, 0, 0, 0, 0, 0
            found = Envelopes(np.zeros(len(self._roots) + 1, np.int32), np.empty(room), Strings(starts, edges))
            work = _Work(height, slope, reach, lines, first_line, end_line, stack)
            if _find_all(self._graph, self._roots, work, found) != FULL:
                break
        self._room, count = room, found.first[-1]
        return Envelopes(found.first, found.start[:count], Strings(starts[: count + 1], edges[: starts[count]]))


@inline
def _rises_above(lines: Floats, rival: int, first: int, end: int, slope: float, height: float) -> bool:
    """`rival` is the envelope's first line that is at least as steep. A line comes nearest where that one starts."""
    if rival == end or (rival == first and slope < lines[rival, _SLOPE]):
        return True
    step = 0.0 if slope == lines[rival, _SLOPE] else lines[rival, _START]
    return clearly_above(height + slope * step, lines[rival, _HEIGHT] + lines[rival, _SLOPE] * step)


@inline
def _add_sum(work: _Work, edge: int, children: tuple[int, int], first: int, end: int) -> int:
    """After the envelope from `first` to `end`, put those lines of an edge that rise above it. Returns their end."""
    lines, rival, fresh = work.lines, first, end
    left, right = work.first_line[children[0]] + 0, work.first_line[children[1]] + 0
    last_left, last_right = work.end_line[children[0]] - 1, work.end_line[children[1]] - 1
    while True:
        slope = work.slope[edge] + (lines[left, _SLOPE] + lines[right, _SLOPE])
        height = work.height[edge] + (lines[left, _HEIGHT] + lines[right, _HEIGHT])
        while rival < end and lines[rival, _SLOPE] < slope:
            rival += 1
        if _rises_above(lines, rival, first, end, slope, height):
            lines[fresh, _SLOPE], lines[fresh, _HEIGHT] = slope, height
            lines[fresh, _EDGE], lines[fresh, _LEFT], lines[fresh, _RIGHT] = edge, left, right
            fresh += 1
        if left < last_left and (right == last_right or lines[left + 1, _START] < lines[right + 1, _START]):
            left += 1
        elif right < last_right:
            right += 1
        else:
            return fresh


@inline
def _push(lines: Floats, reach: float, first: int, end: int, line: int) -> int:
    """Add a line to an envelope of flatter ones, dropping those that it hides. Returns the new end."""
    start = -np.inf
    while end > first:
        rise, drop = lines[line, _SLOPE] - lines[end - 1, _SLOPE], lines[end - 1, _HEIGHT] - lines[line, _HEIGHT]
        if drop >= rise * reach:
            return end
        if rise > 0 and drop > rise * max(lines[end - 1, _START], -reach):
            start = drop / rise
            break
        end -= 1
    for column in range(_COLUMNS):
        lines[end, column] = lines[line, column]
    lines[end, _START] = start
    return end + 1


@inline
def _merge(lines: Floats, reach: float, first: int, middle: int, end: int) -> int:
    """Replace two runs of lines, each by rising slope, with their envelope. Returns its end."""
    one, other, merged = first, middle, end
    while one < middle or other < end:
        takes_one = other == end or (one < middle and lines[one, _SLOPE] <= lines[other, _SLOPE])
        merged = _push(lines, reach, end, merged, one if takes_one else other)
        one, other = one + takes_one, other + (not takes_one)
    for line in range(merged - end):
        for column in range(_COLUMNS):
            lines[first + line, column] = lines[end + line, column]
    return first + merged - end


@inline
def _fill(graph: Graph, first_node: int, root: int, work: _Work) -> int:
    end = _EMPTY_LINE + 1
    for node in range(first_node, root + 1):
        first = end
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            left, right = max(graph.left[edge] + 0, END), graph.right[edge] + 0
            most = work.end_line[left] - work.first_line[left] + work.end_line[right] - work.first_line[right]
            if 2 * (end + most) - first > len(work.lines):
                return FULL
            fresh = _add_sum(work, edge, (left, right), first, end)
            if fresh > end:
                end = _merge(work.lines, work.reach, first, end, fresh)
        work.first_line[node], work.end_line[node] = first, end
    return end


@inline
def _trace(work: _Work, line: int, edges: Ints, count: int) -> int:
    """Add a line's derivation to `edges`, in pre-order. Returns their new number."""
    work.stack[0], depth = line, 1
    while depth > 0:
        if count + 2 >= len(edges):
            return FULL
        depth -= 1
        line = work.stack[depth] + 0
        edges[count] = int(work.lines[line, _EDGE])
        count += 1
        for child in (int(work.lines[line, _RIGHT]), int(work.lines[line, _LEFT])):
            work.stack[depth] = child
            depth += child != _EMPTY_LINE
    return count


@kernel
def _find_all(graph: Graph, roots: Ints, work: _Work, found: Envelopes) -> int:
    count, starts = 0, found.derivations.starts
    for index in range(len(roots)):
        root = roots[index] + 0
        if _fill(graph, (roots[index - 1] + 0 if index else END) + 1, root, work) == FULL:
            return FULL
        for line in range(work.first_line[root], work.end_line[root]):
            found.start[count] = work.lines[line, _START]
            starts[count + 1] = _trace(work, line, found.derivations.symbols, starts[count] + 0)
            if starts[count + 1] == FULL:
                return FULL
            count += 1
        found.first[index + 1] = count
    return count
