"""Does MBR beat the 1-best on held-out segments? python -m tests.benchmarks.mbr_quality

The scale is chosen on the even segments and the score is reported on the odd ones.
"""

from functools import partial

import numpy as np

import lattice_eval as le
from tests.benchmarks import harness
from tests.support.tables import lines

SCALES = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0)


def load(data):
    for name, count in (("moses-bnen-lattices", 4), ("moses-fren-lattices", 1)):
        references = zip(*(lines(data / name / f"ref.{number}") for number in range(count)), strict=True)
        corpus = list(zip((segment.space for segment in le.read(data / name / "graphs")), references, strict=True))
        yield name, corpus, [(le.GRR(), le.GRR()), (le.LinearBLEU(), le.BLEU())], SCALES
    folder = data / "kaldi-thai"
    texts = dict(line.split(None, 1) for line in lines(folder / "text"))
    segments = le.read(folder / "lat.ark.gz", symbols=folder / "words.txt.gz", acoustic_scale=1 / 12)
    yield "kaldi-thai", [(segment.space, [texts[segment.id]]) for segment in segments], [(le.WER(), le.WER())], SCALES
    corpus = [(segment.space, segment.references) for segment in le.read(data / "wmt24-en-es-pool/pool.jsonl.gz")]
    yield "wmt24-en-es-pool", corpus, [(metric, metric) for metric in (le.GRR(), le.BLEU(), le.ChrF())], (1.0,)


def run(corpus, metric, judge, **options):
    segments = [le.Segment(index, space, references) for index, (space, references) in enumerate(corpus)]
    return le.mbr_all(segments, metric, score_with=judge, **options)


def held_out(corpus, metric, judge, scales, search):
    tried = run(corpus[::2], metric, judge, scale=scales, search=search).scales
    scale = max(tried, key=lambda pair: judge.sign * pair[1])[0]
    score = run(corpus[1::2], metric, judge, scale=scale, search=search).score
    return f"{score:.2f}" + (f" ({scale:g})" if len(scales) > 1 else "")


def compare_evidence(corpus):
    """Each choice is judged by its expected gain under 3,000 other samples."""
    values = []
    for space, _ in corpus:
        choices = [le.mbr(space, evidence_from=origin).text for origin in ("sample", "top")]
        witnesses = le.NBest([output.text for output in space.sample(3000, seed=1)], tokenized=True)
        value = partial(le.mbr, evidence=witnesses)
        values.append([value(le.NBest([text], tokenized=True)).expected for text in (space.best().text, *choices)])
    print("  mean expected gain: 1-best {:.2f}, 100 samples {:.2f}, top 100 {:.2f}".format(*np.mean(values, axis=0)))


if __name__ == "__main__":
    for name, corpus, rules, scales in load(harness.arguments(__doc__).data):
        for metric, judge in rules:
            searches = ("list", "full") if len(scales) > 1 else ("list",)
            cells = [held_out(corpus, metric, judge, scales, search) for search in searches]
            first = run(corpus[1::2], metric, judge, search="list").baseline
            print(f"| {name} | {metric.name} | {judge.name} | {first:.2f} | {' | '.join(cells)} |", flush=True)
        if name.startswith("moses"):
            compare_evidence(corpus)
