"""A list's candidates aligned in columns, and the paths that join their pieces.

A path takes a word or a gap in each column. Its model score is the sum over the columns of the log of the share
of the evidence that makes the same choice there. It can be mixed with the same share, each candidate's part in
which is multiplied by its own confidence in that word, as in ROVER.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from lattice_eval.counted_warnings import warn_with_count
from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Floats, Ints, distinct_values, offsets
from lattice_eval.kernels.strings import Strings, encode, one_group
from lattice_eval.limits import Limits
from lattice_eval.search.recombination.alignment import GAP, align
from lattice_eval.search.recombination.spelling import Located, Stretch, locate, spelled
from lattice_eval.search.recombination.times import ColumnTimes, best_timed
from lattice_eval.sentences import Sentences
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output, Piece
from lattice_eval.spaces.space import LOG_OF_ZERO
from lattice_eval.spaces.timing import Speech
from lattice_eval.text import Normalizer, Words


class Choices(NamedTuple):
    """The distinct choices in the columns, left to right."""

    keys: Ints  # column x span + word + 1
    span: int
    scores: Floats
    of_rows: Ints

    def of(self, paths: Ints) -> Ints:
        """Each path's choice in each column."""
        return self.keys.searchsorted(_keys_of(paths, self.span))


def _keys_of(paths: Ints, span: int) -> Ints:
    return np.arange(1, paths.shape[-1] * span + 1, span) + paths


@dataclass(frozen=True, eq=False)
class Network:
    """A row for each distinct candidate, best first."""

    rows: Ints  # [row, column]: a word id or GAP
    weights: Floats  # as evidence
    vocabulary: Sequence[str]
    texts: Sequence[str]
    words: Sequence[Words]
    entries: Sequence[Sequence[int]]  # the list's entries that each row stands for
    normalizer: Normalizer  # its tokeniser gives the words
    speech: Sequence[Speech | None] = ()  # by row
    confident: Floats | None = None  # [row, column]: the row's weight x its confidence in its choice
    confidence_share: float = 0.0  # of that in the model score
    _located: dict[int, Located] = field(default_factory=dict)

    @classmethod
    def of(cls, listed: NBest, shares: Floats, limits: Limits) -> Self:
        """`shares` is each entry's probability."""
        by_words: dict[Words, list[int]] = {}
        for entry in dict.fromkeys([listed.best_entry, *listed.ranking.tolist()]):
            by_words.setdefault(listed.words[entry], []).append(entry)
        ids: dict[str, int] = {}
        rows, groups = align(encode(by_words, ids), len(ids), limits), list(by_words.values())
        weights = np.array([math.fsum(map(shares.item, own)) for own in groups])
        texts = [listed.texts[own[0]] for own in groups]
        entries = [sorted(map(listed.place_of, own)) for own in groups]
        speech = [best_timed(map(listed.speech_of, own)) if listed.speech else None for own in groups]
        return cls(rows, weights, list(ids), texts, list(by_words), entries, listed.normalizer, speech)

    def with_confidences(self, listed: NBest, shares: Floats, share: float) -> Self:
        """A gap has its candidate's mean confidence. So has a word that lacks one, or else the mean of all."""
        given = [_confidences(listed, entry) for entry in range(len(listed))]
        known = np.concatenate([own[~np.isnan(own)] for own in given])
        if not len(known) and any(listed.words):
            warn_with_count("--confidence-weight finds no confidences in some segments", [listed.candidates])
        usual, confident = known.mean() if len(known) else 1.0, np.zeros(self.rows.shape)
        for words, own, weight in zip(listed.words, given, shares.tolist(), strict=True):
            row, mean = self._row_of[words], usual if np.isnan(own).all() else np.nanmean(own)
            confident[row] += weight * mean
            confident[row, self.rows[row] != GAP] += weight * np.nan_to_num(own - mean)
        return replace(self, confident=confident, confidence_share=share)

    def part(self, columns: slice) -> Self:
        """Some columns alone, to search but not to spell."""
        confident = None if self.confident is None else self.confident[:, columns]
        return replace(self, rows=np.ascontiguousarray(self.rows[:, columns]), confident=confident)

    @cached_property
    def choices(self) -> Choices:
        span = len(self.vocabulary) + 1
        keys = distinct_values(of_rows := _keys_of(self.rows, span))
        choice = keys.searchsorted(of_rows)
        shares = np.minimum(np.bincount(choice.ravel(), self.weights.repeat(self.rows.shape[1])), 1.0)
        scores = np.log(shares, out=np.full(len(keys), LOG_OF_ZERO), where=shares > 0)
        if self.confident is not None:
            scores += self.confidence_share * (np.bincount(choice.ravel(), self.confident.ravel()) - scores)
        return Choices(keys, span, scores, choice)

    def scores(self, paths: Ints) -> Floats:
        chosen = self.choices.of_rows if paths is self.rows else self.choices.of(paths)
        return self.choices.scores[chosen].sum(axis=-1)

    @cached_property
    def voted(self) -> Ints:
        """The choice with the best model score in each column. Ties go to the earlier row."""
        chosen = self.choices.of_rows
        return chosen[self.choices.scores.round(12)[chosen].argmax(axis=0), np.arange(chosen.shape[1])]

    @cached_property
    def vote(self) -> Ints:
        """The path that makes those choices."""
        return self.path_with(self.voted)

    def path_with(self, chosen: Ints) -> Ints:
        """The path that makes these choices, and has a gap elsewhere."""
        path, (column, word) = (
            np.full(self.rows.shape[1], GAP, np.int32),
            np.divmod(self.choices.keys[chosen], self.choices.span),
        )
        path[column] = word - 1
        return path

    def sentences(self, paths: Ints) -> Sentences:
        """Several paths as one segment's sentences."""
        return self.candidates if paths is self.rows else _sentences(paths, self.vocabulary)

    @cached_property
    def candidates(self) -> Sentences:
        return _sentences(self.rows, self.vocabulary)

    @cached_property
    def _row_of(self) -> dict[Words, int]:
        return {words: row for row, words in enumerate(self.words)}

    def row_of(self, candidate: str) -> int:
        return self._row_of[self.normalizer.split(candidate)]

    def words_of(self, path: Ints) -> Words:
        return tuple(map(self.vocabulary.__getitem__, path[path != GAP].tolist()))

    def as_whole(self, candidate: Output) -> Output:
        """One of the list's outputs, with the score and the piece that it has as a path."""
        row = self.row_of(candidate.text)
        whole = Piece(candidate.text, tuple(self.entries[row]))
        return replace(candidate, model_score=float(self.scores(self.rows[row])), pieces=(whole,))

    def output(self, path: Ints) -> Output:
        words, score = self.words_of(path), float(self.scores(path))
        if (row := self._row_of.get(words)) is not None:
            whole = Piece(self.texts[row], tuple(self.entries[row]))
            speech = self.speech[row] or (self.times.speech_of(self.rows[row], words) if self.times else None)
            return Output(words, whole.text, score, pieces=(whole,), _speech=speech)
        stretches, holders = self._stretches(path)
        entries = (sorted(entry for row in rows for entry in self.entries[row]) for rows in holders)
        pieces = tuple(Piece(stretch.text, tuple(own)) for stretch, own in zip(stretches, entries, strict=True))
        sources = [rows for stretch, rows in zip(stretches, holders, strict=True) for _ in range(stretch.size)]
        text = spelled(stretches, words, self.normalizer.split)
        speech = self.times.speech_of(path, words, sources) if self.times else None
        return Output(words, text, score, pieces=pieces, novel=True, _speech=speech)

    @cached_property
    def times(self) -> ColumnTimes | None:
        return ColumnTimes(self.rows, self.words, self.speech) if any(self.speech) else None

    def _stretches(self, path: Ints) -> tuple[list[Stretch], list[list[int]]]:
        """The fewest stretches that cover a path, by taking the longest each time, and the rows that hold each."""
        columns = np.flatnonzero(path != GAP)
        holds, place = self.rows[:, columns] == path[columns], np.cumsum(self.rows != GAP, axis=1)[:, columns] - 1
        goes_on = np.zeros_like(holds)
        goes_on[:, :-1] = holds[:, :-1] & holds[:, 1:] & (np.diff(place, axis=1) == 1)
        last = np.where(goes_on, len(columns), np.arange(len(columns)))
        ends = (np.minimum.accumulate(last[:, ::-1], axis=1)[:, ::-1] + 1) * holds
        stretches, holders, start = [], [], 0
        while start < len(columns):
            end = max(by_row := ends[:, start].tolist())
            rows = [row for row, reached in enumerate(by_row) if reached == end]
            first = place.item(rows[0], start)
            stretches.append(Stretch(self._locate(rows[0]), first, first + end - start))
            holders.append(rows)
            start = end
        return stretches, holders

    def _locate(self, row: int) -> Located:
        if row not in self._located:
            self._located[row] = locate(self.texts[row], self.words[row])
        return self._located[row]


def _sentences(paths: Ints, vocabulary: Sequence[str]) -> Sentences:
    filled = paths != GAP
    return Sentences(one_group(Strings(offsets(filled.sum(axis=1)), paths[filled])), vocabulary)


def _confidences(listed: NBest, entry: int) -> Floats:
    """Of a candidate's words. NaN stands for none."""
    speech, words = listed.speech_of(entry), listed.words[entry]
    values = np.array([word.confidence for word in speech.as_scored(words)] if speech else [None] * len(words), float)
    if len(odd := values[(values < -0.01) | (values > 1.01)]):
        raise InputError(f"confidences must run from 0 to 1 to enter the vote, and {odd[0]:g} does not")
    return values
