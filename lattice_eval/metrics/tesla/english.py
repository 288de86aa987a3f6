"""Tags, lemmas and WordNet synsets of English words, for TESLA-M. Nothing is downloaded."""

import functools
from typing import NamedTuple

from lattice_eval.errors import require
from lattice_eval.metrics.wordnet import INDEX_FILES, synsets_of, wordnet_folder
from lattice_eval.text import Words

INSTALL = 'in the project\'s folder, run pip install ".[tesla]"'
_OPEN_CLASSES = {"NN": "NOUN", "VB": "VERB", "JJ": "ADJ", "RB": "ADV"}
_OTHER_CONTENT_TAGS = {"CD", "FW", "UH"}


class Token(NamedTuple):
    lemma: str
    tag: str
    is_function_word: bool
    synsets: frozenset[str]


def checked_folder(given: str | None, metric: str) -> str:
    """The folder of WordNet's index files. Raises if they, the tagger or the lemmatiser are missing."""
    for module in ("textblob.en", "lemminflect"):
        require(module, metric, INSTALL)
    return wordnet_folder(given, metric, INDEX_FILES)


@functools.lru_cache(maxsize=1 << 17)
def _token(word: str, tag: str, folder: str) -> Token:
    from lemminflect import getLemma

    part = _OPEN_CLASSES.get(tag[:2]) if any(map(str.isalnum, word)) else None
    if part is None:
        return Token(word, tag, tag not in _OTHER_CONTENT_TAGS or not any(map(str.isalnum, word)), frozenset())
    lemma = (getLemma(word, part) or (word,))[0].lower()
    return Token(lemma, tag, False, frozenset(part + offset for offset in synsets_of(lemma, part.lower(), folder)))


@functools.lru_cache(maxsize=1 << 12)
def analyze(words: Words, folder: str) -> tuple[Token, ...]:
    from textblob.en import parser

    return tuple(_token(word.lower(), tag, folder) for word, tag in parser.find_tags(list(words)))
