"""The S-score (Babych et al. 2003): how much more a word belongs to one document than to the rest of a corpus."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from lattice_eval.text import Words


def salience(texts: Iterable[tuple[str, Words]]) -> dict[str, dict[str, float]]:
    """For each document, the S-score of each word that is commoner there than elsewhere. Texts are (document, words).

    S = ln((P_text - P_rest) x share of documents without the word / P_corpus), with P a relative frequency.
    """
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    corpus: Counter[str] = Counter()
    for document, words in texts:
        counts[document].update(words)
        corpus.update(words)
    holders = Counter(word for own in counts.values() for word in own)
    size = corpus.total()
    scores: dict[str, dict[str, float]] = {}
    for document, own in counts.items():
        length, scores[document] = own.total(), {}
        for word, count in own.items():
            contrast = count / length - (corpus[word] - count) / max(size - length, 1)
            ratio = contrast * (1 - holders[word] / len(counts)) * size / corpus[word]
            if ratio > 0:
                scores[document][word] = math.log(ratio)
    return scores
