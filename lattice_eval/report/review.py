"""The part of a report that is for someone who must check the output."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Flags, Floats
from lattice_eval.report.doubts import Doubts, Passage
from lattice_eval.spaces.generated import joined_text

DOUBTFUL = 0.9  # a word with a lower confidence is marked


class Review(NamedTuple):
    """One segment's."""

    id: int | str
    text: str
    passages: Sequence[dict[str, Any]]  # as the page's script reads them
    audio: str | None
    error: str | None = None

    @classmethod
    def of(cls, name: int | str, parts: Sequence[Doubts], right: Flags | None, audio: str | None) -> "Review":
        """`right` has a flag for each compared word of the parts."""
        passages, start = [], 0
        for part in parts:
            own = None if right is None else right[start : (start := start + len(part.output.words))]
            passages += [_as_record(one, own) for one in part.passages() if one.words or len(parts) == 1]
        empty = [_as_record(Passage([], 0.0, None), None)]
        return cls(name, joined_text(part.text for part in parts), passages or empty, audio)


def _as_record(passage: Passage, right: Flags | None) -> dict[str, Any]:
    words = [
        [
            text,
            round(confidence, 3),
            [(other, round(share, 3)) for other, share in alternatives],
            int(right is not None and not right[compared].all()),
        ]
        for text, confidence, alternatives, compared in passage.words
    ]
    return {"words": words, "risk": round(passage.risk, 3), "span": passage.span}


class Checking(NamedTuple):
    """The output's words, from the most doubtful to the surest."""

    confidences: Floats
    wrong: Flags

    @classmethod
    def of(cls, reviews: Sequence[Review]) -> "Checking":
        passages = [passage for review in reviews for passage in review.passages]
        words = sorted((word[1], word[3]) for passage in passages for word in passage["words"] if word[0])
        confidences, wrong = np.array(words, np.float64).reshape(-1, 2).T
        return cls(confidences, wrong > 0)

    @property
    def doubtful(self) -> int:
        return int((self.confidences < DOUBTFUL).sum())

    def curve(self) -> list[tuple[float, float]]:
        """The share of the words that is checked, and that of the wrong ones that is then found.

        Words of one confidence are checked together, so that their order cannot flatter it.
        """
        if not self.wrong.any():
            return []
        ends = np.flatnonzero(np.diff(self.confidences, append=np.inf))
        shares = zip(
            ((ends + 1) / len(self.wrong)).tolist(),
            (np.cumsum(self.wrong)[ends] / self.wrong.sum()).tolist(),
            strict=True,
        )
        return [(0.0, 0.0), *shares]

    def summary(self) -> Mapping[str, object]:
        words, wrong = len(self.wrong), int(self.wrong.sum())
        found = int(self.wrong[: self.doubtful].sum())
        return {"words": words, "doubtful": self.doubtful, "wrong": wrong, "found": found}
