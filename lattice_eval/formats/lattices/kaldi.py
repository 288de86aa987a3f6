"""Kaldi lattice archives, text or binary, compact or not. An arc has a graph cost and an acoustic cost."""

import logging
import re
from collections.abc import Iterator, Sequence

import numpy as np

from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import Chunk, Format, Parsed, ReadOptions, Writer
from lattice_eval.formats.lattices.fst_binary import (
    TruncatedError,
    image_end,
    kaldi_scales,
    kaldi_table,
    read_image,
    read_images,
)
from lattice_eval.formats.lattices.fst_text import lattice_from_lines
from lattice_eval.formats.lattices.kaldi_script import is_script, named_files, split_script
from lattice_eval.formats.lattices.kaldi_writer import numbered, write
from lattice_eval.formats.scanning.fields import Table, scan_table
from lattice_eval.formats.scanning.splitting import by_marker
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.streams import FST_MAGIC, Source, decode

_LONGEST_KEY = 1024
_BINARY_KEY = re.compile(rb"\s*([^\s\0]{1,1024}) (?=" + re.escape(FST_MAGIC) + b")")
_BLANK_LINE = re.compile(rb"^[ \t\r]*\n", re.MULTILINE)
_ARC = rb"\d+[ \t]+\d+([ \t]+\S+){1,3}[ \t\r]*\n"
_TWO_COSTS = re.compile(rb"^\d+([ \t]+\S+){0,3}[ \t]+[-+.\w]+,[-+.\w]+(,[\d_]*)?[ \t\r]*$", re.MULTILINE)
_ACOUSTIC_COSTS = re.compile(rb"lattice4|\d,-?[1-9]|\S:\d+\s")
_UNSCALED = (
    "Kaldi's lattices are read at an acoustic scale of 1, which is rarely the one wanted: try --acoustic-scale 0.1"
)
_KEY_THEN_ARC = re.compile(rb"(?:[^\n]+\n[ \t\r]*\n)*?([^\n]+)\n[ \t]*(" + _ARC + rb"|\d+(\s\S+,\S+)?[ \t\r]*\n)")


def detect(head: bytes) -> object:
    if _BINARY_KEY.match(head) or is_script(head):
        return True
    match = _KEY_THEN_ARC.match(head + b"\n")
    if match is None or re.match(_ARC, head) or head.startswith(b"k2.Fsa"):
        return False
    # A lone number could also be an OpenFst final state.
    return not head.split()[0].isdigit() or _TWO_COSTS.search(head) or match[1].rstrip(b"\r").endswith(b" ")


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    head = source.head()
    is_unscaled = options.acoustic_scale is options.lm_scale is None and not (options.weights or options.keep_features)
    if is_unscaled and _ACOUSTIC_COSTS.search(head[:4096]):
        source.warn(_UNSCALED, logging.INFO)
    if _BINARY_KEY.match(head):
        return _split_binary(source)
    return split_script(source) if is_script(head) else _split_text(source)


def _split_text(source: Source) -> Iterator[Chunk]:
    for entry, line in by_marker(source, _BLANK_LINE):
        stripped = entry.lstrip()
        if stripped:
            line += entry.count(b"\n", 0, len(entry) - len(stripped))
            key, _, body = stripped.partition(b"\n")
            with located(source.name):
                name = decode(key, line).strip()
            yield Chunk(source, name, body, line + 1)


def _split_binary(source: Source) -> Iterator[Chunk]:
    """An entry does not state its length, so each is walked; a walk that runs out waits for more data."""
    blocks = source.blocks()
    buffer, position, exhausted = b"", 0, False
    name: str | None = None
    while not exhausted or buffer[position : position + _LONGEST_KEY].strip():
        key = _BINARY_KEY.match(buffer, position)
        try:
            if key is None and len(buffer) - position > 2 * _LONGEST_KEY:
                raise InputError(f"expected a key and a binary lattice after that of {name}", source.name)
            if key is None:
                raise TruncatedError(f"the archive is truncated after the lattice of {name}")
            with located(source.name):
                name = decode(key[1])
            with located(source.name, segment=name):
                position = image_end(buffer, key.end())
        except TruncatedError as error:
            if exhausted:
                error.file = source.name
                raise
            source.check("segment_bytes", len(buffer) - position)
            buffer, exhausted = _doubled(buffer[position:], blocks)
            position = 0
        else:
            yield Chunk(source, name, buffer[key.end() : position])


def _doubled(data: bytes, blocks: Iterator[bytes]) -> tuple[bytes, bool]:
    """At least twice the data, which keeps walking again linear; and whether the file has ended."""
    parts, added = [data], 0
    for block in blocks:
        parts.append(block)
        added += len(block)
        if added > len(data):
            return b"".join(parts), False
    return b"".join(parts), True


def parse_batch(chunks: Sequence[Chunk], options: ReadOptions) -> Parsed | None:
    images = [chunk.data() for chunk in chunks]
    lattices = read_images(images, options) if all(image.startswith(FST_MAGIC) for image in images) else None
    return None if lattices is None else Parsed(lattices)


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    data = chunk.data()
    if data.startswith(FST_MAGIC):
        return read_image(data, options)
    table = scan_table(data, chunk.line)
    if not len(table):
        raise InputError("the lattice is empty: no path leads to a final state", line=chunk.line - 1)
    table.require(table.width <= 5, "an arc of at most five fields")
    graph, rest, has_comma = table.column(table.width - 1).partition(b",")
    if not has_comma.any() and np.isin(table.width, (2, 5)).any():
        return _plain_transducer(table, options)
    # A zero weight is left out, so four fields are a compact arc only if the last has a comma.
    weighted = (table.width == 2) | (table.width == 5) | ((table.width == 4) & has_comma)
    four = table.width == 4
    if (four & has_comma).any() or (table.width == 3).any():
        weighted |= four
    table.require(~weighted | has_comma, "a weight `graph,acoustic`")
    acoustic, ids, _ = rest.partition(b",")
    costs = np.zeros((len(table), 2))
    costs[weighted] = np.column_stack([graph[weighted].floats(np.inf), acoustic[weighted].floats(np.inf)])
    possible = np.isfinite(costs).all(axis=1)
    scores = np.where(possible, 0.0 - np.where(possible.reshape(-1, 1), costs, 0.0) @ kaldi_scales(options), -np.inf)
    is_arc = table.width > 2
    word_column = (table.width - weighted - 1)[is_arc]
    if is_compact := not (word_column == 3).any():
        joints = np.flatnonzero(ids.data == ord("_"))
        counts = np.asarray(np.searchsorted(joints, ids.end) - np.searchsorted(joints, ids.start))
        frames = (counts + (ids.end > ids.start))[is_arc]
    else:
        frames = table[is_arc].column(2).maybe_ints() != 0
    in_order = np.concatenate([costs[is_arc], costs[~is_arc]])
    return lattice_from_lines(
        table,
        is_arc,
        word_column,
        scores,
        options,
        lambda words: kaldi_table(in_order, frames, words, is_compact, options),
    )


def _plain_transducer(table: Table, options: ReadOptions) -> Lattice:
    """An entry of an archive of FSTs, as from `lattice-to-fst`, has one cost an arc."""
    table.require(table.width != 3, "`from to input output [cost]`")
    is_arc = table.width > 2
    costs = table.floats_or_zero(np.where(is_arc, 4, 1), np.inf)
    return lattice_from_lines(table, is_arc, 2 if options.fst_side == "input" else 3, -costs, options)


FORMAT = Format(
    "kaldi",
    detect,
    split,
    parse,
    "lattice",
    ids_are_keys=True,
    parse_batch=parse_batch,
    named_files=named_files,
    has_scales=True,
    ranked_form="kaldi-nbest",
    writer=Writer(write, numbered=numbered),
)
