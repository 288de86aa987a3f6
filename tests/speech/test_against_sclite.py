"""Seeded pairs of CTM and STM files, scored here and by sclite."""

import random
import re
import shutil
import subprocess

import pytest

import lattice_eval as le
from tests.support.layouts import lines

pytestmark = pytest.mark.skipif(not shutil.which("sctk"), reason="NIST's toolkit is not installed (Debian: sctk)")
WORDS = ["a", "b", "c", "d", "e", "F", "(a)", "(uh)"]


def reference(rng, depth=2):
    def piece():
        if depth and rng.random() < 0.2:
            return "{ " + " / ".join(reference(rng, depth - 1) or "@" for _ in range(rng.randint(2, 3))) + " }"
        return rng.choice(WORDS)

    return " ".join(piece() for _ in range(rng.randint(0, 2 * depth + 1)))


def stretches(rng, recording):
    now = 0
    for number in range(rng.randint(1, 4)):
        start = now + rng.choice([0, 0, 7])
        now = start + rng.randint(10, 30)
        label = rng.choice(["", "", "<F> ", "<o,f0,male> "])
        text = "IGNORE_TIME_SEGMENT_IN_SCORING" if number and rng.random() < 0.2 else reference(rng)
        yield f"{recording} speaker{rng.randrange(2)} {start / 10:.2f} {now / 10:.2f} {label}{text}"


def words(rng, recording):
    """Many have their middle just where a stretch ends."""

    def word(start):
        return f"{recording} {start / 10:.2f} {rng.choice([0.2, 0.4])} {rng.choice(WORDS)}"

    for start in sorted(rng.sample(range(0, 80, 3), rng.randint(1, 14))):
        if rng.random() < 0.1:
            second = [word(start), word(start + 1)] if rng.random() < 0.5 else [f"{recording} {start / 10:.2f} 0.2 @"]
            begin, middle, end = (f"{recording} * * <{mark}>" for mark in ("ALT_BEGIN", "ALT", "ALT_END"))
            yield from (begin, word(start), middle, *second, end)
        else:
            yield word(start)


def sclite_counts(*arguments):
    """Insertions, deletions, substitutions and the reference's words."""
    command = ["sctk", "sclite", "-r", "r.stm", "stm", "-h", "h.ctm", "ctm", *arguments, "-o", "pralign", "stdout"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rows = [map(int, row) for row in re.findall(r"Scores: \(#C #S #D #I\) (\d+) (\d+) (\d+) (\d+)", report)]
    right, substituted, deleted, inserted = map(sum, zip(*rows, strict=True))
    return inserted, deleted, substituted, right + substituted + deleted


@pytest.mark.parametrize("first", range(0, 1000, 250))
def test_the_counts_are_sclites_on_a_thousand_pairs_of_files(write, first):
    for seed in range(first, first + 250):
        rng, optional = random.Random(seed), seed % 2 == 1
        channels = [rng.choice([["A"], ["1", "2"], ["left", "right"]]) for _ in range(rng.randint(1, 2))]
        recordings = [f"call{number} {channel}" for number, own in enumerate(channels) for channel in own]
        write(
            "r.stm", lines([';; LABEL "F" "Female" "x"', *(row for own in recordings for row in stretches(rng, own))])
        )
        write("h.ctm", lines(row for own in recordings for row in words(rng, own)))
        theirs = sclite_counts(*["-D"] * optional)
        run = le.score_all("h.ctm", "r.stm", ["sclite", "wer"], lowercase=True, optional_words=optional)
        alike, fewest = (result.errors for result in run.results)
        assert (*alike.edits, alike.total) == theirs, seed
        assert sum(fewest.edits) <= sum(theirs[:3]), seed
