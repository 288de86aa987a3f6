"""Tags, lemmas and WordNet synsets of English words, for TESLA-M. Nothing is downloaded."""

import functools
import hashlib
import os
from typing import NamedTuple

from lattice_eval.errors import InputError, MissingDependencyError, require
from lattice_eval.text import Words

_INSTALL = 'in the project\'s folder, run pip install ".[tesla]"'
_USUAL_FOLDER = "/usr/share/wordnet"
_OPEN_CLASSES = {"NN": "NOUN", "VB": "VERB", "JJ": "ADJ", "RB": "ADV"}
_OTHER_CONTENT_TAGS = {"CD", "FW", "UH"}


class Token(NamedTuple):
    lemma: str
    tag: str
    is_function_word: bool
    synsets: frozenset[str]


def wordnet_folder(given: str | None) -> str:
    """The folder of WordNet's index files. Raises if they, the tagger or the lemmatiser are missing."""
    for module in ("textblob.en", "lemminflect"):
        require(module, "tesla-m", _INSTALL)
    folder = given or os.environ.get("WNSEARCHDIR") or _USUAL_FOLDER
    if not all(os.path.isfile(os.path.join(folder, f"index.{part.lower()}")) for part in _OPEN_CLASSES.values()):
        raise MissingDependencyError(
            f"tesla-m needs WordNet's index files, and {folder} lacks them: install them (on Debian, "
            "apt-get install wordnet-base), or name their folder with --wordnet"
        )
    return folder


@functools.cache
def wordnet_digest(folder: str) -> str:
    digest = hashlib.sha256()
    for part in _OPEN_CLASSES.values():
        with open(os.path.join(folder, f"index.{part.lower()}"), "rb") as file:
            digest.update(file.read())
    return digest.hexdigest()[:8]


@functools.cache
def _index(folder: str, part: str) -> dict[str, str]:
    path = os.path.join(folder, f"index.{part.lower()}")
    with open(path, encoding="utf-8", errors="replace") as file:
        return dict(line.split(" ", 1) for line in file if " " in line and not line.startswith(" "))


@functools.lru_cache(maxsize=1 << 17)
def _token(word: str, tag: str, folder: str) -> Token:
    from lemminflect import getLemma

    part = _OPEN_CLASSES.get(tag[:2]) if any(map(str.isalnum, word)) else None
    if part is None:
        return Token(word, tag, tag not in _OTHER_CONTENT_TAGS or not any(map(str.isalnum, word)), frozenset())
    lemma = (getLemma(word, part) or (word,))[0].lower()
    # An index line is: part of speech, number of synsets, ..., and last that many synset offsets.
    fields = _index(folder, part).get(lemma, "").split()
    if fields and not (len(fields) > 1 and fields[1].isdecimal()):
        raise InputError(f"the entry for {lemma!r} is not in WordNet's index format", folder)
    return Token(
        lemma, tag, False, frozenset(part + offset for offset in (fields[-int(fields[1]) :] if fields else ()))
    )


@functools.lru_cache(maxsize=1 << 12)
def analyze(words: Words, folder: str) -> tuple[Token, ...]:
    from textblob.en import parser

    return tuple(_token(word.lower(), tag, folder) for word, tag in parser.find_tags(list(words)))
