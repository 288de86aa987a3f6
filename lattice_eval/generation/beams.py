"""Beam search for one input, by the rules of transformers, but for the rank of outputs that are cut off."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lattice_eval.generation.request import TokenRules, Written


class Beam(NamedTuple):
    row: int  # of its prefix; after a step, that of the prefix without its last token
    tokens: tuple[int, ...] = ()
    score: float = 0.0


def best_first(outputs: Iterable[Written], length_penalty: float, rules: TokenRules) -> list[Written]:
    """Ties keep their order."""
    return sorted(
        outputs, key=lambda one: (one.cut_off and rules.must_end, -one.score / len(one.tokens) ** length_penalty)
    )


class Beams:
    def __init__(self, row: int, width: int, max_tokens: int, length_penalty: float) -> None:
        self._width, self._max_tokens, self._penalty = width, max_tokens, length_penalty
        self.live = [Beam(row)] if width else []
        self.finished: list[Written] = []

    def extend(self, options: Sequence[Iterable[tuple[int, float]]], rules: TokenRules) -> None:
        """`options` has each live beam's likeliest tokens. An end counts only among the `width` best extensions."""
        extended = [
            Beam(beam.row, (*beam.tokens, token), beam.score + score)
            for beam, own in zip(self.live, options, strict=True)
            for token, score in own
            if score > -float("inf")
        ]
        extended.sort(key=lambda beam: -beam.score)
        ended = [
            Written(one.tokens, one.score, False) for one in extended[: self._width] if one.tokens[-1] in rules.ends
        ]
        self.live = [beam for beam in extended if beam.tokens[-1] not in rules.ends][: self._width]
        if self.live and len(self.live[0].tokens) == self._max_tokens:
            ended += [Written(beam.tokens, beam.score, True) for beam in self.live]
            self.live = []
        self.finished = best_first(self.finished + ended, self._penalty, rules)[: self._width]
        if self.live and len(self.finished) == self._width and not self._may_improve():
            self.live = []

    def _may_improve(self) -> bool:
        """Whether the best live beam, at its present length, ranks above the worst finished one."""
        best, worst = self.live[0], self.finished[-1]
        return best.score / len(best.tokens) ** self._penalty > worst.score / len(worst.tokens) ** self._penalty
