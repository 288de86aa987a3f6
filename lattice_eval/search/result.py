"""What the results of all searches share."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TypeAlias, TypeVar

from lattice_eval.spaces.output import Arc, Edge, Output, Piece
from lattice_eval.text import Words

Ids: TypeAlias = Sequence[int | str | None]
"""The ids of a batch's segments. A space that is searched alone has None."""


Result = TypeVar("Result", bound="SearchResult")


def quickly_made(kind: type[Result], **fields: object) -> Result:
    """`kind(**fields)`, without the cost of a frozen class setting them one by one. No name is checked."""
    result = object.__new__(kind)
    object.__setattr__(result, "__dict__", fields)
    return result


@dataclass(frozen=True, eq=False)
class SearchResult:
    """What oracle and MBR results share: the output that was chosen."""

    output: Output = field(repr=False)
    _: KW_ONLY
    id: int | str | None = None  # the segment's, in a corpus
    error: str | None = None  # why the segment counts as an empty output

    @property
    def text(self) -> str:
        return self.output.text

    @property
    def words(self) -> Words:
        return self.output.words

    @property
    def model_score(self) -> float:
        return self.output.model_score

    @property
    def times(self) -> tuple[tuple[float, float], ...] | None:
        return self.output.times

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return self.output.pieces

    @property
    def novel(self) -> bool:
        return self.output.novel

    @property
    def arcs(self) -> tuple[Arc | Edge, ...]:
        """The path's `Arc`s, those without words included."""
        return self.output.steps

    @property
    def derivation(self) -> tuple[Arc | Edge, ...]:
        """In a forest, the `Edge`s in pre-order, children in the order of their words."""
        return self.output.steps
