"""Noticing text that the way it is split into words does not fit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from lattice_eval.errors import quoted
from lattice_eval.metrics.metric import Metric
from lattice_eval.text import Normalizer

# These are slow to compile, and seldom needed.
_HAN, _KANA = "[\u4e00-\u9fff]", "[\u3040-\u30ff]"
_OTHER_UNSPACED = "[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff]"  # Thai, Lao, Tibetan, Burmese and Khmer
_BY_CHARACTER = ("char", "flores101", "flores200")
_FACTORED = re.compile(r"[^|]+(\|[^|]+)+")
_ATTACHED = re.compile(r"[^\W\d_][,;?!](?=\s|$)|[^\W\d_]{4}\.$")
_DETACHED = re.compile(r"(?:^|\s)[,;?!.](?=\s|$)")


def unspaced_warning(metric: Metric, normalizer: Normalizer, texts: Sequence[str], what: str) -> str | None:
    sample = " ".join(texts)
    if metric.ignores_spacing or max(sample, default="") < "\u0e00" or normalizer.tokenize in _BY_CHARACTER:
        return None
    (han, kana, others), words = (
        (len(re.findall(script, sample)) for script in (_HAN, _KANA, _OTHER_UNSPACED)),
        sample.split(),
    )
    has_tokenizer = (
        f"but {metric.name} has tokeniser {normalizer.tokenize or 'none'}, which does not split it into words"
    )
    if others >= max(0.3 * len(sample), 12 * len(words), 1):
        return f"the {what} are in a script without spaces, {has_tokenizer}; use --tokenize char (-tok char)"
    language, fitting = ("Japanese", "ja-mecab") if kana > 0.1 * han else ("Chinese", "zh")
    if han + kana < max(0.3 * len(sample), 3 * len(words)) or normalizer.tokenize == fitting:
        return None
    return f"the {what} look {language}, {has_tokenizer}; use --tokenize {fitting} (-tok {fitting}) or char"


def detokenised_warning(metric: Metric, normalizer: Normalizer, texts: Sequence[str], what: str) -> str | None:
    """For a format whose tokens stand as they are, and a metric that would tokenise raw text."""
    attached, detached = (sum(len(pattern.findall(text)) for text in texts) for pattern in (_ATTACHED, _DETACHED))
    if normalizer.tokenize or metric.tokenizer == "none" or attached <= max(4 * detached, len(texts) // 3):
        return None
    return (
        f"the {what} look detokenised, but the tokens of this format stand as they are; "
        f"-tok {metric.tokenizer} splits off punctuation, as is customary for {metric.name}"
    )


def word_warnings(outputs: Sequence[str], references: Sequence[str], normalizer: Normalizer) -> Iterator[str]:
    """Warnings about faults in the words that changing the tokeniser would not fix."""
    words = {word for text in outputs for word in text.split()}
    if normalizer.factor is None and 2 * sum(bool(_FACTORED.fullmatch(word)) for word in words if "|" in word) > len(
        words
    ):
        example = quoted(min(filter(_FACTORED.fullmatch, words)))
        yield f"the outputs' words seem to have factors, as in {example}; --factor 0 keeps the first"
    marked = {word for word in words.union(*map(str.split, references)) if not word.isascii()}
    marked = {word for word in marked if unicodedata.normalize("NFC", word) != unicodedata.normalize("NFD", word)}
    doubles = len(marked) - len({unicodedata.normalize("NFC", word) for word in marked})
    if doubles and doubles >= 0.1 * len(marked):
        yield "some words come in both of Unicode's normal forms, NFC and NFD, and so do not match; convert all to NFC"
