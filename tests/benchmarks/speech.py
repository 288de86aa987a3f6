"""Sweeps, CER and confidences on one core: python -m tests.benchmarks.speech"""

import logging

import jiwer

import lattice_eval as le
from tests.benchmarks import harness
from tests.benchmarks.mbr_quality import halves, kaldi
from tests.support.tables import lines


def sweep(folder, repeat):
    one = ("best", folder / "lat.ark.gz", "--symbols", folder / "words.txt.gz", "-j", 1)
    grid = harness.ours(*one, "-r", folder / "text", "--acoustic-scale", "1/7:17", "--word-penalty", "0,0.5,1")
    harness.show_cost("11 scales by 3 penalties", harness.race(repeat, ours=grid, best=harness.ours(*one)), "best", 3)


def characters(folder, repeat):
    outputs, references = lines(folder / "greedy.txt"), lines(folder / "ref.txt")
    assert abs(le.score(outputs, references, "cer").score - 100 * jiwer.cer(references, outputs)) < 1e-9
    seconds = harness.race(
        5 * repeat, ours=lambda: le.score(outputs, references, "cer"), jiwer=lambda: jiwer.cer(references, outputs)
    )
    harness.show_speedup("score cer", seconds, "jiwer", 1)


def confidences(data):
    development, held_out = halves(kaldi(data, "kaldi-vivos"))
    before, after = (
        le.mbr_all(held_out, "wer", settings=own).nce for own in (None, le.calibrate(development, None, "wer"))
    )
    print(f"held-out cross entropy: {before:.3f}, and {after:.3f} after calibrating")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    options = harness.arguments(__doc__)
    harness.use_one_core()
    sweep(options.data / "kaldi-vivos", options.repeat)
    characters(options.data / "ocr-ctc-ppocrv6", options.repeat)
    confidences(options.data)
