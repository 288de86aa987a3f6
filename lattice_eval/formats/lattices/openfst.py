"""OpenFst files, text or binary, one lattice each. Weights are costs."""

import re

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, ReadOptions, SegmentId, Writer, one_per_file
from lattice_eval.formats.lattices import k2
from lattice_eval.formats.lattices.fst_binary import read_image
from lattice_eval.formats.lattices.fst_text import lattice_from_lines
from lattice_eval.formats.lattices.writing import check_words, with_one_end
from lattice_eval.formats.scanning.fields import Table, scan_table
from lattice_eval.formats.scanning.numbers import maybe_float
from lattice_eval.kernels.bytescan import NOT_A_NUMBER
from lattice_eval.spaces.interchange import FST_NON_WORDS, word_lattice
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.streams import FST_MAGIC
from lattice_eval.text import EPSILON

_FIRST_LINE = re.compile(rb"\d+([ \t]+[-+.\deE]+|[ \t]+\d+([ \t]+\S+){1,3})?[ \t\r]*(\n\s*\d+\s|\s*\Z)")


def detect(head: bytes) -> object:
    return head.startswith(FST_MAGIC) or _FIRST_LINE.match(head + b"\n")


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    data = chunk.data()
    if data.startswith(FST_MAGIC):
        return read_image(data, options)
    # A long k2 file starts like OpenFst text: only its last arcs, labelled -1, tell them apart.
    if options.format is None and k2.detect(data[-4096:].partition(b"\n")[2]):
        return k2.parse_text(data, options)
    table = scan_table(data)
    is_arc = table.width > 2
    acceptor = options.fst_kind == "acceptor" if options.fst_kind else _is_acceptor(table[is_arc])
    cost_column = 3 if acceptor else 4
    table.require(
        ~is_arc | (table.width == cost_column) | (table.width == cost_column + 1),
        "`from to label [cost]`" if acceptor else "`from to input output [cost]`",
    )
    costs = table.floats_or_zero(np.where(is_arc, cost_column, 1), np.inf)
    word_column = 2 if acceptor or options.fst_side == "input" else 3
    return lattice_from_lines(table, is_arc, word_column, -costs, options)


def _is_acceptor(arcs: Table) -> bool:
    """Four fields are a weighted acceptor's arc or an unweighted transducer's."""
    if (arcs.width != 4).any() or not len(arcs):
        return bool((arcs.width == 3).sum() >= (arcs.width > 4).sum())
    third, fourth = arcs.column(2).maybe_ints(), arcs.column(3).maybe_ints()
    pieces, ids = arcs.fields[np.concatenate([arcs.first + 2, arcs.first + 3])].distinct()
    if np.array_equal(ids[: len(arcs)], ids[len(arcs) :]):
        return False
    texts = pieces.strings()
    if any(_is_word(texts[index]) for index in np.unique(ids[len(arcs) :]).tolist()):
        return False
    if (fourth < 0).any() or (third == NOT_A_NUMBER).any():
        return True
    raise InputError(
        "every arc has four whole numbers, so the last could be a cost or a word; "
        "say --fst-kind acceptor or --fst-kind transducer"
    )


def _is_word(text: str) -> bool:
    return maybe_float(text.replace(",", ".")) is None and text != "BadNumber"


def write(lattice: Lattice, segment: SegmentId) -> str:
    """A transducer with its words spelled out, for `fstcompile --isymbols=F --osymbols=F`."""
    check_words(lattice, FST_NON_WORDS - {"<s>", "</s>"})
    flat = word_lattice(lattice)
    arcs, finals = flat.arcs, flat.finals
    if arcs and all(re.fullmatch(r"-?\d+", arc.word or "") for arc in arcs):
        # Words that are all numbers would be read back as ids; one spelled epsilon prevents that.
        arcs, finals = with_one_end(lattice, force=True)[0], {flat.state_count: 0.0}
    lines = [f"{a.source}\t{a.target}\t{a.word or EPSILON}\t{a.word or EPSILON}\t{0.0 - a.score!r}\n" for a in arcs]
    return "".join(lines + [f"{state}\t{0.0 - score!r}\n" for state, score in finals.items()])


FORMAT = Format("openfst", detect, one_per_file, parse, "lattice", writer=Writer(write, ".fst.txt", needs_symbols=True))
