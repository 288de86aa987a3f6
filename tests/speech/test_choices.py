"""References with choices, and characters, against enumeration of both sides."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

import lattice_eval as le
from tests.support import plain, strategies

METRICS = {"wer": tuple, "cer": " ".join}


@st.composite
def references(draw, depth=2):
    """The text, and its readings."""
    pieces = []
    for _ in range(draw(st.integers(0, 3))):
        if depth and draw(st.booleans()):
            choices = draw(st.lists(references(depth - 1), min_size=1, max_size=3))
            text = "{ " + " / ".join(text or "@" for text, _ in choices) + " }"
            pieces.append((text, set().union(*(readings for _, readings in choices))))
        else:
            word = draw(st.sampled_from(["a", "b", "c", "ab", "z"]))
            pieces.append((word, {(word,)}))
    readings = {sum(parts, ()) for parts in itertools.product(*(readings for _, readings in pieces))}
    return " ".join(text for text, _ in pieces), readings


def fewest_errors(outputs, readings, units):
    return min(Levenshtein.distance(units(words), units(reading)) for words in outputs for reading in readings)


@pytest.mark.parametrize("metric", METRICS)
class TestAgainstEnumeration:
    @given(case=strategies.lattices(5), reference=references(), as_list=st.booleans())
    def test_oracle(self, metric, case, reference, as_list):
        (text, readings), strings = reference, plain.best_scores(case.outputs)
        space = le.NBest(list(map(" ".join, strings)), list(strings.values())) if as_list else case.space
        found = le.oracle(space, le.Choices(text), metric)
        assert found.exact and found.words in strings
        assert found.errors == fewest_errors(strings, readings, METRICS[metric])
        assert found.errors == fewest_errors([found.words], readings, METRICS[metric])

    @given(output=strategies.sentences, reference=references())
    def test_score(self, metric, output, reference):
        (text, readings), units = reference, METRICS[metric]
        details = le.score([output], [le.Choices(text)], metric).details
        pairs = [(Levenshtein.distance(units(output.split()), units(one)), -len(units(one))) for one in readings]
        assert (details["errors"], -details["total"]) == min(pairs)


@given(case=strategies.spaces, reference=strategies.sentences)
def test_the_oracle_in_characters(case, reference):
    found = le.oracle(case.space, reference, "cer")
    assert found.exact
    assert found.errors == fewest_errors(plain.best_scores(case.outputs), [reference.split()], " ".join)
    assert found.score == le.score(found.text, reference, "cer").score


@given(case=strategies.lattices(5), evidence=st.lists(strategies.sentences, min_size=1, max_size=3))
def test_mbr_in_characters(case, evidence):
    def risk(words):
        return sum(Levenshtein.distance(" ".join(words), text) for text in evidence) / len(evidence)

    found = le.mbr(case.space, "cer", evidence=le.NBest(evidence))
    assert found.exact
    assert found.expected == pytest.approx(risk(found.words))
    assert found.expected == pytest.approx(min(map(risk, plain.best_scores(case.outputs))))


@given(st.lists(st.tuples(strategies.sentences, strategies.sentences.filter(str.strip)), min_size=1, max_size=4))
def test_cer_is_jiwers(pairs):
    jiwer, (outputs, wanted) = pytest.importorskip("jiwer"), map(list, zip(*pairs, strict=True))
    assert le.score(outputs, wanted, "cer").score == pytest.approx(100 * jiwer.cer(wanted, outputs))


def test_work_does_not_grow_with_the_readings():
    reference = le.Choices(" ".join(f"{{ a{n} / b{n} c / @ }}" for n in range(300)))
    lattice = le.Lattice.from_arcs([(n, n + 1, word, 0) for n in range(300) for word in (f"b{n}", f"a{n}")])
    found = le.oracle(lattice, reference, "wer")
    assert (found.errors, found.total) == (0, 300)


@pytest.mark.parametrize(
    ("output", "errors"), [("a c", 0), ("a b c", 0), ("a (b) c", 0), ("a x c", 1), ("a", 1), ("a b b c", 1)]
)
def test_an_optional_word_counts_as_right_when_it_is_left_out(output, errors):
    found = le.score([output], ["a (b) c"], "wer", optional_words=True)
    assert (found.details["errors"], found.details["total"]) == (errors, 3)
    assert "optional-words" in found.signature


@pytest.mark.parametrize("command", [["score"], ["oracle", "-n", 1]])
@pytest.mark.parametrize(
    ("reference", "metric", "cause"),
    [
        ("a { b / c", "wer", "never closed"),
        ("{ a / c } } b", "wer", "closes none"),
        ("{ a / b }", "bleu", "only wer, wrr"),
    ],
)
def test_what_is_refused(cli, write, command, reference, metric, cause):
    files = write("h", "a (utt1)\na (utt2)\n"), "-r", write("r.trn", f"a (utt1)\n{reference} (utt2)\n")
    error = cli(*command, *files, "-m", metric, status=1).err.splitlines()[-1]
    assert cause in error and (metric != "wer" or "r.trn, line 2" in error)
