"""What one side's segments are called, which is all that guessing and pairing need to know of them."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from lattice_eval.formats.format import SegmentId
from lattice_eval.formats.transcripts.keys import shared_count
from lattice_eval.formats.transcripts.text_file import Transcript


def as_number(segment: SegmentId) -> int | None:
    if isinstance(segment, int):
        return segment if 0 <= segment < 10**18 else None
    return int(segment) if segment.isascii() and segment.isdigit() and len(segment) <= 18 else None


def is_request(segment: SegmentId) -> bool:
    """Whether it is named as the manuals of batch services name requests."""
    return bool(re.fullmatch(r"(?i)request[-_]?\d+", str(segment)))


@dataclass(frozen=True)
class Roster:
    first: SegmentId
    list_ids: Callable[[], Sequence[SegmentId]]  # this may read the whole input, so it is a last resort
    by_position: bool  # the ids are only places in the input
    name: str | None = None  # of the file, if the segments are held as one transcript
    alias: str | None = None  # another name of the first segment
    are_keys: bool = False  # even the ids that look like numbers
    are_requests: bool = False  # of a batch, whose replies come in any order
    is_transcript: bool = False  # one text for each segment
    has_order: bool = False  # there are keys, but order counts too, as in a table
    is_timed: bool = False  # a CTM, which has no line for a silent recording
    advice: str = ""  # if the keys are a guess, what an error about them should add

    @classmethod
    def of(cls, transcript: Transcript) -> "Roster":
        ids: Sequence[SegmentId] = transcript.keys or range(transcript.filled)
        return cls(
            ids[0] if ids else 0,
            lambda: ids,
            not transcript.keys,
            transcript.name,
            are_keys=bool(transcript.keys),
            are_requests=transcript.are_requests or bool(ids and is_request(ids[0])),
            is_transcript=True,
            has_order=transcript.has_order,
            is_timed=transcript.is_ctm,
            advice=transcript.advice,
        )

    @cached_property
    def ids(self) -> Sequence[SegmentId]:
        return self.list_ids()

    @property
    def is_numbered(self) -> bool:
        return as_number(self.first) is not None

    def is_among(self, keys: Collection[str]) -> bool:
        """Whether these keys name some of the segments."""
        if self.alias and shared_count([self.alias], keys):
            return True
        if self.by_position:
            # A number that is only a position is no key, unless the keys are just those numbers.
            return "0" in keys and 2 * shared_count(keys, list(map(str, self.ids))) > min(len(keys), len(self.ids))
        return str(self.first) in keys or shared_count(keys, list(map(str, self.ids))) > 0
