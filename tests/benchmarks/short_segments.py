"""Thousands of short segments on one core, beside plain scripts: python -m tests.benchmarks.short_segments"""

import os

os.environ["RAYON_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import gzip
import json
import sys
import tempfile
from pathlib import Path

import jiwer
import werx
from fastchrf import pairwise_chrf

import lattice_eval as le
from tests.benchmarks import harness, peers
from tests.support.tables import lines


def unpacked(target, *paths):
    target.write_bytes(b"".join(gzip.decompress(path.read_bytes()) for path in paths))
    return target


def script(name, path):
    return harness.quiet(sys.executable, peers.__file__, name, path)


def speech_lists(data, scratch, repeat):
    joined = unpacked(scratch / "lists.jsonl", *sorted((data / "librispeech-espnet-10best").glob("*.jsonl.gz")))
    for command, target in (("oracle", 2), ("mbr", 1.3)):
        seconds = harness.race(
            repeat, ours=harness.ours(command, joined, "-m", "wer", "-j", 1), script=script(command, joined)
        )
        harness.show_cost(f"{command} -m wer", seconds, "script", target)
    records = [json.loads(line) for line in lines(joined)]
    outputs, references = ([record[key][0] for record in records] for key in ("candidates", "references"))
    assert abs(le.score(outputs, references, "wer").score - 100 * jiwer.wer(references, outputs)) < 1e-9
    seconds = harness.race(
        3 * repeat,
        ours=lambda: le.score(outputs, references, "wer"),
        jiwer=lambda: jiwer.wer(references, outputs),
        werx=lambda: werx.wer(references, outputs),
    )
    harness.show_speedup("score wer", seconds, "jiwer", 4)
    harness.show_speedup("score wer", seconds, "werx", 1)


def samples(data, repeat):
    """The peer's time is that of its matrices alone, and ours that of the whole command."""
    path = data / "webnlg-codex-16/samples.jsonl.gz"
    lists = [json.loads(line)["candidates"] for line in lines(path)]
    seconds = harness.race(
        repeat, ours=harness.ours("mbr", path, "-m", "chrf", "-j", 1), call=lambda: le.mbr_all(lists, "chrf")
    )
    seconds |= harness.race(1, fastchrf=lambda: pairwise_chrf(lists, lists))
    harness.show_speedup("mbr -m chrf", seconds, "fastchrf", 12)
    harness.show_speedup("mbr_all chrf", seconds | {"ours": seconds["call"]}, "fastchrf", 12)


def lattices(data, scratch, repeat):
    fisher, vivos = data / "fisher-callhome", data / "kaldi-vivos"
    plf = unpacked(scratch / "fisher.plf", fisher / "fisher_dev.plf.gz")
    ours = harness.ours("oracle", plf, "-r", fisher / "fisher_dev.oracle.es.gz", "-m", "wer", "-j", 1)
    harness.show_cost(
        "fisher", harness.race(repeat, ours=ours, literal_eval=script("literal_eval", plf)), "literal_eval", 0.5
    )
    ours = harness.ours(
        "oracle", vivos / "lat.ark.gz", "--symbols", vivos / "words.txt.gz", "-r", vivos / "text", "-m", "wer", "-j", 1
    )
    harness.show_cost("vivos", harness.race(repeat, ours=ours, gzip=harness.gunzip(vivos / "lat.ark.gz")), "gzip", 12)


if __name__ == "__main__":
    options = harness.arguments(__doc__)
    harness.use_one_core()
    with tempfile.TemporaryDirectory() as folder:
        speech_lists(options.data, Path(folder), options.repeat)
        samples(options.data, options.repeat)
        lattices(options.data, Path(folder), options.repeat)
