"""`--keep-text`: from the cleaned words that were chosen back to the words that the candidates wrote.

The candidate that is nearest to the chosen words lends its case and punctuation. Where it has other words, those of
another candidate are patched in, and take over the marks that stood there.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from rapidfuzz.distance import Indel

from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.timing import Speech, TimedWord, spread
from lattice_eval.text import UNSPACED_LETTERS, Normalizer, Words, is_unspaced

_TOKEN = re.compile(rf"\s*(?:[{UNSPACED_LETTERS}]|[^\s{UNSPACED_LETTERS}]+)")
_EDGES = re.compile(r"(\s*)([\"“‘«¿¡(\[]*)(.*?)([\"”’»)\].,;:!?…。、，！？]*)", re.DOTALL)
_SENTENCE_ENDS = (".", "!", "?", "…", "。", "！", "？")
_ASIDE = re.compile(r"\s*(?:\(([^()]*)\)|\[([^][]*)\])")


class Phrase(NamedTuple):
    """Written text, with the white space before it, and how many cleaned words it stands for."""

    text: str
    size: int
    around: tuple[str, str] = ("", "")  # in a patch, the phrases that its donor has before and after it


def _matches(words: Sequence[str], others: Sequence[str]) -> dict[int, int]:
    """The places of a longest common subsequence, in the one and in the other."""
    blocks = Indel.opcodes(words, others).as_matching_blocks()
    return {block.a + step: block.b + step for block in blocks for step in range(block.size)}


def phrases_of(text: str, words: Words, normalizer: Normalizer) -> list[Phrase]:
    """The smallest pieces of a text that stand for whole cleaned words. What cleaning drops joins a neighbour."""
    tokens = _TOKEN.findall(text)
    alone = list(map(normalizer.words, tokens))
    # A cut is safe where the words of single tokens and the true words are in step.
    matches = _matches([word for own in alone for word in own], words)
    in_step = {place + 1: other + 1 for place, other in matches.items()} | matches
    phrases, held, seen, done = list[Phrase](), "", 0, 0
    for token, own in zip(tokens, alone, strict=True):
        if own and done < (reached := in_step.get(seen, done)) < len(words):
            phrases.append(Phrase(held, reached - done))
            held, done = "", reached
        held, seen = held + token, seen + len(own)
    return [*phrases, Phrase(held, len(words) - done)]


class _Candidate:
    def __init__(self, text: str, own: Words, chosen: Words, normalizer: Normalizer) -> None:
        self.text, self._own, self._chosen, self._normalizer = text, own, chosen, normalizer

    @cached_property
    def phrases(self) -> list[Phrase]:
        return phrases_of(self.text, self._own, self._normalizer)

    @cached_property
    def shared(self) -> dict[int, int]:
        """By place among the chosen words: the number of the phrase that spells those which start there."""
        places, found, start = _matches(self._own, self._chosen), {}, 0
        for number, phrase in enumerate(self.phrases):
            end = start + phrase.size
            if start in places and all(places.get(at) == places[start] + at - start for at in range(start, end)):
                found[places[start]] = number
            start = end
        return found

    def phrase_at(self, place: int) -> Phrase:
        number = self.shared[place]
        before, after = ("".join(one.text for one in self.phrases[own : own + 1]) for own in (number - 1, number + 1))
        return self.phrases[number]._replace(around=(before, after))


def _without_doubled_asides(text: str, chosen: Words, normalizer: Normalizer) -> str:
    """Cleaning may drop what stands in brackets. If other candidates have won those words a place, once is enough."""

    def unless_chosen(aside: re.Match[str]) -> str:
        inner = " ".join(normalizer.words(aside[1] or aside[2] or ""))
        is_dropped = inner and not normalizer.words(aside[0])
        is_chosen = is_dropped and " ".join(["", *chosen, ""]).count(f" {inner} ") > whole.count(f" {inner} ")
        return "" if is_chosen else aside[0]

    if not _ASIDE.search(text):
        return text
    whole = " ".join(["", *normalizer.words(text), ""])
    return _ASIDE.sub(unless_chosen, text)


def _spellings(listed: NBest, chosen: Words, scale: float) -> list[_Candidate]:
    """Nearest first, then the one with the most probability, then the model's order."""
    weights, words = dict[str, list[float]](), dict[str, Words]()
    shares = listed.probabilities(scale).tolist()
    for entry in dict.fromkeys([listed.best_entry, *listed.ranking.tolist()]):
        text = _without_doubled_asides(
            listed.normalizer.as_written(listed.candidates[entry]), chosen, listed.normalizer
        )
        weights.setdefault(text, []).append(shares[entry])
        words[text] = listed.words[entry]
    order = sorted(words, key=lambda text: (Indel.distance(words[text], chosen), -round(math.fsum(weights[text]), 12)))
    return [_Candidate(text, words[text], chosen, listed.normalizer) for text in order]


def _patch(chosen: Words, start: int, end: int, donors: Sequence[_Candidate]) -> Iterator[Phrase]:
    """These chosen words, as the first candidate spells them that has them there."""
    while start < end:
        spelled = (donor.phrase_at(start) for donor in donors if start in donor.shared)
        phrase = next((one for one in spelled if start + one.size <= end), Phrase(chosen[start], 1))
        yield phrase
        start += phrase.size


def _parts(text: str) -> tuple[str, ...]:
    """White space, opening marks, the words, and closing marks."""
    return _EDGES.fullmatch(text).groups()  # type: ignore[union-attr]


def _fitted(patch: list[Phrase], replaced: Sequence[Phrase], before: str, after: str) -> list[Phrase]:
    """With the spacing, the marks and the capital of the phrases whose place it takes."""
    space, opening, body, closing = _parts("".join(phrase.text for phrase in replaced))
    fitted = []
    for number, phrase in enumerate(patch):
        own_space, own_opening, word, own_closing = _parts(phrase.text)
        own_space = own_space or " " * (not is_unspaced(word[:1]))
        if number == 0:
            own_space, own_opening = (space, opening) if replaced else (own_space * bool(before), "")
            if body[:1].isupper() and (not before or before.endswith(_SENTENCE_ENDS)):
                word = word[:1].upper() + word[1:]
        if number == len(patch) - 1 and replaced and not _keeps_its_marks(phrase, closing, after):
            own_closing = closing
        fitted.append(Phrase(own_space + own_opening + word + own_closing, phrase.size))
    return fitted


def _keeps_its_marks(phrase: Phrase, closing: str, after: str) -> bool:
    """If its donor has the same word after it, or if its full stop is that of an abbreviation."""
    _, _, word, own = _parts(phrase.text)
    is_same_place = _parts(phrase.around[1])[2] == _parts(after)[2]
    return bool(own) and (is_same_place or ("." in word and not closing))


def _inserted(patch: list[Phrase], written: list[Phrase], following: Phrase | None) -> Phrase | None:
    """Mends the marks of `written` and `patch` around new words. Returns the phrase that follows, mended too."""
    before, after = patch[0].around[0], patch[-1].around[1]
    closing = _parts(written[-1].text)[3] if written else ""
    if closing.endswith(_SENTENCE_ENDS) and before and not _parts(before)[3].endswith(_SENTENCE_ENDS):
        # The new words carry on the sentence, so its end moves behind them.
        written[-1] = written[-1]._replace(text=written[-1].text.removesuffix(closing) + _parts(before)[3])
        patch[-1] = patch[-1]._replace(text=patch[-1].text.removesuffix(_parts(patch[-1].text)[3]) + closing)
        return following
    if following is None:
        return None
    space, text = _parts(following.text)[0], following.text.lstrip()
    if "\n" in space and after and "\n" not in _parts(after)[0]:
        patch[0], space = patch[0]._replace(text=space + patch[0].text.lstrip()), _parts(after)[0]
    is_second = patch[0].text.lstrip()[:1].isupper() and _parts(after)[2] == _parts(text)[2].lower()
    return following._replace(text=space + (text[:1].lower() + text[1:] if is_second else text))


def _without(removed: Sequence[Phrase], written: list[Phrase], following: Phrase | None) -> Phrase | None:
    """Hands the marks of removed phrases to the last of `written`, and their capital to the one that follows."""
    space, opening, body, closing = _parts("".join(phrase.text for phrase in removed))
    starts_sentence = not written or written[-1].text.endswith(_SENTENCE_ENDS)
    if not starts_sentence and closing.strip(",;:、，"):
        written[-1] = written[-1]._replace(text=written[-1].text.rstrip(",;:、，") + closing)
    if following is None or not (starts_sentence or opening or "\n" in space):
        return following
    text = following.text.lstrip()
    text = text[:1].upper() + text[1:] if body[:1].isupper() and starts_sentence else text
    return following._replace(text=space + opening * (not closing) + text)


def _written(chosen: Words, base: _Candidate, donors: Sequence[_Candidate]) -> list[Phrase]:
    written, place, used = list[Phrase](), 0, 0
    for start, number in [*base.shared.items(), (len(chosen), len(base.phrases))]:
        patch, replaced = list(_patch(chosen, place, start, donors)), base.phrases[used:number]
        following = base.phrases[number] if number < len(base.phrases) else None
        if patch:
            patch = [one._replace(text=one.text.upper()) for one in patch] if base.text.isupper() else patch
            following = following if replaced else _inserted(patch, written, following)
            written += _fitted(
                patch, replaced, written[-1].text if written else "", following.text if following else ""
            )
        elif replaced:
            following = _without(replaced, written, following)
        if following is not None:
            needs_space = patch and not (following.text[:1].isspace() or is_unspaced(following.text[:1]))
            written.append(following._replace(text=" " * bool(needs_space) + following.text))
            place, used = start + following.size, number + 1
    return written


def _faithful(
    phrases: list[Phrase], chosen: Words, donors: Sequence[_Candidate], normalizer: Normalizer
) -> list[Phrase]:
    """The text must clean to the chosen words. If it does not, marks stay with the words that had them."""

    def spaced(pieces: Iterable[Phrase]) -> list[Phrase]:
        return [
            one
            if not place or one.text[:1].isspace() or is_unspaced(one.text[:1])
            else one._replace(text=f" {one.text}")
            for place, one in enumerate(pieces)
        ]

    def cleans_rightly(pieces: Sequence[Phrase]) -> bool:
        return normalizer.words("".join(one.text for one in pieces)) == chosen

    if cleans_rightly(phrases):
        return phrases
    unmoved = spaced(_patch(chosen, 0, len(chosen), donors))
    # English cleaning reads several words at once, so a long text may not come out the same in any spelling.
    return unmoved if cleans_rightly(unmoved) else phrases


class Respelled(NamedTuple):
    output: Output
    sources: Sequence[slice]  # for each written word, the cleaned words that it stands for


def in_own_spelling(output: Output, listed: NBest, scale: float) -> Respelled:
    """`listed` has the normaliser that gave the output's words. The new words are the text's, cut at white space."""
    base, *others = _spellings(listed, output.words, scale)
    if not output.words:
        return Respelled(replace(output, text=""), [])
    is_whole = sum(base.phrases[number].size for number in base.shared.values()) == len(output.words)
    if is_whole and not output.novel:
        phrases = base.phrases
    else:
        phrases = _faithful(_written(output.words, base, others), output.words, [base, *others], listed.normalizer)
    words, sources, start = list[str](), list[slice](), 0
    for phrase in phrases:
        own = phrase.text.split()
        words, sources = words + own, sources + [slice(start, start + phrase.size)] * len(own)
        start += phrase.size
    text = "".join(phrase.text for phrase in phrases) + base.text[len(base.text.rstrip()) :]
    return Respelled(replace(output, words=tuple(words), text=text, _speech=_speech(output, phrases)), sources)


def _speech(output: Output, phrases: Sequence[Phrase]) -> Speech | None:
    if (timed := output.timed_words) is None:
        return None
    words, start = list[TimedWord](), 0
    for text, size, _ in phrases:
        words += spread(text.split(), timed[start]._replace(end=timed[start + size - 1].end))
        start += size
    return Speech(words, output.recording)
