"""docs/automaton.md is true: its examples run, its oracle is right, and its figure is the real automaton."""

import doctest
import graphlib
import math
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given

import lattice_eval as le
from tests.support import strategies
from tests.support.places import ROOT

PAGE = ROOT / "docs" / "automaton.md"
TEXT = PAGE.read_text(encoding="utf-8")
REFERENCE = "go back home"
SVG = {"": "http://www.w3.org/2000/svg"}


@pytest.fixture(scope="module")
def page():
    """The names that the page's examples define."""
    names = {}
    for example in doctest.DocTestParser().get_examples(TEXT):
        exec(example.source, names)
    return names


def in_the_pages_form(arcs, finals, start):
    """Arcs of at most one word between states numbered in order from the start, and the one final state."""
    single = [("start", start, ""), *((state, "end", "") for state in finals)]
    for number, (source, target, label, _) in enumerate(arcs):
        words = label.split() or [""]
        states = [source, *((number, inner) for inner in range(len(words) - 1)), target]
        single += zip(states[:-1], states[1:], words, strict=True)
    sorter = graphlib.TopologicalSorter()
    for source, target, _ in single:
        sorter.add(target, source)
    order = ["start", *(state for state in sorter.static_order() if state != "start")]
    return [(order.index(source), order.index(target), word) for source, target, word in single], order.index("end")


def test_the_examples_run():
    result = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert result.attempted > 0 == result.failed


@given(case=strategies.lattices(), reference=strategies.sentences, metric=strategies.grr_metrics)
def test_the_short_oracle_agrees_with_the_real_one(page, case, reference, metric):
    arcs, final = in_the_pages_form(*case.recipe)
    gain, words = page["oracle"](arcs, final, reference.split(), k=metric.order, alpha=metric.alpha, beta=metric.beta)
    assert gain == pytest.approx(le.oracle(case.space, reference, metric).gain, abs=1e-9)
    assert gain == pytest.approx(metric.align(words, reference).gain, abs=1e-9)
    assert words in [spelled for spelled, _ in case.outputs]


def test_the_table_is_the_intersection(page):
    columns = re.findall(r"`(\d),(\d)`", re.search(r"^\| lattice state .*", TEXT, re.MULTILINE)[0])
    shown = {
        (int(state), int(i), int(m)): int(cell.strip(" *"))
        for state, cells in re.findall(r"^\| (\d) \|(.*)\|$", TEXT, re.MULTILINE)
        for (i, m), cell in zip(columns, cells.split("|"), strict=True)
        if cell.strip()
    }
    assert shown == {cell: gain for cell, (gain, _) in page["intersect"](page["arcs"], REFERENCE.split()).items()}


def drawn(kind):
    """The figure's nodes or edges, each with its title."""
    groups = ElementTree.parse(PAGE.with_suffix(".svg")).iterfind(f".//g[@class='{kind}']", SVG)
    return [(group.findtext("title", namespaces=SVG), group) for group in groups]


def drawn_arcs(alphabet):
    """(source, target, word, gain), with `?` spelled out. A substitution does not read the word that would match."""
    for title, group in drawn("edge"):
        source, target = title.split("->")
        used = int(source.split(",")[0])
        matching = REFERENCE.split()[used : int(target.split(",")[0])]
        for line in group.iterfind("text", SVG):
            label, gain = line.text.split(" : ")
            words = [word for word in alphabet if word not in matching] if label == "?" else [label]
            yield from ((source, target, word, float(gain)) for word in words)


def test_the_figure_has_exactly_the_arcs_of_the_automaton(pynini):
    fst = le.metric_automaton(REFERENCE)
    word_of = dict(iter(fst.input_symbols())) | {0: "ε"}
    # States are numbered in the order of their (i, m).
    names = sorted(title for title, _ in drawn("node"))
    assert (len(names), names[fst.start()]) == (fst.num_states(), "0,0")
    assert sorted(drawn_arcs([word for label, word in word_of.items() if label])) == sorted(
        (names[state], names[arc.nextstate], word_of[arc.ilabel], -float(arc.weight))
        for state in fst.states()
        for arc in fst.arcs(state)
    )
    assert {title for title, group in drawn("node") if len(group.findall("ellipse", SVG)) == 2} == {
        names[state] for state in fst.states() if math.isfinite(float(fst.final(state)))
    }
