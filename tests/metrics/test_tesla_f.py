import math
import os
import pickle
import random
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.metrics.tesla.matching import best_matching
from lattice_eval.metrics.tesla.pivot import PhraseTable
from tests.formats.test_fuzz import ROUNDS, mutated
from tests.support.layouts import lines
from tests.support.places import EXAMPLES
from tests.support.wordnet import tiny_wordnet

for module in ("textblob", "arpa", "sklearn"):
    pytest.importorskip(module)
TABLE, MODEL = EXAMPLES / "pivot/phrase-table", EXAMPLES / "pivot/en.arpa"
FLAGS = ("-m", "tesla-f", "--phrase-table", TABLE, "--lm", MODEL)


@pytest.fixture(autouse=True)
def no_synonyms(write, monkeypatch):
    for name, content in tiny_wordnet("wordnet").items():
        write(name, content)
    monkeypatch.setenv("WNSEARCHDIR", os.path.abspath("wordnet"))


def test_a_worked_example():
    found = le.score("Hello sir", "Good morning sir", le.TeslaF(TABLE, MODEL))
    # The reference is {bonjour 0.8, bon matin 0.2} {monsieur}, and the output {bonjour 0.6, salut 0.4} {monsieur}.
    pivot = [(0.6 + 1) / (0.8 * 2.2 + 0.2 * 2), 0.6 / (0.8 * 1.2 + 0.2 * 1), 0]
    # <s> backs off to hello, hello to sir at no cost, and `sir </s>` is listed. The rarest word has -2.
    fluency = 1 - ((-0.1 - 0.9) - 0.8 - 0.2) / 2 / -2
    in_words = le.score("Hello sir", "Good morning sir", "tesla-m").score
    assert list(found.details["parts"].values())[3:] == pytest.approx([100 * part for part in (*pivot, fluency)])
    assert found.score == pytest.approx((3 * in_words + 100 * (sum(pivot) + fluency)) / 7)
    assert "|parts:equal|" in found.signature


def test_a_paraphrase_beats_an_unrelated_word():
    metric = pickle.loads(pickle.dumps(le.TeslaF(TABLE, MODEL)))
    same, paraphrase, unrelated, empty = (
        le.score(text, "good morning sir", metric).score for text in ("good morning sir", "hello sir", "cheese sir", "")
    )
    assert same > paraphrase > unrelated > empty == 0


def test_back_offs_keep_their_exponents_and_unknown_words_are_rare(write):
    without_unknown = write(
        "lm", MODEL.read_text().replace("-2\t<unk>\n", "").replace("1=8", "1=7").replace("-99", "-7").replace("\t", " ")
    )
    for path, unknown in ((MODEL, -2), (without_unknown, -1)):
        model = le.TeslaF(TABLE, path)._resources[1]
        assert model.log10_probability(("sir", "zzz")) == pytest.approx((-0.1 - 0.8) + (-0.3 + unknown) - 0.6)


phrases = st.lists(st.sampled_from("abc"), min_size=1, max_size=3).map(" ".join)
texts = st.lists(st.sampled_from("abcd"), max_size=5).map(tuple)


def cuts(words):
    yield from ([" ".join(words[:end]), *rest] for end in range(1, len(words) + 1) for rest in cuts(words[end:]))
    yield from [[]] * (not words)


@given(st.dictionaries(st.tuples(phrases, phrases), st.integers(1, 9), min_size=1, max_size=12), texts, texts)
def test_against_enumeration_the_lattices_n_grams_and_the_linear_program(pairs, one, other):
    table = PhraseTable(iter(f"{pivot} ||| {phrase} ||| {tenths / 10}" for (pivot, phrase), tenths in pairs.items()))
    counts = Counter(phrase for _, phrase in pairs)

    def probability(cut):
        return math.prod((counts[phrase] or 0.5 * (" " not in phrase)) / len(pairs) for phrase in cut)

    def ngrams(words):
        cut = table.segmented(words)
        assert probability(cut) == pytest.approx(max(map(probability, cuts(words))))
        arcs = [
            (n, n + 1, " ".join(own), math.log(p))
            for n, phrase in enumerate(cut)
            for own, p in table.translations(phrase)
        ]
        return {gram: own.expected_count for gram, own in le.ngram_posteriors(le.Lattice.from_arcs(arcs), 3).items()}

    sides = ngrams(one), ngrams(other)
    for order, (bag, wanted) in enumerate(zip(table.bags(one), table.bags(other), strict=True), 1):
        rows, columns = ({gram: count for gram, count in side.items() if len(gram) == order} for side in sides)
        assert sorted(bag.weights) == pytest.approx(sorted(rows.values()))
        alike = np.array([a == b for a in rows for b in columns], float).reshape(len(rows), len(columns))
        assert bag.matched(wanted) == pytest.approx(best_matching([*rows.values()], [*columns.values()], alike))


def test_fitting_learns_what_the_judges_like(cli, write):
    outputs = {"a": "hello sir", "b": "good cheese sir", "c": "cheese"}
    for name, text in outputs.items():
        write(f"systems/{name}", f"{text}\n" * 3)
    rows = [f"{name} {line} {score}" for line in (1, 2, 3) for name, score in zip(outputs, (3, 2, 1), strict=True)]
    command = ["correlate", "systems", "-r", write("r", "good morning sir\n" * 3), *FLAGS, "--json"]
    command += ["--human", write("human", lines(["system line score", *rows]))]
    equal, fitted, loaded = (cli(*command, *own).records[0] for own in ([], ["--fit", "w"], ["--tesla-weights", "w"]))
    assert equal["pearson"] < fitted["pearson"] and fitted["within_segment_kendall"] == 1
    assert loaded == fitted and "parts:equal" not in loaded["signature"]
    human = [le.Judgment(name, float(score), int(line) - 1) for name, line, score in map(str.split, rows)]
    systems = {name: [text] * 3 for name, text in outputs.items()}
    le.correlate(systems, ["good morning sir"] * 3, human, le.TeslaF(TABLE, MODEL), fit="again")
    assert Path("again").read_text() == Path("w").read_text()
    assert "--fit would replace" in cli(*command, "--fit", "human", status=2).err
    assert "needs -m tesla-f" in cli(*command[:4], "--human", "human", "--fit", "w", status=2).err


def test_weights_of_version_1_still_load(caplog):
    found = le.score(
        "hello sir", "good morning sir", le.TeslaF(TABLE, MODEL, Path(__file__).parent / "tesla-weights-1.toml")
    )
    parts = found.details["parts"]
    assert found.score == pytest.approx(parts["words_1"] / 4 + parts["pivot_1"] / 2 - parts["language_model"] / 4)
    assert "another phrase table" in caplog.text


@pytest.mark.parametrize(
    ("flag", "old", "new", "message"),
    [
        ("--phrase-table", "salut |||", "salut", "bad, line 4: expected"),
        ("--phrase-table", "0.6 0.6 0.6", "-0.6 0.6 0.6", "bad, line 3: expected two phrases, a probability"),
        ("--lm", "-1\tmorning", "x\tmorning", "bad, line 10: expected a log probability"),
        ("--lm", "good morning", "good", "bad, line 17: expected a log probability, a 2-gram"),
        ("--lm", "-0.2\tsir </s>\n\n\\end\\", "", "bad, line 17: the header says 3 2-grams, but there are 2"),
        ("--lm", "\\end\\", "", "bad, line 18: expected \\end\\"),
        ("--lm", "\\data\\", "", "bad, line 1: it has no line"),
        ("--tesla-weights", "version = 1", "version = 2", "this release reads 1"),
        ("--tesla-weights", "words_2", "other", "a number for each of"),
    ],
)
def test_damaged_files(cli, write, flag, old, new, message):
    valid = {"--phrase-table": TABLE, "--lm": MODEL}.get(flag, Path(__file__).parent / "tesla-weights-1.toml")
    bad = write("bad", valid.read_text().replace(old, new))
    assert message in cli("score", write("h", "a\n"), "-r", "h", *FLAGS, flag, bad, status=1).err


def test_a_table_in_the_other_direction_is_named(cli, write):
    write("h", "bonjour salut bon matin monsieur fromage\n")
    assert "English must be its second" in cli("score", "h", "-r", "h", *FLAGS).err


def test_mutated_files_give_a_score_or_our_error(write):
    rng, scores = random.Random(0), []
    for number in range(ROUNDS):
        paths = [TABLE, MODEL]
        paths[number % 2] = write(f"x{number}", mutated(paths[number % 2].read_bytes(), rng))
        with suppress(le.InputError):
            scores.append(le.score("hello sir", "good morning sir", le.TeslaF(*paths)).score)
    assert scores and all(0 <= score <= 100 for score in scores)


def test_the_unknown_word_may_be_in_capitals():
    pytest.importorskip("arpa")
    from lattice_eval.metrics.tesla.language_model import LanguageModel

    rows = ["\\data\\", "ngram 1=4", "\\1-grams:", "-99 <s>", "-1 </s>", "-2 <UNK>", "-7 rare", "\\end\\"]
    assert LanguageModel(iter(rows)).log10_probability(("new",)) == -3
