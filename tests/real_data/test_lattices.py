import itertools

import pytest

import lattice_eval as le
from tests.support.tables import by_id, column, lines

EDITS = "peer/oracle-edits.tsv:oracle_edits"
HIFST = ("oracle-edits.tsv:oracle_edits", 694, 1967)
KALDI = "-r text --symbols words.txt.gz"
SETS = [
    ("moses-bnen-lattices", "graphs -r ref.0", EDITS, 837, 1554),
    ("moses-fren-lattices-small", "graphs -r ref.0", EDITS, 876, 2289),
    ("hifst-ruen-lattices", "text -r ref.ids --ignore 1 --ignore 2", *HIFST),
    ("hifst-ruen-lattices", "native -r ref.ids --weights weights.txt", *HIFST),
    ("librispeech-pocketsphinx", "lattices -r text -lc", "measured.tsv:lattice_oracle_edits", 164, 1763),
    ("librispeech-pocketsphinx", "nbest.jsonl.gz -r text -lc", "measured.tsv:nbest_oracle_edits", 450, 1763),
    ("kaldi-thai", f"lat.ark.gz {KALDI}", "measured.tsv:oracle_edits", 392, 1627),
    ("kaldi-punjabi-digits", f"compact-lattice.txt.gz {KALDI}", "measured.tsv:oracle_edits", 10, 2236),
]


@pytest.mark.parametrize(("folder", "arguments", "expected", "errors", "words"), SETS)
def test_oracle_errors(cli, data, monkeypatch, folder, arguments, expected, errors, words):
    table, field = expected.split(":")
    monkeypatch.chdir(data / folder)
    done = cli("oracle", *arguments.split(), "-m", "wer", "--json")
    assert by_id(done, "errors") == column(data / folder / table, field)
    assert f"[ {errors} / {words}," in done.err


def test_fisher_oracle_errors(cli, data):
    stem = data / "fisher-callhome/fisher_dev"
    done = cli("oracle", f"{stem}.plf.gz", "-r", f"{stem}.oracle.es.gz", "-m", "wer", "--json", "-j", 1)
    expected = column(stem.with_suffix(".measured.tsv.gz"), "min_edits_to_oracle_file", "line")
    assert done.column("errors") == list(expected.values())
    assert done.summary["errors"] == 7615


def test_moses_grr_gains(cli, data):
    folder = data / "moses-bnen-lattices"
    done = cli("oracle", folder / "graphs", "-r", folder / "ref.0", "--json")
    assert by_id(done, "gain") == column(folder / "oracle-4grr.tsv", "gain")
    assert (done.summary["gain"], done.summary["total"]) == (1596, 5640)


@pytest.mark.parametrize("folder", ["moses-bnen-lattices", "moses-fren-lattices", "moses-fren-lattices-small"])
def test_best_is_what_moses_chose(cli, data, folder):
    assert cli("best", data / folder / "graphs").lines == [s.strip() for s in lines(data / folder / "peer/1best.txt")]


@pytest.mark.parametrize("archive", ["lat.ark.gz", "compact-lattice.txt.gz", "lattice.first20.txt.gz"])
@pytest.mark.parametrize(("folder", "scale"), [("kaldi-thai", 12), ("kaldi-punjabi-digits", 17)])
def test_best_is_what_kaldi_chose(cli, data, folder, scale, archive):
    found = cli("best", data / folder / archive, "--symbols", data / folder / "words.txt.gz", "--lm-scale", scale).lines
    expected = [line.strip() for line in lines(data / folder / f"kaldi-best-path.lmwt{scale}.txt")]
    assert found == expected[: 20 if "first20" in archive else None]


@pytest.mark.parametrize("metric", [le.GRR(), le.WER(), le.GRR(3, -0.9, 0.3)])
def test_the_engines_agree(data, pynini, metric):
    folder = data / "moses-fren-lattices-small"
    pairs = zip(le.read(folder / "graphs"), lines(folder / "ref.0"), strict=True)
    for segment, reference in itertools.islice(pairs, 0, None, 9):
        fused, openfst = (le.oracle(segment.space, reference, metric, engine=e) for e in ("fused", "openfst"))
        assert (fused.gain, fused.model_score) == pytest.approx((openfst.gain, openfst.model_score), abs=1e-9)


def test_the_extended_search_graph_is_the_same_lattice(data):
    folder = data / "moses-fren-lattices-small"
    for extended, short in zip(le.read(folder / "extended.0-2.gz"), le.read(folder / "graphs"), strict=False):
        assert extended.space.arcs == short.space.arcs


def test_twin_lattices_in_slf_and_kaldi_text(data):
    folder = data / "format-samples/theanolm"
    [slf], [kaldi] = le.read(folder / "lattice.slf"), le.read(folder / "lattice.lat", symbols=folder / "words.txt")
    assert {output.text for output in slf.space.top(99)} == {output.text for output in kaldi.space.top(99)}


@pytest.mark.parametrize(
    ("path", "segments"),
    [
        ("format-samples/sphinx4/correct.slf", 1),
        ("format-samples/ami/AMI_ES2011a_H00_FEE041_0003427_0003714.slf", 1),
        ("format-samples/fairseq/generate-test.excerpt.txt.gz", 200),
        ("format-samples/marian/align-wordscores-normalized.nbest.gz", 30),
        ("format-samples/marian/rescored-bpe.nbest.gz", 20),
        ("moses-stored-nbest/scorer/nbest.gz", 100),
        ("webnlg-codex-16/samples.jsonl.gz", 1779),
    ],
)
def test_other_dialects_give_a_line_a_segment(cli, data, path, segments):
    assert len(cli("best", data / path).lines) == segments


def test_one_sweep_gives_all_of_kaldis_lines(cli, data):
    folder = data / "kaldi-vivos"
    reading = folder / "lat.ark.gz", "--symbols", folder / "words.txt.gz", "-r", folder / "text"
    assert (folder / "kaldi-wer.txt").read_text() in cli("best", *reading, "--lm-scale", "7:17").err


def test_tuning_beats_the_grid_and_best_reproduces_it(cli, data, write):
    folder = data / "kaldi-vivos"
    common = folder / "lat.ark.gz", "--symbols", folder / "words.txt.gz", "-r", folder / "text", "-m", "wer"
    said = cli("tune", *common, "-o", write("weights", "")).err
    score = cli("best", *common, "--weights", "weights", "--json").summary["score"]
    assert score <= 10.99 and f"-> {score:.2f}" in said
