import random
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.search.oracle.grr import forest_pruning
from tests.search.test_recognition_oracle import check_against_enumeration, model_weights
from tests.support import strategies


def spell(derivation):
    """The words of a pre-order list of edges."""
    edge = derivation.pop(0)
    return [word for item in edge.label.split() for word in (spell(derivation) if item[0] == "[" else [item])]


@given(strategies.forests(), strategies.references, strategies.grr_metrics, model_weights, st.sampled_from([0, 99]))
def test_equals_enumeration_with_and_without_pruning(case, references, metric, weight, shortest):
    with mock.patch.object(forest_pruning, "SHORTEST_WORTH_PRUNING", shortest):
        result = check_against_enumeration(case, references, metric, weight)
    assert spell(list(result.derivation)) == list(result.words)
    assert sum(edge.score for edge in result.derivation) == result.model_score


@given(strategies.forests(), st.data(), strategies.grr_metrics)
def test_long_runs_across_edges(case, data, metric):
    words = list(data.draw(st.sampled_from(case.outputs))[0])
    words.insert(data.draw(st.integers(0, len(words))), data.draw(strategies.words))
    check_against_enumeration(case, [" ".join(words)], metric, 0.0)


@given(case=strategies.forests(), references=strategies.references, metric=strategies.grr_metrics, weight=model_weights)
def test_openfst_equals_enumeration(pynini, case, references, metric, weight):
    check_against_enumeration(case, references, metric, weight, engine="openfst")


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("metric", [le.GRR(), le.WER(), le.GRR(6, -0.9, 1.0)])
def test_equals_the_lattice_engine(seed, metric):
    rng = random.Random(seed)
    labels = ["a", "b", "c", "a b", "b c a", "", "d"]
    arcs = [(s, min(s + jump, 40), rng.choice(labels), -rng.random()) for s in range(40) for jump in (1, 1, 2)]
    lattice, reference = le.Lattice.from_arcs(arcs), " ".join(rng.choices(labels, k=30))
    # Branching to the left, the forest cannot be taken for a lattice.
    leftward = le.Forest.from_edges([(0, ""), *((t, f"[1] {label}", [s], score) for s, t, label, score in arcs)], 40)
    results = [le.oracle(space, reference, metric) for space in (lattice, leftward, le.Forest.from_lattice(lattice))]
    assert [(r.gain, r.model_score) for r in results[1:]] == [
        pytest.approx((results[0].gain, results[0].model_score))
    ] * 2


def test_openfst_refuses_a_forest_too_large_to_expand(pynini):
    edges = [(0, "a"), (0, "b"), *((n, label, [n - 1], 0) for n in range(1, 40) for label in ("a [1] a", "b [1] b"))]
    with pytest.raises(le.LimitError, match="use --engine fused"):
        le.oracle(le.Forest.from_edges(edges), "a " * 79, engine="openfst")
    assert le.oracle(le.Forest.from_edges(edges), "a " * 79).score == 100
