"""k2's text form: `from to label [aux labels] [score]`. Label -1 enters the one final state.

The words are the first aux labels in brackets, as in icefall, or else the first aux labels.
"""

import re
from collections.abc import Iterator

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, ReadOptions, one_per_file
from lattice_eval.formats.lattices.fst_text import STATE, lattice_from_lines
from lattice_eval.formats.scanning.fields import Table, scan_table
from lattice_eval.formats.scanning.splitting import by_marker
from lattice_eval.formats.side_files.symbols import spell_labels
from lattice_eval.spaces.interchange import FST_NON_WORDS
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import ArcArrays, Lattice
from lattice_eval.streams import Source

_FINAL_ARC = re.compile(rb"^[ \t]*\d+[ \t]+\d+[ \t]+-1\s", re.MULTILINE)
_LIST = re.compile(rb"\[[-\d \t]*\]")
_NEXT_FSA = re.compile(rb"^FsaVec\[ ?\d+ ?\]:", re.MULTILINE)
_PRINTED = re.compile(rb"^(k2\.Fsa:|FsaVec\[ ?\d+ ?\]:|properties_str.*)", re.MULTILINE)
_NUMBERS_ONLY = re.compile(rb"[-+.\deE\s\[\]infa]*")


def detect(head: bytes) -> object:
    return head.startswith(b"k2.Fsa") or (
        (_FINAL_ARC.search(head) or _LIST.search(head)) and _NUMBERS_ONLY.fullmatch(head)
    )


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    """What `print` makes of an FsaVec has several lattices, which are numbered by position."""
    if not source.head().lstrip().startswith(b"k2.FsaVec"):
        return one_per_file(source, options)
    return (Chunk(source, None, *piece) for piece in by_marker(source, _NEXT_FSA) if _NEXT_FSA.match(piece[0]))


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    return parse_text(chunk.data(), options, chunk.line)


def parse_text(data: bytes, options: ReadOptions, line: int = 1) -> Lattice:
    data = _PRINTED.sub(b"", data) if b"Fsa" in data or b"properties" in data else data
    # A bracketed list becomes one field.
    data, lists = _LIST.subn(lambda match: b"[" + b",".join(match[0][1:-1].split()) + b"]", data)
    table = scan_table(data, line)
    # With openfst=True, k2 writes costs, and a final state may have one in place of arcs labelled -1.
    has_costs = bool(lists) and not _FINAL_ARC.search(data)
    is_arc = table.width > 1 + has_costs
    arcs = table[is_arc]
    arcs.require(arcs.width >= 3, "`from to label [aux labels] [score]`")
    first_arc = [arcs.fields.raw(arcs.first[0] + place) for place in range(arcs.width[0])] if len(arcs) else []
    list_columns = [place for place, field in enumerate(first_arc) if place > 2 and field.startswith(b"[")]
    aux_count = options.aux_labels
    if aux_count is None:
        aux_count = list_columns[-1] - 2 if list_columns else _aux_count(arcs)
    score_column = 3 + aux_count
    arcs.require(np.isin(arcs.width, (score_column, score_column + 1)), f"an arc with {aux_count} aux labels")
    columns = np.where(is_arc, score_column, 1)
    scores = -table.floats_or_zero(columns, np.inf) if has_costs else table.floats_or_zero(columns, -np.inf)
    word_column = [*list_columns, 3][0] if aux_count and options.fst_side == "output" else 2
    if word_column not in list_columns:
        return lattice_from_lines(table, is_arc, word_column, scores, options)
    pieces, label = arcs.column(word_column).distinct()
    texts = []
    for index, piece in enumerate(pieces.strings()):
        ids = re.findall(r"[^][,]+", piece)
        texts.append(" ".join(spell_labels(ids, options.symbols, lambda _, at=index: pieces.line_of(at)).texts))  # type: ignore[misc]
    finals = table[~is_arc].column(0).naturals(STATE)
    source, target = arcs.column(0).naturals(STATE), arcs.column(1).naturals(STATE)
    arrays = ArcArrays(source, target, label, scores[is_arc], 0, finals, scores[~is_arc])
    return Lattice.from_arrays(arrays, Labels.from_texts(texts, FST_NON_WORDS))


def _aux_count(arcs: Table) -> int:
    """An arc into the final state has -1 for an aux label too, which tells aux labels from scores."""
    width = int(arcs.width.max(initial=3))
    if width <= 5 and width != 4:
        return int(width > 3)
    if width == 4 and (arcs.width == 3).any():
        return 0
    if width == 4:
        label, last = arcs.column(2).maybe_ints(), arcs.column(3).maybe_ints()
        if (last < -1).any() or ((last == -1) != (label == -1)).any():
            return 0
    raise InputError("its columns could be aux labels or scores; give the number of aux labels with --aux-labels")


FORMAT = Format("k2", detect, split, parse, "lattice")
