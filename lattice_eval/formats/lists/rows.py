"""A row for each sample, or a reply of a service in each record. The file is held, as a list's rows may lie apart."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import Chunk, ReadOptions
from lattice_eval.formats.lists import row_groups
from lattice_eval.formats.lists.json_shapes import Parts, length_warning
from lattice_eval.formats.lists.replies import Faults, Reply, fault_of, replies_in
from lattice_eval.formats.lists.row_fields import BY_LENGTH, LOG_PROBABILITIES, SCORE_TYPES, RowFields, plain_name
from lattice_eval.formats.lists.row_groups import Groups
from lattice_eval.formats.scanning.json_values import Json, at_path, check_texts
from lattice_eval.streams import Source

_LISTS_TO_CHECK = 200


@dataclass
class Rows:
    """The fields that matter, as columns."""

    fields: RowFields
    are_replies: bool = False  # each row is a service's record, which has its text inside
    lines: list[int] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    replies: list[list[Reply]] = field(default_factory=list)

    def add(self, lines: Iterable[int], records: Sequence[Json]) -> None:
        start = len(self.lines)
        self.lines += lines
        for path in self.fields.paths:
            try:
                values = list(map(itemgetter(path), records))  # type: ignore[arg-type]
            except (KeyError, TypeError):
                values = [at_path(record, path) if isinstance(record, dict) else None for record in records]
            self.columns.setdefault(path, []).extend(values)
        for line, record in zip(self.lines[start:], records, strict=True) if self.are_replies else ():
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


def as_chunks(rows: Rows, groups: Groups, source: Source, options: ReadOptions) -> list[Chunk]:
    """In the order of the lists' first rows."""
    with located(source.name):
        _check_ids(rows, groups)
        lists, faults = _Lists(rows, groups, source, options), Faults()
        chunks = list(lists.chunks(faults))
    if groups.field and not options.lines_per_segment:
        source.warn(f"in {source.name}, the rows with one {quoted(groups.field)} make a list", logging.INFO)
    elif not groups.field and options.lines_per_segment and (keyed := row_groups.by_key(rows.columns, rows.fields)):
        source.warn(
            f"-n cuts {source.name} into other lists than its {quoted(keyed.field)} does; leave it out for those"
        )
    for note in faults.notes(source.name):
        source.warn(note, logging.INFO)
    return chunks


def _check_ids(rows: Rows, groups: Groups) -> None:
    if groups.ids is not None and (not set(map(type, groups.ids)) <= {int, str} or "" in groups.ids):
        row = next(row for row, name in enumerate(groups.ids) if type(name) not in (int, str) or name == "")
        path = groups.field or rows.fields.ids[0]
        raise InputError(f"{quoted(path)} must be a string or a whole number", line=rows.lines[row])


class _Lists:
    """The columns in the order of the lists."""

    def __init__(self, rows: Rows, groups: Groups, source: Source, options: ReadOptions) -> None:
        self._rows, self._groups, self._source, self._options = rows, groups, source, options
        ranks = rows.columns.get(rows.fields.rank or "", [None])
        are_ranked = set(map(type, ranks)) <= {int, float}
        order = (
            np.lexsort((np.array(ranks), groups.first_row))
            if are_ranked
            else np.argsort(groups.first_row, kind="stable")
        )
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
        source, is_named = self._source, "scores" in self._options.field
        if scores.count(None) == len(scores):
            if is_named:
                raise InputError(f"there is nothing at `{path}`, which --field gives for the scores")
            return False
        if BY_LENGTH.search(path):
            source.warn(length_warning(source.name, path))
        if is_named or plain_name(path) not in LOG_PROBABILITIES or self._rows.fields.rank or self._are_ranked(scores):
            return True
        cause = f"the samples of {source.name} weigh alike, as they already come as often as they are likely"
        source.warn(f"{cause}; --field scores={path} weighs them by that too", logging.INFO)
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

    def chunks(self, faults: Faults) -> Iterator[Chunk]:
        rows, fields, source = self._rows, self._rows.fields, self._source
        prompts = rows.columns[fields.prompts[0]] if fields.prompts else None
        columns = (rows.lines, self._groups.ids, rows.columns.get(fields.references or ""), prompts)
        score_type = SCORE_TYPES.get(plain_name(fields.score or ""))
        is_request, are_whole = "custom_id" in rows.columns, self._are_all_whole()
        for (start, end), line, name, references, prompt in zip(
            pairwise(self._bounds), *map(self._of_first_rows, columns), strict=True
        ):
            try:
                texts, kept = (self._texts[start:end], None) if are_whole else self._answers(start, end, faults)
                scores = None if self._scores is None else _summed(self._scores[start:end], kept)
            except InputError as error:
                yield Chunk(source, name, b"", line, context=error, is_request=is_request)
                continue
            source_text = prompt if type(prompt) is str else None
            parts = Parts(None, texts, scores, references or None, source_text, score_type, kept)
            yield Chunk(source, name, b"", line, False, False, None, parts, is_request, sum(map(len, texts)))

    def _are_all_whole(self) -> bool:
        """A look at whole columns spares one at each row."""
        if set(map(type, self._texts)) != {str}:
            return False
        has_faults = any(map(fault_of, set(map(str, self._reasons or ()))))
        parts = ("".join(self._texts[start : start + 10_000]) for start in range(0, len(self._texts), 10_000))
        has_tags = any("<think" in part or "</think" in part or "<reasoning" in part for part in parts)
        return self._options.raw_replies or not (has_faults or has_tags)

    def _answers(self, start: int, end: int, faults: Faults) -> tuple[list[str], list[bool] | None]:
        if self._rows.are_replies:
            replies = list(chain.from_iterable(self._texts[start:end]))
        else:
            texts = self._texts[start:end]
            check_texts([text for text in texts if text is not None], str(self._rows.fields.text))
            reasons = self._reasons[start:end] if self._reasons else [None] * len(texts)
            replies = [Reply(text, fault_of(reason)) for text, reason in zip(texts, reasons, strict=True)]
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
