"""The one place where files are opened, decompressed and decoded."""

import bz2
import codecs
import io
import itertools
import logging
import lzma
import os
import re
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import IO, TYPE_CHECKING, TypeAlias

from lattice_eval.errors import InputError, UsageError, located, quoted
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.text import inert

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

try:
    from isal import igzip as gzip
    from isal import isal_zlib as inflater
except ImportError:  # isal inflates three times faster, but has no wheel for some processors.
    import gzip  # type: ignore[no-redef]
    import zlib as inflater  # type: ignore[no-redef]

PathLike: TypeAlias = str | os.PathLike[str]

FST_MAGIC = (2125659606).to_bytes(4, "little")
BLOCK_BYTES = 1 << 20
HEAD_BYTES = 1 << 16
FAR_TABLE_MAGIC, FAR_LIST_MAGIC = (2125656924).to_bytes(4, "little"), (5656924).to_bytes(4, "little")
OPENING_GUARD: ContextVar[Callable[[str], None] | None] = ContextVar("opening_guard", default=None)
"""Is shown the name of each file before it is opened, and may refuse it."""

_DECOMPRESSORS: list[tuple[bytes, Callable[..., io.BufferedIOBase]]] = [
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    (rb"\xfd7zXZ\x00", lzma.open),
]
_UNREADABLE = {
    b"PK\x03\x04": "a zip archive or a spreadsheet: unpack it, or save it as text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it through `zstd -dc`",
    b"\x04\x22\x4d\x18": "compressed with lz4: pipe it through `lz4 -dc`",
    b"\x93NUMPY": "a NumPy array: write its lists as JSON Lines",
    b"ARROW1\0": "an Arrow table: write it as JSON Lines",
    b"\x89HDF": "an HDF5 file: write its lists as JSON Lines",
    **{
        b"\x80" + bytes([protocol]): "a Python pickle, which is never loaded: write JSON Lines"
        for protocol in range(2, 6)
    },
    b"fLaC\0": "a recording, and not what a decoder made of it",
}
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_BOOST_ARCHIVE = b"serialization::archive"
_BINARY_FST = re.compile(
    rb"([^\n\0]{0,1024} )?"
    + re.escape(FST_MAGIC)
    + b"|"
    + re.escape(FAR_TABLE_MAGIC)
    + b"|"
    + re.escape(FAR_LIST_MAGIC)
)
_SPECIFIER = re.compile(r"([a-z]{1,3},)*(ark|scp)(,[a-z]{1,3})*:")  # Kaldi's; the content shows what it says
_KALDI_BINARY = re.compile(rb"[!-~]{2,1024} \0B")
_NOT_UTF8 = {
    "fault": "these bytes are not UTF-8",
    "advice": "; name the file's encoding with --encoding (for example cp1252)",
}
_WITH_ADVICE = "{fault}{advice}"
UNDECODABLE = _WITH_ADVICE.format(**_NOT_UTF8)


class _Spool:
    """A pipe, copied to a temporary file as it is read, so that it can be read again."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._copy = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the source

    def read_at(self, offset: int, size: int) -> bytes:
        self._copy.seek(offset)
        data = self._copy.read(size)
        if not data:
            data = self._pipe.read(size)
            self._copy.write(data)
        return data

    def __del__(self) -> None:
        self._copy.close()


class _Replay(io.RawIOBase):
    def __init__(self, spool: _Spool) -> None:
        self._spool, self._offset = spool, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer)
        data = self._spool.read_at(self._offset, len(view))
        view[: len(data)] = data
        self._offset += len(data)
        return len(data)


class _Held(dict[str, object]):
    """What a reader has made of a whole file, and need not make again. It is not sent along to workers."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Held, ()


@dataclass(frozen=True)
class Source:
    """A file or a pipe that can be read any number of times, as UTF-8 if it is text."""

    name: str
    path: str
    encoding: str | None = None
    limits: Limits = DEFAULT_LIMITS
    spool: _Spool | None = field(default=None, compare=False)
    format: str | None = None  # if its name or its folder tells
    advice: str = ""  # if that is a guess, what an error in the file should add
    parts: tuple["Source", ...] = ()  # if it stands for several files, which each hold a recording
    complaint: str = _WITH_ADVICE  # as for `decode`
    held: _Held = field(default_factory=_Held, compare=False, repr=False)
    _said: set[str] = field(default_factory=set, compare=False, repr=False)

    @classmethod
    def open(cls, path: PathLike, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> "Source":
        name = os.fspath(path)
        _check_encoding(encoding)
        if (specifier := _SPECIFIER.match(name)) and not os.path.exists(name):
            refuse_command(name)
            return cls.open(name[specifier.end() :], encoding, limits)
        if guard := OPENING_GUARD.get():
            guard(name)
        if name == "-":
            return cls("<stdin>", name, encoding, limits, _Spool(sys.stdin.buffer))
        if os.path.isfile(name):
            return cls(name, os.path.abspath(name), encoding, limits)
        with _reading(name):
            return cls(name, name, encoding, limits, _Spool(open(name, "rb")))

    def is_new(self, message: str) -> bool:
        """True once for each message, though a file is read several times and many segments may give it."""
        is_new = message not in self._said
        self._said.add(message)
        return is_new

    def afresh(self) -> "Source":
        """A copy whose messages do not count as given."""
        return replace(self, _said=set())

    def warn(self, message: str, level: int = logging.WARNING) -> None:
        if self.is_new(message):
            logging.getLogger("lattice_eval").log(level, "%s", inert(message))

    def blocks(self, size: int = BLOCK_BYTES) -> Iterator[bytes]:
        """The content, decompressed. Text has no byte-order mark, and lines end in LF or CRLF."""
        with _reading(self.name), located(self.name), ExitStack() as stack:
            raw: io.BufferedReader
            raw = io.BufferedReader(_Replay(self.spool)) if self.spool else open(self.path, "rb")  # noqa: SIM115
            if re.match(rb"PAR1\x15", stack.enter_context(raw).peek(5)):
                from lattice_eval.parquet import as_json_lines

                yield from as_json_lines(raw)
                return
            stream = _decompressed(raw, stack)
            head = stream.read(HEAD_BYTES)
            if head[257:263] in (b"ustar\0", b"ustar "):
                raise InputError("this is a tar archive: unpack it, and name the folder")
            if _BOOST_ARCHIVE in head[:64]:
                raise InputError(
                    "cdec's binary forests are not supported; use its JSON forests (from builds before "
                    "19 October 2014) or its k-best lists (-k N -r)"
                )
            blocks: Iterator[bytes] = itertools.chain([head], iter(lambda: stream.read(size), b""))
            yield from (
                blocks
                if _BINARY_FST.match(head) or _KALDI_BINARY.match(head)
                else _as_text(head, blocks, self.encoding, self.complaint)
            )

    def head(self) -> bytes:
        return next(self.blocks(), b"")

    def read(self) -> bytes:
        """The whole content."""
        parts, size = [], 0
        for block in self.blocks():
            parts.append(block)
            size += len(block)
            self.check("segment_bytes", size)
        return b"".join(parts)

    def line_blocks(self, block_bytes: int = BLOCK_BYTES) -> Iterator[bytes]:
        """Blocks of whole lines. Each ends in LF."""
        pending: list[bytes] = []
        size = 0
        for block in self.blocks(block_bytes):
            end = block.rfind(b"\n") + 1
            self.check("line_bytes", size + (block.find(b"\n") if end else len(block)))
            if end:
                yield b"".join([*pending, memoryview(block)[:end]])
                pending, size = [], 0
            pending.append(block[end:])
            size += len(block) - end
        if size:
            yield b"".join([*pending, b"\n"])

    def byte_lines(self) -> Iterator[tuple[int, bytes]]:
        """Numbered lines. Only LF ends a line: a bare CR or U+2028 inside one does not."""
        blocks = (block.replace(b"\r\n", b"\n") if b"\r" in block else block for block in self.line_blocks())
        lines = itertools.chain.from_iterable(block[:-1].split(b"\n") for block in blocks)
        for number, line in enumerate(lines, 1):
            if len(line) > self.limits.line_bytes:
                self.check("line_bytes", len(line), number)
            yield number, line

    def lines(self) -> list[str]:
        """All the lines of a text that is held in memory."""
        lines: list[str] = []
        size = 0
        with located(self.name):
            for block in self.line_blocks():
                # A short line takes far more memory than its bytes.
                size += len(block) + 16 * block.count(b"\n")
                self.check("segment_bytes", size)
                text = decode(block[:-1], len(lines) + 1, self.complaint)
                lines += [line.removesuffix("\r") for line in text.split("\n")]
        if max(map(len, lines), default=0) > self.limits.line_bytes:
            self.check("line_bytes", max(map(len, lines)))
        return lines

    def toml(self) -> dict[str, object]:
        import tomllib

        try:
            return tomllib.loads("\n".join(replace(self, complaint="{fault}").lines()))
        except (ValueError, RecursionError) as error:
            cause = error.cause if isinstance(error, InputError) else error
            raise InputError(f"it is not TOML: {cause}", self.name) from None

    def check(self, limit: str, size: int, line: int | None = None) -> None:
        if size > getattr(self.limits, limit):
            with located(self.name, line):
                raise self.limits.exceeded(limit)


def refuse_command(name: str) -> None:
    if name.rstrip().endswith("|"):
        raise InputError(
            f"{quoted(name, 80)} is a command, and those are never run; name the file itself, compressed or not"
        )


def decode(data: bytes, first_line: int = 1, complaint: str = _WITH_ADVICE) -> str:
    """`complaint` words the error, from `{fault}` and `{advice}`. The advice is no use where --encoding has no say."""
    if b"\0" in data:
        line = first_line + data.count(b"\n", 0, data.index(b"\0"))
        fault = "a NUL byte: this is binary, or UTF-16 that needs --encoding"
        raise InputError(complaint.format(fault=fault, advice=""), line=line)
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = first_line + data.count(b"\n", 0, error.start)
        raise InputError(complaint.format(**_NOT_UTF8), line=line) from None
    # Files joined with `cat` keep their byte-order marks.
    return text if text.isascii() else text.replace("\n\ufeff", "\n")


def _check_encoding(encoding: str | None) -> None:
    try:
        "a".encode(encoding or "utf-8")
    except LookupError:
        raise UsageError(f"unknown encoding {encoding!r}") from None


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except EOFError:
        raise InputError("the compressed data is truncated", name) from None
    except (OSError, zlib.error, inflater.error, lzma.LZMAError) as error:  # type: ignore[misc]
        reason = getattr(error, "strerror", None)
        raise InputError(reason.lower() if reason else f"the compressed data is damaged ({error})", name) from None


def _decompressed(raw: io.BufferedReader, stack: ExitStack) -> io.BufferedIOBase:
    start = raw.peek(16)[:16]
    for magic, what in _UNREADABLE.items():
        if start.startswith(magic):
            raise InputError(f"this is {what}")
    for pattern, opener in _DECOMPRESSORS:
        if re.match(pattern, start):
            return stack.enter_context(opener(raw, "rb"))
    return raw


def _as_text(head: bytes, blocks: Iterator[bytes], encoding: str | None, complaint: str) -> Iterator[bytes]:
    encoding = _encoding_of(head, encoding)
    if codecs.lookup(encoding).name != "utf-8":
        blocks = _transcoded(blocks, encoding, complaint)
    first = next(blocks, b"")
    while first.startswith(codecs.BOM_UTF8):
        first = first[len(codecs.BOM_UTF8) :]
    blocks = itertools.chain([first], blocks)
    if b"\n" not in first and b"\r" in first[:-1]:
        return (block.replace(b"\r", b"\n") for block in blocks)
    return blocks


def _encoding_of(head: bytes, declared: str | None) -> str:
    """A mark in the file wins. `declared` is for text that is not UTF-8, so one run can mix the two."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = (head[0::2].count(0), head[1::2].count(0)) if b"\0" in head else (0, 0)
    if declared is None and max(even, odd) > len(head) // 16 and min(even, odd) * 20 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if declared is None or _is_plainly_utf8(head) else declared


def _is_plainly_utf8(head: bytes) -> bool:
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(head).isascii() and b"\0" not in head
    except UnicodeDecodeError:
        return False


def _transcoded(blocks: Iterable[bytes], encoding: str, complaint: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in blocks:
            text = decoder.decode(block)
            line += text.count("\n")
            yield text.encode("utf-8")
        yield decoder.decode(b"", final=True).encode("utf-8")
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object.count(b"\n", 0, error.start)
        cause = complaint.format(fault=f"these bytes are not {encoding}", advice="; name the encoding with --encoding")
        raise InputError(cause, line=line) from None


def stem_and_ending(name: str) -> tuple[str, str]:
    """Of a file, without its folder and the ending of its compression."""
    return os.path.splitext(re.sub(r"\.(gz|bz2|xz)$", "", os.path.basename(name)))
