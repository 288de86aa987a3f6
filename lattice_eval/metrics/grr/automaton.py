"""WRR and k-GRR as weighted automata (Chiang et al. 2008, section 4.3)."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from lattice_eval.errors import UsageError, import_pynini
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import as_metric
from lattice_eval.text import AS_IS, EPSILON

if TYPE_CHECKING:
    import pynini
    import pywrapfst  # type: ignore[import-not-found]

OTHER = "<other>"


class Transition(NamedTuple):
    """State (i, m) of the paper has the number i x order + m. Label 0 reads no word."""

    source: int
    target: int
    label: int
    gain: float


def transitions(reference: Sequence[int], alphabet: Sequence[int], costs: Costs) -> Iterator[Transition]:
    """The paper's automaton, with its wildcard spelled out over the alphabet."""
    order = costs.order
    for position in range(len(reference) + 1):
        here, onward = position * order, (position + 1) * order
        for run in range(order):
            for label in alphabet:
                yield Transition(here + run, here, label, -costs.alpha)
            if position == len(reference):
                continue
            yield Transition(here + run, onward, 0, -costs.beta)
            for label in alphabet:
                if label == reference[position]:
                    yield Transition(here + run, onward + min(run + 1, order - 1), label, run + 1.0)
                else:
                    yield Transition(here + run, onward, label, 0.0)


def build_fst(arcs: Iterable[Transition], length: int, order: int, number_outputs: bool = False) -> "pynini.Fst":
    """Costs are negated gains. With `number_outputs`, the k-th transition writes label k + 1."""
    pynini = import_pynini("compiling a metric to an automaton")
    fst = pynini.Fst()
    fst.add_states((length + 1) * order)
    fst.set_start(0)
    for number, arc in enumerate(arcs, 1):
        fst.add_arc(arc.source, pynini.Arc(arc.label, number if number_outputs else arc.label, -arc.gain, arc.target))
    for run in range(order):
        fst.set_final(length * order + run)
    return fst.arcsort("ilabel")


def metric_automaton(
    reference: str,
    metric: str | Metric = "grr",
    symbols: "pywrapfst.SymbolTableView | None" = None,
    *,
    tokenize: str | None = None,
) -> "pynini.Fst":
    """A `pynini.Fst` acceptor in which a string's least cost is minus its gain against the reference.

    pynini has no wildcard. Given a `pynini.SymbolTable`, the automaton has arcs for all its words, and
    composes directly with a lattice over that table. Without one, it has its own table, in which `<other>`
    stands for every word outside the reference. The reference is tokenised as `score` does it; with
    `tokenize="none"` its words stand as they are, like a lattice's.

    >>> [word for _, word in metric_automaton("go home", "wrr").input_symbols()]
    ['<eps>', '<other>', 'go', 'home']
    """
    metric = as_metric(metric)
    costs = metric.automaton
    if costs is None or metric.counts_letters:
        raise UsageError(f"{metric.name} is not a weighted automaton; wer, wrr and grr are")
    words = AS_IS.or_tokenizer(tokenize or metric.tokenizer).words(reference)
    if symbols is None:
        symbols = import_pynini("compiling a metric to an automaton").SymbolTable()
        for word in (EPSILON, OTHER, *words):
            symbols.add_symbol(word)
    alphabet = [label for label, _ in symbols if label]
    fst = build_fst(transitions([symbols.find(word) for word in words], alphabet, costs), len(words), costs.order)
    return fst.connect().set_input_symbols(symbols).set_output_symbols(symbols)
