"""The rows of a table, as spreadsheets and programs save them."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from lattice_eval.errors import InputError
from lattice_eval.formats.transcripts.text_file import TextFile

SEPARATORS = "\t,;|"
_COLUMN_NAME = re.compile(r"[\w .:/#()-]{0,40}")
_NAMED_SEPARATOR = re.compile(r'"?sep=(.)"?[\t,;|]*')  # Excel's
_MOST_TITLE_LINES = 8
_KEYED = 2


class Table(NamedTuple):
    file: TextFile  # with any lines above the header blank
    separator: str
    names: list[str]
    title: str = ""  # the first of those lines that has words

    def rows(self) -> list[tuple[int, list[str]]]:
        """Below the header. Each has a cell for every name."""
        _, *rows = rows_of(self.file, self.separator, len(self.names) == 1)
        for number, row in rows:
            if len(row) != len(self.names) and "".join(row).strip():
                raise InputError(f"the row has {len(row)} cells, and not {len(self.names)}", self.file.name, number)
        return [(number, row if len(row) == len(self.names) else [""] * len(self.names)) for number, row in rows]


def plain_name(name: str) -> str:
    return name.strip().casefold().replace(" ", "_")


def is_named_as_table(file_name: str) -> bool:
    return bool(re.search(r"\.[ct]sv(\.\w+)?$", file_name, re.IGNORECASE))


def find_table(file: TextFile, merit: Callable[[list[str]], int]) -> Table | None:
    """`merit` is 1 for a header that names a column of texts, 2 if it names one of keys too, and else 0.

    A header may stand below a title if the file's ending or a `sep=` line says that it is a table, or if it has keys.
    """
    start = [(number, line.rstrip(" ")) for number, line in file.opening[: _MOST_TITLE_LINES + 1]]
    named = _NAMED_SEPARATOR.fullmatch(start[0][1]) if start else None
    is_declared = bool(named) or is_named_as_table(file.name)
    headers = []
    for place, (_, line) in enumerate(start[: None if is_declared else 3]):
        for mark in named[1] if named else SEPARATORS:
            names = [cell.strip('"') for cell in line.split(mark)]
            is_column = not place and is_declared and mark == ("\t" if ".tsv" in file.name else ",")
            own = merit(names) if (len(names) > 1 or is_column) and all(map(_COLUMN_NAME.fullmatch, names)) else 0
            # A sentence with a comma has a space after it, and no more than one known word between commas.
            is_prose = any(name.startswith(" ") for name in names) and (own < _KEYED or (place and not is_declared))
            is_full = sum(map(bool, names)) > 1
            if own and not is_prose and (not place or (is_full and (is_declared or own == _KEYED))):
                headers.append(((is_full, -place, own), place, mark, names))
    if not headers:
        return None
    _, place, mark, names = max(headers, key=lambda header: header[0])
    if not place:
        return Table(file, mark, names)
    titles = (line.strip(f'{mark}" ') for _, line in start[bool(named) : place])
    below = [""] * (start[place][0] - 1) + file.lines[start[place][0] - 1 :]
    return Table(replace(file, lines=below), mark, names, next(filter(None, titles), ""))


def rows_of(file: TextFile, separator: str, keeps_blanks: bool = False) -> list[tuple[int, list[str]]]:
    """Quotes in tab-separated text are mostly the text's own, so they count only if that reading holds throughout."""
    lines = [line.replace("\r", " ").rstrip(" ") + "\n" for line in file.lines]
    csv.field_size_limit(max(csv.field_size_limit(), sum(map(len, lines))))
    reader = csv.reader(lines, delimiter=separator, strict=True)
    try:
        rows = [(reader.line_num, row) for row in reader]
        blanks = range(file.opening[0][0], file.filled + 1) if keeps_blanks else ()
        rows = [(number, row) for number, row in rows if "".join(row).strip() or len(row) > 1 or number in blanks]
        if separator != "\t" or keeps_blanks or (len(rows) == len(file.numbered) and _quotes_are_escapes(file, rows)):
            return rows
        # A cell with a line break is the only reading in which the rows are alike.
        if len({len(row) for _, row in rows}) == 1 < len({line.count("\t") for _, line in file.numbered}):
            return rows
    except csv.Error as error:
        if separator != "\t":
            raise InputError(f"the quotes of this table are broken: {error}", file.name, reader.line_num) from None
    return [(number, line.split(separator)) for number, line in file.numbered]


def _quotes_are_escapes(file: TextFile, rows: Sequence[tuple[int, list[str]]]) -> bool:
    """A writer that escapes does so for every cell with a quote, or for all cells."""
    cells = [cell for _, line in file.numbered for cell in line.rstrip(" ").split("\t") if '"' in cell]
    escaped = any('"' in cell or "\t" in cell for _, row in rows for cell in row) or file.opening[0][1][0] == '"'
    return escaped and all(cell.startswith('"') or cell.endswith('"') for cell in cells) and cells[0][0] == '"'
