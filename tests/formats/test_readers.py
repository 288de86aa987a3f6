import bz2
import gzip
import lzma
import math
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.formats.names import WRITTEN_FORMATS
from lattice_eval.formats.registry import format_named
from lattice_eval.formats.scanning.fields import scan_table
from tests.support import plain, samples, strategies

EXPECTED = {"go home": pytest.approx(-1), "go hum": pytest.approx(-3)}
ODD_WORDS = ["[noise]", "]", "'em", "#", ":", "a=b", '"', "\\", "(", ",", "0", "žlutý", "out=x", "f(2)"]
SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: (text + "\n").replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "blank lines at the end": lambda text: (text + "\n \n").encode(),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
    "gzip": lambda text: gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz and utf16": lambda text: lzma.compress(text.encode("utf-16")),
}


def outputs(path, **options):
    return {" ".join(o.words): o.model_score for o in next(le.read(path, **options)).space.top(10_000)}


@pytest.mark.parametrize("name", samples.ALL)
def test_each_format_is_detected_and_read(write, name):
    assert outputs(write("x", samples.ALL[name]), **samples.reading_options(name)) == EXPECTED


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", samples.TEXTS)
def test_however_the_file_was_saved(write, name, saving):
    assert outputs(write("x", SAVINGS[saving](samples.TEXTS[name])), **samples.reading_options(name)) == EXPECTED


@pytest.mark.parametrize("word", ODD_WORDS)
@pytest.mark.parametrize("name", ["moses-graph", "moses-chart", "moses-hypergraph", "mesh", "nbest", "fairseq"])
def test_odd_words_are_ordinary(write, name, word):
    assert f"go {word}" in outputs(
        write("x", samples.TEXTS[name].replace("hum", word)), **samples.reading_options(name)
    )


@pytest.mark.parametrize(
    "writer",
    [
        partial(format_named(name).writer.write, segment="a" if name == "kaldi" else "a b")
        for name in WRITTEN_FORMATS
        if name != "mesh"  # which keeps posteriors, and not paths
    ],
)
class TestWriting:
    @given(case=strategies.lattices())
    def test_round_trip(self, write, writer, case):
        expected = {" ".join(words): score for words, score in plain.best_scores(case.outputs).items()}
        assert outputs(write("x", writer(case.space))) == expected

    @pytest.mark.parametrize("words", [ODD_WORDS, ["0", "7"]])
    def test_odd_words_and_every_digit_survive(self, write, writer, words):
        lattice = le.Lattice.from_arcs([(0, 1, " ".join(words), -1 / 3)])
        assert outputs(write("x", writer(lattice))) == {" ".join(words): -1 / 3}


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["{!r}", "{:.3f}", "{:g}", "{:+.10E}"]))
def test_the_scanner_reads_numbers_as_python_does(value, layout):
    text = layout.format(value / 2)
    assert scan_table(text.encode()).fields.floats().tolist() == [float(text)]


@pytest.mark.parametrize(("scale", "word"), [(1, "6"), (0.05, "5")])
def test_kaldi_acoustic_scale(write, scale, word):
    path = write("x", "key \n0 1 5 1,20,3_3\n0 1 6 2,5,4_4\n1\n\n")
    assert next(le.read(path, acoustic_scale=scale)).space.best().text == word


def test_kaldi_lattice_has_its_word_in_the_fourth_field(write):
    path = write("x", "a \n0 1 33 5 1,2\n1 2 34 0\n2 3 35 6\n3\n\n007 \n0\n\n")
    assert [(s.id, s.space.best().text) for s in le.read(path)] == [("a", "5 6"), ("007", "")]


def test_a_binary_archive_longer_than_a_block(write):
    entries = [b"u%d " % number + samples.fst_image("compactlattice44") for number in range(6000)]
    ids = [segment.id for segment in le.read(write("x", b"".join(entries)))]
    assert ids == [f"u{number}" for number in range(6000)]


def test_moses_sentences_that_share_a_file_and_span_blocks(write):
    arcs = "".join(
        f"N hyp={n} stack=1 back=0 transition=-{n} forward=-1 covered=0-0 out=w{n}\n" for n in range(1, 9000)
    )
    path = write("x", "".join(("N hyp=0 stack=0\n" + arcs).replace("N", str(number)) for number in range(4)))
    assert [(s.id, len(s.space.arcs)) for s in le.read(path)] == [(number, 8999) for number in range(4)]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("0 1 5 -0.1\n0 1 6 -2\n1 2 -1 0\n2\n", {}, {"5": -0.1, "6": -2}),
        ("0 1 5 9 -0.5\n1 2 -1 -1 0\n2\n", {}, {"9": -0.5}),
        ("0 1 5 [ 8 9 ] -0.5\n1 2 6 [ ] 0\n2 3 -1 [ -1 ] 0\n3\n", {}, {"8 9": -0.5}),
        ("0 1 5 9\n1 2 -1 -1\n2\n", {"aux_labels": 1}, {"9": 0}),
        ("0 1 5 2\n1\n", {"fst_kind": "acceptor"}, {"5": -2}),
        ("0 1 5 2\n1\n", {"fst_kind": "transducer"}, {"2": 0}),
        ("0 1 5 2 0\n1\n", {"fst_side": "input"}, {"5": 0}),
        ("0 1 a 2\n1\n", {}, {"a": -2}),
        ("0 1 a b\n1\n", {}, {"b": 0}),
        ("()\n", {}, {"": 0}),
        ("\n", {"format": "plf"}, {"": 0}),
        ("((('a', -1, -2, 1),),)", {"weights": [1, 2]}, {"a": -5}),
        ("((('a', {'x': -1, 'y': 2}, 1),),)", {"weights": {"x": 3}}, {"a": -3}),
        ("numaligns 1\nalign 0 *DELETE* 1 a 0\n", {}, {"": 0, "a": -750}),
        ("0 ||| a ||| 0-0 ||| WordScores= -1 -1 ||| F0= -2 ||| -1\n0 |||  ||| F0= -9 ||| -9\n", {}, {"a": -1, "": -9}),
        ("a b\n\n", {"lines_per_segment": 2}, {"a b": 0, "": 0}),
        (
            'VERSION=1\nbase=10 wdpenalty=-1\nI=0\nI=1\nJ=0 S=0 E=1 W="a \\303\\251" a=-1\n',
            {},
            {"a é": -2 * math.log(10)},
        ),
        ("VERSION=1\nI=0\nI=1\nJ=0 S=0 E=1 W='em a=-9 p=0.3\nJ=1 S=0 E=1 W=a(2) a=0 p=0\n", {}, {"'em": 0, "a": -750}),
        ("VERSION=1\nI=0\nI=1\nJ=0 S=0 E=1 W=a a=-9 p=0.3\n", {"slf_scores": "likelihood"}, {"a": -9}),
        ("0 ||| café ||| x=1 ||| 0\n".encode("cp1252"), {"encoding": "cp1252"}, {"café": 0}),
    ],
)
def test_dialects(write, content, options, expected):
    assert outputs(write("x", content), **options) == pytest.approx(expected)


def test_a_long_k2_file_is_not_taken_for_openfst(write):
    arcs = "".join(f"{n} {n + 1} 5 -0.5\n" for n in range(9000))
    assert next(le.read(write("x", arcs + "9000 9001 -1 0\n9001\n"))).space.best().model_score == -4500


@pytest.mark.parametrize("container", ["vector", "const"])
def test_files_that_openfst_wrote(write, pynini, container):
    import pywrapfst

    fst = le.to_fst(le.Lattice.from_arcs([(0, 1, "go home", -1), (0, 1, "go hum", -3)]))
    assert outputs(write("x", pywrapfst.convert(fst, container).write_to_string())) == EXPECTED


def test_a_folder_is_read_in_natural_order(write):
    for number in (10, 2, 1):
        write(f"folder/{number}.fst.txt", "0 1 a\n1\n")
    assert [segment.id for segment in le.read("folder")] == [1, 2, 10]


def test_fairseq_comes_back_in_sentence_order(write):
    path = write("x", "S-1\tb\nH-1\t-1\t\nS-0\ta\nT-0\tref\nH-0\t-2\tx\n")
    found = [(s.id, s.source, s.references, s.space.best().text) for s in le.read(path)]
    assert found == [(0, "a", ("ref",), "x"), (1, "b", (), "")]
