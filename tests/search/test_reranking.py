"""`rerank`: what the reranker is given to choose from, and that it decides."""

from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.search.mbr import recombined
from lattice_eval.search.mbr.checks import Checks
from tests.search.test_recombination import entries, evidence_of, listed, paths
from tests.support import plain, strategies

TRAINS = [
    "The night train leaves from track four, as usual.",
    "The evening train leaves from platform four, as usual.",
    "The night train leaves from platform four, like usual.",
]
BEST_TRAIN = "The night train leaves from platform four, as usual."


def likeness(hypotheses, references):
    return [100 * SequenceMatcher(None, *pair).ratio() for pair in zip(hypotheses, references, strict=True)]


def expected_likeness(words, evidence):
    return sum(share * likeness([" ".join(words)], [" ".join(other)])[0] for other, share in evidence.items())


@given(entries)
def test_on_a_list_the_reranker_is_the_metric(entries):
    found, wanted = le.mbr(listed(entries), "wer", rerank="chrf"), le.mbr(listed(entries), "chrf")
    assert (found.text, found.expected, found.exact) == (wanted.text, wanted.expected, True)


@given(entries, st.sampled_from(["grr", "wer", "chrf", "linear-bleu"]))
def test_a_recombined_output_is_a_path_that_no_candidate_beats(entries, metric):
    evidence, result = evidence_of(entries), le.mbr(listed(entries), metric, recombine=True, rerank=likeness, top=3)
    assert result.words in paths(le.recombine(listed(entries)))
    assert result.expected == pytest.approx(expected_likeness(result.words, evidence))
    assert result.expected >= max(expected_likeness(words, evidence) for words in evidence) - 1e-9
    assert result.novel == (result.words not in evidence) and result.exact == (len(evidence) == 1)


@given(entries)
def test_the_proposal_is_the_searchs_own_answer(entries):
    alone, result = (le.mbr(listed(entries), recombine=True, rerank=rerank) for rerank in (None, "chrf"))
    assert result.proposal == (alone.text, alone.expected, alone.exact, alone.bound)


@given(strategies.lattices(), st.sampled_from(["grr", "linear-bleu"]))
def test_on_a_small_lattice_it_equals_enumeration(case, metric):
    evidence, result = plain.distribution(case.outputs), le.mbr(case.space, metric, rerank=likeness, evidence=1000)
    assert result.exact
    assert result.expected == pytest.approx(max(expected_likeness(words, evidence) for words in evidence))


def test_a_path_that_is_not_among_the_evidence_is_proposed():
    lattice = le.Lattice.from_arcs(
        [(n, n + 1, word, -rank / 9) for n in range(9) for rank, word in enumerate((f"a{n}", f"b{n}"))]
    )
    evidence = [" ".join(f"{'a' if n == odd else 'b'}{n}" for n in range(9)) for odd in range(9)]
    result = le.mbr(lattice, "wer", rerank="chrf", evidence=(evidence, 9))
    assert result.text == result.proposal.text == " ".join(f"b{n}" for n in range(9))
    assert result.proposal.exact and not result.exact and "chrf chose among 9 listed" in result.approximation
    assert result.expected == pytest.approx(np.mean([le.score([result.text], [one], "chrf").score for one in evidence]))


@pytest.mark.parametrize("rerank", ["grr", "wer", "chrf", likeness])
def test_a_sound_recombination_wins(rerank):
    result = le.mbr(TRAINS, recombine=True, rerank=rerank)
    assert (result.text, result.novel, len(result.confidences)) == (BEST_TRAIN, True, len(result.words))


def test_the_reranker_can_prefer_a_candidate():
    def fondness(hypotheses, references):
        return [float("evening" in text) + len(text) / 1000 * ("as" not in text.split()) for text in hypotheses]

    result = le.mbr(TRAINS, recombine=True, rerank=fondness)
    assert (result.text, result.novel, result.proposal.text) == (TRAINS[1], False, BEST_TRAIN)
    assert result.pieces == ((TRAINS[1], (1,)),)


@pytest.mark.parametrize(("oddest", "wins"), [(0.99, True), (1.01, False)])
def test_a_new_text_must_make_up_for_its_strangeness(oddest, wins):
    lead = le.mbr(TRAINS, recombine=True, rerank="chrf").expected - le.mbr(TRAINS, "chrf").expected

    @dataclass(frozen=True)
    class Wary(le.ChrF):
        def strangeness(self, texts, evidence):
            return np.full(len(texts), oddest * lead * len(BEST_TRAIN.split()))

    assert le.mbr(TRAINS, recombine=True, rerank=Wary()).novel == wins


def test_a_fact_is_not_said_twice():
    facts = ["in the spring of that year", "the old bridge over the river was rebuilt"]
    texts = [", ".join(facts) + ".", " ".join(facts[::-1]) + "."] * 2
    assert le.mbr(texts, recombine=True).text.count("spring") == 2
    assert le.mbr(texts, recombine=True, rerank="grr").text in texts
    assert le.mbr(texts, recombine=True, rerank=lambda own, others: list(map(len, own))).text in texts


def test_the_limit_on_calls_is_the_rerankers():
    calls = []

    def counted(hypotheses, references):
        calls.append(len(hypotheses))
        return likeness(hypotheses, references)

    texts = [f"{text} {end}" for text in TRAINS for end in "abcdefg"]
    result = le.mbr(texts, recombine=True, rerank=counted, max_calls=200)
    assert 100 < sum(calls) <= 200 and "pairs were scored" in result.approximation


def test_a_long_text_is_checked_in_parts(monkeypatch):
    monkeypatch.setattr(recombined, "_MOST_COLUMNS", 30)
    monkeypatch.setattr(recombined, "_COLUMNS_OF_A_PART", 10)
    right = [f"w{n}" for n in range(60)]
    texts = [" ".join(f"x{n}" if n % 9 == 3 * system else word for n, word in enumerate(right)) for system in range(3)]
    assert le.mbr(texts, "wer", recombine=True, rerank="wer").words == tuple(right)


def test_in_the_shell(cli, write):
    write("trains", "\n".join(TRAINS) + "\n")
    assert "--rerank" in cli("mbr", "trains", "-n", 3, "--recombine").err
    assert "--rerank" not in cli("mbr", "trains", "-n", 3, "--recombine", "--clean", "basic").err
    done = cli("mbr", "trains", "-n", 3, "--recombine", "--rerank", "chrf", "--chrf-char-order", 2, "--json")
    [record] = done.records
    assert record["expected"] == pytest.approx(le.mbr([BEST_TRAIN], le.ChrF(char_order=2), evidence=TRAINS).expected)
    assert (record["exact"], record["proposal"]["exact"], done.summary["rerank"]) == (False, True, "chrf")
    assert "grr proposed and chrf decided" in done.err and "--rerank" not in done.err


def test_stored_settings_cannot_name_code(cli, write):
    write("trains", "\n".join(TRAINS) + "\n")
    write("fit.toml", 'version = 1\nrerank = "os:getcwd"\n')
    assert "name it with --rerank" in cli("mbr", "trains", "-n", 3, "--settings", "fit.toml", status=1).err


EVIDENCE = [
    "Anna ( the mayor ) lives in Oslo .",
    "Anna , the mayor , lives in Oslo now .",
    "Anna ( the mayor ) resides in central Oslo now .",
    "the mayor lives in Oslo now .",
]


@pytest.mark.parametrize(
    ("text", "sound", "cautious"),
    [
        ("Anna ( the mayor ) resides in Oslo .", False, False),  # most have "lives"
        ("Anna , the mayor , lives in Oslo now .", True, True),
        ("Anna ( the mayor , lives in Oslo .", False, False),
        ('Anna ( the mayor ) lives in " Oslo .', False, False),
        ("Anna ( the mayor ) lives in “ Oslo .", False, False),
        ("Anna ( the mayor ) lives in Oslo , Oslo .", False, False),
        ("Anna ( the mayor ) lives in Oslo , Mayoral .", False, False),
        ("Anna ( the mayor ) lives in in in Oslo .", False, False),
        ("( the mayor ) lives in Oslo .", False, False),
        ("Anna ( the mayor ) lives in central Oslo .", True, False),
        ("Anna ( the mayor ) . lives in Oslo .", True, False),
    ],
)
def test_checks(text, sound, cautious):
    strings = [tuple(one.split()) for one in EVIDENCE]
    checks, words = Checks(strings[0], strings, [0.25] * 4), tuple(text.split())
    assert (checks.is_sound(words), checks.is_cautious(words)) == (sound, cautious)


def test_a_repeat_that_most_candidates_have_is_allowed():
    strings = [("very", "good"), ("very", "very", "good")]
    assert [Checks(strings[0], strings, [1 - share, share]).is_sound(strings[1]) for share in (0.4, 0.6)] == [
        False,
        True,
    ]


def test_few_calls_go_to_the_candidates_first():
    texts = ["The bus leaves at six.", "The bus leaves at six today.", "The bus leaves at nine.", "Plums are blue."]
    options = {"recombine": True, "rerank": "chrf", "max_calls": 10}
    assert all("bus" in le.mbr(texts, "wer", seed=seed, **options).text for seed in range(10))
