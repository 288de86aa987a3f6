"""A journal holds the digest of this file, so it must not change."""


def shared(hypotheses, references):
    return [len(set(one.split()) & set(other.split())) for one, other in zip(hypotheses, references, strict=True)]
