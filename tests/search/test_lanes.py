"""The parts of the MBR search that only large or awkward inputs reach."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

import lattice_eval as le
from lattice_eval.metrics.grr import alignment, edit_distance, matrices
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.search.mbr.grr import dual_decomposition, search
from lattice_eval.sentences import from_words
from lattice_eval.spaces.graph.binarized import END
from lattice_eval.spaces.graph.merging import merge_alike
from lattice_eval.spaces.graph.string_sets import smallest_lattice
from tests.support.places import EXAMPLES
from tests.support.strategies import forests, lattices


def strings_in(graph):
    """With a repeat for each derivation."""
    yields = [[()]]
    for node in range(END + 1, graph.node_count):
        edges = range(graph.first_edge[node], graph.first_edge[node + 1])
        lefts = [[(~graph.left[edge],)] if graph.left[edge] < 0 else yields[graph.left[edge]] for edge in edges]
        yields.append(
            [a + b for edge, left in zip(edges, lefts, strict=True) for a in left for b in yields[graph.right[edge]]]
        )
    return yields[-1]


def texts(seed, count, longest, letters="abc"):
    rng = random.Random(seed)
    return [tuple(rng.choices(letters, k=rng.choice([0, longest, rng.randint(0, longest)]))) for _ in range(count)]


@given(st.one_of(lattices(), forests()))
def test_merging_and_string_sets_keep_the_strings(case):
    graph = case.space.graph
    wanted = sorted(set(strings_in(graph)))
    assert sorted(set(strings_in(merge_alike(graph)))) == wanted
    smallest, steps = smallest_lattice(graph, 10**6)
    assert sorted(strings_in(smallest)) == wanted
    assert steps < 8 or smallest_lattice(graph, 1)[0] is None


@pytest.mark.parametrize(
    "costs", [Costs(4, 1, 0), Costs(2, 0.75, -0.5), Costs(16, -3, 2), Costs(3, 0.3, 0), Costs(1, 900, 0)]
)
@pytest.mark.parametrize(("count", "longest"), [(40, 12), (3, 600), (2, 2500)])
def test_gains_in_lanes_are_those_of_single_pairs(costs, count, longest):
    own = [*texts(1, count, longest, "ab"), ("a",) * longest]
    for rows, columns in (from_words([own], [own]), from_words([own], [[*texts(2, count, longest), ("a",) * longest]])):
        found = matrices.gain_matrices(rows.groups, columns.groups, 3, costs)
        assert found == pytest.approx(alignment.gains(rows.groups, columns.groups, costs), abs=1e-8)


@pytest.mark.parametrize("longest", [5, 64, 65])
def test_the_distances_of_a_long_list(longest):
    own = texts(0, 150, longest)
    for other in (own, texts(1, 70, longest, "bcd")):
        rows, columns = from_words([own], [other])
        wanted = [Levenshtein.distance(one, another) for one in own for another in other]
        assert edit_distance.distances(rows.groups, columns.groups, 4).tolist() == wanted


@pytest.mark.parametrize("metric", ["wer", "grr"])
def test_small_lanes_that_overflow_give_way_to_floats(monkeypatch, metric):
    space = next(le.read(EXAMPLES / "speech/lattices")).space
    wanted, kinds, new_tables = le.mbr(space, metric, evidence=40), [], search.new_tables
    monkeypatch.setattr(dual_decomposition, "_CEILING", 50.0)
    monkeypatch.setattr(search, "new_tables", lambda *given: kinds.append(given[1].is_small) or new_tables(*given))
    found = le.mbr(space, metric, evidence=40)
    assert kinds[0] and not kinds[-1] and found.exact
    assert (found.text, found.expected) == (wanted.text, pytest.approx(wanted.expected))


def test_a_search_without_budget_returns_the_vote_if_that_is_better():
    texts = ["x b c d", "a x c d", "a b x d", "a b c x"]
    found = le.mbr(texts, "wer", recombine=True, budget=0)
    assert (found.text, found.expected, found.exact) == ("a b c d", 1.0, False)


@pytest.mark.parametrize("options", [{}, {"metric": "wer", "normalize": True}, {"model_weight": 0.1}])
def test_a_search_without_budget_climbs_and_keeps_a_true_bound(options, monkeypatch):
    rng = random.Random(0)
    lists = [[" ".join(rng.choices("abcd", k=rng.randint(6, 10))) for _ in range(5)] for _ in range(30)]
    best, climbed = (le.mbr_all(lists, recombine=True, **options, **more).results for more in ({}, {"budget": 0}))
    monkeypatch.setattr("lattice_eval.search.mbr.recombined.climb", lambda path, *_: path)
    started = le.mbr_all(lists, recombine=True, budget=0, **options).results
    sign, weight = -1 if "metric" in options else 1, options.get("model_weight", 0)
    top, reached, start = (
        np.array([sign * one.expected + weight * one.model_score for one in own]) for own in (best, climbed, started)
    )
    assert (reached >= start - 1e-9).all() and (reached > start + 1e-9).any()
    assert (reached + [abs(one.bound - one.expected) for one in climbed] >= top - 1e-9).all()


def test_a_search_that_is_cut_short_can_be_written_as_json(cli, write):
    rng = random.Random(0)
    path = write("samples", "\n".join(" ".join(rng.choices("abcd", k=30)) for _ in range(40)))
    for budget in (300, 1000, 3000, 10_000):
        assert False in cli("mbr", path, "-n", 10, "--recombine", "--json", "--budget", budget).column("exact")
