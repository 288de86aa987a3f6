"""The text normalisations of `--clean`."""

import functools
import re
import unicodedata
from collections.abc import Callable

from lattice_eval.errors import require

CLEANINGS = ("basic", "english")
_NOT_WHISPERS = ("cause", "dunno", "kinda", "sorta")  # words that the library rewrites, and Whisper does not
# An apostrophe inside a word, and a mark inside a number, are no punctuation.
_MAYBE_PUNCTUATION = re.compile(r"((?<=\w)'(?=\w)|(?<=\d)[.,](?=\d))|[^\w\s]|_")


def _unless_punctuation(match: re.Match[str]) -> str:
    return match[0] if match[1] or not unicodedata.category(match[0]).startswith("P") else " "


def _basic(text: str) -> str:
    folded = unicodedata.normalize("NFC", text.lower()).replace("\u2019", "'")
    return " ".join(_MAYBE_PUNCTUATION.sub(_unless_punctuation, folded).split())


@functools.cache
def cleaner(name: str) -> Callable[[str], str]:
    if name == "basic":
        return _basic
    rules = require(
        "whisper_normalizer.english", "--clean english", 'install the extra: pip install ".[english]" in the clone'
    )
    english = rules.EnglishTextNormalizer()
    for word in _NOT_WHISPERS:
        english.replacers.pop(rf"\b{word}\b", None)
    return lambda text: " ".join(english(unicodedata.normalize("NFC", text).replace("\u2019", "'")).split())
