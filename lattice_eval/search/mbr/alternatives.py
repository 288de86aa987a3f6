"""What the evidence has in place of each word of an output, by the alignments that give the word confidences."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from lattice_eval.metrics.grr.edit_distance import edits
from lattice_eval.search.mbr.evidence import Evidence
from lattice_eval.sentences import from_words
from lattice_eval.text import Words

Shares: TypeAlias = dict[Words, float]


class Alternatives:
    """A word's place in the output is odd, 2i + 1, so that the gap before it has the place 2i."""

    def __init__(self, words: Words, evidence: Evidence) -> None:
        self._own: list[Words] = [()] * (2 * len(words) + 1)
        self._own[1::2] = zip(words)
        output, strings = evidence.beside(from_words([[words]])[0])
        found = edits(output.groups, strings.groups, len(strings.vocabulary), evidence.weights, with_partners=True)
        self._weights = evidence.weights.tolist()
        self.expected_errors = float(found.counts.sum(axis=1) @ evidence.weights)
        self._changes = [dict[int, Words]() for _ in self._own]  # by place: what each string that differs has there
        for number, (other, partners) in enumerate(zip(evidence.strings, found.partners.tolist(), strict=True)):
            for place, instead in _differences(words, other, partners):
                self._changes[place][number] = instead

    def of_words(self, start: int, end: int) -> Shares:
        """For a run of words, with the gaps inside it. The output's own comes first."""
        return self._of_places(range(2 * start + 1, 2 * end))

    def of_gap(self, before: int) -> Shares:
        return self._of_places([2 * before])

    def _of_places(self, places: Sequence[int]) -> Shares:
        shares, own = defaultdict[Words, float](float), tuple(word for place in places for word in self._own[place])
        for number in sorted({number for place in places for number in self._changes[place]}):
            parts = (self._changes[place].get(number, self._own[place]) for place in places)
            shares[tuple(word for part in parts for word in part)] += self._weights[number]
        shares.pop(own, None)
        return {own: max(1.0 - sum(shares.values()), 0.0), **dict(sorted(shares.items(), key=lambda pair: -pair[1]))}


def _differences(words: Words, other: Words, partners: Sequence[int]) -> Iterator[tuple[int, Words]]:
    """Extra words belong to a neighbour that differs too, as in `ice cream` for `icecream`, or else to their gap."""
    matches = [(row, column) for row, column in enumerate(partners) if column >= 0 and words[row] == other[column]]
    row = column = 0
    for end, other_end in [*matches, (len(words), len(other))]:
        if row == end and column < other_end:
            yield 2 * row, other[column:other_end]
        for place in range(row, end):
            reach = other_end if place == end - 1 else max(partners[place] + 1, column)
            yield 2 * place + 1, other[column:reach]
            column = reach
        row, column = end + 1, other_end + 1
