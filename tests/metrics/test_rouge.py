import pytest
from hypothesis import given
from hypothesis import strategies as st
from rouge_score.rouge_scorer import RougeScorer

import lattice_eval as le

NAMES = {"rouge-1": "rouge1", "rouge-2": "rouge2", "rouge-l": "rougeL"}
words = st.sampled_from(["a", "A", "b", "c", "it's", "U.S.", "3.5%", "x_y", "--", "well-known", "\n"])
texts = st.one_of(st.lists(words, max_size=8), st.lists(words, min_size=60, max_size=140)).map(" ".join)


@pytest.mark.parametrize("name", NAMES)
@given(st.lists(st.tuples(texts, texts, texts), min_size=1, max_size=3))
def test_equals_rouge_score(name, segments):
    scorer, (outputs, *references) = RougeScorer([NAMES[name]]), map(list, zip(*segments, strict=True))
    wanted = [100 * scorer.score_multi(others, text)[NAMES[name]].fmeasure for text, *others in segments]
    assert le.score(outputs, references, name).sentence_scores == pytest.approx(wanted)


@pytest.mark.parametrize("name", NAMES)
@given(st.lists(texts.filter(str.strip), min_size=1, max_size=4))
def test_mbr_takes_the_best_mean(name, candidates):
    scorer = RougeScorer([NAMES[name]])
    sums = [sum(scorer.score(other, text)[NAMES[name]].fmeasure for other in candidates) for text in candidates]
    assert le.mbr(candidates, name).expected == pytest.approx(100 * max(sums) / len(candidates))


@pytest.mark.parametrize(
    ("output", "reference", "wanted"),
    [
        ("Он ушёл домой.", "он ушел домой", 200 / 3),
        ("वह दिन आया", "वह दान आया।", 200 / 3),  # the words differ only in a vowel sign
        ("año", "ano", 0),
        ("cafe\u0301", "caf\u00e9", 100),
        ("我回家。", "我回去", 200 / 3),
    ],
)
def test_keeps_the_letters_and_marks_of_other_scripts(output, reference, wanted):
    assert le.score([output], [reference], "rouge-1").score == pytest.approx(wanted)
