"""Several systems' lists or lattices as one, for system combination."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lattice_eval.errors import InputError, UsageError
from lattice_eval.kernels.arrays import Flags, Floats, offsets
from lattice_eval.spaces.arc_table import ArcTable, ArcTimes, end_to_end
from lattice_eval.spaces.batches import Graphs
from lattice_eval.spaces.graph.edges import Edges
from lattice_eval.spaces.graph.inside_outside import log_inside
from lattice_eval.spaces.interchange import as_space
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.nbest import NBest, shares_of
from lattice_eval.spaces.space import Space, check_scale
from lattice_eval.spaces.timing import UNTIMED


class Pool(NBest):
    lists: Sequence[NBest]
    _shares: Floats

    def __init__(self, lists: Sequence[NBest], shares: Floats) -> None:
        super().__init__(
            [candidate for one in lists for candidate in one.candidates],
            np.concatenate([one.scores for one in lists]),
            lists[0].tokenized,
            normalizer=lists[0].normalizer,
        )
        vars(self).update(lists=lists, _shares=shares, has_samples=any(one.has_samples for one in lists))
        if any(one.speech for one in lists):
            vars(self).update(
                speech=tuple(one.speech_of(place) or UNTIMED for one in lists for place in range(len(one)))
            )

    def probabilities(self, scale: float = 1.0) -> Floats:
        check_scale(scale)
        if self.has_samples:
            pairs = zip(self._shares, self.lists, strict=True)
            return np.concatenate([share * one.probabilities(scale) for share, one in pairs])
        sizes = list(map(len, self.lists))
        within = 1.0 if len(sizes) == len(self) else shares_of(offsets(sizes), self.scores, scale)
        return np.repeat(self._shares, sizes) * within

    @property
    def is_mixture(self) -> bool:
        return True

    @property
    def best_entry(self) -> int:
        """Scores of different systems cannot be compared, so this is the best of the heaviest."""
        heaviest = int(self._shares.argmax())
        return sum(map(len, self.lists[:heaviest])) + self.lists[heaviest].best_entry

    def within(self, beam: float) -> Flags:
        return np.concatenate([one.within(beam) for one in self.lists])

    def penalized(self, penalty: float) -> Any:
        return Pool([one.penalized(penalty) for one in self.lists], self._shares)

    def prune(self, beam: float) -> Self:
        return super().prune(beam)._changed(lists=[one.prune(beam) for one in self.lists])


@dataclass(frozen=True, eq=False, repr=False)
class PooledLattice(Lattice):
    """A new start state leads to each system's lattice, by an arc that gives it its share of the probability."""

    lattices: Sequence[Lattice] = ()
    shares: Sequence[float] = ()

    def at_scale(self, scale: float) -> Self:
        if scale <= 0:
            raise UsageError("lattices can be pooled only at a scale above 0")
        if scale == 1:
            return self
        scores = self.edges.score.copy()
        scores[self.edges.first_edge[-2] :] = _entry_scores(self.lattices, self.shares, scale)
        return replace(self, edges=self.edges._replace(score=scores).frozen())


def keep_shares(spaces: Graphs, weights: Floats) -> Floats:
    """New weights for the graph's edges, mended so that each pooled lattice's systems keep their shares."""
    graph = spaces.whole.graph
    inside = log_inside(graph, weights)
    for space, root in zip(spaces, spaces.roots.tolist(), strict=True):
        assert isinstance(space, PooledLattice)
        entries = slice(*graph.first_edge[root : root + 2])
        weights[entries] = np.log(space.shares) - inside[graph.right[entries]]
    return weights


def _entry_scores(lattices: Sequence[Lattice], shares: Sequence[float], scale: float) -> list[float]:
    return [(math.log(share) - one.log_partition(scale)) / scale for one, share in zip(lattices, shares, strict=True)]


def _union(lattices: Sequence[Lattice], shares: Sequence[float]) -> PooledLattice:
    """As Kaldi's `lattice-combine` makes it. The places of each lattice's arcs follow those of the one before."""
    beside = Graphs.of(lattices).whole
    stored, count, nodes = beside.edges, len(lattices), offsets(len(one.node_names) for one in lattices)
    table = beside.table
    if table is None:
        first_place = offsets(one.edges.place.max() + 1 for one in lattices)
        places, size = (
            stored.place + np.repeat(first_place[:-1], [len(one.edges.place) for one in lattices]),
            first_place[-1],
        )
    else:
        places, size, silent = (
            beside.table_rows,
            table.size,
            ArcTimes.of(beside.labels, nodes[:0], np.empty(0), np.empty(0), 1),
        )
        last = ArcTable(dict.fromkeys(table.parts, np.zeros(1)), table.scales, silent)
        table = end_to_end([replace(table, first_row=nodes[:1]), last], None)
    edges = Edges(
        np.append(stored.first_edge, np.int32(len(stored.label) + count)),
        np.append(stored.label, np.full(count, len(beside.labels), np.int32)),
        np.append(stored.score, _entry_scores(lattices, shares, 1.0)),
        np.append(stored.first_tail, stored.first_tail[-1] + np.arange(1, count + 1, dtype=np.int32)),
        np.append(stored.tails, nodes[1:] - 1),
        np.append(places, np.full(count, size)).astype(np.int32),
    )
    names = np.arange(nodes[-1], -1, -1)
    return PooledLattice(
        edges.frozen(), beside.labels.with_blank(), names, beside.normalizer, lattices, shares, table=table
    )


def pool(lists: Sequence[Space | Sequence[str]], weights: Sequence[float] | None = None) -> NBest | Lattice:
    """Each list or lattice keeps its own distribution, and has a share of the probability in proportion to its weight.

    Lists give an `NBest`. With a lattice among them they give a `Lattice`.

    >>> pool([["go", "go home"], ["no"]], weights=[1, 3]).probabilities().tolist()
    [0.125, 0.125, 0.75]
    """
    spaces = list(map(as_space, lists))
    if not spaces or any(space.kind == "forest" for space in spaces):
        raise InputError("only lists and lattices can be pooled; `best --top K` makes a list of a forest")
    shares = np.ones(len(spaces)) if weights is None else np.array(weights, np.float64)
    if shares.shape != (len(spaces),) or not (shares >= 0).all() or not 0 < shares.sum() < math.inf:
        raise UsageError(f"give one weight, 0 or more, for each of the {len(spaces)} lists")
    shares /= shares.sum()
    if len(listed := [space for space in spaces if isinstance(space, NBest)]) == len(spaces):
        return Pool(listed, shares)
    kept = np.flatnonzero(shares).tolist()
    return _union([spaces[place].as_lattice() for place in kept], shares[kept].tolist())
