"""Lattices and forests as tuning sees them: side by side in one graph, with a sparse row of features for each edge."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.lists.feature_columns import FeatureTable
from lattice_eval.formats.scales import as_scales
from lattice_eval.formats.side_files.weights import Weights
from lattice_eval.kernels.arrays import Floats, Ints, offsets, owners
from lattice_eval.kernels.strings import Strings, encode, joined
from lattice_eval.limits import Limits
from lattice_eval.spaces.arc_table import ACOUSTIC, WORDS
from lattice_eval.spaces.features import Features
from lattice_eval.spaces.graph.binarized import END, NO_ORIGIN
from lattice_eval.spaces.graph.edges import side_by_side
from lattice_eval.spaces.graph.inside_outside import best_derivations
from lattice_eval.spaces.graph.kbest import best_distinct
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.tuning.envelopes import EnvelopeFinder
from lattice_eval.tuning.line_search import Sweep
from lattice_eval.tuning.problem import MergedLists, Problem, Target
from lattice_eval.tuning.seen import Seen
from lattice_eval.tuning.weight_files import graph_weights, starting_weights

NO_FEATURES = (
    "tuning needs features, and this has only scores. Those of Kaldi, SLF, PLF with several scores, HiFST, cdec, "
    "and Moses's extended graphs and hypergraphs have them"
)
_REACH = 1e7  # how many times longer than the weights a step may be; beyond that, rounding makes breakpoints
_LIKELY = 100
_AXES_TO_SURVEY = 50
_EDGES_TO_FIT = 20_000


class GraphProblem(Problem):
    """Edges are numbered end to end over the segments."""

    def __init__(
        self, spaces: Sequence[PackedSpace], targets: Sequence[Target], limits: Limits, given: Weights | None = None
    ) -> None:
        """Tuning starts from the weights that are in the scores, but for any that are `given`."""
        features = [space.features for space in spaces if space.features]
        columns = {name: place for place, name in enumerate(dict.fromkeys(n for own in features for n in own.names))}
        if len(features) < len(spaces) or len(columns) < 1 + (features[0].style != "speech"):
            raise InputError(NO_FEATURES)
        self.spaces, self.targets, self.limits, self.style = spaces, targets, limits, features[0].style
        self.names, self.segments = list(columns), len(spaces)
        self._first_edge = offsets(len(space.edges.label) for space in spaces)
        rows = [_feature_rows(space, own, columns) for space, own in zip(spaces, features, strict=True)]
        self._matrix = sparse.vstack(rows, format="csr")
        scores = np.concatenate([space.edges.score for space in spaces])
        self.initial, self._fixed = (
            self._fitted_weights(scores)
            if features[0].weights is None
            else self._weights_in_scores(scores, features, given)
        )
        if given is not None:
            self.initial = starting_weights(self.named(self.initial), self.style, given)
        self._word_ids: dict[str, int] = {}
        graphs = [one.graph.relabeled(encode([one.vocabulary], self._word_ids).symbols.tolist()) for one in spaces]
        # Binarizing them as one batch would let forests share nodes, and the finder keeps one graph's lines at a time.
        self._graph, first_node = side_by_side(graphs, ("left", "right"), END + 1, origin=self._first_edge)
        self._roots = first_node[1:] - 1
        self._finder = EnvelopeFinder(self._graph, self._roots, limits)
        self.seen = Seen(targets, [space.normalizer for space in spaces], self._word_ids, limits)
        # Each holds the last vector that it was asked for, and the answer.
        self._scored, self._decoded = (np.empty(0), np.empty(0)), (np.empty(0), np.empty(0, np.int64))

    def _weights_in_scores(
        self, scores: Floats, features: Sequence[Features], given: Weights | None
    ) -> tuple[Floats, Floats]:
        """Each feature's weight, and the part of each edge's score that no weight changes."""
        known: dict[str, float] = {}
        weighed = []
        for space, own in zip(self.spaces, features, strict=True):
            assert own.weights is not None
            for name, weight in zip(own.names, own.weights.tolist(), strict=True):
                if known.setdefault(name, weight) != weight and not (given and name in given.by_name):
                    raise InputError(
                        f"the segments weigh {quoted(name)} differently ({known[name]:g} and {weight:g}); "
                        "give --lm-scale and --acoustic-scale, or --weights, to start from"
                    )
            weighed.append(np.append(own.scores(space.edges.place.max() + 1), 0.0)[space.edges.place])
        fixed = scores - np.concatenate(weighed)
        return np.array([*known.values()]), np.where(np.abs(fixed) > 1e-9 * (1 + np.abs(scores)), fixed, 0.0)

    def _fitted_weights(self, scores: Floats) -> tuple[Floats, Floats]:
        """The same by least squares, for a file that does not say. Only a word penalty is fixed."""
        fixed = np.concatenate([_penalties(space) for space in self.spaces])
        totals, sample = scores - fixed, slice(None, None, len(scores) // _EDGES_TO_FIT + 1)
        # A rare feature may be on no edge of an even sample.
        rows = np.union1d(np.arange(len(scores))[sample], abs(self._matrix).argmax(axis=0))
        self.limits.check("table_bytes", 8 * len(rows) * len(self.names), "give the weights")
        weights = np.linalg.lstsq(self._matrix[rows].toarray(), totals[rows], rcond=None)[0].round(6) + 0.0
        # Scores and features have three decimals.
        if np.abs(self._matrix @ weights - totals).max() > 0.01 + 0.002 * np.abs(weights).sum():
            raise InputError("no weights give its scores from its features; give `core= W1 W2 ...` with --weights")
        return weights, fixed

    @cached_property
    def varying(self) -> Ints:  # type: ignore[override]
        """The envelope along a feature has its extremes. Rare features are taken to vary, unseen.

        In speech the acoustic weight stays, so that the others are the LM scale and the word penalty.
        """
        uses = np.bincount(self._matrix.indices, minlength=len(self.names))
        uses[self.names.index(ACOUSTIC) if self._keeps_acoustic_weight else []] = 0
        used = [feature for feature in np.argsort(-uses, kind="stable").tolist() if uses[feature]]
        axes = ((feature, np.eye(1, len(uses), feature)[0]) for feature in used[:_AXES_TO_SURVEY])
        bending = [feature for feature, axis in axes if len(self._sweep(self.initial, axis).steps)]
        return np.array(sorted([*bending, *used[_AXES_TO_SURVEY:]]), np.int64)

    @property
    def _keeps_acoustic_weight(self) -> bool:
        return self.style == "speech" and ACOUSTIC in self.names

    @cached_property
    def is_scale_free(self) -> bool:  # type: ignore[override]
        return self.style != "speech" and not self._fixed.any()

    def _on_graph(self, values: Floats) -> Floats:
        return np.append(values, 0.0)[self._graph.origin]

    def _scores(self, vector: Floats) -> Floats:
        if not np.array_equal(vector, self._scored[0]):
            self._scored = vector.copy(), self._on_graph(self._matrix @ vector + self._fixed)
        return self._scored[1]

    def _entries(self, segments: Ints, derivations: Strings) -> Ints:
        """The places in `seen` of some derivations of the graph."""
        origins = self._graph.origin[derivations.symbols]
        edges = Strings(offsets(origins != NO_ORIGIN)[derivations.starts], origins[origins != NO_ORIGIN])
        return self.seen.add(segments, edges, self._graph.strings_of(derivations))

    def statistics_under(self, vector: Floats) -> Floats:
        if not np.array_equal(vector, self._decoded[0]):
            best = best_derivations(self._graph, self._scores(vector), self._roots)
            self._decoded = vector.copy(), self._entries(np.arange(self.segments), best)
        return self.seen.statistics[self._decoded[1]]

    def sweep(self, vector: Floats, direction: Floats) -> Sweep:
        whole = np.zeros(len(vector))
        whole[self.varying] = direction
        return self._sweep(vector, whole)

    def _sweep(self, vector: Floats, direction: Floats) -> Sweep:
        reach = _REACH * (np.abs(vector).max() or 1.0) / np.abs(direction).max()
        found = self._finder.find(self._scores(vector), self._on_graph(self._matrix @ direction), float(reach))
        entries, later = self._entries(owners(found.first), found.derivations), np.flatnonzero(found.start > -np.inf)
        return Sweep.of(
            self.seen.statistics, entries[found.first[:-1]], found.start[later], entries[later - 1], entries[later]
        )

    @cached_property
    def _units(self) -> Floats:
        varying, pool = self.varying, self.pool()
        spreads = pool.typical_spreads(pool.table.values[:, varying])
        return np.where(spreads > 0, spreads, 1.0)

    def random_direction(self, generator: np.random.Generator) -> Floats:
        return super().random_direction(generator) / self._units

    def spaces_under(self, vector: Floats) -> list[PackedSpace]:
        scores = np.split(self._matrix @ vector + self._fixed, self._first_edge[1:-1])
        return [space.rescored(own) for space, own in zip(self.spaces, scores, strict=True)]

    def add_outputs(self, outputs: Sequence[Output]) -> None:
        """One for each segment."""
        edges = joined([output.edge_numbers + first for output, first in zip(outputs, self._first_edge, strict=False)])
        self.seen.add(np.arange(self.segments), edges, encode((output.words for output in outputs), self._word_ids))

    @cached_property
    def likely_entries(self) -> Ints:
        """Places in `seen`, segment by segment."""
        shifts = offsets(len(space.graph.left) for space in self.spaces)
        found = [best_distinct(one.graph, one.graph.score, _LIKELY) for one in self.spaces_under(self.initial)]
        derivations = joined([edges + shift for own, shift in zip(found, shifts, strict=False) for edges in own])
        return self._entries(owners(offsets(map(len, found))), derivations)

    def likely_outputs(self) -> MergedLists:
        return self._as_lists(self.likely_entries)

    def pool(self) -> MergedLists:
        varying = self.varying
        self.statistics_under(self.initial)
        return self._as_lists(np.argsort(self.seen.segments, kind="stable")).tuning(varying)

    def _as_lists(self, entries: Ints) -> MergedLists:
        self.limits.check("table_bytes", 8 * len(entries) * len(self.names), "tune on fewer segments or features")
        edges = self.seen.edges.take(entries)
        uses = sparse.csr_array(
            (np.ones(len(edges.symbols)), edges.symbols, edges.starts), (len(entries), len(self._fixed))
        )
        table = FeatureTable(dict.fromkeys(self.names, 1), (uses @ self._matrix).toarray(), False)
        starts = offsets(np.bincount(self.seen.segments[entries]))
        return MergedLists(starts, table, uses @ self._fixed, self.seen.statistics[entries], self.initial)

    def as_weights(self, tuned: Mapping[str, float], given: Weights | None) -> Weights:
        return graph_weights(tuned, self.style, given, not self._fixed.any())

    def as_scales(self, tuned: Mapping[str, float]) -> dict[str, float]:
        return as_scales(tuned) if self.style == "speech" else {}

    @property
    def entries(self) -> int:  # type: ignore[override]
        return len(self.seen.statistics)


def _penalties(space: PackedSpace) -> Floats:
    words = space.part(WORDS)
    return 0.0 * space.edges.score if words is None or not space.table else words * space.table.scales[WORDS]


def _feature_rows(space: PackedSpace, features: Features, columns: dict[str, int]) -> sparse.csr_array:
    """An edge that stands for none of the input's has the place -1, and so the last row, which is empty."""
    places = max(features.place.max(initial=0), space.edges.place.max()) + 2
    column = np.array([columns[name] for name in features.names], np.int32)[features.column]
    cells = features.value, (features.place.astype(np.int32), column)
    return sparse.csr_array(cells, (places, len(columns)))[space.edges.place]
