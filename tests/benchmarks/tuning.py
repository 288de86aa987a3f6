"""Tuning on lattices and forests, on one core: python -m tests.benchmarks.tuning"""

from tests.benchmarks import harness


def speech(folder, repeat):
    reading = (folder / "lat.ark.gz", "--symbols", folder / "words.txt.gz", "-j", 1)
    command = ("tune", *reading, "-r", folder / "text", "-m", "wer")
    seconds = harness.race(repeat, ours=harness.ours(*command), best=harness.ours("best", *reading))
    harness.show_cost(f"kaldi-vivos, to {harness.summary(*command)['score']:.2f}", seconds, "best", 15)


def forests(folder, repeat):
    common = [folder / "forests", "--weights", folder / "weights.txt", "-j", 1]
    references = [part for number in range(4) for part in ("-r", folder / f"ref.{number}")]
    oracle = harness.ours("oracle", *common, *references[:2])
    for how in (
        [],
        ["--regularize", "auto"],
        ["--regularize", "1"],
        ["--method", "mira"],
        ["--method", "mira", "--regularize", "1"],
    ):
        command = ("tune", *common, *references, *how)
        label = f"forests {' '.join(how)}, {harness.peak_megabytes(*command):.0f} MB"
        harness.show_cost(
            label, harness.race(repeat, ours=harness.quiet(*harness.COMMAND, *command), oracle=oracle), "oracle", 20
        )


if __name__ == "__main__":
    options = harness.arguments(__doc__)
    harness.use_one_core()
    speech(options.data / "kaldi-vivos", options.repeat)
    forests(options.data / "cdec-bnen-forests", options.repeat)
