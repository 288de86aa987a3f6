"""What keys look like, and when two spellings are one key."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

_FILE_ENDING = re.compile(r"\.(wav|flac|mp3|ogg|opus|m4a|webm|sph|pcm|raw|mfc|mfcc|plp|lab|rec|lat|slf|txt)$", re.I)
_KEY = re.compile(r"\d[-_]\d|^0\d+$|[\d_].*[A-Za-z]|[A-Za-z].*[\d_]")
_NOT_IN_KEYS = re.compile(r'[,;!?"<>()\[\]{}\u3001\u3002\uff0c]|^[@#]|^https?:|^\d+(st|nd|rd|th|s|am|pm)$')
_RANKED = re.compile(r"(.+)-(0|[1-9][0-9]{0,5})")
_DIGITS = re.compile(r"\d+")
_LONGEST_KEY = 256


def looks_like_key(word: str) -> bool:
    """Like `utt1`, `007` or `61-70968-0000`, and unlike a word."""
    return len(word) <= _LONGEST_KEY and bool(_KEY.search(word)) and not _NOT_IN_KEYS.search(word)


def mostly_keys(words: Sequence[str]) -> bool:
    """Judged by some hundred of them, from all over."""
    sample = words[:: len(words) // 200 + 1]
    return 2 * sum(map(looks_like_key, sample)) > len(sample)


def stand_out(keys: Sequence[str], lines: Sequence[str]) -> bool:
    """Whether these words of the lines look like keys, and unlike the lines' other words."""
    if not mostly_keys(keys):
        return False
    shapes = Counter(_DIGITS.sub("0", word) for line in lines for word in line.split()[:20])
    own = Counter(_DIGITS.sub("0", key) for key in keys)
    others = shapes - own
    return 2 * sum(others[shape] for shape in own) < others.total()


def without_path(key: str) -> str:
    """A key that is a recording's file, without its folder and ending."""
    stem = _FILE_ENDING.sub("", key)
    return key if stem == key else stem.replace("\\", "/").rpartition("/")[2]


def folded(key: str) -> str:
    return without_path(key).casefold()


def difference(one: str, other: str) -> str:
    """How two keys differ that fold to the same."""
    if one.casefold() == other.casefold():
        return "in case"
    return "by a file's ending or folder" + ("" if without_path(one) == without_path(other) else ", and in case")


def shared_count(keys: Collection[str], others: Collection[str]) -> int:
    exact = len(set(keys).intersection(others))
    if 2 * exact > min(len(keys), len(others)):
        return exact
    return len(set(map(folded, keys)).intersection(map(folded, others)))


def key_and_rank(key: str) -> tuple[str, int] | None:
    """`utt-3` is the third entry of the list of `utt`, as Kaldi's `lattice-to-nbest` writes it."""
    match = _RANKED.fullmatch(key)
    return (match[1], int(match[2])) if match else None


def are_ranked(keys: Sequence[str]) -> bool:
    """Whether these first keys of a file could be those of lists: all have a rank, and the ranks start again."""
    ranks: dict[str, list[int]] = {}
    for pair in map(key_and_rank, keys):
        if pair is None:
            return False
        ranks.setdefault(pair[0], []).append(pair[1])
    whole = list(ranks.values())[:-1] or list(ranks.values())
    return len(ranks) < len(keys) and all(min(own) <= 1 and max(own) - min(own) == len(own) - 1 for own in whole)
