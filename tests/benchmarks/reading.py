"""Whole recordings and rows of samples, on one core: python -m tests.benchmarks.reading"""

import json
import logging
import random
import subprocess
import tempfile
from collections import deque
from pathlib import Path

import orjson

import lattice_eval as le
from tests.benchmarks import harness
from tests.support.places import COMMAND
from tests.support.recordings import clock, segments, timed
from tests.support.tables import lines

ROWS = 1_000_000
COMBINING = ("--recombine", "-m", "wer", "-j", 1)


def as_srt(cues):
    def stamp(seconds):
        return f"{int(seconds // 3600):02}:{clock(seconds % 3600, ',', hours=False)}"

    return "".join(f"{n}\n{stamp(a)} --> {stamp(b)}\n{text}\n\n" for n, (a, b, text, _) in enumerate(timed(cues), 1))


def as_json(cues):
    return json.dumps({"text": " ".join(map(" ".join, cues)), "segments": segments(cues, "probability")})


def written_as(systems, writer, ending, scratch):
    """A folder for each system, with cues of 3 to 20 words."""
    rng = random.Random(0)
    for system in systems:
        (folder := scratch / ending / system.stem).mkdir(parents=True)
        for key, *words in map(str.split, lines(system)):
            cues, start = [], 0
            while start < len(words):
                cues.append(words[start : (start := start + rng.randint(3, 20))])
            (folder / f"{key}.{ending}").write_text(writer(cues))
        yield folder


def recordings(data, scratch, repeat):
    systems = sorted((data / "earnings21-7-systems/test-whole-calls/systems").iterdir())
    inputs = {"keyed text": [*systems, "-n", 1]}
    inputs |= {
        ending: [*written_as(systems, own, ending, scratch)] for ending, own in (("json", as_json), ("srt", as_srt))
    }
    commands = {name: ("mbr", *own, *COMBINING) for name, own in inputs.items()}
    texts = {
        name: subprocess.run([*COMMAND, *map(str, own)], capture_output=True, check=True).stdout
        for name, own in commands.items()
    }
    seconds = harness.race(repeat, **{name: harness.quiet(*COMMAND, *own) for name, own in commands.items()})
    for name in ("json", "srt"):
        is_same = sorted(texts[name].splitlines()) == sorted(texts["keyed text"].splitlines())
        label = f"whole calls as {name}, with {'the same' if is_same else 'OTHER'} words"
        harness.show_cost(label, seconds | {"ours": seconds[name]}, "keyed text", 1.2)


def rows(data, scratch, repeat):
    texts = [
        text for line in lines(data / "webnlg-codex-16/samples.jsonl.gz") for text in json.loads(line)["candidates"]
    ]
    path = scratch / "rows.jsonl"

    def parse():
        with path.open("rb") as file:
            deque(map(orjson.loads, file), 0)

    for size, are_apart in ((16, False), (16, True), (100, False)):
        keys = (row % (ROWS // size) if are_apart else row // size for row in range(ROWS))
        records = ({"task_id": f"task/{key}", "completion": texts[row % len(texts)]} for row, key in enumerate(keys))
        path.write_bytes(b"".join(orjson.dumps(record) + b"\n" for record in records))
        seconds = harness.race(repeat, ours=lambda: deque(le.read(path), 0), orjson=parse)
        harness.show_cost(f"a million rows in lists of {size}{', apart' * are_apart}", seconds, "orjson", 3)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    options = harness.arguments(__doc__, ("--only", {"choices": ("recordings", "rows")}))
    harness.use_one_core()
    with tempfile.TemporaryDirectory() as folder:
        for part in (recordings, rows):
            if options.only in (None, part.__name__):
                part(options.data, Path(folder), options.repeat)
