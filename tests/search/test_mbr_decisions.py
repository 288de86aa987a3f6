"""Default evidence, the model weight, sums of metrics and limits on calls."""

import math
import random
from difflib import SequenceMatcher

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from tests.search.test_mbr import expected_gain, recognition
from tests.support import plain, strategies

TEXTS = ["The cat sat, I think.", "A cat sat, I think!", "The cats sit.", "the dog sat , I know"]


def noisy_copies(count, seed):
    rng = random.Random(seed)
    return [" ".join(word if rng.random() < 0.6 else rng.choice("uvwxyz") for word in "abcdefgh") for _ in range(count)]


@pytest.mark.parametrize("seed", range(5))
def test_the_default_evidence_finds_narrow_majorities(seed):
    slots = [
        ((slot, slot + 1, f"a{slot}", math.log(0.55)), (slot, slot + 1, f"b{slot}", math.log(0.45)))
        for slot in range(12)
    ]
    result = le.mbr(le.Lattice.from_arcs([arc for slot in slots for arc in slot]), "wer", seed=seed)
    assert result.words == tuple(f"a{slot}" for slot in range(12))
    assert (result.evidence, result.expected) == ("stratified", pytest.approx(12 * 0.45, abs=0.05))


@given(strategies.spaces, recognition, st.sampled_from([0.3, 2.0]))
def test_the_model_weight_equals_enumeration(case, metric, weight):
    evidence, scores = plain.distribution(case.outputs), plain.best_scores(case.outputs)
    if len(evidence) <= 30:
        # Few strings as evidence, so that the rest must be searched for.
        witnesses = dict.fromkeys(list(evidence)[:2], 0.5) if len(evidence) > 1 else evidence
        values = {words: expected_gain(words, witnesses, metric) + weight * score for words, score in scores.items()}
        listed = le.NBest([" ".join(words) for words in witnesses], tokenized=True)
        result = le.mbr(case.space, metric, evidence=(listed, 2), model_weight=weight)
        assert result.exact and values[result.words] == pytest.approx(max(values.values()))


def test_several_metrics_are_a_weighted_sum_of_rates():
    def values(metric, **options):
        return {one.output.text: one.expected for one in le.mbr(TEXTS, metric, top=4, **options).ranking}

    chrf, bleu, wer = values("chrf++"), values("bleu"), values("wer", normalize=True)
    wanted = {text: chrf[text] + 2 * bleu[text] - 0.5 * wer[text] for text in TEXTS}
    assert values(["chrf++", "bleu", "wer"], metric_weights=[1, 2, 0.5]) == pytest.approx(wanted)
    assert chrf == values(le.ChrF(word_order=2)) != values("chrf")


@pytest.mark.parametrize("recombine", [False, True])
@pytest.mark.parametrize("most", [1, 7, 60, 400])
def test_a_metric_is_called_no_more_than_allowed(most, recombine):
    pairs = []

    def likeness(hypotheses, references):
        pairs.extend(zip(hypotheses, references, strict=True))
        return [SequenceMatcher(None, *pair).ratio() for pair in zip(hypotheses, references, strict=True)]

    result = le.mbr(noisy_copies(30, 0), likeness, max_calls=most, recombine=recombine)
    assert 0 < len(pairs) <= most
    assert not result.exact and "pairs" in result.approximation


def test_few_calls_lose_little():
    losses = []
    for seed in range(10):
        texts = noisy_copies(100, seed)
        values = {one.output.text: one.expected for one in le.mbr(texts, "chrf", top=100).ranking}
        losses.append(max(values.values()) - values[le.mbr(texts, "chrf", max_calls=2000).text])
    assert sum(losses) / len(losses) < 0.2
    assert le.mbr(texts, "chrf", max_calls=10_000).exact


@pytest.mark.parametrize("recombine", [False, True])
def test_each_text_is_encoded_once(recombine):
    encoded = []

    def overlap(hypotheses, references):
        return [len(one & other) / len(one | other) for one, other in zip(hypotheses, references, strict=True)]

    overlap.encode_texts = lambda texts: encoded.extend(texts) or [set(text.split()) for text in texts]
    result = le.mbr(["a b x", "a b c", "y b c"], le.Utility(overlap, batch_size=2), recombine=recombine)
    assert (result.text, result.expected) == ("a b c", pytest.approx(2 / 3))
    assert len(encoded) == len(set(encoded)) >= 3


def test_words_that_the_model_cannot_tell_apart_do_not_follow_the_seed():
    arcs = [
        (slot, slot + 1, f"{word}{slot}", score) for slot in range(8) for word, score in (("b", 0), ("a", 0), ("c", -1))
    ]
    choices = {le.mbr(le.Lattice.from_arcs(arcs), "wer", seed=seed).text for seed in range(4)}
    assert choices == {" ".join(f"a{slot}" for slot in range(8))}
