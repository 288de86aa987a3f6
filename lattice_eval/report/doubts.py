"""An output as a reader checks it: passages of written words, each with its confidence and its alternatives."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from lattice_eval.search.mbr.alternatives import Alternatives, Shares
from lattice_eval.search.mbr.confidences import evidence_in, own_confidences
from lattice_eval.search.mbr.own_spelling import in_own_spelling
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.recombination.spelling import locate
from lattice_eval.spaces.generated import joined_text
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import Space
from lattice_eval.text import is_unspaced

_SHOWN_GAP = 0.15  # the share of the evidence that must have words where the output has none
_MOST_ALTERNATIVES = 6
_LONGEST_WHOLE, _SHORTEST_PASSAGE, _LONGEST_PASSAGE = 150, 20, 60  # in words
_SENTENCE_ENDS = (".", "?", "!", "。", "？", "！")
_PAUSE = 0.5  # seconds


class Word(NamedTuple):
    """A gap where words may be missing has no text."""

    text: str  # with the white space before it
    confidence: float
    alternatives: Sequence[tuple[str, float]]  # likeliest first; an empty text stands for no word
    compared: slice  # the words of `Doubts.output` that it stands for


class Passage(NamedTuple):
    words: Sequence[Word]
    risk: float  # the expected number of word errors
    span: tuple[float, float] | None


class Doubts:
    """`space` has the normaliser that gave the output's words."""

    def __init__(self, output: Output, space: Space, settings: MBRSettings, segment: int | str) -> None:
        if isinstance(space, NBest) and not space.tokenized and is_unspaced(output.text):
            # A whole clause would otherwise be one word.
            space = space.normalized(replace(space.normalizer, tokenize="zh"))
            output = replace(output, words=space.normalizer.split(output.text))
        self.output, self.normalizer, self._span = output, space.normalizer, space.span
        self._alternatives = Alternatives(output.words, evidence_in(space, settings, segment))
        self._given = own_confidences(space, output)
        self.text, self._written = _as_written(output, space, settings.scale)

    def passages(self) -> list[Passage]:
        """A long text is cut, so that its doubtful parts can come first."""
        words, times = list(self._words()), self.output.times
        if self._given is None and len(words) <= _LONGEST_WHOLE:
            return [Passage(words, self._alternatives.expected_errors, self._span)]
        groups = [words] if len(words) <= _LONGEST_WHOLE else list(_cut(words, times))
        spans = [self._span] * len(groups) if len(groups) == 1 else [_span_of(own, times) for own in groups]
        risks = [sum(1 - word.confidence for word in own) for own in groups]
        return list(map(Passage, groups, risks, spans))

    def _words(self) -> Iterator[Word]:
        for text, compared in self._written:
            yield from self._gap(compared.start)
            word = _word(text, self._alternatives.of_words(compared.start, compared.stop), compared)
            yield word if self._given is None else word._replace(confidence=min(self._given[compared]))
        yield from self._gap(len(self.output.words))

    def _gap(self, before: int) -> Iterator[Word]:
        gap = _word("", self._alternatives.of_gap(before), slice(before, before))
        if 1 - gap.confidence >= _SHOWN_GAP:
            yield gap


def _word(text: str, shares: Shares, compared: slice) -> Word:
    (_, confidence), *others = shares.items()
    return Word(text, confidence, [(joined_text(own), share) for own, share in others[:_MOST_ALTERNATIVES]], compared)


def _as_written(output: Output, space: Space, scale: float) -> tuple[str, list[tuple[str, slice]]]:
    """The text, and its pieces, each with the words that were compared for it."""
    if isinstance(space, NBest) and (space.normalizer.cleaning or space.normalizer.lowercase):
        written, sources = in_own_spelling(output, space, scale)
    else:
        written, sources = output, [slice(place, place + 1) for place in range(len(output.words))]
    text, spans = locate(written.text, written.words)
    pieces = [text[start:end] for start, end in pairwise([0, *(end for _, end in spans)])]
    groups = groupby(zip(pieces, sources, strict=True), key=lambda pair: pair[1])
    return written.text, [("".join(piece for piece, _ in own), compared) for compared, own in groups]


def _cut(words: Sequence[Word], times: Sequence[tuple[float, float]] | None) -> Iterator[Sequence[Word]]:
    start = 0
    for end, (last, following) in enumerate(pairwise(words), 1):
        place = following.compared.start
        has_pause = bool(times and 0 < place < len(times) and times[place][0] - times[place - 1][1] >= _PAUSE)
        is_break = end - start >= _SHORTEST_PASSAGE and (has_pause or last.text.endswith(_SENTENCE_ENDS))
        if is_break or end - start == _LONGEST_PASSAGE:
            yield words[start:end]
            start = end
    yield words[start:]


def _span_of(words: Sequence[Word], times: Sequence[tuple[float, float]] | None) -> tuple[float, float] | None:
    own = times[words[0].compared.start : words[-1].compared.stop] if times else ()
    return (own[0][0], max(end for _, end in own)) if own else None
