import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from tests.support.tables import lines
from tests.support.wordnet import reader_for_nltk, tiny_wordnet

pytest.importorskip("nltk")
WORDS = "the The a car cars auto ran run running went go big large leaves leaf better good well men man , .".split()  # noqa: SIM905
sentences = st.lists(st.sampled_from(WORDS), max_size=9)


@pytest.fixture(scope="module")
def nltks_score(tmp_path_factory):
    from nltk.translate.meteor_score import meteor_score

    try:
        reader = reader_for_nltk(le.Meteor().wordnet, tmp_path_factory.mktemp("nltk"))
    except le.MissingDependencyError as error:
        pytest.skip(str(error))
    return lambda references, output, *given: (
        100
        * meteor_score(references, output, wordnet=reader, **dict(zip(("alpha", "beta", "gamma"), given, strict=False)))
    )


@given(sentences, st.lists(sentences, min_size=1, max_size=3), st.sampled_from([(0.9, 3, 0.5), (0.81, 0.83, 0.28)]))
def test_it_is_nltks(nltks_score, output, references, parameters):
    found = le.score(" ".join(output), list(map(" ".join, references)), le.Meteor(parameters))
    assert found.score == pytest.approx(nltks_score(references, output, *parameters), abs=1e-9)


def test_it_is_nltks_on_real_sentences(nltks_score, data):
    outputs, references = (
        lines(data / "wmt07" / name) for name in ("systems/fr-en/nc-test2007/uedin.txt.gz", "refs/nc-test2007.en.gz")
    )
    expected = [nltks_score([wanted.split()], text.split()) for text, wanted in zip(outputs, references, strict=True)]
    assert le.score(outputs, references, "meteor", tokenize="none").sentence_scores == pytest.approx(expected, abs=1e-9)


def test_each_stage_and_the_penalty(write):
    for name, content in tiny_wordnet("wordnet", "car", "auto").items():
        write(name, content)
    meteor = le.Meteor(wordnet=os.path.abspath("wordnet"))
    # Four matches of five and of six words, in the chunks `the auto` and `stopped there`.
    expected = 100 * 4 / (0.9 * 6 + 0.1 * 5) * (1 - 0.5 * (2 / 4) ** 3)
    assert le.score("The auto then stopped there", "the car stops there at noon", meteor).score == pytest.approx(
        expected
    )
    assert le.mbr(["a car", "an auto", "a auto", "x y"], meteor).text == "a car"
    with pytest.raises(le.UsageError, match="three parameters"):
        le.Meteor((1, 2))
