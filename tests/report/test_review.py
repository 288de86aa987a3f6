"""The page for someone who must check the output."""

import json
import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.search.mbr.alternatives import Alternatives
from lattice_eval.search.mbr.evidence import gather
from lattice_eval.search.mbr.settings import MBRSettings
from tests.support.browser import CSS
from tests.support.places import EXAMPLES, ROOT

GENERATED = ROOT / "tests/formats/generated-1.jsonl"
LISTS = [
    ["all is well"] * 4,
    ["we go home", "we go home", "we go home", "we go hum"],
    ["I scream now", "I scream now", "ice cream right now", "eyes now"],
]


def listed(write, lists=LISTS):
    return write("lists.jsonl", "".join(json.dumps({"candidates": own}) + "\n" for own in lists)), "-m", "wer"


def passages(html):
    return json.loads(re.search(r'id="review-data"[^>]*>(.*?)</script>', html)[1])["passages"]


def press(browser, keys):
    browser.switch_to.active_element.send_keys(keys)
    return browser.switch_to.active_element


@given(st.lists(st.text("abc", max_size=6).map(" ".join), min_size=1, max_size=5))
def test_the_alternatives_add_up_to_the_evidence(texts):
    safest = le.mbr(texts, "wer")
    found = Alternatives(safest.words, gather(le.NBest(texts), MBRSettings()))
    by_word = [found.of_words(place, place + 1) for place in range(len(safest.words))]
    assert [next(iter(shares.values())) for shares in by_word] == pytest.approx(safest.confidences)
    assert found.expected_errors == pytest.approx(safest.expected)
    places = [*by_word, *map(found.of_gap, range(len(safest.words) + 1))]
    for word in "abc":
        expected = sum(share * words.count(word) for shares in places for words, share in shares.items())
        assert expected == pytest.approx("".join(texts).count(word) / len(texts))


def test_the_riskiest_come_first_and_a_word_opens(show, browser, write):
    texts = show(*listed(write))
    assert texts(".text") == ["I scream now", "we go home", "all is well"]
    assert texts(".risk") == [f"{risk} errors expected" for risk in ("1.3", "0.3", "0.0")]
    assert texts(".text .word") == ["I", "scream", "home"] and not texts(".scores, .play", wait=False)
    browser.find_elements(CSS, ".text .word")[1].click()
    assert texts("#alternatives li") == ["scream50%", "cream right25%", "no word25%"]
    browser.find_element(CSS, "#order").send_keys("In")
    assert texts(".name") == ["0", "1", "2"]
    browser.find_element(CSS, "#review-search").send_keys("HOME")
    assert texts(".name") == ["1"]


def test_doubt_shows_without_colour(show, browser, write):
    show(*listed(write, [["a b c"] * 2 + ["a b x", "a y y", "z z z"]]))
    words = browser.find_elements(CSS, ".text .word")
    assert [word.value_of_css_property("text-decoration-style") for word in words] == ["dotted", "solid", "double"]
    assert len({word.value_of_css_property("background-color") for word in words}) == 3


def test_the_keyboard_reaches_every_doubt(show, browser, write):
    texts = show(*listed(write, [[f"w{number}", f"w{number}", "x"] for number in range(51)]))
    assert press(browser, "nn").text == "w1" and texts("#alternatives li") == ["w167%", "x33%"]
    press(browser, "\ue00c")  # Escape
    assert not texts("#alternatives", wait=False)
    assert press(browser, "\ue004").text == "w2"  # Tab
    press(browser, "\ue007")  # Enter
    assert texts("#alternatives .chosen bdi") == ["w2"]
    assert "w4" in press(browser, "jjjk").text
    assert press(browser, "n" * 47).text == "w50" and texts("#review-range") == ["51 to 51 of 51"]
    assert press(browser, "b").text == "w49"


def test_a_missing_word_has_a_mark(show, browser, write):
    texts = show(*listed(write, [["it is so", "it is so", "it is not so"]]))
    assert press(browser, "n").text == "+" and texts("#alternatives li") == ["no word67%", "not33%"]


def test_alternatives_stay_text(show, browser, write):
    odd = ["</script><img/src=x/onerror=alert(1)>", "<b>"]
    texts = show(write("l", json.dumps({"id": "<i>", "candidates": [odd[0], *odd]})), "-m", "wer")
    press(browser, "n")
    assert texts("#alternatives bdi") == odd and texts(".name") == ["<i>"]


@pytest.mark.parametrize("options", [[], ["--embed-audio"]])
def test_a_piece_plays_from_its_start(show, browser, write, options):
    from selenium.webdriver.support.wait import WebDriverWait

    shutil.copytree(EXAMPLES / "audio/clips", "my #1/clips")
    texts = show(shutil.copy(GENERATED, "my #1"), *options)
    assert texts(".text") == ["It is closed.", "On Mondays.", "The ferry leaves."]
    assert ("data:audio/ogg" in Path("report.html").read_text()) == bool(options)
    press(browser, "jjp")
    assert browser.execute_script("return player.currentTime") >= 1.5
    WebDriverWait(browser, 10).until(lambda _: browser.execute_script("return player.currentTime") > 1.6)
    press(browser, "kp")
    WebDriverWait(browser, 10).until(lambda _: texts(".play") == ["\u25b6 Play"] * 3)
    assert browser.execute_script("return player.paused && !player.ended && player.currentTime") >= 1


def test_recordings_are_found_by_id(cli, write):
    write("l", "".join(json.dumps({"id": name, "candidates": ["a"]}) + "\n" for name in ("museum", "gone")))
    done = cli("report", "l", "--audio", EXAMPLES / "audio/clips")
    assert [one["audio"] for one in passages(done.out)] == [0, None] and "such as gone" in done.err
    named = {"audio_filepath": str(EXAMPLES / "audio/clips/ferry.ogg"), "candidates": ["a"]}
    done = cli("report", write("l", f"{json.dumps(named)}\n{json.dumps(named | {'audio_filepath': 'l'})}\n"))
    assert [one["audio"] for one in passages(done.out)] == [0, None]


@pytest.mark.parametrize(
    "arguments",
    [
        "speech/lattices",
        "translation/nbest.txt -m wer",
        "forest/0.json --weights forest/weights.txt",
        "samples/four.txt -n 4 --recombine",
        "systems/outputs/fast systems/outputs/large systems/outputs/small -n 1 -m wer --recombine",
        "recordings/large recordings/medium recordings/small -m wer",
    ],
)
def test_any_space_has_the_text_and_the_confidences_of_mbr(cli, monkeypatch, tmp_path, arguments):
    monkeypatch.chdir(EXAMPLES)
    page = cli("report", *arguments.split(), "--transcript", tmp_path / "text").out
    assert (tmp_path / "text").read_text() == cli("mbr", *arguments.split()).out
    for record, passage in zip(cli("mbr", *arguments.split(), "--json").records, passages(page), strict=True):
        words = [word for word in passage["words"] if word[0]]
        assert "".join(word[0] for word in words) == record["text"]
        assert [word[1] for word in words] == pytest.approx(record["confidences"], abs=6e-4)


def test_a_long_text_is_cut_and_an_unspaced_one_has_words():
    text = "one two three four five six seven. " * 30
    found = passages(le.report_all([[text, text, text.replace("two", "to", 1)]], metric="wer").html)
    assert [one["risk"] for one in found] == [0.333] + [0] * 9
    assert "".join(word[0] for one in found for word in one["words"]) == text.strip()
    [passage] = passages(le.report_all([["渡轮开了", "渡轮开了", "渡船开了"]], metric="chrf").html)
    assert [word[0] for word in passage["words"] if word[1] < 1] == ["轮"]


def test_references_add_the_curve(show, write):
    texts = show(*listed(write), "-r", write("ref", "all is hell\nwe go home\neye scream now\n"))
    assert "The 3 marked words (the dot) hold 1 of the 2 wrong ones" in texts("#checking small")[0]
    assert texts(".text") == ["I\u00d7 scream now", "we go home", "all is well\u00d7"]
    line = re.search(r'words checked".*?points="(.*?)"', Path("report.html").read_text())[1]
    points = [tuple(map(float, point.split(","))) for point in line.split()]
    (left, bottom), (right, top) = points[0], points[-1]
    shares = [share for x, y in points for share in ((x - left) / (right - left), (y - bottom) / (top - bottom))]
    assert shares == pytest.approx([0, 0, 2 / 9, 0.5, 3 / 9, 0.5, 1, 1], abs=0.001)
