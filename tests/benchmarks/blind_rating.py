"""Which text does a reader prefer? python -m tests.benchmarks.blind_rating write|tally FOLDER FIRST SECOND

FIRST and SECOND are decisions of `prose`, whose outputs are in FOLDER. `write` draws held-out segments on which the
two differ, and writes them in random order, with instructions for a rater and a key that the rater must not see.
`tally` reads the rater's answers.
"""

import json
import random
from collections import Counter
from pathlib import Path

from scipy.stats import binomtest

from tests.benchmarks import harness, prose
from tests.support.tables import lines

RATED_SETS = ("webnlg-codex-16", "wmt24-en-es-pool", "wmt22-ja-en-da")
INSTRUCTIONS = """\
Each line of pairs.jsonl has an id, an input, and two texts, A and B, that were written for that input.
The input is a set of facts to put into English, an English text to translate, or a reference translation.
Read each pair, and write one line to ratings.jsonl, such as

    {"id": 7, "better": "A", "broken": ["B"]}

- better: "A" or "B" for the text that a careful reader would clearly prefer, for its accuracy and its fluency.
  Say "same" if the difference is only one of taste, or if their faults are about equal.
- broken: the texts, if any, that are ungrammatical or garbled, repeat themselves for no reason, or have unmatched
  quotes or brackets.
"""


def blind_pairs(rows, seed=0):
    """From rows of a set, a segment, its input and two texts: the shuffled pairs, and their key."""
    rng, rows = random.Random(seed), list(rows)
    rng.shuffle(rows)
    pairs, key = [], []
    for number, (name, segment, shown, *texts) in enumerate(rows):
        first = rng.choice("AB")
        pairs.append({"id": number, "input": shown} | dict(zip("AB", texts[:: 1 if first == "A" else -1], strict=True)))
        key.append({"id": number, "set": name, "segment": segment, "first": first})
    return pairs, key


def tally(key, ratings):
    """By set and in all: how often each side is better, and how often it is broken."""
    by_id = {rating["id"]: rating for rating in ratings}
    if len(ratings) != len(key) or by_id.keys() != {pair["id"] for pair in key}:
        raise SystemExit("the ratings must have each pair once")
    counts = {name: Counter() for name in [*sorted({pair["set"] for pair in key}), "all"]}
    for pair in key:
        side = {letter: "first" if letter == pair["first"] else "second" for letter in "AB"} | {"same": "same"}
        rating = by_id[pair["id"]]
        for name in (pair["set"], "all"):
            counts[name].update([side[rating["better"]], *(f"{side[one]} broken" for one in set(rating["broken"]))])
    return counts


def differing(options):
    for name in RATED_SETS:
        outputs = prose.outputs_of(options.data, name, options.folder)
        first, second = outputs[options.first], outputs[options.second]
        items = [one for one in prose.held_out(options.data, name) if first.get(one.number) != second.get(one.number)]
        for item in random.Random(0).sample(items, min(options.pairs, len(items))):
            yield name, item.number, item.shown, first[item.number], second[item.number]


def write(pairs, key, folder):
    (folder / "for-the-rater").mkdir(parents=True, exist_ok=True)
    (folder / "for-the-rater/instructions.txt").write_text(INSTRUCTIONS)
    for path, records in (("for-the-rater/pairs.jsonl", pairs), ("key.jsonl", key)):
        (folder / path).write_text("".join(json.dumps(one, ensure_ascii=False) + "\n" for one in records), "utf-8")


def show(folder):
    files = ("key.jsonl", "for-the-rater/ratings.jsonl")
    print("| set | first is better | same | worse | p | broken: first | broken: second |")
    for name, own in tally(*(list(map(json.loads, lines(folder / file))) for file in files)).items():
        p = binomtest(own["first"], max(own["first"] + own["second"], 1)).pvalue
        cells = [name, own["first"], own["same"], own["second"], f"{p:.3f}", own["first broken"], own["second broken"]]
        print(f"| {' | '.join(map(str, cells))} |")


if __name__ == "__main__":
    decisions = [(name, {"choices": prose.DECISIONS}) for name in ("first", "second")]
    size = ("--pairs", {"type": int, "default": 90, "help": "from each set"})
    step = ("step", {"choices": ("write", "tally")})
    options = harness.arguments(__doc__, step, ("folder", {"type": Path}), *decisions, size)
    folder = options.folder / f"{options.first}-against-{options.second}"
    if options.step == "write":
        write(*blind_pairs(differing(options)), folder)
    else:
        show(folder)
