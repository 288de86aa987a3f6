"""A label-setting search, as for shortest paths with resource limits, for paths with good clipped n-gram counts.

The method is labelling with dominance (see Irnich and Desaulniers 2005), with a cap on labels that makes it a beam.

A label is a path to a state: its length, model score, and the set of reference n-gram occurrences (slots)
that it has used up. Its promise is an upper bound, which is 0 for a path as good as the best one known:

    theta . matches + W x score + the reserve of free slots still ahead + ahead[state, length]

`ahead` is the best completion when each n-gram earns its slope without clipping, and a free slot's reserve is
what its slope falls short of theta. A label is dropped if its promise is negative, or if another of the same
state and length has at least as many matches of each order even after giving up the slots ahead that only it
has used. Past `width` labels for a state and length, the least promising is dropped too and its promise
reported, so the search is exact if none is. Cost: arcs x lengths x width squared.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, IMPOSSIBLE, Floats, Ints, capacities, offsets, owners
from lattice_eval.kernels.grouping import group
from lattice_eval.kernels.instructions import trailing_zeros
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.vectors import copy_to, fill_with, natural, raise_to
from lattice_eval.search.budget import Budget
from lattice_eval.search.ngrams.trie import EMPTY, NgramTable
from lattice_eval.spaces.graph.binarized import END, Graph

_STEPS_PER_EXTENSION, _STEPS_PER_COMPARISON = 40, 10
_OUT_OF_STEPS = -2
# A label's integers: these, then a count for each order, then its slots as bits.
_PARENT, _EDGE, _LENGTH, _COUNTS = range(4)
_SCORE, _PROMISE = range(2)


class Slots(NamedTuple):
    """An n-gram has as many slots as a reference holds it. Each order's slots have 64-bit words of their own."""

    first: Ints  # by n-gram
    end: Ints
    suffix: Ints
    order: Ints
    first_word: Ints  # by order - 1


def make_slots(table: NgramTable, capacity: Ints, order: int) -> Slots:
    orders, first = table.order[: table.size], np.zeros(table.size, np.int64)
    words = [-(-int(capacity[orders == n].sum()) // 64) for n in range(1, order + 1)]
    for n, word in enumerate(offsets(words)[:-1].tolist(), 1):
        first[orders == n] = 64 * word + offsets(capacity[orders == n])[:-1]
    return Slots(first, first + capacity, table.suffix, orders, offsets(words))


class Prices(NamedTuple):
    theta: Floats  # by order - 1
    slopes: Floats  # by n-gram
    by_length: Floats
    model_weight: float
    margin: float


class Paths(NamedTuple):
    """The complete labels, and the best promise of one that was dropped for lack of room."""

    matches: Floats
    lengths: Ints
    scores: Floats
    ends: Ints
    labels: Ints
    dropped: float

    def edges(self, index: int) -> Ints:
        path, label = [], int(self.ends[index])
        while label:
            label, edge = self.labels[label, :_LENGTH].tolist()
            path.append(edge)
        return np.array(path[::-1], np.int32)


class _Guide(NamedTuple):
    grams: Ints
    first_in: Ints  # by state
    arcs_in: Ints
    source: Ints  # by arc
    ahead: Floats  # [state, length so far]
    reachable: Ints  # [state, word]: the slots of n-grams that lie ahead
    reserve: Floats  # by slot
    reserved: Ints  # the slots whose reserve is not 0


class _Labels(NamedTuple):
    numbers: Ints  # [label, field]
    values: Floats  # [label, field]


class _Store(NamedTuple):
    done: _Labels
    span: Ints  # [state]: where its labels start and end
    open: _Labels  # `width` rows for each length, then one for the label being made
    open_count: Ints  # by length
    steps: Ints  # one element: how many remain
    dropped: Floats  # one element


class LabelSearch:
    def __init__(self, graph: Graph, grams: Ints, table: NgramTable, slots: Slots, prices: Prices) -> None:
        self._graph, self._slots, self._prices = graph, slots, prices
        words = int(slots.first_word[-1])
        reserve = np.zeros(64 * words)
        for gram in np.flatnonzero(slots.end > slots.first).tolist():
            reserve[slots.first[gram] : slots.end[gram]] = prices.theta[slots.order[gram] - 1] - prices.slopes[gram]
        reserved = np.packbits(reserve > 0, bitorder="little").view("<i8").astype(np.int64)
        ahead = np.full((graph.node_count, len(prices.by_length)), IMPOSSIBLE)
        ahead[END] = prices.by_length
        reachable = np.zeros((graph.node_count, words), np.int64)
        first_in, arcs_in = group(graph.right, graph.node_count)
        self._guide = _Guide(grams, first_in, arcs_in, owners(graph.first_edge), ahead, reachable, reserve, reserved)
        weight = table.with_suffixes(prices.slopes)[grams].sum(axis=1) + prices.model_weight * graph.score
        _look_ahead(graph, weight, slots, self._guide)

    @property
    def promise(self) -> float:
        """The promise of the empty path, which bounds that of every path."""
        return float(self._guide.ahead[-1, 0] + self._guide.reserve.sum())

    def run(self, width: int, budget: Budget, most_bytes: int) -> Paths | None:
        """The complete paths found with `width` labels a state and length. None if the budget or memory runs out."""
        order, lengths = len(self._prices.theta), len(self._prices.by_length)
        fields = _COUNTS + order + self._guide.reachable.shape[1]
        most = most_bytes // (8 * (fields + 2))
        for capacity in (
            capacities(min(width * 4 * self._graph.node_count, 1 << 21), most) if lengths * width < most else ()
        ):
            done, waiting = (
                _Labels(np.zeros((rows, fields), np.int64), np.zeros((rows, 2)))
                for rows in (capacity, lengths * width + 1)
            )
            span = np.zeros((self._graph.node_count, 2), np.int64)
            store = _Store(
                done, span, waiting, np.zeros(lengths, np.int64), np.array([budget.left]), np.array([IMPOSSIBLE])
            )
            status = _search(self._graph, self._slots, self._prices, self._guide, width, store)
            budget.spend(budget.left - int(store.steps[0]))
            if status == _OUT_OF_STEPS:
                break
            if status != FULL:
                ends = np.arange(*span[END])
                matches, rows = done.numbers[ends, _COUNTS : _COUNTS + order], done.numbers
                return Paths(
                    matches, rows[ends, _LENGTH], done.values[ends, _SCORE], ends, rows, float(store.dropped[0])
                )
        return None


@kernel
def _look_ahead(graph: Graph, weight: Floats, slots: Slots, guide: _Guide) -> None:
    for state in range(END + 1, len(guide.ahead)):
        reachable = guide.reachable[state]
        for arc in range(graph.first_edge[state], graph.first_edge[state + 1]):
            target, longer = graph.right[arc], int(graph.left[arc] < 0)
            raise_to(guide.ahead[state, : guide.ahead.shape[1] - longer], guide.ahead[target, longer:], weight[arc])
            for word in range(len(reachable)):
                reachable[word] |= guide.reachable[target, word]
            for gram in guide.grams[arc]:
                while gram != EMPTY:
                    for slot in range(slots.first[gram], slots.end[gram]):
                        reachable[slot >> 6] |= 1 << (slot & 63)
                    gram = slots.suffix[gram]


@inline
def _use_slots(slots: Slots, gram: int, counts: Ints, used: Ints) -> None:
    while gram != EMPTY:
        for slot in range(slots.first[gram], slots.end[gram]):
            if not used[slot >> 6] >> (slot & 63) & 1:
                used[slot >> 6] |= 1 << (slot & 63)
                counts[slots.order[gram] - 1] += 1
                break
        gram = slots.suffix[gram]


@inline
def _extend(graph: Graph, slots: Slots, prices: Prices, guide: _Guide, store: _Store, parent: int, arc: int) -> float:
    """Make the label that follows an arc, in the last open row. Returns its promise."""
    state, length = natural(graph.right[arc]), store.done.numbers[parent, _LENGTH] + (graph.left[arc] < 0)
    if length >= guide.ahead.shape[1] or guide.ahead[state, length] == IMPOSSIBLE:
        return IMPOSSIBLE
    label, values = store.open.numbers[-1], store.open.values[-1]
    copy_to(label, store.done.numbers[parent])
    label[_PARENT], label[_EDGE], label[_LENGTH] = parent, arc, length
    counts, used = label[_COUNTS : _COUNTS + len(prices.theta)], label[_COUNTS + len(prices.theta) :]
    for gram in guide.grams[arc]:
        _use_slots(slots, gram, counts, used)
    values[_SCORE] = store.done.values[parent, _SCORE] + graph.score[arc]
    promise = guide.ahead[state, length] + prices.model_weight * values[_SCORE]
    for order in range(len(counts)):
        promise += prices.theta[order] * counts[order]
    for word in range(len(used)):
        used[word] &= guide.reachable[state, word]
        free = guide.reserved[word] & guide.reachable[state, word] & ~used[word]
        while free:
            promise += guide.reserve[64 * word + trailing_zeros(free)]
            free &= free - 1
    values[_PROMISE] = promise
    return promise


@inline
def _dominates(slots: Slots, prices: Prices, labels: _Labels, one: int, other: int) -> bool:
    """Whether every completion does at least as well after `one`, ties on the model score included."""
    mine, theirs, bits = labels.numbers[one], labels.numbers[other], _COUNTS + len(prices.theta)
    lead = labels.values[one, _SCORE] - labels.values[other, _SCORE]
    strictly = prices.model_weight * lead > 0.0
    for order in range(len(prices.theta)):
        spare = mine[_COUNTS + order] - theirs[_COUNTS + order]
        for word in range(bits + slots.first_word[order], bits + slots.first_word[order + 1]):
            only_mine = mine[word] & ~theirs[word]
            while only_mine and spare >= 0:
                spare, only_mine = spare - 1, only_mine & (only_mine - 1)
        if spare < 0:
            return False
        strictly |= spare > 0
    return prices.model_weight * lead >= 0.0 and (strictly or lead >= 0.0)


@inline
def _copy(target: _Labels, row: int, source: _Labels, other: int) -> None:
    copy_to(target.numbers[row], source.numbers[other])
    copy_to(target.values[row], source.values[other])


@inline
def _admit(slots: Slots, prices: Prices, width: int, store: _Store) -> None:
    """Add the newest label to the open labels of its length, dropping any that is dominated or past `width`."""
    labels, new = store.open, len(store.open.numbers) - 1
    length = labels.numbers[new, _LENGTH]
    first, index = length * width, 0
    store.steps[0] -= _STEPS_PER_COMPARISON * store.open_count[length]
    while index < store.open_count[length]:
        if _dominates(slots, prices, labels, first + index, new):
            return
        if _dominates(slots, prices, labels, new, first + index):
            store.open_count[length] -= 1
            _copy(labels, first + index, labels, first + store.open_count[length])
        else:
            index += 1
    place = first + store.open_count[length]
    if store.open_count[length] == width:
        place = new
        for row in range(first, first + width):
            place = row if labels.values[row, _PROMISE] < labels.values[place, _PROMISE] else place
        store.dropped[0] = max(store.dropped[0], labels.values[place, _PROMISE])
    else:
        store.open_count[length] += 1
    _copy(labels, place, labels, new)


@kernel
def _search(graph: Graph, slots: Slots, prices: Prices, guide: _Guide, width: int, store: _Store) -> int:
    root, count = len(store.span) - 1, 1
    store.span[root, 1] = count
    for state in range(root - 1, -1, -1):
        fill_with(store.open_count, 0)
        for arc in guide.arcs_in[guide.first_in[state] : guide.first_in[state + 1]]:
            for parent in range(store.span[guide.source[arc], 0], store.span[guide.source[arc], 1]):
                store.steps[0] -= _STEPS_PER_EXTENSION
                if _extend(graph, slots, prices, guide, store, parent, arc) >= -prices.margin:
                    _admit(slots, prices, width, store)
            if store.steps[0] < 0:
                return _OUT_OF_STEPS
        store.span[state, 0] = count
        for length in range(len(store.open_count)):
            for row in range(length * width, length * width + store.open_count[length]):
                if count == len(store.done.numbers):
                    return FULL
                _copy(store.done, count, store.open, row)
                count += 1
        store.span[state, 1] = count
    return count
