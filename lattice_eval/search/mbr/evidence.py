"""The evidence: weighted strings that stand for the model's distribution."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, softmax
from lattice_eval.kernels.hashing import densify
from lattice_eval.kernels.strings import Strings, joined, one_group
from lattice_eval.search.mbr.lists import weigh
from lattice_eval.search.mbr.settings import DEFAULT_EVIDENCE, MBRSettings
from lattice_eval.sentences import Sentences
from lattice_eval.spaces.batches import Lists
from lattice_eval.spaces.graph.binarized import Graph
from lattice_eval.spaces.graph.determinize import determinize
from lattice_eval.spaces.graph.inside_outside import log_total
from lattice_eval.spaces.graph.kbest import best_distinct
from lattice_eval.spaces.graph.parsing import Parses, parse_strings
from lattice_eval.spaces.graph.sampling import sample_derivations, stratified_derivations
from lattice_eval.spaces.graph.unfolding import unfold
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Space
from lattice_eval.text import Words

MOST_DRAWS = 4096
_DRAW_COUNTS = (MOST_DRAWS, 1024, 256)
_AFFORDABLE_CELLS = 1 << 23  # edges x words of the evidence, which is the cost of one sweep of the search
_LETTERS_A_WORD = 5
_MOST_LISTED_PAIRS = 40_000
_SURE_DRAWS = 2  # a string that is expected so many times gets its exact probability


@dataclass(frozen=True, eq=False)
class Evidence:
    """Distinct strings, as one segment, with positive weights that sum to 1."""

    sentences: Sentences
    weights: Floats
    coverage: float = 1.0  # the share of the model's probability that the strings hold
    kind: str = "list"  # one of EVIDENCE_KINDS
    outputs: Sequence[Output] = ()  # the best derivations of the strings that a list search tries
    complete: bool = True  # those are all the strings of the space
    wider: "Evidence | None" = None  # far more draws, for a final round

    @property
    def strings(self) -> list[Words]:
        return self.sentences.words()

    @cached_property
    def word_ids(self) -> dict[str, int]:
        return {word: index for index, word in enumerate(self.sentences.vocabulary)}

    def beside(self, candidates: Sentences) -> tuple[Sentences, Sentences]:
        """Some candidates and the evidence, in one vocabulary."""
        if candidates.vocabulary is not self.sentences.vocabulary:
            candidates = candidates.in_vocabulary(dict(self.word_ids))
        return candidates, self.sentences._replace(vocabulary=candidates.vocabulary)


def gather(space: Space, settings: MBRSettings, costly: bool = False, in_letters: bool = False) -> Evidence:
    """With a `costly` metric, the default evidence stays small. A search `in_letters` affords less of it."""
    if isinstance(space, NBest):
        lists = Lists.of([space])
        weighed = weigh(lists, settings, compiled=False)
        kept, kind = weighed.weights > 0, "list" if settings.evidence is None else "top"
        return Evidence(
            weighed.strings.keeping(kept),
            weighed.weights[kept],
            float(weighed.coverage[0]),
            kind,
            lists.outputs(weighed.entries),
        )
    assert isinstance(space, PackedSpace)
    return _FromGraph(space, settings, _AFFORDABLE_CELLS // (_LETTERS_A_WORD**2 if in_letters else 1)).gather(costly)


def distribution_graph(space: PackedSpace, settings: MBRSettings) -> Graph:
    """A graph whose derivations, summed, give each string its weight."""
    summed = space.for_summing(settings.scale)
    if settings.string_weight == "sum":
        return summed
    flat = unfold(summed, settings.limits.expansion)
    graph = None if flat is None else determinize(flat, settings.limits.expansion // 10)
    if graph is None:
        raise settings.limits.exceeded("expansion", "--string-weight max determinises the space: use --prune")
    return graph


class _FromGraph:
    def __init__(self, space: PackedSpace, settings: MBRSettings, most_cells: int) -> None:
        self._most_cells = most_cells
        self._space, self._settings, self._graph = space, settings, distribution_graph(space, settings)

    def gather(self, costly: bool) -> Evidence:
        graph, settings, count = self._graph, self._settings, self._settings.strings
        likeliest = best_distinct(graph, graph.score, count + 1)
        if len(likeliest) <= count or settings.evidence_from == "top":
            strings = graph.strings_of(joined(likeliest[:count]))
            parses = parse_strings(graph, strings, settings.scale)
            return self._evidence(strings, parses, softmax(parses.totals), "all" if len(likeliest) <= count else "top")
        if settings.evidence is None and settings.evidence_from is None:
            return self._stratified(costly)
        strings, place = _distinct(
            graph.strings_of(joined(sample_derivations(graph, count, settings.scale, settings.seed)))
        )
        return self._evidence(
            strings, parse_strings(graph, strings, settings.scale), np.bincount(place) / count, "sample"
        )

    def _stratified(self, costly: bool) -> Evidence:
        """As many draws as the search can afford. A likely string weighs its exact probability, and the others share
        what is left by how often they were drawn."""
        graph, scale = self._graph, self._settings.scale
        drawn, place = _distinct(
            graph.strings_of(
                stratified_derivations(graph, DEFAULT_EVIDENCE if costly else MOST_DRAWS, scale, self._settings.seed)
            )
        )
        cells = (
            np.cumsum(drawn.lengths + 1, dtype=np.int64)
            * len(graph.left)
            * (1 if graph.is_lattice else int(drawn.lengths.max()) + 1)
        )
        affordable = (
            count for count in _DRAW_COUNTS if count <= len(place) and cells[place[:count].max()] <= self._most_cells
        )
        count = next(affordable, DEFAULT_EVIDENCE)
        times = np.bincount(place[:count])
        strings = drawn.part(slice(0, len(times)))
        parses = parse_strings(graph, strings, scale)
        exact = np.exp(parses.totals - self._log_partition)
        sure = exact * count >= _SURE_DRAWS
        weights = np.where(sure, exact, max(1.0 - exact[sure].sum(), 0.0) * times / max(times[~sure].sum(), 1))
        wider = Evidence(self._sentences(drawn), np.bincount(place) / len(place)) if count < len(place) else None
        return self._evidence(strings, parses, weights / weights.sum(), "stratified", wider)

    @cached_property
    def _log_partition(self) -> float:
        return log_total(self._graph, self._settings.scale)

    def _sentences(self, strings: Strings) -> Sentences:
        """With only their own words in the vocabulary, since the search treats all other words alike."""
        words, symbols = densify(strings.symbols)
        return Sentences(
            one_group(Strings(strings.starts, symbols)), list(map(self._space.vocabulary.__getitem__, words.tolist()))
        )

    def _evidence(
        self, strings: Strings, parses: Parses, weights: Floats, kind: str, wider: Evidence | None = None
    ) -> Evidence:
        space, kept, listed = self._space, weights > 0, np.arange(len(weights))
        if kind == "stratified":
            listed = np.argsort(-weights, kind="stable")[
                : min(max(_MOST_LISTED_PAIRS // len(weights), 20), DEFAULT_EVIDENCE)
            ]
        own = parses if self._graph is space.graph else parse_strings(space.graph, strings)
        coverage = 1.0 if kind == "all" else min(float(np.exp(parses.totals - self._log_partition).sum()), 1.0)
        outputs = space.outputs(own.derivations(listed))
        return Evidence(
            self._sentences(strings).keeping(kept), weights[kept], coverage, kind, outputs, kind == "all", wider
        )


def _distinct(strings: Strings) -> tuple[Strings, Ints]:
    """The distinct strings in order of first sight, and each string's place among them."""
    _, chosen, place = Sentences(one_group(strings), ()).distinct()
    return strings.take(chosen), place
