"""What a search is asked for, and what it finds."""

from collections.abc import Sequence
from typing import NamedTuple

from lattice_eval.errors import InputError


class Input(NamedTuple):
    id: int | str
    value: str | InputError  # a line of text, or the path of a recording
    file: str | None = None
    line: int | None = None


class Request(NamedTuple):
    """One input of a batch."""

    prompt: Sequence[int]  # what the decoder reads before it writes
    max_tokens: int  # the end token counts
    seed: int


class TokenRules(NamedTuple):
    """Of a model's generation configuration, only what says what its tokens mean is used."""

    ends: Sequence[int]
    banned: Sequence[int] = ()
    banned_at_first: Sequence[int] = ()
    must_end: bool = False  # a transcript or translation that does not is caught in a loop, and ranks last


class Written(NamedTuple):
    tokens: tuple[int, ...]  # with the end token, unless it is cut off
    score: float  # the summed log probability under the model as it is, with no temperature or cut-off
    cut_off: bool


class Found(NamedTuple):
    beams: Sequence[Written]  # best first
    samples: Sequence[Written]
