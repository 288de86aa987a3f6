"""k2's text form: `from to label [aux labels] [score]`. Label -1 enters the one final state."""

import re

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, ReadOptions, one_per_file
from lattice_eval.formats.lattices.fst_text import STATE, lattice_from_lines
from lattice_eval.formats.scanning.fields import Table, scan_table
from lattice_eval.formats.side_files.symbols import spell_labels
from lattice_eval.spaces.interchange import FST_NON_WORDS
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import ArcArrays, Lattice

_FINAL_ARC = re.compile(rb"^[ \t]*\d+[ \t]+\d+[ \t]+-1\s", re.MULTILINE)
_LIST = re.compile(rb"\[[-\d \t]*\]")
_NUMBERS_ONLY = re.compile(rb"[-+.\deE\s\[\]infa]*")


def detect(head: bytes) -> object:
    return (_FINAL_ARC.search(head) or _LIST.search(head)) and _NUMBERS_ONLY.fullmatch(head)


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    return parse_text(chunk.data(), options)


def parse_text(data: bytes, options: ReadOptions) -> Lattice:
    # A bracketed list becomes one field.
    data, lists = _LIST.subn(lambda match: b"[" + b",".join(match[0][1:-1].split()) + b"]", data)
    table = scan_table(data)
    is_arc = table.width > 1
    arcs = table[is_arc]
    arcs.require(arcs.width >= 3, "`from to label [aux labels] [score]`")
    aux_count = _aux_count(arcs, lists > 0) if options.aux_labels is None else options.aux_labels
    score_column = 3 + aux_count
    arcs.require(np.isin(arcs.width, (score_column, score_column + 1)), f"an arc with {aux_count} aux labels")
    scores = table.floats_or_zero(score_column, -np.inf)
    word_column = 3 if aux_count and options.fst_side == "output" else 2
    if not lists or word_column == 2:
        return lattice_from_lines(table, is_arc, word_column, scores, options)
    pieces, label = arcs.column(word_column).distinct()
    texts = []
    for index, piece in enumerate(pieces.strings()):
        ids = re.findall(r"[^][,]+", piece)
        texts.append(" ".join(spell_labels(ids, options.symbols, lambda _, at=index: pieces.line_of(at)).texts))  # type: ignore[misc]
    finals = table[~is_arc].column(0).naturals(STATE)
    source, target = arcs.column(0).naturals(STATE), arcs.column(1).naturals(STATE)
    arrays = ArcArrays(source, target, label, scores[is_arc], 0, finals, np.zeros(len(finals)))
    return Lattice.from_arrays(arrays, Labels.from_texts(texts, FST_NON_WORDS))


def _aux_count(arcs: Table, has_lists: bool) -> int:
    """An arc into the final state has -1 for an aux label too, which tells aux labels from scores."""
    width = int(arcs.width.max(initial=3))
    if width <= 5 and (has_lists or width != 4):
        return int(width > 3)
    if width == 4 and (arcs.width == 3).any():
        return 0
    if width == 4:
        label, last = arcs.column(2).maybe_ints(), arcs.column(3).maybe_ints()
        if (last < -1).any() or ((last == -1) != (label == -1)).any():
            return 0
    raise InputError("its columns could be aux labels or scores; give the number of aux labels with --aux-labels")


FORMAT = Format("k2", detect, one_per_file, parse, "lattice")
