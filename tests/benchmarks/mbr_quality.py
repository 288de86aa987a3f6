"""What MBR gains on held-out data: python -m tests.benchmarks.mbr_quality [--only TABLE]"""

import logging
import random

import numpy as np

import lattice_eval as le
from tests.benchmarks import harness
from tests.support.tables import lines


def with_references(segments, *files, keyed=False):
    if keyed:
        texts = dict([*line.split(None, 1), ""][:2] for line in lines(files[0]))
        return [le.Segment(one.id, one.space, (texts[str(one.id)],)) for one in segments]
    return [le.Segment(one.id, one.space, own) for one, *own in zip(segments, *map(lines, files), strict=True)]


def kaldi(data, name):
    folder, weight = data / name, {"kaldi-thai": 12, "kaldi-vivos": 17}[name]
    segments = le.read(folder / "lat.ark.gz", symbols=folder / "words.txt.gz", acoustic_scale=1 / weight)
    return with_references(segments, folder / "text", keyed=True)


def halves(segments):
    return segments[::2], segments[1::2]


def scored_sets(data):
    """A name, development and held-out segments, and keywords."""
    folder, wer = data / "librispeech-espnet-10best", {"metric": "wer"}
    parts = [list(le.read(folder / f"{part}-other.jsonl.gz")) for part in ("dev", "test")]
    yield folder.name, *parts, wer
    yield folder.name, *parts, wer | {"recombine": True}
    yield "kaldi-vivos", *halves(kaldi(data, "kaldi-vivos")), wer
    folder = data / "snips-lattices"
    parts = [with_references(le.read(folder / f"{part}.plf.gz"), folder / f"{part}.ref") for part in ("valid", "test")]
    yield folder.name, *parts, wer
    folder = data / "ocr-ctc-ppocrv6"
    yield folder.name, *halves(with_references(le.read(folder / "nbest.jsonl.gz"), folder / "ref.txt")), wer
    for folder in (data / "moses-bnen-lattices", data / "moses-fren-lattices"):
        segments = with_references(le.read(folder / "graphs"), *sorted(folder.glob("ref.?")))
        yield folder.name, *halves(segments), {"metric": "linear-bleu"}


def show_held_out(name, found, run, first, references, options):
    compared = le.compare(first, [one.text for one in run.results], references, run.judge, tokenize="none")
    rule = f"`{run.metric.name}`" + (", recombined" if options.get("recombine") else "")
    verdict = "1-best" if found.falls_back else "helps" if found.helps else "not significant"
    cells = f"`{run.judge.name}` | {run.baseline:.2f} | {run.score:.2f} | {compared.p:.3f}"
    print(f"| {name} | {rule} | {verdict} | {cells} |", flush=True)


def calibrated(data):
    for name, development, held_out, options in scored_sets(data):
        found = le.calibrate(development, **options, jobs=None)
        run, first = le.mbr_all(held_out, settings=found, jobs=None), [one.space.best().text for one in held_out]
        show_held_out(name, found, run, first, list(zip(*(one.references for one in held_out), strict=True)), options)
    folder, options = data / "earnings21-7-systems", {"lines_per_segment": 1, "recombine": True, "jobs": None}
    found = le.calibrate(folder / "dev/systems", folder / "dev/text.gz", "wer", **options)
    best = max(found.settings["pool_weights"].items(), key=lambda pair: pair[1])[0]
    for part in ("test", "test-whole-calls"):
        run = le.mbr_all(folder / part / "systems", None, folder / part / "text.gz", settings=found, **options)
        first, references = (
            [line.partition(" ")[2] for line in lines(folder / part / file)]
            for file in (f"systems/{best}.txt.gz", "text.gz")
        )
        show_held_out(f"{folder.name}, {part}", found, run, first, [references], options)


def evidence(data):
    """Each choice is judged by 10,000 other samples."""
    default, few = ("the default", {}), ("100 random draws", {"evidence": 100})
    for name, kinds in (("kaldi-thai", [default, few]), ("kaldi-vivos", [default])):
        segments = kaldi(data, name)
        for label, options in kinds:
            runs = [le.mbr_all(segments, "wer", seed=seed, jobs=None, **options).results for seed in (0, 1)]
            changed, riskier = sum(a.words != b.words for a, b in zip(*runs, strict=True)), 0
            for segment, result in zip(segments, runs[0], strict=True):
                if result.words != (best := segment.space.best()).words:
                    judge = {"evidence": (segment.space, 10_000), "seed": 99}
                    own, first = (le.mbr([one.text], "wer", **judge).expected for one in (result, best))
                    riskier += own > first + 0.03
            print(f"| {name} | {label} | {riskier} of {len(segments)} | {changed} |")


def calls(data):
    samples, rng, losses = lines(data / "nmt-1024-samples/samples.txt.gz"), random.Random(0), []
    for seed, texts in enumerate(rng.sample(samples, 256) for _ in range(200)):
        values = {one.output.text: one.expected for one in le.mbr(texts, "chrf", top=256).ranking}
        few = le.mbr(texts, "chrf", max_calls=len(values) ** 2 // 10, seed=seed)
        losses.append(max(values.values()) - values[few.text])
    print(f"a tenth of the calls loses {np.mean(losses):.3f} chrF; nothing on {losses.count(0)} lists")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    options = harness.arguments(__doc__, ("--only", {}))
    for table in (calibrated, evidence, calls):
        if options.only in (None, table.__name__):
            table(options.data)
