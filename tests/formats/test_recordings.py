"""Files that each hold a whole recording."""

import json
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lattice_eval as le
from tests.support.layouts import lines
from tests.support.recordings import BY_CUE, BY_WORD, WRITERS, highlighted, rolling, srt

WORDS = ["we", "met", "Friday.", "no,", "no,", "12", "R&D", "it's", "Ärger", '"so"', "<unk>"]
CUES = [["We", "met", "at"], ["the", "old", "station."]]
TEXT = "We met at the old station."


def cut(words, places):
    return [words[start:end] for start, end in pairwise(sorted({0, *places, len(words)}))]


def cues_of(text):
    return [part.split() for part in text.split("|")]


@settings(max_examples=6)
@given(st.lists(st.sampled_from(WORDS), min_size=1, max_size=12), st.data())
def test_every_pair_of_layouts_scores_0_wherever_the_cuts_fall(write, words, data):
    words = ["Well", "now", *words]
    places = st.sets(st.integers(2, len(words)))
    names = [write(name, writer(cut(words, data.draw(places)))) for name, writer in WRITERS.items()]
    for reference in names:
        others = [name for name in names if name != reference]
        run = le.score_all(others, reference, "wer")
        assert [(one.score.score, one.errors.total) for one in run.results] == [(0, len(words))] * len(others)


@pytest.mark.parametrize("name", BY_WORD)
def test_words_keep_their_times(write, name):
    [segment] = le.read(write(name, WRITERS[name](CUES)))
    assert (segment.id, segment.space.best().text) == (Path(name).stem, TEXT)
    assert segment.space.best().times == tuple((place, place + 0.5) for place in range(6))


@pytest.mark.parametrize("name", BY_CUE)
def test_a_cue_shares_out_its_time(write, name):
    times = next(le.read(write(name, WRITERS[name](CUES)))).space.best().times
    assert (times[0][0], times[2][1], times[3][0], times[5][1]) == (0, 2.5, 3, 5.5)


@pytest.mark.parametrize("writer", [highlighted, rolling])
def test_a_line_that_is_shown_again_counts_once_and_one_that_is_said_again_twice(cli, write, writer):
    done = cli("best", write("a.vtt", writer(cues_of("go on|go on|stop it"))), "--json")
    assert done.column("text") == ["go on go on stop it"]
    assert [start for start, _ in done.records[0]["times"]] == [0, 1, 2, 3, 4, 5]


def test_confidences_and_speakers_are_kept(cli, write):
    assert cli("best", write("a.json", WRITERS["aws.json"](CUES)), "--output-format", "ctm").lines[-1].split() == [
        *("a", "1", "5.00", "0.50", "station.", "0.9000")
    ]
    for name, speaker in {"marked.vtt": "Ann", "marked.srt": "SPEAKER_00", "google.json": "1", "rev.nlp": "1"}.items():
        assert cli("best", write(name, WRITERS[name](CUES)), "--json").column("speakers") == [[speaker] * 6]


def test_cuts_inside_words_and_in_text_without_spaces(cli, write):
    write("a.srt", srt([[" We"], [" sail"], ["ed"], [" on"], [" [BLANK_AUDIO]"]]))
    write("b.srt", srt([["我们在"], ["车站见"]]))
    assert [cli("best", name).lines for name in ("a.srt", "b.srt")] == [["We sailed on"], ["我们在车站见"]]


def three_systems(write):
    heard = {
        "a/{}.json": ("whisperx.json", "we met at the cold station", "go|home now"),
        "b/{}.srt": ("plain.srt", "we net|at the old station", "go home|now"),
        "c/{}.wav.txt": ("lines.txt", "we met|at a|old station", "no home now"),
    }
    for path, (layout, *texts) in heard.items():
        for name, text in zip(("first", "second"), texts, strict=True):
            write(path.format(name), WRITERS[layout](cues_of(text)))
    return write("text", "second go home now\nfirst we met at the old station\n")


def test_a_folder_is_a_system_and_files_pair_by_name(cli, write):
    reference = three_systems(write)
    scores = [pytest.approx(100 * errors / 9) for errors in (1, 1, 2)]
    assert cli("score", "a", "b", "c", "-r", reference, "-m", "wer", "--json").column("score") == scores
    assert cli("compare", "a", "c", "-r", reference, "-m", "wer", "--json").column("score") == scores[2:]
    assert cli("score", "a", "-r", "c", "-m", "wer", "--json").column("errors") == [3]
    assert [le.score(Path(name), Path(reference), "wer").score for name in "abc"] == scores
    for inputs in (["a", "b", "c"], sorted(map(str, Path().glob("[abc]/*")))):
        done = cli("mbr", *inputs, "-r", reference, "-m", "wer", "--recombine", "--json")
        assert done.summary["score"] == 0 and [one["score"] for one in done.summary["systems"]] == scores
    assert cli("oracle", "a", "b", "c", "-r", reference, "-m", "wer", "--json").column("errors") == [1, 0]


@pytest.mark.parametrize("kind", ["srt", "vtt"])
def test_combined_subtitles_read_back_with_the_times_of_the_words(cli, write, kind):
    reference = three_systems(write)
    assert "name a folder" in cli("mbr", "a", "b", "c", "--output-format", kind, status=2).err
    cli("mbr", "c", "b", "a", "-m", "wer", "--recombine", "--output-format", kind, "-o", "out")
    assert cli("score", "out", "-r", reference, "-m", "wer", "-b").lines == ["0.00"]
    assert "00:00:00.000 --> 00:00:05.500\nwe met" in Path(f"out/first.{kind}").read_text().replace(",", ".")


def test_subtitles_break_at_speakers_and_keep_markup_as_text(cli, write):
    write("a.vtt", "WEBVTT\n\n00:01.000 --> 00:03.000\n<v Ann>a &lt;b&gt; --&gt;</v> <v Bo>R&amp;D</v>\n")
    for kind in ("vtt", "srt"):
        cli("best", "a.vtt", "--output-format", kind, "-o", f"b.{kind}")
        assert cli("best", f"b.{kind}").lines == ["a <b> --> R&D"]
    assert cli("best", "b.vtt", "--json").column("speakers") == [["Ann", "Ann", "Ann", "Bo"]]


def test_named_files_are_systems_or_recordings_as_the_reference_and_the_words_show(cli, write):
    for name, text in {"x": "we met at the station", "y": "we met at a station", "z": "go home now"}.items():
        write(f"{name}.srt", srt(cues_of(text)))
    one, two = write("one", "we met at\nthe\nstation\n"), write("two", "we met at the station\ngo home\n")
    assert cli("score", "x.srt", "y.srt", "-r", one, "-m", "wer", "-b").lines == ["0.00", "20.00"]
    assert cli("score", "x.srt", "z.srt", "-r", two, "-m", "wer", "--json").column("errors") == [1]
    assert cli("best", "x.srt", "z.srt").lines == ["x we met at the station", "z go home now"]
    assert len(cli("best", "x.srt", "y.srt").lines) == 1
    assert len(cli("mbr", "x.srt", "y.srt", "--concatenate").lines) == 2


def test_a_folder_with_all_of_whispers_outputs_and_the_audio(cli, write):
    for layout in ("words.json", "plain.srt", "whisper.tsv", "lines.txt"):
        write("out/talk" + Path(layout).suffix, WRITERS[layout](CUES))
    write("out/talk.wav", b"RIFF\0\0\0\0")
    [record] = cli("best", "out", "--json").records
    assert (record["id"], record["times"][0]) == ("talk", [0, 0.5])


def test_a_recording_named_after_its_first_word(cli, write):
    files = write("hello.srt", srt([["hello", "there"]])), "-r", write("ref", "hello there\n")
    assert cli("score", *files, "-m", "wer", "-b").lines == ["0.00"]


def test_plain_text_is_joined_or_gets_a_warning(cli, write):
    write("a/x.txt", "we met at\nthe old station\n"), write("b/x.txt", "we met\nat the old station\n")
    assert "--ref-format recording" in cli("score", "a/x.txt", "-r", "b/x.txt", "-m", "wer").err
    assert "--ref-format recording" in cli("score", "a", "-r", "b", "-m", "wer").err
    for sides in (["a/x.txt", "-r", "b/x.txt"], ["a", "-r", "b"]):
        assert cli("score", *sides, "-m", "wer", "-b", "--ref-format", "recording").lines == ["0.00"]
    write("c/x.txt", "we met at the old station\n")
    done = cli("score", "a", "-r", "c", "-m", "wer", "-b")
    assert done.lines == ["0.00"] and "lines joined" in done.err


def test_a_silent_a_missing_and_a_damaged_recording(cli, write):
    write("a/x.srt", srt([["go"]])), write("a/y.srt", ""), write("b/x.srt", srt([["go"]]))
    reference = write("text", "x go\ny stop\n")
    assert cli("score", "a", "-r", reference, "-m", "wer", "-b").lines == ["50.00"]
    assert "'y'" in cli("score", "b", "-r", reference, "-m", "wer", status=1).err
    assert "b, segment y" in cli("mbr", "a", "b", status=1).err
    write("b/y.json", '{"text": "stop", "segments": [{"st')
    assert "b/y.json, line 1" in cli("score", "b", "-r", reference, "-m", "wer", status=1).err
    done = cli("score", "b", "-r", reference, "-m", "wer", "--on-error", "empty", "--json")
    assert (done.column("score"), done.summary["failed"]) == ([50], ["y"])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.srt", srt(CUES) + "3\n00:00:0", "line 9: '3' is in no cue"),
        ("a.srt", srt(CUES) + "3\n00:00:06,000 --> 00:", "line 10: expected `00:00:01,000 -->"),
        ("a.vtt", "WEBVTT\n\n00:01.000 --> 00:02.000\ngo\n\n00:0", "line 6: '00:0' is in no cue"),
        ("a.tsv", "start\tend\ttext\n0\t900\tgo\n90", "line 3: the row has 1 cells"),
        ("a.tsv", "start\tend\ttext\nsoon\t900\tgo\n", "line 2: expected a time"),
        ("a.txt", "[00:00.000 --> 00:01.000] go\n[00:01.0", "line 2: expected `[00:01.000"),
        ("a.nlp", "token|speaker|ts|endTs\ngo|1|0|1\non|1", "line 3: the row has 2 cells"),
        ("a.json", '{"segments": [{"start": 0, "end": 1, "text": 7}]}', "`text` must hold only strings"),
    ],
)
def test_a_damaged_file_is_named(cli, write, name, content, message):
    err = cli("score", write(name, content), "-r", write("ref", "go\n"), status=1).err
    assert name in err and message in err


def test_alternatives_are_lists_and_meet_a_reference_as_a_lattice(cli, write):
    results = [[("open the", 0.6), ("open a", 0.3)], [("red door", 0.9), ("read or", None)]]
    lists = [{"alternatives": [{"transcript": text, "confidence": own} for text, own in one]} for one in results]
    write("a.json", json.dumps({"results": lists}))
    assert cli("best", "a.json", "--top", 2, "--json").column("text") == ["open the", "open a", "red door", "read or"]
    done = cli("oracle", "a.json", "-r", write("ref", "open a red door\n"), "-m", "wer", "--json")
    assert (done.summary["score"], done.summary["baseline"]) == (0, 25)
    assert cli("best", "a.json", "--format", "recording", "--top", 3, "--json").column("text") == [
        *("open the red door", "open a read or")
    ]


def test_timed_segments_with_names_stay_a_corpus(cli, write):
    segments = [{"id": f"utt{n}", "start": n, "end": n + 1, "text": text} for n, text in enumerate(["a b", "c"])]
    assert cli("best", write("a.json", json.dumps({"segments": segments})), "-n", 1).lines == ["utt0 a b", "utt1 c"]
    write("b.tsv", WRITERS["whisper.tsv"](CUES))
    assert len(cli("best", "b.tsv", "--format", "table").lines) == 2


def confident(write, name, rows):
    return write(
        name, lines(f"r{n} 1 {place} 0.5 {word}" for n, own in enumerate(rows) for place, word in enumerate(own))
    )


def test_confidences_outvote_a_doubtful_majority_and_calibrate_finds_that(cli, write):
    doubtful, sure = [["go 0.9", "hum 0.2", "now 0.9"]] * 10, [["go 0.9", "home 0.9", "now 0.9"]] * 10
    # Which system is right changes, so no weights for the systems could do as well.
    rows = [[(sure if n % 3 == system else doubtful)[n] for n in range(10)] for system in range(3)]
    files = [confident(write, f"{name}.ctm", own) for name, own in zip("abc", rows, strict=True)]
    options = [*files, "-m", "wer", "--recombine", "-r", write("ref", lines(f"r{n} go home now" for n in range(10)))]
    scores = [cli("mbr", *options, "--confidence-weight", own, "--json").summary["score"] for own in (0, 1, 3)]
    # The doubtful word leads by 1/3 of an error, and trails by (0.9 - 2 x 0.2) / 3 in confidence.
    assert scores == [pytest.approx(100 / 3), pytest.approx(100 / 3), 0]
    cli("calibrate", *options, "-o", "fit.toml")
    assert cli("mbr", *options, "--settings", "fit.toml", "--json").summary["score"] == 0
    assert "needs --recombine" in cli("mbr", *files, "--confidence-weight", 1, status=2).err


def item(word, start):
    return {"start_time": str(start), "end_time": str(start + 0.5), "alternatives": [{"content": word}]}


CHANNELS = {"channels": [{"items": [item("go", 0), item("now", 2)]}, {"items": [item("home", 1)]}]}
SPOKEN = [{"id": "seg_0", "start": 0, "end": 3, "speaker": "A", "text": "go home now"}]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", "whisper_init: loading\nmain: go\n\n[00:00.000 --> 00:03.000]  \x1b[38;5;1mgo home now\x1b[0m\n"),
        ("a.txt", "Detected language 'en' with probability 0.9\n[0.00s -> 3.00s]  go home now\n"),
        ("a.en.srt", srt([["[speaker 0]\ngo\\hhome now"]])),
        ("a.json", json.dumps({"text": "A: go home now", "segments": SPOKEN})),
        (
            "a.json",
            json.dumps([{"id": 0, "start": 0, "end": 1, "text": "go"}, {"start": 1, "end": 3, "text": "home now"}]),
        ),
        (
            "a.json",
            json.dumps({"results": {"transcripts": [{"transcript": "go now home"}], "channel_labels": CHANNELS}}),
        ),
        ("a.json", WRITERS["cpp.json"]([["go", "home", "now"]]).encode().replace(b'"ome"', b'"\xe4\xbd"')),
        ("a.json", '{"text": "go"}\n{"text": "home now"}\n'),
    ],
)
def test_rarer_files_in_a_folder_beside_an_stm_with_two_channels(cli, write, name, content):
    write(f"out/{name}", content), write("out/b.srt", "")
    write("ref.stm", "a A ann 0 1 go\na A ann 2 3 now\na B bo 1 2 home\nb A ann 0 1\n")
    assert cli("score", "out", "-r", "ref.stm", "-m", "wer", "--json").column("errors") == [0]


def test_text_that_only_resembles_a_recording(cli, write):
    files = write("a", "WEBVTT is a format.\nSo it is.\n"), "-r", write("b", "WEBVTT is a file.\nSo it is.\n")
    assert cli("score", *files, "-m", "wer", "--json").column("errors") == [1]
    assert "subtitles" in cli("score", write("a", "It says:\n[00:01.0 --> 00:02.0] go\n"), "-r", "b").err


def test_more_layouts_in_a_folder(cli, write):
    def channel(*words):
        return {
            "alternatives": [{"transcript": "x", "words": [{"word": w, "start": a, "end": a + 1} for w, a in words]}]
        }

    nanos = {"word": "go", "start_time": {"seconds": 1, "nanos": 500_000_000}, "end_time": {"seconds": 2}}
    files = {
        "a.json": {"results": {"channels": [channel(("go", 0), ("now", 4)), channel(("home", 2))]}},
        "b.json": {
            "text": "Go home.",
            "words": [{"word": "Go", "start": 3, "end": 4}, {"word": "home", "start": 4, "end": 5}],
        },
        "c.json": {
            "text": " go on",
            "chunks": [{"text": " go", "timestamp": [1, 2]}, {"text": " on", "timestamp": [2, None]}],
        },
        "d.json": {"response": {"results": [{"alternatives": [{"transcript": "go", "words": [nanos]}]}]}},
        "e.json": {"text": " no times"},
        "f.json": {},
    }
    for name, document in files.items():
        write(f"out/{name}", json.dumps(document))
    write("out/g.ctm", "g 1 2 1 on\ng 1 0 1 go\n"), write("out/h.stm", "h 1 ann 6 8 go on\n")
    found = {record["text"]: record.get("times", [[None]]) for record in cli("best", "out", "--json").records}
    assert list(found) == ["go home now", "Go home.", "go on", "go", "no times", ""]
    assert [times[0][0] for times in found.values() if times] == [0, 3, 6, 1.5, None]


def test_the_alternatives_of_aws_and_vosk(cli, write):
    segments = [
        {"start_time": "0", "end_time": "1", "alternatives": [{"transcript": text} for text in own]}
        for own in ("ab", "cd")
    ]
    write("a.json", json.dumps({"results": {"transcripts": [{"transcript": "a c"}], "segments": segments}}))
    assert cli("best", "a.json", "--top", 2, "--json").column("text") == list("abcd")
    logs = [{"text": text, "confidence": own} for text, own in [("a", 210.0), ("b", 208.5)]]
    write("b.json", lines(map(json.dumps, [{"partial": "a"}, {"alternatives": logs}])))
    assert cli("best", "b.json", "--top", 2, "--json").column("model_score") == [210, 208.5]


def test_a_word_that_only_an_untimed_system_has_stands_between_its_neighbours(cli, write):
    files = write("a.srt", srt([["go", "now"]])), write("b.txt", "go home now\n"), write("c.txt", "go home\nnow\n")
    [times] = cli("mbr", *files, "-m", "wer", "--recombine", "--json").column("times")
    assert times == [[0, 0.75], [0.75, 0.75], [0.75, 1.5]]


def test_confidences_that_cannot_enter_the_vote(cli, write):
    options = "-m", "wer", "--recombine", "--confidence-weight", 1
    files = confident(write, "a.ctm", [["go"]]), confident(write, "b.ctm", [["no"]])
    assert "no confidences" in cli("mbr", *files, *options).err
    assert "90 does not" in cli("mbr", files[0], confident(write, "b.ctm", [["no 90"]]), *options, status=1).err


@pytest.mark.parametrize(
    "text", ["start, end, text\nyes, it is, so", "whisper_x: y", '{"partial": "x"}', '{"result": 3}']
)
def test_no_layout_of_recordings_captures_plain_text(cli, write, text):
    assert cli("best", write("a.txt", text + "\n"), "-n", 1).lines == text.split("\n")
