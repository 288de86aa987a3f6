"""Reading and deciding what `generate` wrote. This needs no model."""

import json
from pathlib import Path

import pytest

import lattice_eval as le
from lattice_eval.formats.lists.generated import Listed, Text, record_of

KEPT = Path(__file__).with_name("generated-1.jsonl")
FERRY, MUSEUM = map(json.loads, KEPT.read_text("utf-8").splitlines())
LINE = {"beams": ["a b", "a c"], "beam_scores": [-2, -1], "samples": ["x", "x", "y"], "sample_scores": [-0.5, -0.5, -9]}


def test_samples_weigh_alike_and_the_first_beam_is_the_baseline(cli, write):
    [segment] = le.read(write("l.jsonl", json.dumps(LINE)))
    assert segment.space.probabilities() == pytest.approx([0.4 * 0.26894, 0.4 * 0.73106, 0.2, 0.2, 0.2], abs=1e-5)
    assert segment.space.probabilities(0) == pytest.approx([0.2] * 5)
    assert segment.space.prune(1).probabilities() == pytest.approx([0.4 * 0.26894, 0.4 * 0.73106, 0.3, 0.3], abs=1e-5)
    assert cli("best", "l.jsonl").lines == ["a b"]
    for options in ([], ["--recombine"]):
        done = cli("mbr", "l.jsonl", "-r", write("ref", "a b\n"), "-m", "wer", "--json", *options)
        assert done.summary["baseline"] == 0 and "twice" not in done.err


def test_the_weights_hold_in_a_pool_and_in_a_lattice(cli, write):
    alone = cli("mbr", KEPT, "--top", 2, "--json").column("expected")
    assert cli("mbr", KEPT, write("copy", KEPT.read_text()), "--top", 2, "--json").column("expected") == pytest.approx(
        alone
    )
    cli("convert", write("l", json.dumps(LINE)), "--to", "plf", "-o", "l.plf")
    [listed], [packed] = (cli("mbr", name, "-m", "wer", "--json").records for name in ("l", "l.plf"))
    assert packed["confidences"] == pytest.approx(listed["confidences"]) and listed["confidences"] == [
        pytest.approx(0.4)
    ]


def test_an_id_with_a_space_gets_a_warning(cli, write):
    assert "some ids have spaces" in cli("mbr", write("l", json.dumps(LINE | {"id": "Meeting 1"}))).err


@pytest.mark.parametrize("kind", ["beam", "sample"])
def test_either_kind_may_be_absent(write, kind):
    [segment] = le.read(write("l", json.dumps(LINE | {f"{kind}s": [], f"{kind}_scores": []})))
    assert segment.space.best().text == ("x" if kind == "beam" else "a b")
    assert segment.space.probabilities() == pytest.approx(
        [1 / 3] * 3 if kind == "beam" else [0.26894, 0.73106], abs=1e-5
    )


def test_the_kept_sample(cli):
    ferry, museum = cli("mbr", KEPT, "--recombine", "--json").records
    assert ferry["text"] == "The ferry leaves." and ferry["confidences"] == pytest.approx([1, 0.8, 1])
    assert museum["text"] == "It is closed. On Mondays."
    assert [tuple(part.values()) for part in museum["parts"]] == [
        (0, 1, "It is closed."),
        (1, 1.5, ""),
        (1.5, 40, "On Mondays."),
    ]
    assert museum["expected"] == pytest.approx(0.6 + 0.4) and "3 parts" in museum["approximation"]
    assert museum["times"][3][0] == 1.5 and len(museum["confidences"]) == 5


def test_transcripts_have_their_own_defaults_until_the_user_chooses(cli, write):
    assert cli("mbr", KEPT, "--json").summary["signature"].startswith("wer|scale:1|keep-text:yes")
    for options in (["-m", "wer"], ["--order", 2], ["-lc"], ["--score-with", "bleu"]):
        assert "clean:" not in cli("mbr", KEPT, *options, "--json").summary["signature"]
    assert cli("mbr", write("l", json.dumps(LINE)), "--json").summary["metric"] == "grr"
    chinese = FERRY | {"beams": ["渡轮开了", "渡船开了"]}
    assert cli("mbr", write("l", json.dumps(chinese)), "--json").summary["metric"] == "cer"
    alone = [le.mbr(segment.space) for segment in le.read(KEPT)]
    assert [(one.text, one.expected) for one in alone] == [
        (r.text, r.expected) for r in le.mbr_all(le.read(KEPT)).results
    ]


def test_a_few_outputs_that_were_cut_off_do_not_compete(write):
    assert [len(next(le.read(KEPT, raw_replies=raw)).space) for raw in (False, True)] == [4, 5]
    most = LINE | {"cut_off": {"beams": [0, 1], "samples": [0, 1]}}
    assert len(next(le.read(write("l", json.dumps(most)))).space) == 5


@pytest.mark.parametrize(
    "command",
    [
        "best",
        "best --top 2",
        "info",
        "mbr --top 2",
        "mbr -m chrf",
        "mbr --output-format ctm",
        "convert --to plf",
        "draw",
    ]
    + [f"{name} -r ref" for name in ("oracle", "oracle --recombine", "report --recombine", "score")],
)
def test_every_command_reads_it(cli, write, command):
    write("ref", "ferry The ferry leaves.\nmuseum It is closed. On Mondays.\n")
    name, *options = command.split()
    assert cli(name, KEPT, *options).out


def test_a_lone_long_recording_gives_subtitles(cli, write):
    lines = cli("mbr", write("talk.json", json.dumps(MUSEUM)), "--output-format", "srt").lines
    assert lines[1].startswith("00:00:00,000") and "Mondays." in lines[-2]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"beam_scores": [1]}, "a number for each of the 2 beams"),
        ({"samples": ["a", 1, "b"]}, "samples"),
        ({"cut_off": [1]}, "`cut_off`"),
        ({"start": 3, "end": 2}, "seconds"),
        ({"pieces": [{}]}, "each of `pieces`"),
        ({"generator": {"format": 2}}, "a later release"),
    ],
)
def test_damaged_records(cli, write, change, cause):
    error = cli("mbr", write("l", f"{json.dumps(LINE)}\n{json.dumps(LINE | change)}\n"), status=1).err
    assert "line 2" in error and cause in error


def test_the_whole_is_made_of_its_pieces():
    def piece(end, *beams):
        return Listed([Text(text, -1.0, text == "b") for text in beams], [], {"end": end})

    record = record_of({"id": 0}, [piece(1, "a", "b"), piece(2, ""), piece(3, "去", "来"), piece(4, "了")])
    assert (record["beams"], record["beam_scores"], record["end"]) == (["a 去了", "b 来了"], [-4, -4], 4)
    assert record["cut_off"]["beams"] == [1] and len(record["pieces"]) == 4
