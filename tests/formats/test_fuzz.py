"""Mutated valid files give a result or our own error. FUZZ_ROUNDS sets how many of each format."""

import os
import random
import re
from contextlib import suppress

import pytest

import lattice_eval as le
from lattice_eval.cli.main import run
from lattice_eval.formats.names import FORMAT_MODULES
from lattice_eval.formats.side_files.human_scores import TableOptions, read_judgments
from lattice_eval.formats.side_files.symbols import read_symbols
from lattice_eval.formats.side_files.weights import read_weights
from lattice_eval.streams import Source
from tests.support import layouts, samples

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 300))
TOKENS = [
    *b"-1 0 1 2 7 nan inf -inf 1e999 1e308 -1e308 99999999999999999999 4294967296".split(),
    *b"null [] {} [1] ||| = , : ( ) ' \" \\ # -".split(),
    *(b"", b" ", b"\n", b"\r", b"\t", b"\0", b"\xff", b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff", b"\0\0\xc0\x7f"),
    *("\u00b2".encode(), "\u00a0".encode(), "\u2028".encode(), b"\\ud800"),
]
SIDE_FILES = {
    "symbols": (samples.SYMBOLS, read_symbols),
    "weights": ("[weight]\nLM0= 0.5\nTM0= 1 2\nsparse_a 1\n", read_weights),
    "vector": ("1,0.5,2\n", read_weights),
    "table": ('Title\nsystem;line;judge;score\n"a";1;x;0,5\nb;2;y;1\n', lambda s: read_judgments(s, 2, TableOptions())),
}


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        pieces = rng.choice([re.split(rb"(\W)", data), data.splitlines(True), [bytes([byte]) for byte in data]]) or [
            b""
        ]
        place, other = rng.randrange(len(pieces)), rng.choice(pieces)
        token, kind = rng.choice(TOKENS), rng.randrange(7)
        if kind == 6:
            pieces[place : place + len(token)] = [token]
        else:
            pieces[place] = [token, token, other, b"", pieces[place] + other, pieces[place] + token][kind]
        data = b"".join(pieces[: place + 1] if rng.random() < 0.05 else pieces)
    return data


@pytest.mark.parametrize("name", [*samples.ALL, "rescored"])
def test_search_spaces(write, name):
    rng, results = random.Random(name), 0
    valid, options = samples.ALL.get(name, samples.ALL["nbest"]), samples.reading_options(name)
    options |= {"weights": {"LM0": 2}} if name == "rescored" else {}
    for _ in range(ROUNDS):
        path = write("x", mutated(valid, rng))
        with suppress(le.LatticeEvalError):
            for segment in le.read(
                path, **({"format": name} if name in FORMAT_MODULES and rng.random() < 0.5 else {}) | options
            ):
                le.oracle(segment.space, "go home")
                results += segment.space.info()["paths"] > 0
    assert results


@pytest.mark.parametrize("name", SIDE_FILES)
def test_side_files(write, name):
    (valid, reader), rng, results = SIDE_FILES[name], random.Random(name), 0
    for _ in range(ROUNDS):
        with suppress(le.LatticeEvalError):
            results += bool(reader(Source.open(write("x", mutated(valid.encode(), rng)))))
    assert results


@pytest.mark.parametrize("name", layouts.WRITERS)
def test_transcripts(write, name):
    valid, rng = layouts.WRITERS[name]({"utt1": "go home", "utt2": "a & b", "utt3": ""}).encode(), random.Random(name)
    statuses = set()
    for _ in range(ROUNDS // 3):
        pair = [write("x", mutated(valid, rng)), write("y", valid)]
        rng.shuffle(pair)
        command = rng.choice([["score"], ["oracle", "-n", "1"]])
        statuses.add(run([*command, pair[0], "-r", pair[1], "-m", "wer", "-j", "1"]))
    assert 0 in statuses <= {0, 1}


def test_timed_transcripts(write):
    files = {
        "x.ctm": b";; note\nf A 0.1 0.2 go 0.9\nf A 1.2 0.3 home 0.5\nf B 0.5 0.1 yes 1\n",
        "x.stm": b"f A s 0 1 <o,f0> { go / (uh) @ }\nf A s 1 2 ignore_time_segment_in_scoring\nf B t 0 2.5 yes\n",
    }
    commands = ["score --optional-words -m wer", "score -m cer", "mbr x.ctm --recombine -m wer --output-format ctm"]
    rng, statuses = random.Random(0), set()
    for _ in range(ROUNDS):
        damaged = rng.choice(list(files))
        for name, content in files.items():
            write(name, mutated(content, rng) if name == damaged else content)
        statuses.add(run([*rng.choice(commands).split(), "x.ctm", "-r", "x.stm", "-j", "1"]))
    assert 0 in statuses <= {0, 1}


def test_files_that_name_others(write):
    rng, results = random.Random(0), 0
    files = {
        "x.scp": b"utt1 text.ark:5\nutt2 binary.ark:5\n",
        "text.ark": samples.ALL["kaldi"],
        "binary.ark": samples.ALL["lattice4"],
        "x/1best_recog/text": b"u1 a\nu2 b\n",
        "x/1best_recog/score": b"u1 tensor(-1.5)\nu2 -2\n",
    }
    for _ in range(ROUNDS):
        damaged = rng.choice(list(files))
        for name, content in files.items():
            write(name, mutated(content, rng) if name == damaged else content)
        with suppress(le.LatticeEvalError):
            results += len(list(le.read("x" if "/" in damaged else "x.scp")))
    assert results
