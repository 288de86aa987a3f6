"""Joining subword pieces that lie on different arcs of a lattice."""

from collections.abc import Hashable, Mapping, Sequence

from lattice_eval.errors import LimitError
from lattice_eval.spaces.output import Arc
from lattice_eval.text import WORD_START

JOINED_END = "end"
_MOST_GROWTH = 50
_ALWAYS_ALLOWED_ARCS = 500_000


def has_pieces(vocabulary: Sequence[str]) -> bool:
    return any(word.endswith("@@") or WORD_START in word for word in vocabulary)


def join_lattice_pieces(
    arcs: Sequence[Arc], start: Hashable, finals: Mapping[Hashable, float], vocabulary: Sequence[str]
) -> tuple[list[tuple[Hashable, Hashable, str, float]], list[int]]:
    """Arcs from `(start, "")` to `JOINED_END`, and which of `arcs` and then `finals` each was made from.

    `arcs` are in topological order. A state is split by the unfinished word that reaches it, and a word goes on
    the arc that finishes it.
    """
    marks_starts = any(WORD_START in word for word in vocabulary)
    unfinished: dict[Hashable, dict[str, None]] = {start: {"": None}}
    joined: list[tuple[Hashable, Hashable, str, float]] = []
    origins: list[int] = []
    for index, arc in enumerate(arcs):
        spelled = "".join(spell_piece(piece, marks_starts) for piece in arc.words)
        for before in unfinished[arc.source]:
            whole, _, after = (before + spelled).rpartition(" ")
            unfinished.setdefault(arc.target, {})[after] = None
            joined.append(((arc.source, before), (arc.target, after), whole, arc.score))
            origins.append(index)
        if len(joined) > max(_ALWAYS_ALLOWED_ARCS, _MOST_GROWTH * len(arcs)):
            raise LimitError(
                f"joining subwords makes the lattice over {_MOST_GROWTH} times larger; "
                "prune it first with `convert --prune`"
            )
    for index, (state, score) in enumerate(finals.items(), len(arcs)):
        joined.extend(((state, rest), JOINED_END, rest, score) for rest in unfinished[state])
        origins += [index] * len(unfinished[state])
    return joined, origins


def spell_piece(piece: str, marks_starts: bool) -> str:
    if marks_starts:
        return piece.replace(WORD_START, " ")
    return piece[:-2] if piece.endswith("@@") else piece + " "
