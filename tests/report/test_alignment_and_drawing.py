import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from tests.support.places import EXAMPLES

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = ["<script>", '"', "\\", "&amp;", "]]>", "\\N", "\x1b[2J"]


def test_alignment_marks_edits_and_runs(cli, write):
    done = cli("oracle", write("l", "a bb x d e extra\n"), "-n", 1, "-r", write("r", "gone a bb c d e\n"), "--align")
    assert done.lines[1:4] == ["REF  gone a bb c d e *****", "OUT  **** a bb x d e extra", "     D    ==== S === I"]


@pytest.mark.parametrize("command", [["score"], ["mbr", "-n", 1], ["oracle", "-n", 1]])
def test_wide_and_combining_characters_line_up(cli, write, command):
    done = cli(*command, write("h", "x e\u0301 \u0301 z\n"), "-r", write("r", "日本 abc y z\n"), "-m", "wer", "--align")
    assert done.lines[1:4] == ["REF  日本 abc y z", "OUT  x    e\u0301   \u25cc\u0301 z", "     S    S   S ="]


def test_alignments_wrap_and_cannot_steer_the_terminal(cli, write, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    done = cli("score", write("h", "word \x1b[2J " * 9), "-r", "h", "-m", "wer", "--align")
    assert max(map(len, done.lines)) <= 30
    assert "\x1b" not in done.out


def drawn_words(svg):
    return [
        group.find(f"{SVG}text").text
        for group in ElementTree.fromstring(svg).iter(f"{SVG}g")
        if group.find(f"{SVG}rect") is not None
    ]


def test_a_pruned_drawing_keeps_the_marked_paths_and_says_so(cli, write):
    arcs = "".join(f"{slot} {slot + 1} w{slot}-{n} {n}\n" for slot in range(4) for n in range(30))
    done = cli("draw", write("0.fst", arcs + "4\n"), "-r", write("r", "w0-29 w1-28 w2-27 w3-26\n"), "--arcs", 14)
    words = drawn_words(done.out)
    assert {"w0-29", "w1-28", "w2-27", "w3-26", "w0-0", "w3-0"} <= set(words)
    assert len(words) <= 14
    assert f"pruned to {len(words)} of 120 arcs" in done.out
    assert all(f'class="{mark}"' in done.out for mark in ("best", "oracle", "mbr"))


def test_a_forest_is_drawn_with_its_rules(cli):
    words = drawn_words(cli("draw", EXAMPLES / "forest/0.json", "--weights", EXAMPLES / "forest/weights.txt").out)
    assert len(words) == 11
    assert "[2] by [1]" in words


def test_an_unknown_segment(cli):
    assert "there is no segment '9'" in cli("draw", EXAMPLES / "translation/lattices.plf", "--id", 9, status=1).err


def test_words_stay_text_in_svg_and_dot(cli, write):
    path = write("0.fst", "".join(f"{n} {n + 1} {word} {word} 0\n" for n, word in enumerate(HOSTILE)) + "7\n")
    expected = [word.replace("\x1b", "\\x1b") for word in HOSTILE]
    assert sorted(drawn_words(cli("draw", path).out)) == sorted(expected)
    dot = cli("draw", path, "--to", "dot").out
    labels = re.findall(r'height=0.3, label="((?:[^"\\]|\\.)*)", xlabel', dot)
    assert sorted(re.sub(r"\\(.)", r"\1", label).replace("&amp;", "&") for label in labels) == sorted(expected)


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_accepts_the_dot(cli, write):
    dot = cli("draw", write("l", " ".join(HOSTILE[:-1]) + "\n"), "-n", 1, "-m", "wer", "--to", "dot").out
    svg = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, text=True, check=True).stdout
    assert " ".join(HOSTILE[:-1]) in [text.text for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]
