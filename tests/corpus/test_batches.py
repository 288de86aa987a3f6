"""A batch gives what its segments give alone, and errors still name their segment."""

import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.corpus.execution import batches
from lattice_eval.formats.lattices import plf
from tests.support import samples
from tests.support.strategies import grr_metrics, lattices, references, scores, sentences

COUNT = 70


def sentence(rng):
    return " ".join(rng.choices(["a", "b", "c.", "É", "d@@", "it's"], k=rng.randrange(7)))


def plf_line(rng):
    size = rng.randrange(6)
    nodes = (
        [
            (sentence(rng)[:4], rng.choice([0, -0.5, -1.25e-3, -rng.random()]), rng.randint(1, size - node))
            for _ in range(3)
        ]
        for node in range(size)
    )
    return repr(tuple(map(tuple, nodes)))


@pytest.fixture
def corpus(write):
    rng = random.Random(0)
    lists = [[sentence(rng) for _ in range(5)] for _ in range(COUNT)]
    for name in ("ref", "ref2"):
        write(name, "".join(f"{sentence(rng)} a\n" for _ in range(COUNT)))
    write("lines", "".join(f"{text}\n" for texts in lists for text in [*texts[:4], "b"]))
    records = ({"candidates": own[: rng.randint(1, 5)]} for own in lists)
    write(
        "jsonl",
        "".join(json.dumps(r | {"scores": [-rng.randrange(3) for _ in r["candidates"]]}) + "\n" for r in records),
    )
    for name in ("nbest", "nbest2"):
        write(
            name, "".join(f"{n} ||| {sentence(rng)} ||| f=1 ||| {-rng.random()}\n" for n in range(COUNT) for _ in "abc")
        )
    write("plf", "".join(plf_line(rng) + "\n" for _ in range(COUNT)))
    write("ark", b"".join(b"u%d " % n + samples.fst_image("compactlattice44") for n in range(COUNT)))
    write("words", "<eps> 0\na 5\nb 6\nc. 7\n")


@pytest.mark.parametrize(
    "command",
    [
        *(
            f"oracle {file} -r ref -m wer --depths 1,2 --align"
            for file in ("jsonl", "nbest", "plf", "ark --symbols words")
        ),
        *(f"oracle jsonl -r ref -r ref2 -m {name}" for name in ("wer", "grr", "bleu", "chrf", "ter", "bleu --corpus")),
        *(
            f"mbr jsonl -r ref -m {name}"
            for name in ("wer", "wrr --normalize", "grr --alpha 0.3", "bleu", "chrf", "ter")
        ),
        "oracle plf -r ref -r ref2 --alpha 0.3 --model-weight 0.1 -lc --ignore b",
        "oracle plf -r ref --join-subwords",
        "oracle plf -r ref --max-table-bytes 2000",
        "mbr lines -n 5 --evidence 2 --top 3 -r ref --align",
        "mbr nbest nbest2 --pool-weights 1,2 --prune 0.3 -r ref --scale 1,3",
        "best plf",
        "best jsonl -lc",
    ],
)
def test_output_does_not_depend_on_the_batch_size(cli, corpus, monkeypatch, command):
    outputs = set()
    for size in (1, 7, 1000):
        monkeypatch.setattr(batches, "BATCH_LIMITS", (size, 1 << 30))
        done = cli(*command.split(), "--json", "-j", 1)
        outputs.add((done.out, done.err.rpartition("a cache\n")[2]))
    assert len(outputs) == 1
    assert done.summary["segments"] == COUNT


@pytest.mark.parametrize(
    ("name", "bad", "cause"),
    [
        ("jsonl", '{"candidates": ["a", 1]}', "only strings"),
        ("jsonl", '{"candidates": ["a"], "scores": [true]}', "list of numbers"),
        ("jsonl", '{"candidates": ["a"], "scores": [NaN]}', "NaN"),
        ("jsonl", '{"candidates": ["a"], "scores": [1, 2]}', "2 scores"),
        ("jsonl", '{"candidates": "a"}', "expected a list"),
        ("jsonl", '{"candidates": []}', "no candidates"),
        ("jsonl", '{"candidates": ["\\ud800"]}', "surrogate"),
        ("plf", "((('a', 0, 2),),)", "past the last node"),
        ("plf", "((('a', nan, 1),),)", "NaN"),
        ("plf", "((('a', -inf, 1),),)", "no path"),
        ("plf", "((('a', 0, 1),)", "truncated"),
    ],
)
def test_a_bad_segment_inside_a_batch_is_named_and_spares_the_others(cli, corpus, write, name, bad, cause):
    good = cli("oracle", name, "-r", "ref", "--json").records
    with open(name, encoding="utf-8") as file:
        lines = file.read().split("\n")
    write(name, "\n".join([*lines[:41], bad, *lines[42:]]))
    stopped = cli("oracle", name, "-r", "ref", status=1)
    assert f"{name}, line 42, segment 41: " in stopped.err
    assert cause in stopped.err
    assert len(stopped.lines) == 41
    done = cli("oracle", name, "-r", "ref", "--json", "--on-error", "empty")
    assert done.summary["failed"] == [41]
    assert done.records[:41] + done.records[42:] == good[:41] + good[42:]


@given(st.lists(st.tuples(lattices(), references), min_size=2, max_size=5), grr_metrics, st.sampled_from([0, 0.5]))
def test_lattices_side_by_side_are_searched_as_alone(corpus, metric, weight):
    segments = [le.Segment(index, case.space, texts) for index, (case, texts) in enumerate(corpus)]
    for one, result in zip(segments, le.oracle_all(segments, None, metric, model_weight=weight).results, strict=True):
        alone = le.oracle(one.space, one.references, metric, model_weight=weight)
        assert (result.arcs, result.output.indices, result.score) == (alone.arcs, alone.output.indices, alone.score)


@given(st.lists(st.lists(st.tuples(sentences, scores), min_size=1, max_size=5), min_size=2, max_size=4), grr_metrics)
def test_lists_end_to_end_are_decided_as_alone(corpus, metric):
    lists = [le.NBest(*zip(*entries, strict=True)) for entries in corpus]
    for one, result in zip(lists, le.mbr_all(lists, metric).results, strict=True):
        alone = le.mbr(one, metric)
        assert (result.output, result.expected, result.confidences) == (alone.output, alone.expected, alone.confidences)


@given(
    st.integers(0, 10**6),
    st.lists(st.tuples(st.integers(0, 400), st.sampled_from(["", *"(),'\"\\ 1-u{+\t"])), max_size=2),
)
def test_the_plf_scanner_agrees_with_the_plain_reader(tmp_path_factory, seed, edits):
    line = plf_line(random.Random(seed))
    for place, character in edits:
        line = line[: place % len(line)] + character + line[place % len(line) + 1 :]
    path = tmp_path_factory.getbasetemp() / "one.plf"
    path.write_text(line + "\n", encoding="utf-8")

    def read(fewest_bytes):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(plf, "_FEWEST_BYTES_TO_SCAN", fewest_bytes)
            try:
                return [(s.space.arcs, s.space.finals, s.space.vocabulary) for s in le.read(path, "plf")]
            except le.InputError as error:
                return str(error)

    assert read(0) == read(10**9)
