"""The JSON records that `generate` writes: beams and samples, and for a long recording those of each piece too."""

import logging
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.formats.lists.replies import Reply, without_reasoning
from lattice_eval.formats.scanning.json_values import Json, check_texts
from lattice_eval.kernels.arrays import Flags
from lattice_eval.spaces.generated import Generated, joined_text
from lattice_eval.spaces.timing import Speech, TimedWord, Timing, spread

FORMAT_VERSION = 1
_KINDS = {"beams": "beam_scores", "samples": "sample_scores"}
_log = logging.getLogger("lattice_eval")

Record: TypeAlias = dict[str, Any]


class Text(NamedTuple):
    text: str
    score: float
    cut_off: bool


class Listed(NamedTuple):
    """The outputs for a line, or for one piece of a recording."""

    beams: Sequence[Text]
    samples: Sequence[Text]
    fields: Record


def record_of(heading: Record, pieces: Sequence[Listed]) -> Record:
    """The whole of a long recording has, as its k-th beam or sample, the k-th of each piece."""
    if len(pieces) == 1:
        whole, more = pieces[0], {}
    else:
        spoken = [piece.fields for piece in pieces if any(one.text for one in (*piece.beams, *piece.samples))]
        fields = {"start": 0.0, "end": pieces[-1].fields["end"]}
        fields |= {"language": spoken[-1]["language"]} if spoken and "language" in spoken[-1] else {}
        whole = Listed(_joined([one.beams for one in pieces]), _joined([one.samples for one in pieces]), fields)
        more = {"pieces": list(map(_as_fields, pieces))}
    return {"id": heading["id"]} | _as_fields(whole) | heading | more


def _joined(lists: Sequence[Sequence[Text]]) -> list[Text]:
    rows = ([own[min(rank, len(own) - 1)] for own in lists] for rank in range(max(map(len, lists))))
    return [
        Text(joined_text(one.text for one in row), sum(one.score for one in row), any(one.cut_off for one in row))
        for row in rows
    ]


def _as_fields(listed: Listed) -> Record:
    fields, cut_off = dict(listed.fields), {}
    for (kind, scores), texts in zip(_KINDS.items(), (listed.beams, listed.samples), strict=True):
        fields |= {kind: [one.text for one in texts], scores: [round(one.score, 6) for one in texts]}
        cut_off[kind] = [place for place, one in enumerate(texts) if one.cut_off]
    return fields | ({"cut_off": cut_off} if any(cut_off.values()) else {})


def is_generated(record: Json) -> bool:
    """A record with `candidates` too keeps the reading that those give it."""
    return (
        isinstance(record, dict)
        and "candidates" not in record
        and all(isinstance(own := record.get(kind), list) and str in {*map(type, own[:1] or [""])} for kind in _KINDS)
    )


def space_of(record: Record, as_it_stands: bool = False) -> Generated:
    """Unless `as_it_stands`, reasoning is left out, and so are outputs that were cut off, if most were not."""
    version = record["generator"].get("format", 1) if isinstance(record.get("generator"), dict) else 1
    if str(version) != str(FORMAT_VERSION):
        raise InputError(f"a later release wrote this record, in format {version}; upgrade to read it")
    pieces = record.get("pieces") or []
    if not (isinstance(pieces, list) and all(is_generated(piece) and _span(piece) for piece in pieces)):
        raise InputError("each of `pieces` must have `start`, `end`, `beams` and `samples`")
    parts = [_space([piece], piece, (), as_it_stands) for piece in pieces]
    return _space(pieces or [record], record, parts, as_it_stands or bool(parts))


def _space(pieces: Sequence[Record], record: Record, parts: Sequence[Generated], as_it_stands: bool) -> Generated:
    texts = [text for kind in _KINDS for text in check_texts(record[kind], kind)]
    is_cut_off = np.zeros(len(texts), np.bool_) if as_it_stands else _cut_off(record)
    if not as_it_stands:
        replies = [without_reasoning(Reply(text)) for text in texts]
        texts = [reply.text or "" for reply in replies]
        is_cut_off |= np.array([bool(reply.fault) for reply in replies], np.bool_)
    space = Generated(texts, _scores(record), len(record["beams"]), _span(record), parts)
    if space.span:
        space = space.with_speech(_speech(pieces, kind, rank) for kind in _KINDS for rank in range(len(record[kind])))
    # The best beam stays, since it is the baseline.
    is_cut_off[: min(space.beam_count, 1)] = False
    if not 0 < 2 * is_cut_off.sum() < len(texts):
        return space
    _log.info("a few outputs were cut off at the length limit, and do not compete; --raw-replies keeps them")
    return space.keeping(~is_cut_off)


def _scores(record: Record) -> list[float] | None:
    if not record.keys() & _KINDS.values():
        return None
    scores = []
    for kind, name in _KINDS.items():
        own = record.get(name, [0.0] * len(record[kind]))
        if not (isinstance(own, list) and len(own) == len(record[kind]) and {*map(type, own)} <= {int, float}):
            raise InputError(f"`{name}` must have a number for each of the {len(record[kind])} {kind}")
        scores += own
    return scores


def _cut_off(record: Record) -> Flags:
    marks = record.get("cut_off") or {}
    if not (isinstance(marks, dict) and all(isinstance(own, list) for own in marks.values())):
        raise InputError("`cut_off` must have a list of places for `beams` and for `samples`")
    return np.array([place in marks.get(kind, ()) for kind in _KINDS for place in range(len(record[kind]))], np.bool_)


def _span(record: Record) -> tuple[float, float] | None:
    start, end = record.get("start"), record.get("end")
    if start is None or end is None:
        return None
    if not ({type(start), type(end)} <= {int, float} and 0 <= start <= end < math.inf):
        raise InputError("`start` and `end` must be seconds, in that order")
    return start, end


def _speech(pieces: Sequence[Record], kind: str, rank: int) -> Speech:
    """The words of a piece share out its time."""
    spoken = [(one[kind][min(rank, len(one[kind]) - 1)], one["start"], one["end"]) for one in pieces if one[kind]]
    words = [word for text, start, end in spoken for word in spread(text.split(), TimedWord("", start, end))]
    return Speech(words, timing=Timing.BY_CUE)
