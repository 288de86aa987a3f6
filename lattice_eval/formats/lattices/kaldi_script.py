"""Kaldi's script files (`.scp`): a key, and a file or `archive:offset` that holds its lattice."""

import os
import re
from collections.abc import Iterator

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import Chunk
from lattice_eval.formats.lattices.fst_binary import TruncatedError, image_end
from lattice_eval.streams import FST_MAGIC, Source, decode, refuse_command

_FIRST_LINE = re.compile(
    rb"[^\s\0]+[ \t]+([^\s\0]*[^\d\s\0][^\s\0]*:\d+|[^\s\0]+\.(lat|fst|gz)|[^\n\0|]++\|)[ \t\r]*(\n|\Z)"
)
_END_OF_TEXT = re.compile(rb"\n[ \t\r]*\n")


def is_script(head: bytes) -> bool:
    return bool(_FIRST_LINE.match(head[:4096].lstrip()))


def _entries(source: Source) -> Iterator[tuple[int, str, str, int | None]]:
    """Each line's number, key, file and offset. Kaldi finds files from the working folder; we try the script's too."""
    for number, line in source.byte_lines():
        with located(source.name, number):
            key, _, place = " ".join(decode(line, number).split(None, 1)).strip().partition(" ")
            refuse_command(place)
            if key:
                named = re.fullmatch(r"(.+):([0-9]{1,18})", place)
                path, offset = (named[1], int(named[2])) if named else (place, None)
                found = next(filter(os.path.isfile, (path, os.path.join(os.path.dirname(source.path), path))), None)
                if found is None:
                    raise InputError(f"there is no file {quoted(path, 120)}", segment=key)
                yield number, key, found, offset


def named_files(source: Source) -> list[str]:
    return [path for _, _, path, _ in _entries(source)] if is_script(source.head()) else []


def split_script(source: Source) -> Iterator[Chunk]:
    for number, key, path, offset in _entries(source):
        archive = Source.open(path, source.encoding, source.limits)
        with located(source.name, number, key):
            yield Chunk(source, key, archive.read() if offset is None else _entry_at(archive, offset), number)


def _entry_at(archive: Source, offset: int) -> bytes:
    """An entry does not state its length, so more is read until it ends."""
    with open(archive.path, "rb") as file:
        file.seek(max(offset - 1, 0))
        data = file.read(1 << 15)
        if len(data) < 2 or not data[:1].isspace():
            raise InputError(
                f"no entry of {archive.name} starts at byte {offset}; an offset cannot be into a compressed file"
            )
        while (end := _end_of_entry(data)) is None:
            archive.check("segment_bytes", len(data))
            if not (more := file.read(len(data))):
                if data.startswith(FST_MAGIC, 1):
                    raise TruncatedError
                return data[1:]
            data += more
    return data[1:end]


def _end_of_entry(data: bytes) -> int | None:
    """The entry starts at the second byte."""
    if not data.startswith(FST_MAGIC, 1):
        blank = _END_OF_TEXT.search(data)
        return blank.end() if blank else None
    try:
        return image_end(data, 1)
    except TruncatedError:
        return None
