"""Sums (inside-outside) and maxima (Viterbi) over all derivations of a `Graph`. Each takes time linear in the edges."""

import math

import numpy as np

from lattice_eval.kernels.arrays import FULL, IMPOSSIBLE, Floats, Ints, capacities, owners
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings
from lattice_eval.spaces.graph.binarized import END, Graph

_ROUNDING = 2e-15
_LARGEST_FINE_TOTAL = 1e7  # beside a larger one, rounding would show in the log of a sum


@inline
def children_total(graph: Graph, inside: Floats, edge: int) -> float:
    return inside[max(graph.left[edge], END)] + inside[graph.right[edge]]


@inline
def clearly_above(total: float, other: float) -> bool:
    """Equal scores summed in another order differ by rounding, which must not decide a tie."""
    return total - _ROUNDING * abs(total) > other


def best_inside(graph: Graph, weight: Floats) -> tuple[Floats, Ints]:
    """Each node's best total and the edge that gives it. Ties go to the earlier edge."""
    inside, choice = np.zeros(graph.node_count), np.zeros(graph.node_count, np.int32)
    _best_inside(graph, weight, inside, choice)
    return inside, choice


@kernel
def _best_inside(graph: Graph, weight: Floats, inside: Floats, choice: Ints) -> None:
    for node in range(1, len(inside)):
        best, chosen = IMPOSSIBLE, graph.first_edge[node]
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            total = weight[edge] + children_total(graph, inside, edge)
            if clearly_above(total, best):
                chosen = edge
            best = max(best, total)
        inside[node], choice[node] = best, chosen


def best_total(graph: Graph, weight: Floats) -> float:
    return float(best_inside(graph, weight)[0][-1])


def length_range(graph: Graph) -> tuple[int, int]:
    """The fewest and the most words in a derivation."""
    words = (graph.left < 0).astype(np.float64)
    return int(-best_total(graph, -words)), int(min(best_total(graph, words), 2.0**62))


def best_derivations(graph: Graph, weight: Floats, roots: Ints) -> Strings:
    """The Viterbi derivation of each of these nodes, as its edges in pre-order."""
    choice, starts = best_inside(graph, weight)[1], np.zeros(len(roots) + 1, np.int32)
    for capacity in capacities(256 + 32 * len(roots)):
        edges = np.empty(capacity, np.int32)
        if _follow(graph, choice, roots, np.empty(capacity + 1, np.int32), Strings(starts, edges)) != FULL:
            break
    return Strings(starts, edges[: starts[-1]])


def best_derivation(graph: Graph, weight: Floats) -> Ints:
    return best_derivations(graph, weight, np.array([graph.node_count - 1])).symbols


def best_derivation_with_ties(graph: Graph, weight: Floats) -> Ints:
    """Among the derivations with the best total, that with the best model score."""
    inside = best_inside(graph, weight)[0]
    tight = regrets(graph, weight, inside) >= -1e-12 * (1.0 + np.abs(inside).max())
    return best_derivation(graph, np.where(tight, graph.score, IMPOSSIBLE))


@inline
def push_children(graph: Graph, edge: int, stack: Ints, depth: int) -> int:
    """Stack an edge's children so that the left one comes off first. Returns the new depth."""
    for child in (graph.right[edge], graph.left[edge]):
        if child > END:
            stack[depth] = child
            depth += 1
    return depth


@kernel
def _follow(graph: Graph, choice: Ints, roots: Ints, stack: Ints, found: Strings) -> int:
    count = 0
    for index in range(len(roots)):
        stack[0], depth = roots[index], 1
        while depth > 0:
            if count == len(found.symbols):
                return FULL
            found.symbols[count] = choice[stack[depth - 1]]
            depth = push_children(graph, found.symbols[count], stack, depth - 1)
            count += 1
        found.starts[index + 1] = count
    return count


def regrets(graph: Graph, weight: Floats, inside: Floats) -> Floats:
    """What each edge loses against its head's total. They sum to a derivation's total less the root's."""
    regret = np.empty(len(weight))
    _regrets(graph, weight, inside, regret)
    return regret


@kernel
def _regrets(graph: Graph, weight: Floats, inside: Floats, regret: Floats) -> None:
    for node in range(1, len(inside)):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            regret[edge] = weight[edge] + children_total(graph, inside, edge) - inside[node]


def best_through(graph: Graph, weight: Floats) -> Floats:
    """For each edge, the best total of a derivation that uses it."""
    inside = best_inside(graph, weight)[0]
    through = regrets(graph, weight, inside)
    reach = np.full(graph.node_count, IMPOSSIBLE)
    reach[-1] = inside[-1]
    _best_through(graph, reach, through)
    return through


@kernel
def _best_through(graph: Graph, reach: Floats, through: Floats) -> None:
    for node in range(len(reach) - 1, 0, -1):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            through[edge] += reach[node]
            for child in (graph.left[edge], graph.right[edge]):
                if child > END:
                    reach[child] = max(reach[child], through[edge])


def log_inside(graph: Graph, weight: Floats) -> Floats:
    """Each node's log of the sum of exp(total) over its derivations."""
    inside = np.zeros(graph.node_count)
    _log_inside(graph, weight, inside)
    return inside


def log_total(graph: Graph, scale: float) -> float:
    """The log of the sum of exp(scale x score) over all derivations."""
    return float(log_inside(graph, scale * graph.score)[-1])


@kernel
def _log_inside(graph: Graph, weight: Floats, inside: Floats) -> None:
    for node in range(1, len(inside)):
        largest, total = IMPOSSIBLE, 0.0
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            largest = max(largest, weight[edge] + children_total(graph, inside, edge))
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            total += math.exp(weight[edge] + children_total(graph, inside, edge) - largest)
        inside[node] = largest + math.log(total)


def for_summing(graph: Graph, total: float) -> Graph:
    """The same distribution. If the `total` of its likely derivations is huge, each node's best is made to score 0."""
    if abs(total) <= _LARGEST_FINE_TOTAL:
        return graph
    return graph._replace(score=regrets(graph, graph.score, best_inside(graph, graph.score)[0]))


def choice_probabilities(graph: Graph, scale: float) -> tuple[Floats, float]:
    """The probability of each edge given its head, and the log partition function."""
    weight = scale * graph.score
    inside = log_inside(graph, weight)
    log_partition = float(inside[-1])
    if (shifted := for_summing(graph._replace(score=weight), log_partition)).score is not weight:
        weight, inside = shifted.score, log_inside(graph, shifted.score)
    chance = np.exp(regrets(graph, weight, inside))
    # An unlikely node's total may still be so large that adding log 2 changes nothing, and its shares not sum to 1.
    heads = owners(graph.first_edge)
    return chance / np.bincount(heads, chance)[heads], log_partition


def expected_uses(graph: Graph, chance: Floats) -> Floats:
    """How often a random derivation uses each edge: for a lattice, the arc's posterior."""
    visits, uses = np.zeros(graph.node_count), np.empty(len(chance))
    visits[-1] = 1.0
    _expected_uses(graph, chance, visits, uses)
    return uses


@kernel
def _expected_uses(graph: Graph, chance: Floats, visits: Floats, uses: Floats) -> None:
    for node in range(len(visits) - 1, 0, -1):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            uses[edge] = visits[node] * chance[edge]
            visits[max(graph.left[edge], END)] += uses[edge]
            visits[graph.right[edge]] += uses[edge]


def count_derivations(graph: Graph) -> float:
    """Exact up to 2**53, and infinite past the range of a float."""
    counts = np.zeros(graph.node_count)
    counts[END] = 1.0
    _count(graph, counts)
    return float(counts[-1])


@kernel
def _count(graph: Graph, counts: Floats) -> None:
    for node in range(1, len(counts)):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            counts[node] += counts[max(graph.left[edge], END)] * counts[graph.right[edge]]
