"""OpenFst's FAR archives, in both forms. An entry is a key and a binary FST."""

import struct
from collections.abc import Iterator
from itertools import pairwise

from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import Chunk, Format, ReadOptions, as_id
from lattice_eval.formats.lattices import kaldi
from lattice_eval.formats.lattices.fst_binary import TruncatedError, image_end, read_image
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.streams import FAR_LIST_MAGIC, FAR_TABLE_MAGIC, Source, decode

_HEADER_BYTES = 8


def detect(head: bytes) -> bool:
    return head.startswith((FAR_TABLE_MAGIC, FAR_LIST_MAGIC))


def _key_at(data: bytes, position: int) -> tuple[str, int]:
    """The key, and where it ends."""
    end = position + 4 + int.from_bytes(data[position : position + 4], "little")
    if end > len(data):
        raise TruncatedError
    return decode(data[position + 4 : end]), end


def _table_entries(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The file ends in the number of entries, the place of each, and their number again."""
    count = int.from_bytes(data[-8:], "little")
    index = len(data) - 8 * (count + 2)
    if index < _HEADER_BYTES or data[index : index + 8] != data[-8:]:
        raise TruncatedError("the archive's index is missing: is it truncated?")
    for start, end in pairwise([*struct.unpack_from(f"<{count}Q", data, index + 8), index]):
        key, position = _key_at(data, start)
        yield key, data[position:end]


def _list_entries(data: bytes) -> Iterator[tuple[str, bytes]]:
    """An empty key ends the file."""
    key, position = _key_at(data, _HEADER_BYTES)
    while key:
        with located(segment=key):
            end = image_end(data, position)
        yield key, data[position:end]
        key, position = _key_at(data, end)


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    data = source.read()
    with located(source.name):
        if not detect(data):
            raise InputError("it is not a FAR archive")
        for key, image in (_table_entries if data.startswith(FAR_TABLE_MAGIC) else _list_entries)(data):
            yield Chunk(source, as_id(key), image)


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    return read_image(chunk.data(), options)


FORMAT = Format("far", detect, split, parse, "lattice", parse_batch=kaldi.parse_batch)
