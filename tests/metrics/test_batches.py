"""Each batched form gives what the plain definition gives, one pair at a time."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval import sentences
from lattice_eval.kernels.words import number_words
from lattice_eval.metrics.grr import alignment, edit_distance
from lattice_eval.metrics.grr.costs import WORD_ERRORS
from lattice_eval.metrics.metric import present
from lattice_eval.text import Normalizer
from tests.support.strategies import grr_metrics

SPACES = [chr(code) for code in range(sys.maxunicode) if chr(code).isspace()]
texts = st.lists(st.sampled_from([*SPACES, *"aab.,-1éΣ\0\u200b\u2027\u3001\ud800", "<skipped>", "@@ "])).map("".join)
short = st.lists(st.sampled_from(["a", "a", "b", "A", "ab", "c."]), max_size=9).map(tuple)
long = (
    st.sampled_from([0, 1, 63, 64, 65, 128, 150]).flatmap(lambda n: st.text("abc", min_size=n, max_size=n)).map(tuple)
)
groups = st.lists(short, min_size=1, max_size=6)
batches = st.lists(st.one_of(st.tuples(groups, groups), groups.map(lambda same: (same, same))), min_size=1, max_size=4)
metrics = st.one_of(
    grr_metrics,
    st.sampled_from(
        [le.WER(), le.WRR(), le.BLEU(), le.BLEUSBP(), le.BLEU(2, "average"), le.ChrF(), le.ChrF(3, 2), le.TER()]
    ),
)


@given(st.lists(texts))
def test_words_are_cut_as_python_cuts_them(texts):
    strings, vocabulary = number_words(texts)
    assert [[vocabulary[word] for word in ids] for ids in strings.split()] == [text.split() for text in texts]
    assert len(set(vocabulary)) == len(vocabulary)


@given(st.lists(texts, min_size=1), st.sampled_from([None, "13a", "char", "intl"]), st.booleans(), st.booleans())
def test_a_batch_is_tokenised_like_each_text(texts, tokenize, lowercase, join_subwords):
    normalizer, texts = Normalizer(join_subwords, lowercase, frozenset(), tokenize), [*texts, "padding " * 600]
    assert sentences.from_texts(normalizer, [texts])[0].words() == [normalizer.words(text) for text in texts]


@given(texts)
def test_13a_word_by_word_is_sacrebleus(text):
    from sacrebleu.tokenizers.tokenizer_13a import Tokenizer13a

    assert list(Normalizer(tokenize="13a").words(text)) == Tokenizer13a()(text.rstrip()).split()


@given(batches, metrics)
def test_statistics_do_not_depend_on_the_rest_of_the_batch(batch, metric):
    hypotheses, references = sentences.from_words(*zip(*batch, strict=True))
    alone = [metric.statistics([words], present(wanted))[0] for group, wanted in batch for words in group]
    assert np.array_equal(metric.batch_statistics(hypotheses, references.present()), alone)


@given(batches, metrics)
def test_pairs_are_the_plain_scores(batch, metric):
    def value(words, reference):
        [row] = metric.statistics([words], [reference])
        counts = metric.counts(row)
        return counts.get("errors", counts.get("gain", metric.sentence_score(row)))

    expected = [value(words, reference) for rows, columns in batch for words in rows for reference in columns]
    assert metric.batch_pairwise(*sentences.from_words(*zip(*batch, strict=True))) == pytest.approx(expected)


@given(st.lists(st.tuples(st.one_of(short, long), st.one_of(short, long)), min_size=1, max_size=3))
def test_bit_vectors_align_as_the_automaton_does(pairs):
    hypotheses, references = sentences.from_words(*([[words] for words in side] for side in zip(*pairs, strict=True)))
    arguments = hypotheses.groups, references.groups, len(references.vocabulary)
    found = edit_distance.edits(*arguments, np.ones(len(pairs)))
    plain = [alignment.align(*pair, WORD_ERRORS) for pair in pairs]
    assert found.counts.tolist() == [[one.insertions, one.deletions, one.substitutions] for one in plain]
    assert found.matched.tolist() == [step.run > 0 for one in plain for step in one.steps if step.hypothesis]
    assert edit_distance.distances(*arguments).tolist() == found.counts.sum(axis=1).tolist()


@pytest.mark.parametrize(("size", "wanted"), [(1024, [7]), (3, [3, 3, 1])])
def test_score_gives_a_users_metric_batches_that_span_segments(size, wanted):
    calls, shown = [], []

    def length(hypotheses, references, sources):
        calls.append(len(hypotheses))
        return [len(hypothesis + source) for hypothesis, source in zip(hypotheses, sources, strict=True)]

    texts, metric = ["a" * count for count in range(1, 8)], le.Utility(length, batch_size=size)
    found = le.score(texts, texts, metric, sources=texts, progress=lambda *done: shown.append(done))
    assert (found.sentence_scores.tolist(), calls, shown[-1]) == ([2, 4, 6, 8, 10, 12, 14], wanted, (7, 7))


@given(st.lists(st.sampled_from(["a", "a b", "b a", "a  b"]), min_size=1, max_size=6))
def test_exact_match_is_a_vote(texts):
    votes = [[other.split() for other in texts].count(text.split()) for text in texts]
    result = le.mbr(texts, "exact-match")
    assert result.text == texts[votes.index(max(votes))]
    assert result.expected == pytest.approx(100 * max(votes) / len(texts))
