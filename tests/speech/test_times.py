"""Word times, from lattices and CTM files to outputs and other formats."""

import json
import pickle
from pathlib import Path

import pytest

import lattice_eval as le
from tests.support.layouts import lines
from tests.support.places import EXAMPLES

LATTICES = EXAMPLES / "speech/lattices"
SLF = """VERSION=1.0
I=0 t=0
I=1 t=0.1
I=2 t=0.3
I=3 t=0.6
J=0 S=0 E=1 W=!NULL a=0
J=1 S=1 E=2 W=go a=-1
J=2 S=2 E=3 W=hum a=-9
J=3 S=2 E=3 W=home a=-1
"""
TEN = "_".join("1" * 10)
TIMED = {
    "slf": SLF,
    "slf with words on nodes": "VERSION=1.0\nI=0 t=0\nI=1 t=.1 W=!NULL\nI=2 t=.3 W=go\nI=3 t=.6 W=home\n"
    + "J=0 S=0 E=1\nJ=1 S=1 E=2\nJ=2 S=2 E=3\n",
    "kaldi": f"u \n0 1 <eps> 0,0,{TEN}\n1 2 go 0,1,{TEN}_{TEN}\n2 3 hum 0,9,1\n2 3 home 0,1,{TEN}_{TEN}_{TEN}\n3\n\n",
    "mesh": "name u\nnumaligns 2\nalign 0 go 1\ninfo 0 go 0.1 0.2 0 0 : :\nalign 1 home 0.9 hum 0.1\n"
    + "info 1 home 0.3 0.3 0 0 : :\n",
    "ctm": "u 1 0.1 0.2 go\nu 1 0.3 0.3 home\n",
}


def rounded(times):
    return [(round(start, 3), round(end, 3)) for start, end in times]


@pytest.mark.parametrize("name", TIMED)
def test_every_command_has_the_times(cli, write, name):
    path, reference = write("u", TIMED[name]), write("r", "go home\n")
    for command in (
        ["best"],
        ["mbr", "-m", "wer"],
        ["oracle", "-r", reference],
        ["oracle", "-r", reference, "-m", "cer"],
    ):
        assert rounded(cli(*command, path, "--json").records[0]["times"]) == [(0.1, 0.3), (0.3, 0.6)]
        rows = [line.split() for line in cli(*command, path, "--output-format", "ctm").lines]
        assert [row[:5] for row in rows] == [["u", "1", "0.10", "0.20", "go"], ["u", "1", "0.30", "0.30", "home"]]
    assert cli("best", path, "--output-format", "trn").lines == ["go home (u)"]


@pytest.mark.parametrize("to", ["slf", "kaldi", "mesh"])
@pytest.mark.parametrize("name", TIMED)
def test_times_survive_pruning_and_conversion(cli, write, name, to):
    path = write("converted", cli("convert", write("u", TIMED[name]), "--to", to, "--prune", 1).out)
    assert "hum" not in Path(path).read_text()
    assert rounded(cli("best", path, "--json").records[0]["times"]) == [(0.1, 0.3), (0.3, 0.6)]


@pytest.mark.parametrize(("first", "second"), [("go@@", "home"), ("\u2581go", "home")])
def test_joined_subwords_span_their_pieces(write, first, second):
    [segment] = le.read(write("u", SLF.replace("W=go", f"W={first}")), join_subwords=True)
    best = pickle.loads(pickle.dumps(segment.space.prune(1).best()))
    assert (best.words, rounded(best.times)) == ((f"go{second}",), [(0.1, 0.6)])


@pytest.mark.parametrize("to", [None, "slf", "kaldi", "mesh"])
@pytest.mark.parametrize("pieces", ["he@@ llo <sil> yo@@ u", "\u2581he llo <sil> \u2581yo u"])
def test_joined_words_and_silence_keep_their_times_in_any_format(cli, write, pieces, to):
    arcs = [f"{n} {n + 1} {piece} 0,1,{TEN}" for n, piece in enumerate(pieces.split())]
    given = write("u", lines(["u ", *arcs, f"1 2 y 0,5,{TEN}", "5", ""])), "--join-subwords", "--ignore", "<sil>"
    [record] = cli("best", *([write("v", cli("convert", *given, "--to", to).out)] if to else given), "--json").records
    assert (record["text"], rounded(record["times"])) == ("hello you", [(0, 0.2), (0.3, 0.5)])


def test_untimed_input_has_no_ctm(cli):
    done = cli("best", EXAMPLES / "translation/lattices.plf", "--output-format", "ctm", status=1)
    assert "no word times" in done.err and not done.out


def test_recombined_words_keep_their_times(cli, write):
    said = {"a": "we go hum", "b": "he go home", "c": "we so home"}
    for shift, (name, text) in enumerate(said.items()):
        write(f"{name}.ctm", lines(f"f A {n}.{shift} 0.5 {word}" for n, word in enumerate(text.split())))
    done = cli("mbr", "a.ctm", "b.ctm", "c.ctm", "--recombine", "-m", "wer", "--output-format", "ctm")
    rows = [line.split() for line in done.lines]
    mesh = write("f.mesh", cli("convert", "a.ctm", "b.ctm", "c.ctm", "--recombine", "--to", "mesh").out)
    assert [int(start) for start, _ in cli("best", mesh, "--json").records[0]["times"]] == [0, 1, 2]
    assert [(*row[:2], int(float(row[2])), row[4]) for row in rows] == [
        ("f", "A", n, word) for n, word in enumerate(["we", "go", "home"])
    ]


def test_the_example_has_pocketsphinxs_own_times(cli):
    theirs = json.loads((Path(__file__).parent / "pocketsphinx-times.json").read_text())
    shared = 0
    for key, _, start, length, word, _ in map(str.split, cli("best", LATTICES, "--output-format", "ctm").lines):
        ours = round(100 * float(start)), round(100 * (float(start) + float(length))) - 1
        for other, first, last in theirs[key]:
            if other == word and first <= sum(ours) / 2 <= last:
                assert ours == pytest.approx((first, last), abs=1), word
                shared += 1
    assert shared > 10
