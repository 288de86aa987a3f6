"""Each edge keeps its place in the input, and an output is small."""

import pickle

from hypothesis import given

import lattice_eval as le
from lattice_eval.text import Normalizer
from tests.support import samples
from tests.support.strategies import forests, lattices


@given(lattices())
def test_arcs(case):
    for lattice in (case.space, case.space.prune(1)):
        for arcs, indices in [(lattice.arcs, lattice.indices), *((one.steps, one.indices) for one in lattice.top(3))]:
            assert [arc[:4] for arc in arcs] == [tuple(case.recipe[0][index]) for index in indices]


@given(forests())
def test_edges_and_their_unfolding(case):
    forest = le.Forest.from_edges(case.recipe).prune(2)
    for edges, indices in [(forest.hyperedges, forest.indices), (forest.best().steps, forest.best().indices)]:
        given_edges = [case.recipe[index] for index in indices]
        assert [(e.head, list(e.children), e.score) for e in edges] == [(e[0], *e[2:]) for e in given_edges]
    path = forest.to_lattice().best()
    assert sum(case.recipe[index][3] for index in path.indices if index >= 0) == path.model_score


def test_entries_of_a_list():
    pruned = le.NBest(["a", "b", "c", "d"], [-9, -2, -1, -1.5]).prune(5).prune(0.7)
    assert [one.indices for one in pruned.top(2)] == [one.indices for one in pruned.to_lattice().top(2)] == [(2,), (3,)]
    assert le.oracle(pruned, "d").output.indices == (3,)


def test_joined_subwords():
    lattice = le.Lattice.from_arcs([(1, 2, "me", 0), (0, 1, "ho@@", -1), (0, 1, "co@@", 0)], start=0)
    best = lattice.normalized(Normalizer(join_subwords=True)).best()
    assert (best.text, best.indices[:2]) == ("come", (2, 0))


def test_a_reader_that_reorders_arcs(write):
    lines = samples.TEXTS["moses-graph"].splitlines(keepends=True)
    [segment] = le.read(write("graph", "".join([lines[0], lines[3], *lines[1:3]])))
    assert segment.space.best().indices == (1, 2)


def test_an_output_pickles_without_its_space():
    lattice = le.Lattice.from_arcs([(n % 3, n % 3 + 1, f"w{n}", -n) for n in range(9000)])
    for output in (lattice.best(), lattice.top(500)[-1]):
        packed = pickle.dumps(output)
        assert len(packed) < 1500
        assert (pickle.loads(packed).steps, pickle.loads(packed).indices) == (output.steps, output.indices)
