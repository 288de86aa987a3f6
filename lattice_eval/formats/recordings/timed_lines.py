"""A cue or a word on each line: Whisper's log and TSV, whisper.cpp's CSV, and Rev's `.nlp`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.recordings.cues import (
    CLOCK,
    Cue,
    Recording,
    in_order,
    seconds,
    with_speaker,
    with_whole_words,
)
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.formats.transcripts.tables import Table, find_table, is_named_as_table, rows_of
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.spaces.timing import TimedWord

_LOGGED = re.compile(rf"\[({CLOCK}|[\d.]+)s? --?> ({CLOCK}|[\d.]+)s?\] {{0,2}}(.*)")
_LOG_MESSAGE = re.compile(
    r"Detect(ing language using|ed language:? )|(whisper|ggml|output)_\w+ ?:"
    r"|(main|system_info): |\S+: \w*Warning: |  warnings\.warn"
)
_COLOUR = re.compile("\x1b\\[[\\d;]*m")
_COLUMNS = {"start", "end", "text"}


def _logged_lines(numbered: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    return ((number, _COLOUR.sub("", line)) for number, line in numbered if not _LOG_MESSAGE.match(line))


def is_log(file: TextFile) -> bool:
    """That of a silent recording has only messages."""
    _, first = next(_logged_lines(file.each_numbered()), (0, None))
    if first is None:
        return any(line.startswith(("Detecting language using", "whisper_init")) for _, line in file.numbered)
    return bool(_LOGGED.fullmatch(first))


def has_logged_cues(file: TextFile) -> bool:
    return any(_LOGGED.fullmatch(line) for _, line in file.numbered)


def read_log(file: TextFile) -> Recording:
    cues = []
    for number, line in _logged_lines(file.numbered):
        with located(line=number):
            if not (match := _LOGGED.fullmatch(line)):
                raise InputError(f"expected `[00:01.000 --> 00:02.000] words`, found {quoted(line)}")
            cues.append(with_speaker(Cue(match[3], seconds(match[1]), seconds(match[2]))))
    return Recording("Whisper's log", in_order(with_whole_words(cues)))


def _names(header: Sequence[str]) -> list[str]:
    return [cell.strip('" ').lower() for cell in header]


def table_of_cues(file: TextFile) -> Table | None:
    """One with the columns start, end and text, and perhaps speaker. Any other may be a key."""
    table = find_table(file, lambda names: 2 * (set(_names(names)) - {"speaker", ""} == _COLUMNS))
    if table is None or is_named_as_table(file.name):
        return table
    # Without that ending, the first row must bear the header out.
    rows = [line.split(table.separator) for _, line in table.file.opening[1:2]]
    start = _names(table.names).index("start")
    has_times = rows and len(rows[0]) >= len(table.names) and rows[0][start].strip('" ')[:1].isdigit()
    return table if has_times or (not rows and table.separator == "\t") else None


def read_cue_table(table: Table) -> Recording:
    """Times are milliseconds if all are whole numbers, and else seconds."""
    file, separator = table.file, table.separator
    if separator == ",":
        # Older builds of whisper.cpp put a backslash before a quote.
        file = replace(file, lines=[re.sub(r'\\"(?=[^"]|"$)', '""', line) for line in file.lines])
    (_, header), *rows = (row for row in rows_of(file, separator) if "".join(row[1]).strip())
    names, cues, are_whole = _names(header), [], True
    for number, row in rows:
        with located(line=number):
            # An editor may have trimmed the tab before an empty text.
            if len(row) != len(names) and (len(row), names[-1], separator) != (len(names) - 1, "text", "\t"):
                raise InputError(f"the row has {len(row)} cells, and not {len(names)}")
            cells = dict(zip(names, [*row, ""], strict=False))
            start, end = (cells[name].strip().replace(",", ".") for name in ("start", "end"))
            cues.append(
                with_speaker(Cue(cells["text"], seconds(start), seconds(end), (), cells.get("speaker") or None))
            )
            are_whole = are_whole and (start + end).isdecimal()
    if are_whole:
        cues = [cue._replace(start=(cue.start or 0) / 1000, end=(cue.end or 0) / 1000) for cue in cues]
    return Recording("a table of cues", in_order(with_whole_words(cues)))


def is_nlp(header: str) -> bool:
    return header.startswith("token|speaker|")


def read_nlp(file: TextFile) -> Recording:
    """A token is written with the punctuation that its row gives it."""
    (_, header), *rows = file.numbered
    names, cues = header.strip().split("|"), []
    for number, line in rows:
        with located(line=number):
            if line.count("|") != len(names) - 1:
                raise InputError(f"the row has {line.count('|') + 1} cells, and not {len(names)}")
            cells = dict(zip(names, line.strip().split("|"), strict=True))
            text = cells.get("prepunctuation", "") + cells["token"] + cells.get("punctuation", "")
            start, end, confidence = (
                parse_score(cells[name]) if cells.get(name) else None for name in ("ts", "endTs", "confidence")
            )
            word = TimedWord(text, start or 0.0, max(end or 0.0, start or 0.0), confidence, cells["speaker"] or None)
            cues.append(Cue(text, words=() if start is None else [word]))
    words = [word for cue in cues for word in cue.words]
    return Recording("Rev's .nlp", [Cue(" ".join(cue.text for cue in cues), words=words)])
