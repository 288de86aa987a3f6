"""Turning text into the words that are scored."""

import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, filterfalse
from typing import TypeAlias

from lattice_eval.cleaning import CLEANINGS, cleaner
from lattice_eval.errors import InputError, MissingDependencyError, UsageError, one_of, quoted

Words: TypeAlias = tuple[str, ...]

TOKENIZERS = ("none", "13a", "intl", "zh", "char", "ja-mecab", "ko-mecab", "flores101", "flores200")
_CONTINUED = re.compile(r"@@(\s+|$)")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
UNSPACED_LETTERS = "\u0e00-\u0eff\u3000-\u30ff\u3400-\u9fff\uff00-\uffef"  # Thai, Lao, Chinese and Japanese
_MOST_KEPT_WORDS = 1 << 18
EPSILON = "<eps>"
WORD_START = "\u2581"


@dataclass(frozen=True)
class Normalizer:
    """What is done to outputs and references alike, in the order of the fields."""

    join_subwords: bool = False
    lowercase: bool = False
    ignore: frozenset[str] = frozenset()
    tokenize: str | None = None  # what it splits off is dropped too, if it is in `ignore`
    factor: int | None = None  # which part of `word|tag` to keep; this comes before all the rest
    cleaning: str | None = None  # this comes after `ignore`
    word_by_word: bool = False  # it cleans each word alone, as it must in a lattice

    def __post_init__(self) -> None:
        if self.tokenize not in (None, *TOKENIZERS):
            raise UsageError(f"unknown tokeniser {self.tokenize!r}; choose from {', '.join(TOKENIZERS)}")
        if self.factor is not None and self.factor < 0:
            raise UsageError(f"factors count from 0, so {self.factor} is none")
        one_of("clean", self.cleaning, (None, *CLEANINGS))
        tokens = [self.ignore] if isinstance(self.ignore, str) else self.ignore
        object.__setattr__(self, "ignore", frozenset(t.lower() if self.lowercase else t for t in tokens))

    def or_tokenizer(self, customary: str) -> "Normalizer":
        return self if self.tokenize else _with_tokenizer(self, customary)

    def with_options_of(self, other: "Normalizer") -> "Normalizer":
        """All that either does. The other's tokeniser wins."""
        return Normalizer(
            self.join_subwords or other.join_subwords,
            self.lowercase or other.lowercase,
            self.ignore | other.ignore,
            other.tokenize or self.tokenize,
            self.factor if other.factor is None else other.factor,
            other.cleaning or self.cleaning,
            self.word_by_word or other.word_by_word,
        )

    @property
    def for_single_words(self) -> "Normalizer":
        return replace(self, word_by_word=True) if self.cleaning == "english" else self

    def clean(self, text: str) -> str:
        """Everything but tokenising: the text as it is shown to the user."""
        if self.factor is not None and "|" in text:
            text = " ".join(_factor_of(word, self.factor) for word in text.split())
        if self.join_subwords:
            text = join_pieces(" ".join(filterfalse(self.is_ignored_mark, text.split())) if self.ignore else text)
        if self.lowercase:
            text = text.lower()
        if self.ignore:
            text = " ".join(word for word in text.split() if word not in self.ignore)
        if self.cleaning:
            cleaned = map(cleaner(self.cleaning), text.split() if self.word_by_word else [text])
            text = " ".join(word for part in cleaned for word in part.split() if word not in self.ignore)
        return text

    def as_written(self, text: str) -> str:
        """The text with its own case, punctuation and numerals, but without factors, subwords and ignored tokens."""
        text = replace(self, lowercase=False, cleaning=None, ignore=frozenset()).clean(text)
        if not self.ignore:
            return text
        kept = (word for word in re.findall(r"\s*\S+", text) if not self._is_ignored(word.lstrip()))
        return "".join(kept).strip()

    def _is_ignored(self, token: str) -> bool:
        return (token.lower() if self.lowercase else token) in self.ignore

    def is_ignored_mark(self, token: str) -> bool:
        """A token such as <sil> is dropped before subwords are joined. Another might be a piece of a word."""
        return len(token) > 2 and token[0] in "<[{!" and self._is_ignored(token)

    def clean_all(self, texts: Sequence[str]) -> Sequence[str]:
        changes = self.join_subwords or self.lowercase or self.ignore or self.cleaning or self.factor is not None
        return list(map(self.clean, texts)) if changes else texts

    @property
    def for_clean_text(self) -> "Normalizer":
        """What is left to do to a text that has been cleaned."""
        return Normalizer(ignore=self.ignore if self._drops_tokens else frozenset(), tokenize=self.tokenize)

    @property
    def _drops_tokens(self) -> bool:
        return bool(self.ignore) and self.tokenize not in (None, "none")

    def splits_word_by_word(self, texts: Sequence[str]) -> bool:
        """Whether the tokeniser gives the same if it sees each of these texts' words alone."""
        return self.tokenize == "13a" and not any(map(_joins_lines, texts))

    @property
    def splitter(self) -> Callable[[str], Words]:
        split = _splitter(self.tokenize or "none")
        if not self._drops_tokens:
            return split
        return lambda text: tuple([word for word in split(text) if word not in self.ignore])

    def split(self, cleaned: str) -> Words:
        return self.splitter(cleaned)

    def words(self, text: str) -> Words:
        return self.split(self.clean(text))

    @property
    def signature(self) -> str:
        parts = [f"case:{'lc' if self.lowercase else 'mixed'}", f"tok:{self.tokenize or 'none'}"]
        if self.join_subwords:
            parts.append("subwords:joined")
        if self.cleaning:
            parts.append(f"clean:{self.cleaning}")
        if self.factor is not None:
            parts.append(f"factor:{self.factor}")
        if self.ignore:
            parts.append("ignore:" + ",".join(sorted(self.ignore)))
        return "|".join(parts)


AS_IS = Normalizer()


@functools.lru_cache(maxsize=64)
def _with_tokenizer(normalizer: Normalizer, name: str) -> Normalizer:
    return replace(normalizer, tokenize=name)


def inert(text: str) -> str:
    """With the characters that could steer a terminal, or that XML forbids, spelled out as escapes."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def is_unspaced(text: str) -> bool:
    """Whether any of it is in a script that has no spaces between words."""
    return not text.isascii() and bool(re.search(f"[{UNSPACED_LETTERS}]", text))


def _factor_of(word: str, factor: int) -> str:
    """A word with no factors, as in a reference, stands as it is."""
    factors = word.split("|")
    if len(factors) == 1 or not all(factors):
        return word
    if factor >= len(factors):
        raise InputError(f"{quoted(word)} has no factor {factor}; they count from 0")
    return factors[factor]


def join_pieces(text: str) -> str:
    """Undo BPE (`sub@@ word`) or SentencePiece (a low bar starts each word)."""
    if WORD_START in text:
        return " ".join("".join(text.split()).replace(WORD_START, " ").split())
    return _CONTINUED.sub("", text)


def _joins_lines(text: str) -> bool:
    """No rule of 13a looks past white space but the one for a hyphen at the end of a line."""
    return "\n" in text and "-\n" in text.replace("<skipped>", "")


class _SplitWords(dict[str, Words]):
    """What 13a makes of each word. Most words repeat, and a dictionary finds them sooner than `lru_cache` does."""

    def __init__(self, tokenizer: Callable[[str], str]) -> None:
        self._tokenizer = tokenizer

    def __missing__(self, word: str) -> Words:
        if len(self) >= _MOST_KEPT_WORDS:
            self.clear()
        if word.isalnum():
            parts: Words = (word,)
        elif word[-1] in ",.;:?!" and word[:-1].isalpha():
            parts = word[:-1], word[-1]
        else:
            parts = tuple(self._tokenizer(word).split())
        self[word] = parts
        return parts


@functools.cache
def _splitter(name: str) -> Callable[[str], Words]:
    if name == "none":
        return lambda text: tuple(text.split())
    tokenizer = _sacrebleu_tokenizer(name)
    if name != "13a":
        return lambda text: tuple(tokenizer(text.rstrip()).split())

    split_word = _SplitWords(tokenizer).__getitem__

    def split(text: str) -> Words:
        if _joins_lines(text):
            return tuple(tokenizer(text.rstrip()).split())
        return tuple(chain.from_iterable(map(split_word, text.split())))

    return split


def _sacrebleu_tokenizer(name: str) -> Callable[[str], str]:
    from sacrebleu.metrics import BLEU

    try:
        return BLEU(tokenize=name).tokenizer
    except (ImportError, RuntimeError, OSError) as error:
        reason = " ".join(str(error).split())
        raise MissingDependencyError(f"the {name} tokeniser cannot be loaded: {reason}") from error
