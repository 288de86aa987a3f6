"""Text that the tokeniser does not fit, and statistics that the data cannot support."""

import unicodedata

import pytest

import lattice_eval as le

FRENCH = "un été très réussi"


@pytest.mark.parametrize(
    ("content", "command", "warning", "remedy"),
    [
        ("今天天气很好\n今天天气不好\n", "mbr -n 2", "-tok zh", "-tok zh"),
        ("วันนี้อากาศดีมากเลยครับ\n", "mbr -n 1 -m wer", "-tok char", "-tok char"),
        ("0 ||| Well, it works. ||| -1\n", "mbr -m bleu", "-tok 13a", "-tok 13a"),
    ],
)
def test_a_tokeniser_that_does_not_fit(cli, write, content, command, warning, remedy):
    assert warning in cli(*command.split(), write("x", content)).err
    assert "warning" not in cli(*command.split(), "x", *remedy.split()).err


@pytest.mark.parametrize("command", ["score", "oracle -n 1"])
def test_two_normal_forms(cli, write, command):
    filler = " a b c d e f g h i j k l m n\n"
    write("nfc", FRENCH + filler), write("nfd", unicodedata.normalize("NFD", FRENCH) + filler)
    assert "NFC and NFD" in cli(*command.split(), "nfd", "-r", "nfc").err
    assert "warning" not in cli(*command.split(), "nfd", "-r", "nfd").err


@pytest.mark.parametrize("copies", [1, 500])
def test_ignore_applies_after_tokenising(copies):
    assert le.score(["a, b c d."] * copies, ["a b c d"] * copies, ignore=[",", "."]).score == pytest.approx(100)
    assert le.mbr_all([["a, b c d."]] * copies, "grr", ["a b c d"] * copies, ignore=[",", "."]).score == 100


@pytest.mark.parametrize("test", ["bootstrap", "randomization", "sign"])
@pytest.mark.parametrize("count", [1, 3, 8])
def test_no_p_is_smaller_than_the_segments_allow(test, count):
    found = le.compare(["x y"] * count, ["a y"] * count, [["a b"] * count], "wer", test=test)
    assert 2.0 ** (1 - count) <= found.p < 2.0 ** (2 - count)
    assert test != "bootstrap" or bool(found.warnings) == (count < 6)
    assert test != "bootstrap" or (found.details["delta_interval"] is None) == (count < 6)


def test_no_interval_has_no_width():
    systems = {str(count): [" ".join("abcdef"[:count])] for count in range(1, 7)}
    found = le.correlate(systems, ["a b c d e f"], [le.Judgment(name, int(name), 0) for name in systems], "wer")
    assert found.spearman == (pytest.approx(1), None) and found.within_segment_kendall == (1, None)


def test_where_a_flag_differs_from_sacrebleus_a_note_says_so(cli, write):
    write("x", "a\n")
    assert "does not in sacreBLEU" in cli("score", "x", "-r", "x", "-m", "chrf", "-lc").err
    assert "sacreBLEU" not in cli("score", "x", "-r", "x", "-m", "bleu", "-lc").err
