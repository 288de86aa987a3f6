"""--recombine on one core, beside list MBR and SCTK's rover: python -m tests.benchmarks.recombining"""

import os
import shutil
import tempfile
from pathlib import Path

from tests.benchmarks import harness
from tests.support.tables import lines


def samples(data, repeat):
    command = ("mbr", data / "wmt24-en-es-pool/eurollm-samples-n10.txt.gz", "-n", 10, "-j", 1)
    listed = harness.ours(*command)
    for metric in ("grr", "bleu"):
        seconds = harness.race(repeat, ours=harness.ours(*command, "--recombine", "-m", metric), list=listed)
        harness.show_cost(f"samples, {metric}", seconds, "list", 4)


def as_ctm(path, folder):
    """With evenly spaced times. rover needs a word in every utterance."""
    rows = []
    for key, *words in map(str.split, lines(path)):
        step = 10 / max(len(words), 1)
        rows += [f"{key} A {place * step:.3f} {step:.3f} {word} 1\n" for place, word in enumerate(words or ["@"])]
    (folder / path.stem).write_text("".join(rows))
    return folder / path.stem


def systems(data, scratch, repeat):
    folder, rover = data / "earnings21-7-systems", shutil.which("rover", path=f"{os.environ['PATH']}:/usr/lib/sctk/bin")
    options = ("-n", 1, "--recombine", "-m", "wer", "-j", 1)
    seconds = harness.race(repeat, ours=harness.ours("mbr", folder / "test/systems", *options))
    inputs = [part for path in sorted(folder.glob("test/systems/*")) for part in ("-h", as_ctm(path, scratch), "ctm")]
    seconds |= harness.race(1, rover=harness.quiet(rover, *inputs, "-o", scratch / "out", "-m", "meth1"))
    harness.show_speedup("seven systems", seconds, "rover", 1)
    whole = ("mbr", folder / "test-whole-calls/systems", *options)
    seconds = harness.race(repeat, ours=harness.ours(*whole))
    print(f"whole calls: {seconds['ours']:.1f} s, {harness.peak_megabytes(*whole):.0f} MB")


if __name__ == "__main__":
    options = harness.arguments(__doc__)
    harness.use_one_core()
    samples(options.data, options.repeat)
    with tempfile.TemporaryDirectory() as scratch:
        systems(options.data, Path(scratch), options.repeat)
