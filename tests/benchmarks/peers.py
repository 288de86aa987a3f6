"""The short scripts that people write for themselves: python tests/benchmarks/peers.py NAME FILE"""

import json
import sys


def oracle(path):
    from rapidfuzz.distance import Levenshtein

    errors = words = 0
    for line in open(path, encoding="utf-8"):  # noqa: SIM115
        record = json.loads(line)
        reference = record["references"][0].split()
        distance, text = min((Levenshtein.distance(text.split(), reference), text) for text in record["candidates"])
        errors, words = errors + distance, words + len(reference)
        print(record["id"], text)
    print(100 * errors / words, file=sys.stderr)


def mbr(path):
    import numpy as np
    from rapidfuzz.distance import Levenshtein
    from rapidfuzz.process import cdist

    for line in open(path, encoding="utf-8"):  # noqa: SIM115
        record = json.loads(line)
        words, scores = [text.split() for text in record["candidates"]], np.array(record["scores"])
        risks = cdist(words, words, scorer=Levenshtein.distance) @ np.exp(scores - scores.max())
        print(record["id"], record["candidates"][risks.argmin()])


def literal_eval(path):
    import ast

    for line in open(path, encoding="utf-8", newline="\n"):  # noqa: SIM115
        ast.literal_eval(line.strip() or "()")


if __name__ == "__main__":
    globals()[sys.argv[1]](sys.argv[2])
