import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.search.mbr import recombined
from lattice_eval.text import Normalizer
from tests.search.test_mbr import expected_gain, recognition
from tests.support import plain

sentences = st.lists(st.sampled_from("abcd"), max_size=5).map(" ".join)
entries = st.lists(st.tuples(sentences, st.sampled_from([0.0, 0.0, -0.5, -2.0])), min_size=1, max_size=5)
CATS = ["The cat sat on a mat, quietly.", "A cat sat on the mat, quietly.", "The cat sits on the mat, quietly!"]


def listed(entries):
    return le.NBest(*zip(*entries, strict=True))


def evidence_of(entries):
    return plain.distribution([(tuple(text.split()), score) for text, score in entries])


def paths(lattice):
    """Each string's best model score, by walking the arcs."""
    graph, found = le.to_networkx(lattice), []

    def walk(state, words, score):
        if (final := graph.nodes[state].get("final")) is not None:
            found.append((words, score + final))
        for _, target, arc in graph.out_edges(state, data=True):
            walk(target, (*words, *arc["label"].split()), score + arc["score"])

    walk(graph.graph["start"], (), 0.0)
    return plain.best_scores(found)


@given(entries)
def test_every_candidate_is_a_path(entries):
    assert evidence_of(entries).keys() <= paths(le.recombine(listed(entries))).keys()


@given(entries, recognition, st.sampled_from([0.0, 0.0, 0.4]), st.booleans())
def test_mbr_equals_enumeration(entries, metric, weight, normalize):
    evidence, scores = evidence_of(entries), paths(le.recombine(listed(entries)))
    gains = {words: expected_gain(words, evidence, metric, normalize) for words in scores}
    result = le.mbr(listed(entries), metric, recombine=True, model_weight=weight, normalize=normalize)
    assert result.exact and result.bound == result.expected
    assert metric.sign * result.expected == pytest.approx(gains[result.words])
    best = max(gains[words] + weight * score for words, score in scores.items())
    assert gains[result.words] + weight * result.model_score == pytest.approx(best)
    assert result.novel == (result.words not in evidence)


@given(entries, sentences, recognition)
def test_oracle_equals_enumeration(entries, reference, metric):
    gains = {words: plain.segment_gain(words, [reference], metric) for words in paths(le.recombine(listed(entries)))}
    result = le.oracle(listed(entries), reference, metric, recombine=True)
    assert gains[result.words] == pytest.approx(max(gains.values()))


@given(entries)
def test_linear_bleu_equals_enumeration(entries):
    strings = le.NBest([" ".join(words) for words in paths(le.recombine(listed(entries)))])
    result = le.mbr(listed(entries), "linear-bleu", recombine=True)
    assert result.exact
    assert result.expected == pytest.approx(le.mbr(strings, "linear-bleu", evidence=listed(entries)).expected)


@given(entries, st.sampled_from(["bleu+1", "chrf", "ter", ("wer", "chrf")]))
def test_a_climb_ends_on_a_path_that_is_no_worse_than_the_list_winner(entries, metric):
    result, sign = le.mbr(listed(entries), metric, recombine=True), -1 if metric == "ter" else 1
    assert result.words in paths(le.recombine(listed(entries)))
    assert result.expected == pytest.approx(le.mbr([result.text], metric, evidence=listed(entries)).expected)
    assert sign * result.expected >= sign * le.mbr(listed(entries), metric).expected - 1e-9
    assert result.exact == (len(evidence_of(entries)) == 1) == (result.approximation is None)


@given(entries)
def test_pieces_come_from_the_candidates_that_they_name(entries):
    result = le.mbr(listed(entries), recombine=True)
    assert " ".join(piece.text for piece in result.pieces) == result.text
    assert all(own and all(text in entries[one][0] for one in own) for text, own in result.pieces)


@pytest.mark.parametrize("metric", ["grr", "wer", "bleu", "chrf", "linear-bleu"])
def test_the_text_keeps_the_spacing_of_its_pieces(metric):
    result = le.mbr(CATS, metric, recombine=True)
    assert (result.text, result.novel) == ("The cat sat on the mat, quietly.", True)


@pytest.mark.parametrize(("metric", "tokenize"), [("grr", "zh"), ("wer", "char"), ("bleu", "zh"), ("chrf", None)])
def test_chinese_gets_no_spaces(metric, tokenize):
    texts = ["他明天坐火车去 Paris 开会。", "我今天坐火车去 Paris 开会。", "我明天坐火车去 Paris 开店。"]
    run = le.mbr_all([texts], metric, recombine=True, tokenize=tokenize)
    assert run.results[0].text == "我明天坐火车去 Paris 开会。"


def test_chinese_that_is_not_cut_into_words_gets_a_warning(caplog):
    le.mbr_all([["他明天坐火车去北京开会", "我今天坐火车去北京开会"]], recombine=True)
    assert "--tokenize zh" in caplog.text


@given(st.lists(st.text('ab1.,-"( &', max_size=9), min_size=2, max_size=4), st.sampled_from(["13a", "intl", "char"]))
def test_the_text_as_written_has_the_expectation_that_is_reported(texts, tokenize):
    result = le.mbr_all([texts], recombine=True, tokenize=tokenize).results[0]
    split = Normalizer(tokenize=tokenize).words
    assert split(result.text) == result.words


@pytest.mark.parametrize("metric", ["grr", "wer", "bleu", "linear-bleu"])
@pytest.mark.parametrize("texts", [[""], ["a b"], ["", "", "a"], ["a b", "c d", "e f"], ["a", "a", ""]])
def test_odd_lists_get_the_answer_of_the_list(texts, metric):
    assert le.mbr(texts, metric, recombine=True).expected == pytest.approx(le.mbr(texts, metric).expected)


def test_an_arc_scores_the_share_of_the_evidence_that_holds_it():
    scores = paths(le.recombine(["a x b", "a x c", "d x c", "a x c"]))
    assert scores["d", "x", "b"] == pytest.approx(math.log(1 / 4) + math.log(1 / 4))


@pytest.mark.parametrize("metric", ["wer", "chrf"])
def test_a_long_text_is_searched_in_parts(metric, monkeypatch):
    monkeypatch.setattr(recombined, "_MOST_COLUMNS", 300)
    rng = random.Random(0)
    truth = [f"w{rng.randrange(500)}" for _ in range(600)]
    texts = [" ".join("x" if place % 15 == 5 * own else word for place, word in enumerate(truth)) for own in range(3)]
    result = le.mbr(texts, metric, recombine=True)
    assert result.text == " ".join(truth)
    assert not result.exact and "parts" in result.approximation


def test_a_lattice_is_refused():
    with pytest.raises(le.InputError, match="already a lattice"):
        le.mbr(le.recombine(CATS), recombine=True)
