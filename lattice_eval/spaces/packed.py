"""What lattices and forests share: many outputs packed into one acyclic hypergraph."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from lattice_eval.kernels.arrays import Flags, Floats, Ints, offsets, owners
from lattice_eval.kernels.strings import Strings, joined, one_group, strings_of
from lattice_eval.sentences import Sentences
from lattice_eval.spaces.arc_table import WORDS, ArcTable
from lattice_eval.spaces.features import Features
from lattice_eval.spaces.graph import inside_outside
from lattice_eval.spaces.graph.binarized import NO_ORIGIN, Graph, binarize
from lattice_eval.spaces.graph.edges import Edges, arrange
from lattice_eval.spaces.graph.kbest import best_distinct
from lattice_eval.spaces.graph.parsing import parse_strings
from lattice_eval.spaces.graph.sampling import sample_derivations
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.output import Output, Steps
from lattice_eval.spaces.space import Info, Space, check_beam, check_count, check_scale
from lattice_eval.text import AS_IS, Normalizer, Words

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class PackedSpace(Space):
    """Build one with `Lattice.from_arcs` or `Forest.from_edges`; the fields are not public."""

    edges: Edges
    labels: Labels
    node_names: Ints  # each node's number in the input, or an array of objects
    normalizer: Normalizer = AS_IS
    table: ArcTable | None = field(default=None, kw_only=True)

    @abstractmethod
    def sizes(self) -> Info:
        """The first fields of `info`."""

    @abstractmethod
    def with_subwords_joined(self) -> Self:
        """The same outputs, in whole words."""

    def __repr__(self) -> str:
        sizes = ", ".join(f"{size} {name}" for name, size in self.sizes().items() if name != "kind")
        return f"<{type(self).__name__}: {sizes}>"

    @cached_property
    def graph(self) -> Graph:
        return binarize(self.edges, self.labels, self.kind == "lattice")

    @property
    def vocabulary(self) -> Sequence[str]:
        return self.labels.vocabulary

    @property
    def text_size(self) -> int:
        return 30 * len(self.edges.label)

    def names(self, nodes: Ints) -> list[Hashable]:
        return self.node_names[nodes].tolist()

    def tails_of(self, edge: int) -> Ints:
        return self.edges.tails[self.edges.first_tail[edge] : self.edges.first_tail[edge + 1]]

    def heads(self, edges: Ints) -> Ints:
        return np.searchsorted(self.edges.first_edge, edges, side="right") - 1

    def steps(self, edges: Ints) -> Steps:
        stored, (texts, phrases) = self.edges, self.labels.columns
        first_tail, tails = Strings(stored.first_tail, stored.tails).take(edges)
        label, names, heads, table = stored.label[edges], self.node_names, self.heads(edges), self.table
        return Steps(
            self.kind == "lattice",
            edges,
            stored.place[edges],
            names[heads],
            Strings(first_tail, names[tails]),
            texts[label],
            phrases[label],
            stored.score[edges],
            table.times.take(table.rows(heads, stored.place[edges])) if table and table.times else None,
            self.normalizer,
        )

    @cached_property
    def table_rows(self) -> Ints:
        """Each edge's row in `table`."""
        assert self.table is not None
        return self.table.rows(owners(self.edges.first_edge), self.edges.place)

    def part(self, name: str) -> Floats | None:
        """Each edge's value for a part of its score, if that is known."""
        return self.table.parts[name][self.table_rows] if self.table and name in self.table.parts else None

    @property
    def features(self) -> Features | None:
        return self.table.features if self.table else None

    def with_features(self, features: Features | None) -> Self:
        if features is None:
            return self
        space = replace(self, table=replace(self.table or ArcTable(), features=features))
        if "graph" in vars(self):
            vars(space)["graph"] = self.graph
        return space

    def rescored(self, scores: Floats) -> Self:
        """With these scores for `edges`."""
        space = replace(self, edges=self.edges._replace(score=scores).frozen())
        vars(space)["graph"] = self.graph._replace(score=self.on_graph(scores))
        return space

    def on_graph(self, values: Floats) -> Floats:
        """The inverse of `by_edge`. An edge of `graph` that only spells out another gets 0."""
        return np.append(values, 0.0)[self.graph.origin]

    def scaled(self, scale: float) -> Self:
        check_scale(scale)
        table = self.table and replace(
            self.table, scales={name: scale * own for name, own in self.table.scales.items()}
        )
        return replace(self, edges=self.edges._replace(score=scale * self.edges.score).frozen(), table=table)

    def penalized(self, penalty: float) -> Self:
        table, words = self.table or ArcTable(), self.words_by_edge()
        rows = table.rows(owners(self.edges.first_edge), self.edges.place)
        column = np.zeros(max(table.size, rows.max() + 1))
        column[rows] = words
        table = replace(table, parts={**table.parts, WORDS: column}, scales={**table.scales, WORDS: 0.0 - penalty})
        return replace(self, edges=self.edges._replace(score=self.edges.score - penalty * words).frozen(), table=table)

    def outputs(self, derivations: Strings | Sequence[Ints]) -> list[Output]:
        """The outputs for derivations of `graph`, each given as its edges in pre-order."""
        derivations = derivations if isinstance(derivations, Strings) else joined(derivations)
        strings = Sentences(one_group(self.graph.strings_of(derivations)), self.vocabulary).words()
        origins = self.graph.origin[derivations.symbols]
        steps, starts = (
            self.steps(origins[origins != NO_ORIGIN]),
            offsets(origins != NO_ORIGIN)[derivations.starts].tolist(),
        )
        scores = steps.score.tolist()
        return [
            Output(words, " ".join(words), math.fsum(scores[rows]), (steps, rows))
            for words, rows in zip(strings, map(slice, starts, starts[1:]), strict=True)
        ]

    def output(self, derivation: Ints) -> Output:
        return self.outputs([derivation])[0]

    @cached_property
    def _best(self) -> Output:
        return self.output(inside_outside.best_derivation(self.graph, self.graph.score))

    def best(self) -> Output:
        return self._best

    def top(self, count: int) -> list[Output]:
        check_count(count)
        return self.outputs(best_distinct(self.graph, self.graph.score, count))

    def sample(self, count: int, scale: float = 1.0, seed: int = 0) -> list[Output]:
        check_count(count)
        check_scale(scale)
        return self.outputs(sample_derivations(self.graph, count, scale, seed))

    def best_spellings(self, strings: Sequence[Words]) -> list[Output]:
        """The best derivation of each of these strings, which the space must hold."""
        ids = [[self.labels.word_ids[word] for word in words] for words in strings]
        return self.outputs(parse_strings(self.graph, strings_of(ids)).derivations())

    def peak(self, scale: float = 1.0) -> float | None:
        best = best_distinct(self.graph, self.graph.score, 2)
        graph = self.for_summing(scale)
        total = parse_strings(graph, joined([graph.words_of(best[0])]), scale).totals[0]
        return math.exp(min(total - inside_outside.log_total(graph, scale), 0.0)) if len(best) > 1 else None

    def for_summing(self, scale: float) -> Graph:
        """`graph`, or one with the same distribution whose sums at this scale lose less to rounding."""
        return inside_outside.for_summing(self.graph, scale * self.best().model_score)

    def share_within(self, beam: float, scale: float) -> float:
        kept, whole = (inside_outside.log_total(one.for_summing(scale), scale) for one in (self.prune(beam), self))
        return math.exp(min(kept - whole, 0.0))

    def log_partition(self, scale: float = 1.0) -> float:
        check_scale(scale)
        return inside_outside.log_total(self.graph, scale)

    def by_edge(self, graph_values: Floats) -> Floats:
        """Values for the edges of `graph`, as values for `edges`."""
        return graph_values[self.graph.origin != NO_ORIGIN]

    def edge_posteriors(self, scale: float) -> Floats:
        check_scale(scale)
        chance = inside_outside.choice_probabilities(self.graph, scale)[0]
        return self.by_edge(inside_outside.expected_uses(self.graph, chance))

    @cached_property
    def beams(self) -> Floats:
        """For each edge, the smallest beam that keeps it."""
        through = self.by_edge(inside_outside.best_through(self.graph, self.graph.score))
        return through.max() - through

    def prune(self, beam: float) -> Self:
        check_beam(beam)
        return self.keeping(self.beams <= beam + _ROUNDING * (1.0 + beam + abs(self.best().model_score)))

    def keeping(self, kept: Flags) -> Self:
        """The derivations that use only these edges. There must be one."""
        nodes, chosen = len(self.node_names), np.flatnonzero(kept)
        arranged = arrange(self.edges.raw().take(chosen), [nodes - 1], nodes, str, self.edges.place[chosen])
        assert arranged is not None
        return replace(self, edges=arranged[0], node_names=self.node_names[arranged[1]])

    def normalized(self, normalizer: Normalizer) -> Self:
        normalizer = normalizer.for_single_words
        if normalizer == self.normalizer:
            return self
        space = self
        if normalizer.join_subwords:
            if any(map(normalizer.is_ignored_mark, self.vocabulary)):
                space = self.respelled(lambda word: [] if normalizer.is_ignored_mark(word) else [word])
            space = space.with_subwords_joined()
        labels = space.labels.respelled(replace(normalizer, join_subwords=False).words)
        return replace(space, labels=labels, normalizer=normalizer)

    def respelled(self, spell: Callable[[str], Sequence[str]]) -> Self:
        """The same derivations, with each word replaced by several."""
        return replace(self, labels=self.labels.respelled(spell))

    def words_by_edge(self) -> Ints:
        per_label = np.array([sum(isinstance(s, str) for s in phrase) for phrase in self.labels.phrases])
        return per_label[self.edges.label]

    def beams_and_words(self) -> tuple[Floats, Ints]:
        return self.beams, self.words_by_edge()

    def info(self, scale: float = 1.0) -> Info:
        check_scale(scale)
        graph, best = self.graph, self.best()
        chance, log_partition = inside_outside.choice_probabilities(graph, scale)
        uses = inside_outside.expected_uses(graph, chance)
        count = inside_outside.count_derivations(graph)
        return {
            **self.sizes(),
            "paths": int(count) if count < 2**53 else count if math.isfinite(count) else None,
            "log10_paths": self.log_partition(0.0) / math.log(10),
            "density": int(self.words_by_edge().sum()) / max(len(best.words), 1),
            "entropy": abs(float(uses[chance > 0] @ np.log(chance[chance > 0]))),
            "log_z": log_partition,
            "expected_length": float(uses[graph.left < 0].sum()),
            "best_score": best.model_score,
        }
