"""Lattices to and from `pynini.Fst` and `networkx.DiGraph`."""

import math
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeGuard, Union

from lattice_eval.errors import InputError, UsageError, import_pynini
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.space import Space
from lattice_eval.text import EPSILON

if TYPE_CHECKING:
    import networkx as nx
    import pynini
    import pywrapfst  # type: ignore[import-not-found]

# A union of names in quotes, so that it can be joined to other types without loading those libraries.
SpaceLike: TypeAlias = Union[Space, Iterable[str], "pywrapfst.Fst", "nx.DiGraph"]

FST_NON_WORDS = frozenset({EPSILON, "<epsilon>", "<s>", "</s>"})


def as_space(value: SpaceLike) -> Space:
    """Accept a space, a list of strings, an Fst of pynini or pywrapfst, or a `networkx.DiGraph`."""
    if isinstance(value, Space):
        return value
    if _is_fst(value):
        return from_fst(value)
    if isinstance(value, getattr(sys.modules.get("networkx"), "Graph", ())):
        return from_networkx(value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return NBest(value)
    hint = "; pass its .space" if hasattr(value, "space") else ""
    raise UsageError(f"expected a lattice, a forest or a list of strings, not a {type(value).__name__}{hint}")


def _is_fst(value: object) -> "TypeGuard[pywrapfst.Fst]":
    """A value cannot be of a library's type unless that library is already loaded."""
    return any(isinstance(value, getattr(sys.modules.get(name), "Fst", ())) for name in ("_pywrapfst", "pywrapfst"))


class WordArc(NamedTuple):
    source: int
    target: int
    word: str | None
    score: float


class WordLattice(NamedTuple):
    """At most one word an arc. States count from the start, 0, in topological order."""

    state_count: int
    arcs: list[WordArc]
    finals: dict[int, float]


def word_lattice(lattice: Lattice) -> WordLattice:
    graph, vocabulary = lattice.graph, lattice.vocabulary
    last = graph.node_count - 1
    arcs, finals = [], {}
    for node, left, right, score in _edges_from_start(lattice):
        if left == 0 and right == 0:
            finals[last - node] = score
        else:
            arcs.append(WordArc(last - node, last - right, vocabulary[~left] if left else None, score))
    return WordLattice(last, arcs, finals)


def _edges_from_start(lattice: Lattice) -> Iterator[tuple[int, int, int, float]]:
    first_edge, left, right, score, _ = (array.tolist() for array in lattice.graph)
    for node in range(len(first_edge) - 2, 0, -1):
        for edge in range(first_edge[node], first_edge[node + 1]):
            yield node, left[edge], right[edge], score[edge]


def to_fst(lattice: Lattice) -> "pynini.Fst":
    """An acceptor with a symbol table. Its costs are negated model scores, rounded to float32.

    >>> to_fst(Lattice.from_arcs([(0, 1, "go home", -0.5)])).num_states()
    3
    """
    pynini = import_pynini("conversion to pynini.Fst")
    symbols = pynini.SymbolTable()
    symbols.add_symbol(EPSILON, 0)
    fst = pynini.Fst()
    flat = word_lattice(lattice)
    fst.add_states(flat.state_count)
    fst.set_start(0)
    for arc in flat.arcs:
        label = 0 if arc.word is None else symbols.add_symbol(arc.word)
        fst.add_arc(arc.source, pynini.Arc(label, label, -arc.score, arc.target))
    for state, score in flat.finals.items():
        fst.set_final(state, -score)
    return fst.set_input_symbols(symbols).set_output_symbols(symbols)


def from_fst(fst: "pywrapfst.Fst", symbols: Mapping[int, str] | None = None) -> Lattice:
    """Words are the output labels, spelled by `symbols`, else by the Fst's own table, else as numbers.

    >>> from_fst(to_fst(Lattice.from_arcs([(0, 1, "go home", -0.5)]))).best().text
    'go home'
    """
    if symbols is None:
        table = fst.output_symbols()
        if table is None and all(a.ilabel == a.olabel for state in fst.states() for a in fst.arcs(state)):
            table = fst.input_symbols()
        symbols = None if table is None else dict(table)

    def spell(label: int) -> str:
        if label and symbols is not None and label not in symbols:
            raise InputError(f"word id {label} is not in the symbol table")
        return "" if label == 0 else str(label) if symbols is None else symbols[label]

    arcs = [
        (state, arc.nextstate, spell(arc.olabel), -_cost(arc.weight))
        for state in fst.states()
        for arc in fst.arcs(state)
    ]
    finals = {state: -_cost(fst.final(state)) for state in fst.states()}
    return Lattice.from_arcs(arcs, finals, fst.start(), FST_NON_WORDS)


def _cost(weight: "pywrapfst.Weight") -> float:
    text = weight.to_string()
    return math.nan if text in ("BadNumber", b"BadNumber") else float(text)


def to_networkx(lattice: Lattice) -> "nx.MultiDiGraph":
    """A `MultiDiGraph`. Edges have `label` and `score`, final nodes `final` (a score), the graph `start`.

    >>> list(to_networkx(Lattice.from_arcs([(0, 1, "go", -0.5)])).edges(data=True))
    [(0, 1, {'label': 'go', 'score': -0.5})]
    """
    import networkx as nx

    graph = nx.MultiDiGraph(start=lattice.start)
    graph.add_nodes_from(lattice.states)
    for arc in lattice.arcs:
        graph.add_edge(arc.source, arc.target, label=" ".join(arc.words), score=arc.score)
    nx.set_node_attributes(graph, lattice.finals, "final")
    return graph


def from_networkx(graph: "nx.DiGraph") -> Lattice:
    """The inverse of `to_networkx`. `word` or `words` may stand for `label`.

    Without `start`, the start is the one node with no way in; without `final`, nodes with no way out are final.

    >>> import networkx
    >>> from_networkx(networkx.DiGraph([("a", "b", {"word": "go"}), ("b", "c", {"word": "home"})])).best().text
    'go home'
    """
    if not graph.is_directed():
        raise InputError("the graph is not directed")
    arcs = [(one, other, _label(data), data.get("score", 0.0)) for one, other, data in graph.edges(data=True)]
    attributes = {name for *_, data in graph.edges(data=True) for name in data}
    if arcs and not attributes & {"label", "word", "words"}:
        raise InputError("no edge of the graph has a `label`, `word` or `words` attribute")
    if "weight" in attributes and "score" not in attributes:
        raise InputError("`weight` could be a cost or a score; give the edges a `score` (higher is better)")
    finals = {
        node: 0.0 if final is True else final
        for node, final in graph.nodes(data="final")
        if final is not None and final is not False
    }
    return Lattice.from_arcs(arcs, finals or [n for n, degree in graph.out_degree if not degree], _start(graph))


def _label(data: Mapping[str, object]) -> str:
    label = next((data[name] for name in ("label", "word", "words") if data.get(name) is not None), "")
    return " ".join(label) if isinstance(label, list | tuple) else str(label)


def _start(graph: "nx.DiGraph") -> Hashable:
    if "start" in graph.graph:
        return graph.graph["start"]
    sources = [node for node, degree in graph.in_degree if not degree]
    if len(sources) != 1:
        raise InputError(f"{len(sources)} nodes have no way in; name the start in graph.graph['start']")
    return sources[0]
