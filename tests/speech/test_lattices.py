"""Sweeps, pooled lattices and confusion networks."""

import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.spaces.confusion_network import confusion_network
from tests.support import plain, strategies

ARCHIVE = "a \n0 1 x 1,9,\n0 1 y 3,1,\n1 2 z 1,1,\n1 2 <eps> 2,1,\n2\n\nb \n0 1 p 1,4,\n0 1 q 2,1,\n1\n\n"


def test_a_grid_equals_its_settings_one_by_one(cli, write):
    command = ["best", write("l", ARCHIVE), "-r", write("r", "a x\nb q\n"), "--ref-format", "keyed", "--json"]
    summary = cli(*command, "--lm-scale", "1:5:2", "--acoustic-scale", "1/1:2", "--word-penalty", "0,2,9").summary
    assert len(summary["grid"]) == 18 and len({row["score"] for row in summary["grid"]}) > 2
    for row in summary["grid"]:
        flags = [f"--{name.replace('_', '-')}={row[name]}" for name in ("lm_scale", "acoustic_scale", "word_penalty")]
        assert cli(*command, *flags).summary["score"] == row["score"]
    assert summary["best"]["score"] == min(row["score"] for row in summary["grid"])


@pytest.mark.parametrize(
    ("one", "other", "flag"),
    [
        ("0 \n0 1 a 0,10,1\n1\n\n", "0 \n0 1 b 0,0,1\n1\n\n", "--acoustic-scale=0.1,1"),
        ("0 ||| a ||| f= 0 ||| -9\n", "0 ||| b ||| f= 0 ||| 0\n", "--word-penalty=0,1"),
    ],
)
def test_pooled_systems_keep_their_shares_in_a_sweep(cli, write, one, other, flag):
    done = cli(
        "best", write("a", one), write("b", other), "--pool-weights", "3,1", "-r", write("r", "a\n"), flag, "--json"
    )
    assert [row["score"] for row in done.summary["grid"]] == [0, 0]


def test_a_sweep_needs_references_and_parts(cli, write):
    assert "give -r" in cli("best", write("l", ARCHIVE), "--lm-scale", "1,2", status=2).err
    assert "only `best -r`" in cli("mbr", "l", "--lm-scale", "1,2", status=2).err
    done = cli("best", write("p", "((('a',0,1),),)\n"), "-r", write("r", "a\n"), "--lm-scale", "1,2", status=1)
    assert "Kaldi's, and SLF" in done.err


def test_the_hint_on_kaldis_scale(cli, write):
    assert "rarely" in cli("best", write("l", ARCHIVE)).err
    assert "rarely" not in cli("best", "l", "--acoustic-scale", 1).err


@given(strategies.spaces, strategies.scores)
def test_a_word_penalty_is_paid_for_each_word(case, penalty):
    expected = {words: score - penalty * len(words) for words, score in plain.best_scores(case.outputs).items()}
    found = case.space.penalized(penalty).top(1000)
    assert {output.words: output.model_score for output in found} == pytest.approx(expected)


@given(
    st.lists(st.tuples(strategies.lattices(4), st.integers(1, 3)), min_size=1, max_size=3), st.sampled_from([1, 0.5])
)
def test_pooled_lattices_are_a_mixture(systems, scale):
    expected, total = Counter(), sum(weight for _, weight in systems)
    for case, weight in systems:
        expected.update({words: p * weight / total for words, p in plain.distribution(case.outputs, scale).items()})
    pooled = le.pool([case.space for case, _ in systems], [weight for _, weight in systems])
    found = le.mbr(pooled, "wer", scale=scale, evidence=10_000, evidence_from="top")
    risk = sum(p * (len(words) - plain.grr_gain(found.words, words, 1)) for words, p in expected.items())
    assert found.expected == pytest.approx(risk)


@given(strategies.lattices())
def test_each_slot_of_a_mesh_is_a_distribution(case):
    slots = confusion_network(case.space)
    assert [math.fsum(choice.posterior for choice in slot) for slot in slots] == pytest.approx([1] * len(slots))
    counts = Counter()
    for words, share in plain.distribution(case.outputs).items():
        counts.update({word: share * words.count(word) for word in words})
    for word, count in counts.items():
        found = sum(choice.posterior for slot in slots for choice in slot if choice.word == word)
        assert found == pytest.approx(count, abs=1e-7)


def test_a_mesh_sums_the_paths_through_a_word():
    paths = {"a b c": 0.4, "a d c": 0.35, "a d": 0.25}
    lattice = le.NBest(list(paths), list(map(math.log, paths.values()))).as_lattice()
    found = [{choice.word: round(choice.posterior, 6) for choice in slot} for slot in confusion_network(lattice)]
    assert found == [{"a": 1}, {"d": 0.6, "b": 0.4}, {"c": 0.75, None: 0.25}]
