"""A row for each sample, or a reply of a service in each record. The file is held, as a list's rows may lie apart."""

import logging
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import Chunk, ReadOptions
from lattice_eval.formats.lists import row_groups
from lattice_eval.formats.lists.json_shapes import Parts, PlainTexts, length_warning
from lattice_eval.formats.lists.replies import Faults, Reply, fault_of, replies_in
from lattice_eval.formats.lists.row_fields import BY_LENGTH, LOG_PROBABILITIES, SCORE_TYPES, RowFields
from lattice_eval.formats.lists.row_groups import Groups
from lattice_eval.formats.scanning.json_values import Json, at_path, check_texts
from lattice_eval.formats.transcripts.tables import plain_name
from lattice_eval.streams import Source

_LISTS_TO_CHECK = 200


@dataclass
class Rows:
    """The fields that matter, as columns."""

    fields: RowFields
    are_replies: bool = False  # each row is a service's record, which has its text inside
    needs_a_look: bool = True  # at each text, which may have reasoning or half a surrogate pair
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    columns: dict[str, list[Any]] = field(default_factory=dict)
    replies: list[list[Reply]] = field(default_factory=list)

    _keys: dict[str, dict[Any, Any]] = field(default_factory=dict)  # each is kept once, however many rows have it

    def add(self, lines: Sequence[int], records: Sequence[Json]) -> None:
        """All that looks at every row is done here, while the rows are still in the processor's cache."""
        self.lines.extend(lines)
        for path in self.fields.paths:
            try:
                values = list(map(itemgetter(path), records))  # type: ignore[arg-type]
            except (KeyError, TypeError):
                values = [at_path(record, path) if isinstance(record, dict) else None for record in records]
            if path == self.fields.text:
                self.needs_a_look |= not set(map(type, values)) <= {str}
            elif path in (*self.fields.ids, *self.fields.prompts):
                with suppress(TypeError):
                    values = list(map(self._keys.setdefault(path, {}).setdefault, values, values))
            self.columns.setdefault(path, []).extend(values)
        for line, record in zip(lines, records, strict=True) if self.are_replies else ():
            with located(line=line):
                self.replies.append(_checked_replies(record))

    def groups(self, size: int | None) -> Groups | None:
        """None if nothing says that any rows go together."""
        if size:
            return row_groups.by_count(size, len(self.lines), self.columns, self.fields)
        if groups := row_groups.by_key(self.columns, self.fields):
            return groups
        ids = self.columns[self.fields.ids[0]] if self.fields.ids else None
        return Groups(np.arange(len(self.lines)), ids) if self.are_replies else None


def _checked_replies(record: Json) -> list[Reply]:
    if (found := replies_in(record)) is None:
        raise InputError("this record is no reply of a known service, as the first is")
    check_texts([reply.text or "" for reply in found], "the reply")
    return found


def _check_ids(rows: Rows, groups: Groups) -> None:
    """Each list's is that of its first row."""
    for row in np.flatnonzero(groups.first_row == np.arange(len(rows.lines))).tolist():
        if groups.ids and (type(groups.ids[row]) not in (int, str) or groups.ids[row] == ""):
            path = groups.field or rows.fields.ids[0]
            raise InputError(f"{quoted(path)} must be a string or a whole number", line=rows.lines[row])


class RowLists:
    """The lists that some rows make, in the order of their first rows. The columns here are in that order too."""

    def __init__(self, rows: Rows, groups: Groups, file: str, options: ReadOptions) -> None:
        _check_ids(rows, groups)
        self._rows, self._groups, self._file, self._options = rows, groups, file, options
        self._messages = list(self._about_groups())
        ranks = rows.columns.get(rows.fields.rank or "", [None])
        are_ranked = set(map(type, ranks)) <= {int, float}
        order = np.lexsort((ranks, groups.first_row)) if are_ranked else groups.first_row.argsort(kind="stable")
        self._order = None if (np.diff(order) > 0).all() else order.tolist()
        self._bounds = np.flatnonzero(np.diff(groups.first_row[order], prepend=-1, append=-1)).tolist()
        self._texts = self._sorted(rows.replies if rows.are_replies else rows.columns[rows.fields.text or ""])
        self._reasons, self._scores = self._column(rows.fields.reason), self._column(rows.fields.score)
        if self._scores is not None and not self._are_scores_used(str(rows.fields.score), self._scores):
            self._scores = None

    def _sorted(self, values: Sequence[Any]) -> Sequence[Any]:
        return values if self._order is None else list(map(values.__getitem__, self._order))

    def _column(self, path: str | None) -> Sequence[Any] | None:
        return None if path is None else self._sorted(self._rows.columns[path])

    def _are_scores_used(self, path: str, scores: Sequence[Any]) -> bool:
        """Samples come as often as they are likely, so their log probabilities count only in a ranked list."""
        is_named = "scores" in self._options.field
        if scores.count(None) == len(scores):
            if is_named:
                raise InputError(f"there is nothing at `{path}`, which --field gives for the scores")
            return False
        if BY_LENGTH.search(path):
            self._messages.append((length_warning(self._file, path), logging.WARNING))
        if is_named or plain_name(path) not in LOG_PROBABILITIES or self._rows.fields.rank or self._are_ranked(scores):
            return True
        cause = f"the samples of {self._file} weigh alike, as they already come as often as they are likely"
        self._messages.append((f"{cause}; --field scores={path} weighs them by that too", logging.INFO))
        return False

    def _are_ranked(self, scores: Sequence[Any]) -> bool:
        spans = list(pairwise(self._bounds[: _LISTS_TO_CHECK + 1]))
        if not set(map(type, scores[: spans[-1][1]])) <= {int, float} or self._rows.are_replies:
            return False
        are_distinct = all(len(set(map(str, self._texts[start:end]))) == end - start for start, end in spans)
        return are_distinct and all(a >= b for start, end in spans for a, b in pairwise(scores[start:end]))

    def _of_first_rows(self, values: Sequence[Any] | None) -> Sequence[Any]:
        starts = self._bounds[:-1] if self._order is None else [self._order[start] for start in self._bounds[:-1]]
        return [None] * len(starts) if values is None else list(map(values.__getitem__, starts))

    def chunks(self, source: Source) -> Iterator[Chunk]:
        is_request, fields = "custom_id" in self._rows.columns, self._rows.fields
        is_plain = self._scores is None and not (fields.references or fields.prompts) and self._are_all_whole()
        contents = self._plain_texts() if is_plain else self._parts
        for message in self._messages:
            source.warn(*message)
        sample = self._texts[:1000]
        usual_size = sum(len(str(text)) for text in sample) // len(sample)
        firsts = self._of_first_rows(self._groups.ids), self._of_first_rows(self._rows.lines)
        for name, line, count, content in zip(*firsts, np.diff(self._bounds).tolist(), contents, strict=True):
            yield Chunk(source, name, b"", line, False, False, None, content, is_request, usual_size * count)

    def _plain_texts(self) -> Iterator[PlainTexts]:
        return map(PlainTexts, map(self._texts.__getitem__, map(slice, self._bounds, self._bounds[1:])))

    @cached_property
    def _parts(self) -> list[Parts | InputError]:
        """A bad list is reported when it is parsed, where --on-error can act on it."""
        fields, faults, found = self._rows.fields, Faults(), list[Parts | InputError]()
        score_type, are_whole = SCORE_TYPES.get(plain_name(fields.score or "")), self._are_all_whole()
        paths = fields.references or "", next(iter(fields.prompts), "")
        firsts = (self._of_first_rows(self._rows.columns.get(path)) for path in paths)
        for (start, end), references, prompt in zip(pairwise(self._bounds), *firsts, strict=True):
            try:
                texts, kept = (self._texts[start:end], None) if are_whole else self._answers(start, end, faults)
                scores = None if self._scores is None else _summed(self._scores[start:end], kept)
            except InputError as error:
                found.append(error)
            else:
                source = prompt if type(prompt) is str else None
                found.append(Parts(None, texts, scores, references or None, source, score_type, kept))
        self._messages += [(note, logging.INFO) for note in faults.notes(self._file)]
        return found

    def _about_groups(self) -> Iterator[tuple[str, int]]:
        rows, path, size = self._rows, self._groups.field, self._options.lines_per_segment
        text = f", and {quoted(rows.fields.text)} is the text" if rows.fields.text else ""
        if path and not size:
            yield f"in {self._file}, the rows with one {quoted(path)} make a list" + text, logging.INFO
        elif size and (short := int((self._groups.sizes < size).sum())):
            yield f"some lists of {self._file} lack replies, as its {quoted(path)} shows ({short})", logging.WARNING
        elif size and size > 1 and not path and "custom_id" in rows.columns:
            cause = f"the ids of {self._file} do not show which replies go together, so -n takes them in turn"
            yield f"{cause}, though a batch may come back in any order", logging.WARNING
        elif size and not path and (keyed := row_groups.by_key(rows.columns, rows.fields)):
            cause = f"-n cuts {self._file} into other lists than its {quoted(keyed.field)} does"
            yield f"{cause}; leave it out for those", logging.WARNING

    def _are_all_whole(self) -> bool:
        """A look at whole columns spares one at each row."""
        if self._rows.are_replies or self._rows.needs_a_look:
            return False
        return not any(map(fault_of, set(map(str, self._reasons or ()))))

    def _answers(self, start: int, end: int, faults: Faults) -> tuple[list[str], list[bool] | None]:
        if self._rows.are_replies:
            replies = list(chain.from_iterable(self._texts[start:end]))
        else:
            texts = self._texts[start:end]
            check_texts([text for text in texts if text is not None], str(self._rows.fields.text))
            reasons = self._reasons[start:end] if self._reasons else [None] * len(texts)
            replies = [Reply(text, fault_of(str(reason))) for text, reason in zip(texts, reasons, strict=True)]
        if self._options.raw_replies:
            return [reply.text or "" for reply in replies], None
        return faults.answers(replies)


def _summed(scores: Sequence[Any], kept: Sequence[bool] | None) -> list[Any]:
    """A list holds a sample's scores for its tokens. A sample that does not compete needs none."""
    if kept:
        scores = [score if is_kept else 0.0 for score, is_kept in zip(scores, kept, strict=False)]
    if list not in map(type, scores):
        return list(scores)
    if not all(type(value) in (int, float) for own in scores if isinstance(own, list) for value in own):
        raise InputError("the scores of a sample's tokens must be numbers")
    return [sum(own) if isinstance(own, list) else own for own in scores]
