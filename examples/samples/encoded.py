"""A metric that encodes each text once and then scores pairs, as COMET does.

    lattice-eval mbr examples/samples/samples.jsonl -m examples/samples/encoded.py:cosine --max-calls 12

Put a model's encoder in `embed`, and its scoring head in `cosine`.
"""

import zlib

import numpy as np

SIZE = 512


def embed(texts):
    """Hashed counts of character trigrams, as unit vectors."""
    vectors = np.zeros((len(texts), SIZE))
    for vector, text in zip(vectors, texts, strict=True):
        for start in range(max(len(text), 1)):
            vector[zlib.crc32(text[start : start + 3].encode()) % SIZE] += 1
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def cosine(hypotheses, references):
    return 100 * (np.array(hypotheses) * np.array(references)).sum(axis=1)


cosine.encode_texts = embed
