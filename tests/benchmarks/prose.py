"""What each way of deciding scores on prose: python -m tests.benchmarks.prose FOLDER [--only SET]

The outputs are kept in FOLDER, for `blind_rating` and for another run. Settings were chosen on every fourth segment,
so only odd ones are used here, unless a set is taken whole.
"""

import json
import logging
import random
from pathlib import Path
from typing import NamedTuple

import sacrebleu

import lattice_eval as le
from tests.benchmarks import harness
from tests.benchmarks.correlations import NEWER
from tests.support.tables import lines

DECISIONS = {
    "list": {},
    "list-bertscore": {"rerank": "bertscore"},
    "recombined": {"recombine": True},
    "recombined-grr": {"recombine": True, "rerank": "grr"},
    "recombined-bertscore": {"recombine": True, "rerank": "bertscore"},
}
# A model takes some seconds over each segment.
SIZES = {
    "wmt24-en-es-pool": None,
    "webnlg-codex-16": 250,
    "wmt22-ja-en-da": 300,
    "wmt21-en-de-mqm": 150,
    "ted21-zh-en-mqm": 150,
    "wmt24-en-zh-esa": 80,
}
IN_ENGLISH = ("webnlg-codex-16", "wmt22-ja-en-da", "ted21-zh-en-mqm")
ENGLISH_MODEL = {"metric_model": "FacebookAI/roberta-base"}  # as the manual recommends
_SEGMENTS_AT_ONCE = 4  # so few that the model still remembers their texts for the next decision


class Item(NamedTuple):
    number: int
    shown: str  # what a rater sees beside the outputs
    candidates: list
    references: list


def all_items(data, name):
    folder = data / name
    if name == "webnlg-codex-16":
        records = map(json.loads, lines(folder / "samples.jsonl.gz"))
        rows = [(one["source"], one["candidates"], one["references"]) for one in records]
    elif name == "wmt24-en-es-pool":
        samples, texts = lines(folder / "eurollm-samples-n10.txt.gz"), ("source.txt.gz", "ref.txt.gz")
        pairs = enumerate(zip(*(lines(folder / file) for file in texts), strict=True))
        rows = [(source, samples[10 * place : 10 * place + 10], [reference]) for place, (source, reference) in pairs]
    else:
        systems = zip(*map(lines, sorted((folder / "systems").iterdir())), strict=True)
        references = lines(folder / f"refs/{NEWER[name][0]}.txt.gz")
        rows = [(text, list(own), [text]) for text, own in zip(references, systems, strict=True)]
    return [Item(number, *row) for number, row in enumerate(rows)]


def held_out(data, name):
    """The odd segments, but for those whose rated pairs were read while the checks were designed."""
    seen = {
        one["segment"] for one in map(json.loads, lines(data / "blind-ratings/pairs.jsonl.gz")) if one["set"] == name
    }
    return [item for item in all_items(data, name)[1::2] if item.number not in seen]


def items_of(data, name):
    if SIZES[name] is None:
        return all_items(data, name)
    return sorted(random.Random(0).sample(held_out(data, name), SIZES[name]))


def outputs_of(data, name, folder):
    """By decision, and then by the segment's number."""
    path = folder / f"{name}.json"
    if not path.exists():
        items, found = items_of(data, name), {decision: {} for decision in DECISIONS}
        tokenize = "zh" if name == "wmt24-en-zh-esa" else None
        for start in range(0, len(items), _SEGMENTS_AT_ONCE):
            part = items[start : start + _SEGMENTS_AT_ONCE]
            for decision, options in DECISIONS.items():
                model = ENGLISH_MODEL if name in IN_ENGLISH and options.get("rerank") == "bertscore" else {}
                run = le.mbr_all([item.candidates for item in part], tokenize=tokenize, **options, **model)
                found[decision] |= {item.number: one.text for item, one in zip(part, run.results, strict=True)}
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(found))
    return {
        key: {int(number): text for number, text in own.items()} for key, own in json.loads(path.read_text()).items()
    }


def show(label, items, outputs, tokenize):
    width = max(len(item.references) for item in items)
    references = [[(*item.references, *[None] * width)[place] for item in items] for place in range(width)]
    judges = [sacrebleu.BLEU(tokenize=tokenize, references=references), sacrebleu.CHRF(references=references)]
    texts = [[own[item.number] for item in items] for own in outputs.values()]
    cells = [" / ".join(f"{judge.corpus_score(own, None).score:.2f}" for judge in judges) for own in texts]
    given = [[text or "" for text in own] for own in references]
    p = le.compare(texts[0], texts[-1], given, "bleu", tokenize=tokenize).p
    print(f"| {label} | {len(items)} | {' | '.join(cells)} | {p:.3f} |", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    options = harness.arguments(__doc__, ("folder", {"type": Path}), ("--only", {}))
    print(f"| set | segments | {' | '.join(DECISIONS)} | p |")
    for name in [options.only] if options.only else SIZES:
        outputs, tokenize = outputs_of(options.data, name, options.folder), NEWER.get(name, (0, "13a"))[1]
        show(name, items_of(options.data, name), outputs, tokenize)
        if SIZES[name] is None:
            show("its held-out part", held_out(options.data, name), outputs, tokenize)
