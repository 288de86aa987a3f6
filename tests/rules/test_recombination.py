"""What docs/combining.md and docs/algorithms.md promise of `--recombine`."""

import itertools
import math
import random

import numpy as np
import pytest

import lattice_eval as le
from lattice_eval.search.mbr import recombined
from lattice_eval.search.recombination.climbing import _combined, climb
from tests.support import plain
from tests.support.layouts import lines

ENTRIES = [("a b x d", -1.0), ("a y c d", -1.4), ("z b c d", -1.5), ("z b c d", -1.6), ("a y c", -2.5)]
THREE = ["a b x", "a y c", "z b c"]  # each has one word of "a b c" wrong


def listed(entries=ENTRIES):
    return le.NBest(*zip(*entries, strict=True))


def shares(entries=ENTRIES, scale=1.0):
    return plain.distribution([(tuple(text.split()), score) for text, score in entries], scale)


def errors(words, reference):
    return len(reference) - plain.grr_gain(words, reference, order=1)


def scores_of(lattice):
    return {output.text: output.model_score for output in lattice.top(1000)}


def overlap(hypotheses, references):
    return [len(set(one.split()) & set(other.split())) for one, other in zip(hypotheses, references, strict=True)]


@pytest.mark.parametrize(
    ("options", "evidence"),
    [
        ({"scale": 3}, shares(scale=3)),
        ({"evidence": 2}, shares([ENTRIES[0], *ENTRIES[2:4]])),
        ({"string_weight": "max"}, shares(ENTRIES[:3] + ENTRIES[4:])),
        ({"evidence": le.NBest(["a y x", "z y x d"])}, shares([("a y x", 0), ("z y x d", 0)])),
    ],
    ids=["scale", "the likeliest", "string weight", "another list"],
)
def test_the_evidence_is_what_the_options_make_it(options, evidence):
    def risk(text):
        return sum(share * errors(text.split(), words) for words, share in evidence.items())

    result = le.mbr(listed(), "wer", recombine=True, **options)
    assert result.expected == pytest.approx(risk(result.text))
    assert result.expected == pytest.approx(min(map(risk, scores_of(le.recombine(listed())))))


@pytest.mark.parametrize("scale", [0, 1, 3])
def test_a_path_scores_the_shares_of_its_words_and_of_its_gaps(scale):
    rows, weights = ["abcde", "-bcd-", "ab-de", "abcd-"], np.exp(-scale * np.arange(4.0))
    texts = [" ".join(row.replace("-", "")) for row in rows]
    found = scores_of(le.recombine(le.NBest(texts, -np.arange(4.0)), scale))
    for path in [*rows, "-b-d-", "-bcde"]:
        agreeing = [weights[[row[at] == word for row in rows]].sum() / weights.sum() for at, word in enumerate(path)]
        assert found[" ".join(path.replace("-", ""))] == pytest.approx(sum(map(math.log, agreeing)))


def test_the_vote_is_a_path_even_where_no_candidate_has_two_of_its_words_in_a_row():
    texts = ["s a p t", "s a q t", "s r b t", "s u b t"]
    assert le.recombine(texts).best().text == "s a b t"


def test_a_tie_in_the_vote_goes_to_the_better_candidate():
    texts = ["s a p t", "s a q t", "s r b t", "s u b t", "s v c t", "s w c t"]
    found = scores_of(le.recombine(texts))
    assert "s a b t" in found and "s a c t" not in found


def test_the_most_central_candidates_are_aligned_first_wherever_they_stand():
    texts = ["a b c d", "a b d", "b a d", "d c a b b"]
    assert len({sum(errors(text.split(), other.split()) for other in texts) for text in texts}) == len(texts)
    found = [scores_of(le.recombine(list(order))) for order in itertools.permutations(texts)]
    assert len({tuple(round(own[text], 9) for text in texts) for own in found}) == 1


def test_a_piece_names_every_candidate_that_holds_it():
    result = le.mbr(THREE * 2, "wer", recombine=True)
    assert result.novel
    for text, candidates in result.pieces:
        assert list(candidates) == [place for place, own in enumerate(THREE * 2) if text in own]


def test_runners_up_are_the_best_candidates_and_are_not_called_exact():
    result = le.mbr(listed(), "wer", recombine=True, top=3)
    best = le.mbr(listed(), "wer", top=2).ranking
    assert result.novel and result.exact and not result.ranking_exact
    assert [one.output.text for one in result.ranking[1:]] == [one.output.text for one in best]


def test_a_climb_starts_from_the_lists_winner():
    """Every move from the likeliest candidate loses."""
    gains = {"a m b": 1, "c m d": 2, "e m f": 0, "c m f": 3}

    def by_table(hypotheses, references):
        return [gains.get(text, -1) for text in hypotheses]

    assert le.mbr(["a m b", "a m b", "c m d", "e m f"], by_table, recombine=True).text == "c m f"


def test_a_climb_counts_the_vote_by_the_model_weight():
    def dislikes_the_vote(hypotheses, references):
        return [-float(text == "a m b n c") for text in hypotheses]

    texts = ["a m b n x", "a m y n c", "z m b n c"]
    free, weighed = (le.mbr(texts, dislikes_the_vote, recombine=True, model_weight=one) for one in (1, 2))
    # The vote leads each candidate by log 2.
    assert free.text in texts and weighed.text == "a m b n c"


def test_a_climb_takes_stretches_from_the_likeliest_of_many_candidates():
    entries = [("a m b n x", 0), ("a m y n c", 0), ("z m b n c", 0), *((f"p{n} m q{n} n r{n}", -9) for n in range(70))]
    assert le.mbr(listed(entries), overlap, recombine=True).text == "a m b n c"


@pytest.mark.parametrize(
    ("values", "end"),
    [
        pytest.param({(1, 0): 1, (0, 1): -1, (1, 1): 2}, (1, 1), id="goes on while a move gains"),
        pytest.param({(1, 0): 2, (0, 1): 1, (1, 1): -1}, (1, 0), id="does not join moves that lose together"),
    ],
)
def test_a_climb(values, end):
    """A path makes two choices, with a shared word between them."""
    rows = np.array([[0, 9, 0], [1, 9, 1]])

    def judge(paths):
        return np.array([values.get((path[0], path[2]), 0.0) for path in paths], float)

    assert tuple(climb(rows[0], 0.0, rows, judge)[::2]) == end


def test_a_limit_on_calls_leaves_some_for_the_swaps_that_chrf_likes():
    truth = [f"word{n}" for n in range(40)]
    texts = [" ".join(f"x{own}y{at}" if at % 20 == own else word for at, word in enumerate(truth)) for own in range(20)]
    # Ranking the list alone would take 400 calls.
    result = le.mbr(texts, overlap, recombine=True, max_calls=390)
    assert result.novel and result.expected > le.mbr(texts, overlap).expected


def test_a_long_text_is_cut_where_the_candidates_agree():
    rng, texts = random.Random(0), [[], [], []]
    for block in range(130):
        for own, words in enumerate(texts):
            words += [f"w{block}", *(f"{'ab'[own and rng.random() < 0.7]}{block}.{n}" for n in range(9))]
    texts = [" ".join(words) for words in texts]
    network = recombined.Network.of(le.NBest(texts), np.full(3, 1 / 3), le.Limits())
    ends = [part.stop for part in recombined._cut(network)][:-1]
    assert ends and all(len(set(network.rows[:, end - 1])) == 1 for end in ends)


def test_words_from_several_systems_never_go_back_in_time(write):
    said = {"a": (5, "we go hum"), "b": (0, "he go home"), "c": (0, "we so home")}
    files = [
        write(f"{name}.ctm", lines(f"utt1 A {start + n} 0.5 {word}" for n, word in enumerate(text.split())))
        for name, (start, text) in said.items()
    ]
    [result] = le.mbr_all(files, "wer", recombine=True).results
    starts = [start for start, _ in result.output.times]
    assert result.text == "we go home" and starts == sorted(starts)
    assert all(start <= end for start, end in result.output.times)


@pytest.mark.parametrize(
    ("texts", "wanted"),
    [
        (["He left!", "She left."], "He left."),
        (["It is (big) here", "That is (small) here"], "It is (small) here"),
        (["It costs $5 now", "That costs $6 now"], "It costs $6 now"),
    ],
)
def test_punctuation_keeps_its_spacing_where_pieces_meet(texts, wanted):
    found = le.oracle(texts, wanted, "grr", recombine=True)
    assert (found.text, found.novel) == (wanted, True)


def test_two_thirds_of_the_calls_rank_the_candidates():
    rng, calls = random.Random(0), []
    texts = [" ".join(rng.choices("abcdef", k=6)) for _ in range(30)]

    def overlap(hypotheses, references):
        calls.extend(hypotheses)
        return [len(set(one.split()) & set(other.split())) for one, other in zip(hypotheses, references, strict=True)]

    le.mbr(texts, overlap, recombine=True, max_calls=450)
    assert 225 < sum(text in texts for text in calls) <= len(calls) <= 450


@pytest.mark.parametrize(
    ("texts", "tokenize", "wanted"),
    [
        (["甲乙，x戊", "y乙，丙丁", "甲z，丙丁"], "zh", "甲乙，丙丁"),
        (["abx", "ybc", "azc"], "char", "abc"),
        (["a b x", "y b c", "a z c"], "char", "a b c"),
    ],
)
def test_a_joint_has_a_space_only_where_its_sources_had_one(texts, tokenize, wanted):
    assert le.mbr_all([texts], "wer", recombine=True, tokenize=tokenize).results[0].text == wanted


def test_moves_are_taken_together_only_if_a_word_stays_between_them():
    def after_one_round(*changed):
        rows = np.array([[int(place == own) for place in range(5)] for own in changed])
        return _combined(np.zeros(5, np.int64), rows, lambda path: True)[-1].tolist()

    assert after_one_round(1, 3) == [0, 1, 0, 1, 0]
    assert after_one_round(1, 2) == [0, 1, 0, 0, 0]
    assert after_one_round(2, 1) == [0, 0, 1, 0, 0]
