import json
import re
from pathlib import Path

import pytest

from tests.support.browser import CSS
from tests.support.places import EXAMPLES

TRANSLATION = [EXAMPLES / "translation/lattices.plf", "-r", EXAMPLES / "translation/ref.txt"]


def test_scores_plots_and_errors(cli, show):
    texts = show(*TRANSLATION)
    oracle, mbr = (cli(command, *TRANSLATION, "--json").summary for command in ("oracle", "mbr"))
    assert texts(".scores b") == [f"{score:.2f}" for score in (oracle["baseline"], mbr["score"], oracle["score"])]
    points = [float(tip.partition(": ")[2]) for tip in texts(".columns circle title") if "words at" not in tip]
    assert (points[0], points[-1]) == pytest.approx((oracle["baseline"], oracle["score"]), abs=0.005)
    assert texts("#absent bdi") == ["her", "will", "be"]
    assert not re.search(r"(src|href)=|url\(", Path("report.html").read_text())


def test_sorting_searching_and_opening(show, browser):
    texts = show(*TRANSLATION)
    browser.find_element(CSS, "[data-sort=oracle]").click()
    scores = [float(text) for text in texts(".segment td:nth-child(5)")]
    assert scores == sorted(scores) != sorted(scores, reverse=True)
    browser.find_element(CSS, "#search").send_keys("BENCH")
    assert texts(".segment td:first-child") == ["2"]
    browser.find_element(CSS, ".segment").click()
    assert "bank" in texts(".alignment.best .substitution bdi")
    assert "bench" in texts(".drawing svg text")


def test_words_stay_text(show, browser, write):
    words = ["</script><script>document.title='x'</script>", '"', "\\", "<!--", "<img/src=x/onerror=alert(1)>"]
    record = {"id": "<b>id", "candidates": [" ".join(words[:4])], "references": [" ".join(words)]}
    texts = show(write("<i>.jsonl", json.dumps(record)), "-m", "wer")
    browser.find_element(CSS, ".segment").click()
    assert texts(".segment td")[:2] == ["<b>id", " ".join(words)]
    assert texts(".alignment.oracle bdi:first-child") == words
    assert texts("#absent bdi") == words[4:]
    assert texts(".drawing svg g > text")[0].startswith("</script>")
    assert browser.title.startswith("<i>.jsonl")


def test_many_segments_are_shown_a_page_at_a_time(show, browser, write):
    texts = show(write("l", "a\nb\n" * 120), "-n", 2, "-r", write("r", "b\n" * 120), "-m", "wer")
    assert len(texts(".segment")) == 50
    for _ in range(2):
        browser.find_element(CSS, "#next").click()
    assert texts("#range") == ["101 to 120 of 120"]
