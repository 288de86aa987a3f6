import random

import numpy as np
import pytest
import sacrebleu
from hypothesis import given
from hypothesis import strategies as st

from lattice_eval.metrics.registry import make_metrics
from lattice_eval.text import Normalizer

PAIRS = {
    "bleu": ({}, lambda sentence: sacrebleu.BLEU(effective_order=sentence)),
    "bleu none": ({"smooth": "none"}, lambda sentence: sacrebleu.BLEU(smooth_method="none", effective_order=sentence)),
    "bleu floor": (
        {"smooth": "floor", "order": 3},
        lambda sentence: sacrebleu.BLEU(smooth_method="floor", max_ngram_order=3, effective_order=sentence),
    ),
    "bleu+1": ({}, lambda sentence: sacrebleu.BLEU(smooth_method="add-k", effective_order=sentence)),
    "chrf": ({}, lambda _: sacrebleu.CHRF()),
    "chrf ++": ({"word_order": 2, "recall_weight": 1}, lambda _: sacrebleu.CHRF(word_order=2, beta=1)),
    "ter": ({}, lambda _: sacrebleu.TER()),
}
tokens = st.sampled_from(["a", "a", "b", "ab", "A", "c,", "(c)", "1.5", "é𝄞"])
texts = st.lists(tokens, max_size=9).map(" ".join)
filled = texts.filter(bool)


def metric_and_splitter(name):
    [metric] = make_metrics([name.split()[0]], PAIRS[name][0])
    return metric, Normalizer(tokenize=metric.tokenizer).words


@pytest.mark.parametrize("name", PAIRS)
@given(corpus=st.lists(st.tuples(texts, filled, filled), min_size=1, max_size=3), count=st.integers(1, 2))
def test_corpus_and_sentence_scores(name, corpus, count):
    metric, words = metric_and_splitter(name)
    rows = np.array([metric.statistics([words(h)], [words(r) for r in refs[:count]])[0] for h, *refs in corpus])
    hypotheses, *references = map(list, zip(*corpus, strict=True))
    expected = PAIRS[name][1](False).corpus_score(hypotheses, references[:count]).score
    assert metric.score(rows.sum(axis=0)) == pytest.approx(expected, abs=1e-9)
    expected = PAIRS[name][1](True).sentence_score(corpus[0][0], corpus[0][1 : 1 + count]).score
    assert metric.sentence_score(rows[0]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", PAIRS)
def test_pairwise_matrices(name):
    rng = random.Random(0)
    pool = ["", *(" ".join(rng.choices([*"aabcde", f"rare{n // 2}"], k=rng.randint(1, 9))) for n in range(40))]
    metric, words = metric_and_splitter(name)
    matrix = np.concatenate(list(metric.pairwise([words(t) for t in pool[:12]], [words(t) for t in pool])))
    peer = PAIRS[name][1](True)
    assert matrix == pytest.approx(np.array([[peer.sentence_score(h, [r]).score for r in pool] for h in pool[:12]]))


@pytest.mark.parametrize(("length", "reference_length"), [(60, 64), (90, 30), (20, 95), (1, 70), (2, 130)])
def test_ter_at_the_edge_of_its_band_and_its_trials(length, reference_length):
    rng = random.Random(length)
    metric, words = metric_and_splitter("ter")
    for vocabulary in (5, 60):
        one, other = (" ".join(f"w{rng.randrange(vocabulary)}" for _ in range(n)) for n in (length, reference_length))
        assert metric.statistics([words(one)], [words(other)])[0, 0] == sacrebleu.sentence_ter(one, [other]).num_edits


@given(st.lists(st.sampled_from([*"a1.,-& ;'\n\t\u00a0é", "&quot;", "<skipped>", "&amp;"]), max_size=14).map("".join))
def test_13a_by_word_equals_13a_by_line(text):
    assert Normalizer(tokenize="13a").words(text) == tuple(sacrebleu.BLEU().tokenizer(text.rstrip()).split())
