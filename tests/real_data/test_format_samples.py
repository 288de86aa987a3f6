import pytest

import lattice_eval as le


@pytest.fixture
def folder(data):
    return data / "format-samples"


def test_espnets_folders_equal_the_same_lists_in_json(data, folder):
    whole, ours = le.read(data / "librispeech-espnet-10best/test-other.jsonl.gz"), list(le.read(folder / "espnet"))
    assert len(ours) > 300
    for one, other in zip(ours, whole, strict=False):
        assert (one.id, one.space.candidates) == (other.id, other.space.candidates)
        assert one.space.scores == pytest.approx(other.space.scores)


def test_nematus_chose_each_first_entry(folder):
    segments = le.read(folder / "nematus/nbest.nematus", score_type="cost")
    assert [one.space.best().indices for one in segments] == [(0,)] * 100


def test_phrase_marks_change_nothing(folder):
    plain, marked = (
        [one.space.candidates for one in le.read(path)] for path in sorted(folder.glob("moses-phrase-marks/*"))
    )
    assert plain == marked


@pytest.mark.parametrize(
    ("output", "reference", "errors"),
    [("test-tidigits-fsg.match", "tidigits.lsn", "1 / 107"), ("cards.hyp", "cards.transcription", "0 / 21")],
)
def test_pocketsphinx(cli, folder, output, reference, errors):
    said = cli("score", folder / "pocketsphinx" / output, "-r", folder / "pocketsphinx" / reference, "-m", "wer").err
    assert f"[ {errors}," in said and "warning" not in said


def test_sclites_own_sample(cli, folder):
    done = cli("score", folder / "sclite/csrnab.hyp", "-r", folder / "sclite/csrnab.ref", "-m", "wer", "-lc")
    assert "[ 169 / 1406," in done.err
