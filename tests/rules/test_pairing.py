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
