"""Noticing text that the way it is split into words does not fit."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from lattice_eval.errors import quoted
from lattice_eval.metrics.metric import Metric
from lattice_eval.text import Normalizer

# These are slow to compile, and seldom needed.
_HAN, _KANA = "[\u4e00-\u9fff]", "[\u3040-\u30ff]"
_OTHER_UNSPACED = "[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff]"  # Thai, Lao, Tibetan, Burmese and Khmer
_BEYOND_LATIN = r"[^\W\d\x00-\u036f\u1e00-\u1eff]"
_BY_CHARACTER = ("char", "flores101", "flores200")
_FACTORED = re.compile(r"[^|]+(\|[^|]+)+")
_SPECIAL_TOKEN = r"<[|｜][^\s<>]{1,40}[|｜]>|<(pad|/s|eos|bos|/?think|end_of_turn|extra_id_\d+)>|\[(PAD|SEP|CLS)\]"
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


def case_warning(systems: Mapping[str, Sequence[str]]) -> str | None:
    """If a system's words so differ in case from all the others' that it has no vote. Each system has some texts."""
    words = {name: {word for text in texts for word in text.split()} for name, texts in systems.items()}
    for name, own in sorted(words.items(), key=lambda item: not any(map(str.isupper, item[1]))):
        others = set().union(*(theirs for other, theirs in words.items() if other != name))
        folded = set(map(str.casefold, others))
        if 2 * len(own & others) < sum(word.casefold() in folded for word in own) > 1:
            return (
                f"the words of {name} differ in case from those of the other systems, so they never agree; "
                "-lc compares them in lower case, and --keep-text then restores their case"
            )
    return None


def _not_latin(texts: Sequence[str]) -> str | None:
    """An example, if a tenth of the words are in another script."""
    words = [word for text in texts for word in text.split()]
    others = [word for word in words if not word.isascii() and re.search(_BEYOND_LATIN, word)]
    return others[0] if others and 10 * sum(map(len, others)) >= sum(map(len, words)) else None


def _special_token(words: Iterable[str], references: Sequence[str], normalizer: Normalizer) -> str | None:
    marked = [word for word in words if ("<" in word or "[" in word) and not normalizer.is_ignored_mark(word)]
    found = re.finditer(_SPECIAL_TOKEN, " ".join(sorted(marked))) if marked else ()
    return next((token[0] for token in found if not any(token[0] in text for text in references)), None)


def word_warnings(outputs: Sequence[str], references: Sequence[str], normalizer: Normalizer) -> Iterator[str]:
    """Warnings about faults in the words that changing the tokeniser would not fix."""
    words = {word for text in outputs for word in text.split()}
    if normalizer.factor is None and 2 * sum(bool(_FACTORED.fullmatch(word)) for word in words if "|" in word) > len(
        words
    ):
        example = quoted(min(filter(_FACTORED.fullmatch, words)))
        yield f"the outputs' words seem to have factors, as in {example}; --factor 0 keeps the first"
    if token := _special_token(words, references, normalizer):
        yield (
            f"the outputs hold special tokens such as {quoted(token)}, which count as words; have the model's "
            "tokeniser skip them, or drop those that stand alone with --ignore"
        )
    if normalizer.cleaning == "english" and (word := _not_latin([*outputs, *references])):
        yield (
            f"the text is not English, as in {quoted(word)}, and --clean english strips the marks that tell such words "
            "apart; use --clean basic"
        )
    marked = {word for word in words.union(*map(str.split, references)) if not word.isascii()}
    marked = {word for word in marked if unicodedata.normalize("NFC", word) != unicodedata.normalize("NFD", word)}
    doubles = len(marked) - len({unicodedata.normalize("NFC", word) for word in marked})
    if doubles and doubles >= 0.1 * len(marked):
        yield "some words come in both of Unicode's normal forms, NFC and NFD, and so do not match; convert all to NFC"
