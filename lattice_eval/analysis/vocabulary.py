"""Noticing that references and outputs barely share words, and finding the likely cause."""

import unicodedata
from collections.abc import Callable, Collection, Sequence

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.text import WORD_START, Words

_PLENTY, _CLEAR_RISE, _BARELY = 0.6, 0.25, 0.15
_FEWEST_WORDS = 8
_LONGEST_WORD = 24
_REWRITES: dict[str, Callable[[str], str]] = {
    "letter case differs: try --lowercase": str.casefold,
    "Unicode normalisation differs: convert both sides to NFC": lambda word: unicodedata.normalize("NFKC", word),
}
_CAUSES = [
    *_REWRITES,
    "there are subword marks: try --join-subwords",
    "one side has word ids: give --symbols, or references in the same ids",
]
_WORDS, _SHARED, _SEGMENTS, _SHIFTED, _FIRST_CAUSE = range(5)
TALLY_SIZE = _FIRST_CAUSE + len(_CAUSES)


def neighbours(lines: Sequence[str], index: int) -> tuple[str, ...]:
    return (*lines[max(index - 1, 0) : index], *lines[index + 1 : index + 2])


def sample_weight(position: int) -> int:
    """How many segments the one at this position stands for in the tally; 0 if it is not looked at.

    All of the first 64 are looked at, and then 32 for each doubling of the corpus.
    """
    stride = 1 << max(position.bit_length() - 6, 0)
    return 0 if position % stride else stride


def overlap_tally(vocabulary: Collection[str], reference: Words, nearby: Sequence[Words]) -> list[float]:
    """For one segment; tallies add up. For each cause: the words that would be shared if it were mended."""
    # Text that is not split into words says nothing here.
    wanted, held = (
        {word for word in reference if len(word) <= _LONGEST_WORD and not _is_unspaced(word)},
        set(vocabulary),
    )
    if not wanted or not held:
        return [0.0] * TALLY_SIZE
    shared = len(wanted & held)
    mended, shifted = [shared] * len(_CAUSES), False
    if shared < _PLENTY * len(wanted):
        mended = []
        for rewrite in _REWRITES.values():
            rewritten = set(map(rewrite, held))
            mended.append(sum(rewrite(word) in rewritten for word in wanted))
        marked = any("@@" in word or WORD_START in word for word in held) != any(
            "@@" in w or WORD_START in w for w in wanted
        )
        numeric = all(map(str.isdigit, held)) != all(map(str.isdigit, wanted))
        mended += [len(wanted) if marked else shared, len(wanted) if numeric else shared]
        shares = (len(held.intersection(words)) / len(set(words)) for words in nearby if words)
        shifted = max(shares, default=0.0) > shared / len(wanted) + _CLEAR_RISE
    return [float(count) for count in (len(wanted), shared, 1, shifted, *mended)]


def _is_unspaced(word: str) -> bool:
    return len(word) > 6 and not word.isascii() and any(unicodedata.east_asian_width(c) == "W" for c in word)


def overlap_warning(tally: Floats) -> str | None:
    words, mended = tally[_WORDS], tally[_FIRST_CAUSE:]
    if not words:
        return None
    share = tally[_SHARED] / words
    if mended.max() / words > share + _CLEAR_RISE:
        cause = _CAUSES[int(np.argmax(mended))]
    elif tally[_SHIFTED] >= max(0.2 * tally[_SEGMENTS], 2):
        shifted = tally[_SHIFTED] / tally[_SEGMENTS]
        cause = f"the lines are out of step: {shifted:.0%} of the segments fit a neighbour's reference better"
    elif share < _BARELY and words >= _FEWEST_WORDS:
        cause = "the references are for other data, or the lines are out of step"
    else:
        return None
    return f"only {share:.0%} of the references' vocabulary is in the outputs; most likely {cause}"
