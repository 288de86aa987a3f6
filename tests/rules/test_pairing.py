"""What docs/pairing.md promises of several inputs."""

import json

import pytest

import lattice_eval as le
from lattice_eval.corpus.pairing.outputs import Outputs
from lattice_eval.formats.format import ReadOptions
from lattice_eval.streams import Source
from tests.support.layouts import lines

TEXTS = ["we met at the old station", "rain is due on friday", "my sister plays a cello", "go home now please"]
OTHERS = ["they sell fresh fish", "nobody knows why", "turn left here", "it was cold"]


def folder(write, name, keys, texts=TEXTS):
    for key, text in zip(keys, texts, strict=False):
        write(f"{name}/{key}.txt", f"{text}\n")
    return name


def count(cli, *arguments):
    return cli(*arguments, "-n", 1, "--json").summary["segments"]


@pytest.mark.parametrize(("keys", "segments"), [("pqrs", 4), ("pqyz", 6), ("pxyz", 8), ("wxyz", 8)])
def test_folders_are_systems_if_half_their_names_agree(cli, write, keys, segments):
    assert count(cli, "best", folder(write, "a", "pqrs"), folder(write, "b", keys), "--on-error", "empty") == segments


def test_every_folder_must_share_the_names(cli, write):
    assert (
        count(cli, "best", *(folder(write, name, keys) for name, keys in [("a", "pq"), ("b", "pq"), ("c", "yz")])) == 6
    )


@pytest.mark.parametrize(
    ("second", "segments"),
    [(TEXTS, 4), (OTHERS, 8), (TEXTS[1:] + TEXTS[:1], 8), (TEXTS[:3], 7), ([f"{text} too" for text in TEXTS], 4)],
)
def test_best_pools_files_only_if_their_words_show_the_same_segments(cli, write, second, segments):
    assert count(cli, "best", write("a", lines(TEXTS)), write("b", lines(second))) == segments


def test_mbr_pools_named_files_and_warns_if_they_share_few_words(cli, write):
    write("a", lines(TEXTS)), write("b", lines(OTHERS)), write("c", lines(TEXTS))
    assert count(cli, "mbr", "a", "b") == 4 and "share few words" in cli("mbr", "a", "b", "-n", 1).err
    assert "share few words" not in cli("mbr", "a", "c", "-n", 1).err
    assert "warning: the 2 inputs are read in turn" in cli("best", "a", "b", "-n", 1).err


def test_a_folder_of_files_is_pooled_only_for_recombining_or_by_its_references(cli, write):
    write("d/a", lines(TEXTS)), write("d/b", lines(OTHERS))
    assert [count(cli, "mbr", "d", *more) for more in ([], ["--recombine"])] == [8, 4]
    assert [count(cli, "best", "d", "-r", write("ref", lines(own))) for own in (TEXTS, TEXTS + OTHERS)] == [4, 8]


def test_a_system_is_named_by_what_its_path_does_not_share(write):
    files = [write(f"run/{name}/test.hyp.txt", lines(TEXTS)) for name in ("big", "small")]
    assert list(le.mbr_all(files, "wer", TEXTS, lines_per_segment=1).systems) == ["big", "small"]


@pytest.mark.parametrize(("words", "segments"), [(1, 12), (4_000, 2), (300_000, 0)])
def test_the_first_look_stops_at_much_text(write, words, segments):
    name = write("a", lines([json.dumps({"candidates": ["word " * words]})] * (20 if words < 10_000 else 1)))
    assert len(Outputs([Source.open(name)], ReadOptions()).first_few) == segments


def test_one_system_that_shares_words_is_enough_to_spare_the_warning(cli, write):
    files = write("a", lines(TEXTS)), write("b", lines(OTHERS)), write("c", lines(TEXTS))
    assert "share few words" not in cli("mbr", *files, "-n", 1).err


def test_weights_must_fit_the_inputs(cli, write):
    files = write("a", lines(TEXTS)), write("b", lines(TEXTS)), "-n", 1, "--pool-weights"
    assert "3 weights for 2 files" in cli("mbr", *files, "1,1,1", status=2).err
    assert "does not go with" in cli("mbr", *files, "1,1", "--concatenate", status=2).err


def test_an_error_about_a_key_says_which_side_was_a_guess(cli, write):
    files = write("a", "utt1 go\nutt2 on\nutt3 so\n"), "-r", write("ref", "utt1 go\nutt2 on\n")
    assert "the layout of ref is a guess" in cli("score", *files, "--hyp-format", "keyed", status=1).err
    write("ref.csv", "id,text\nutt1,go\nutt2,on\n")
    assert "the layout of a is a guess" in cli("score", "a", "-r", "ref.csv", "--ref-format", "table", status=1).err


def test_numbered_lists_meet_those_without_ids_by_number(cli, write):
    numbered = write("a", lines(json.dumps({"id": n, "candidates": [text]}) for n, text in [(2, "b b"), (1, "a a")]))
    plain = write("b", lines(json.dumps({"candidates": [text]}) for text in ("a a", "b b")))
    assert cli("mbr", numbered, plain, "-m", "wer", "--json").column("expected") == [0, 0]


def test_a_longer_second_system_is_refused_and_a_shorter_subset_is_named(cli, write):
    short, long = write("a", lines(TEXTS[:3])), write("b", lines(TEXTS))
    assert "b, segment 3: the main input lacks" in cli("mbr", short, long, "-n", 1, status=1).err
    done = cli("score", short, "-r", long, "-m", "wer", "-b", "--partial")
    assert done.lines == ["0.00"] and "taken to be the last" in done.err


def test_a_damaged_record_stands_for_the_segment_in_its_place(cli, write):
    records = [json.dumps({"id": key, "candidates": ["go"]}) for key in ("u1", "u2", "u3")]
    files = write("a", lines(records)), write("b", lines([records[0], '{"candidates": [', records[2]]))
    assert cli("mbr", *files, "--on-error", "empty", "--json").summary["failed"] == ["u2"]


def test_systems_that_share_no_segment_cannot_be_scored_on_a_subset(cli, write):
    files = write("a", "utt1 go\n"), write("b", "utt2 on\n"), "-r", write("ref", "utt1 go\nutt2 on\n")
    assert "no segment has an output from every system" in cli("score", *files, "--partial", status=1).err


def test_ctms_with_other_channels_still_meet(cli, write):
    files = write("a.ctm", "f A 0 1 go\nf B 0 1 on\n"), write("b.ctm", "f A 0 1 go\n")
    assert cli("mbr", *files, "-m", "wer", "--json").column("id") == ["f-A", "f-B"]
