"""When the words of a path through aligned candidates were spoken, and by whom."""

from collections.abc import Iterable, Sequence
from itertools import repeat

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.search.recombination.alignment import GAP
from lattice_eval.spaces.timing import Speech, TimedWord
from lattice_eval.text import Words


def best_timed(speech: Iterable[Speech | None]) -> Speech | None:
    """Among candidates with the same words. Ties go to one with speakers, and then to the first."""
    return max(filter(None, speech), key=lambda own: (own.timing, _has_speakers(own)), default=None)


def _has_speakers(speech: Speech) -> bool:
    return any(word.speaker for word in speech.words[:100])


class ColumnTimes:
    def __init__(self, rows: Ints, words: Sequence[Words], speech: Sequence[Speech | None]) -> None:
        self._rows, self._words, self._speech = rows, words, speech
        timing = [own.timing if own else 0 for own in speech]
        # A rough time, from the span of a cue, would not fit between the exact times of its neighbours.
        self._timed = [row for row, own in enumerate(timing) if own == max(timing)]
        self._with_speakers = next((row for row, own in enumerate(speech) if own and _has_speakers(own)), None)
        self._by_column: dict[int, dict[int, TimedWord]] = {}

    def _at(self, row: int, column: int) -> TimedWord | None:
        if row not in self._by_column:
            speech, columns = self._speech[row], np.flatnonzero(self._rows[row] != GAP).tolist()
            self._by_column[row] = dict(zip(columns, speech.as_scored(self._words[row]), strict=True)) if speech else {}
        return self._by_column[row].get(column)

    def word_at(self, column: int, word: int, holders: Sequence[int] = ()) -> TimedWord | None:
        """In the first of the holders that has times; else in any candidate that has the word there; else any word."""
        for rows in (holders, (row for row in self._timed if self._rows[row, column] == word), self._timed):
            for row in rows:
                if row in self._timed and (found := self._at(row, column)):
                    return found
        return None

    def speech_of(self, path: Ints, words: Words, holders: Sequence[Sequence[int]] = ()) -> Speech:
        """No word starts before the last. Speakers come from one candidate, since each system has its own names."""
        spoken, last, speaker = list[TimedWord](), TimedWord("", 0.0, 0.0), None
        columns = np.flatnonzero(path != GAP).tolist()
        for word, column, rows in zip(words, columns, holders or repeat(()), strict=False):
            found = self.word_at(column, path[column], rows) or TimedWord(word, last.end, last.end)
            if self._with_speakers is not None and (beside := self._at(self._with_speakers, column)):
                speaker = beside.speaker
            start = max(found.start, last.start)
            spoken.append(last := TimedWord(word, start, max(found.end, start), None, speaker))
        return Speech(spoken, next(filter(None, self._speech)).recording)
