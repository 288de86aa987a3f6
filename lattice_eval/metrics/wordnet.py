"""WordNet's database files, as Debian's wordnet-base has them. Nothing is downloaded."""

import functools
import hashlib
import os
import re
from collections.abc import Sequence

from lattice_eval.errors import InputError, MissingDependencyError

PARTS = ("noun", "verb", "adj", "adv")
INDEX_FILES = tuple(f"index.{part}" for part in PARTS)
ALL_FILES = (*INDEX_FILES, *(f"data.{part}" for part in PARTS), *(f"{part}.exc" for part in PARTS))

_USUAL_FOLDER = "/usr/share/wordnet"
# Morphy's rules of detachment, as ending:replacement. NLTK adds ves:f.
_ENDINGS = {
    "noun": "s: ses:s ves:f xes:x zes:z ches:ch shes:sh men:man ies:y",
    "verb": "s: ies:y es:e es: ed:e ed: ing:e ing:",
    "adj": "er: est: er:e est:e",
    "adv": "",
}
_POSITION_MARK = re.compile(r"\(\w+\)$")


def wordnet_folder(given: str | None, metric: str, files: Sequence[str]) -> str:
    folder = given or os.environ.get("WNSEARCHDIR") or _USUAL_FOLDER
    if missing := [name for name in files if not os.path.isfile(os.path.join(folder, name))]:
        raise MissingDependencyError(
            f"{metric} needs WordNet's files, and {folder} lacks {missing[0]}: install them (on Debian, "
            "apt-get install wordnet-base), or name their folder with --wordnet"
        )
    return folder


def _content(folder: str, name: str) -> bytes:
    with open(os.path.join(folder, name), "rb") as file:
        return file.read()


@functools.cache
def wordnet_digest(folder: str, files: tuple[str, ...]) -> str:
    return hashlib.sha256(b"".join(_content(folder, name) for name in files)).hexdigest()[:8]


@functools.cache
def _entries(folder: str, name: str) -> dict[str, str]:
    """Each line by its first field. The licence's lines start with a space."""
    lines = _content(folder, name).decode("utf-8", "replace").splitlines()
    return dict(line.split(" ", 1) for line in lines if " " in line and not line.startswith(" "))


def synsets_of(lemma: str, part: str, folder: str) -> list[str]:
    # An index line is: part of speech, number of synsets, ..., and last that many synset offsets.
    fields = _entries(folder, f"index.{part}").get(lemma, "").split()
    if fields and not (len(fields) > 1 and fields[1].isdecimal()):
        raise InputError(f"the entry for {lemma!r} is not in WordNet's index format", folder)
    return fields[-int(fields[1]) :] if fields else []


def _base_forms(word: str, part: str, folder: str) -> list[str]:
    if (irregular := _entries(folder, f"{part}.exc").get(word)) is not None:
        return [word, *irregular.split()]
    rules = (rule.split(":") for rule in _ENDINGS[part].split())
    return [word, *(word.removesuffix(ending) + base for ending, base in rules if word.endswith(ending))]


def _members(synset: str, part: str, folder: str) -> list[str]:
    # A data line is: file number, type, number of words in hexadecimal, then each word and its id.
    fields = _entries(folder, f"data.{part}").get(synset, "").split()
    if len(fields) < 3 or not re.fullmatch("[0-9a-fA-F]+", fields[2]):
        raise InputError(f"the synset {synset} is not in data.{part}, or not in WordNet's format", folder)
    return [_POSITION_MARK.sub("", word) for word in fields[3 : 3 + 2 * int(fields[2], 16) : 2]]


@functools.lru_cache(maxsize=1 << 17)
def synonyms(word: str, folder: str) -> frozenset[str]:
    """The words that share a synset, of any part of speech, with a base form of this one."""
    found = (
        (synset, part)
        for part in PARTS
        for form in _base_forms(word, part, folder)
        for synset in synsets_of(form, part, folder)
    )
    return frozenset(member for synset, part in found for member in _members(synset, part, folder) if "_" not in member)
