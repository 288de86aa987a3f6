"""Tables of human scores, as scripts and spreadsheets save them. Columns are found by their headers."""

import csv
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.judgments import Judgment
from lattice_eval.streams import Source

_HEADERS = {
    "system": ("system", "systemid", "systemname", "sys", "sysid", "sysname", "model", "name"),
    "segment": ("line", "segment", "segmentid", "seg", "segid", "sid", "sentence", "sentenceid", "item", "itemid"),
    "judge": ("judge", "judgeid", "annotator", "annotatorid", "rater", "raterid", "worker", "workerid"),
    "score": ("score", "human", "humanscore", "rating", "z", "zscore", "mqm", "mqmscore", "mqmavgscore", "da", "esa"),
}
_MISSING = {"", "-", "na", "n/a", "#n/a", "none", "null", "nan"}
_SEPARATORS = ("\t", ";", ",", "|", " ")
_MOST_TITLE_LINES = 50
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+")
_log = logging.getLogger("lattice_eval")


@dataclass(frozen=True)
class TableOptions:
    column: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    first_id: int | None = None
    lower_is_better: bool = False


def _plain(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def read_judgments(source: Source, segments: int, options: TableOptions) -> list[Judgment]:
    with located(source.name):
        lines = source.lines()
        start, separator, header = _find_header(lines)
        columns = _find_columns(header, options.column)
        rows = list(_rows(lines, start, separator, header, options.where))
        rated = [(number, cells) for number, cells in rows if cells[columns["score"]].casefold() not in _MISSING]
        if not rated:
            raise InputError("no row has a score")
        if len(rated) < len(rows):
            _log.warning("%s: %d rows have no score and are left out", source.name, len(rows) - len(rated))
        table = {role: [(number, cells[index]) for number, cells in rated] for role, index in columns.items()}
        for line, name in table["system"]:
            if not name:
                raise InputError("the row has a score but no system", line=line)
        scores = [-score if options.lower_is_better else score for score in _numbers(table["score"])]
        places: Sequence[int | None] = [None] * len(rated)
        if "segment" in table:
            named_line = _plain(header[columns["segment"]]) == "line"
            places = _segments(table["segment"], segments, options.first_id, named_line)
        elif "judge" not in table:
            _check_once_each(table["system"])
    judges = [cell for _, cell in table["judge"]] if "judge" in table else [None] * len(rated)
    return list(map(Judgment, (cell for _, cell in table["system"]), scores, places, judges))


def _reader(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the line on which it ends."""
    texts = (line.strip() if separator == " " else line for line in lines)
    reader = csv.reader((text + "\n" for text in texts), delimiter=separator, skipinitialspace=True, strict=False)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"a row cannot be read ({error}): is a quote left open?", line=reader.line_num) from None


def _find_header(lines: Sequence[str]) -> tuple[int, str, list[str]]:
    """The first line that names a system column; one that names a score column too is preferred to a title."""
    found = []
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for separator in _SEPARATORS:
            cells = next(_reader([line.lstrip("#")[:10_000].replace("\r", " ")], separator), (0, []))[1]
            roles = {role for role, names in _HEADERS.items() for cell in cells if _plain(cell) in names}
            if "system" in roles and sum(map(bool, cells)) > 1:
                found.append((separator == " ", "score" not in roles, index, separator, cells))
    if not found:
        raise InputError("no header row has a `system` column and a `score` column")
    return min(found, key=lambda option: option[:3])[2:]


def _find_columns(header: list[str], wanted: str | None) -> dict[str, int]:
    plain = [_plain(cell) for cell in header]
    columns: dict[str, int] = {}
    for role, names in (_HEADERS | ({"score": (_plain(wanted),)} if wanted else {})).items():
        name = next((name for name in names if name in plain), None)
        if name is not None and plain.count(name) > 1:
            raise InputError(f"two columns are called {quoted(name)}")
        columns |= {} if name is None else {role: plain.index(name)}
    others = [index for index, name in enumerate(plain) if name and index not in columns.values()]
    if "score" not in columns and (wanted or len(others) != 1):
        raise InputError(
            f"name the column of scores with --human-column; the header has {', '.join(filter(None, header))}"
        )
    return {"score": others[0]} | columns if others else columns


def _rows(
    lines: Sequence[str], start: int, separator: str, header: list[str], where: Mapping[str, str]
) -> Iterator[tuple[int, list[str]]]:
    plain = [_plain(cell) for cell in header]
    for name in where:
        if _plain(name) not in plain:
            raise InputError(f"there is no column {quoted(name)} for --where")
    for number, cells in _reader([""] * (start + 1) + list(lines[start + 1 :]), separator):
        if any(cells[len(header) :]):
            hint = "; put decimal commas in quotes" if separator == "," else ""
            raise InputError(f"the row has {len(cells)} cells but the header has {len(header)}{hint}", line=number)
        cells += [""] * (len(header) - len(cells))
        is_data = any(cells) and cells[: len(header)] != header and not re.fullmatch(r"[-:]*", "".join(cells))
        if is_data and all(cells[plain.index(_plain(name))] == value for name, value in where.items()):
            yield number, cells


def _numbers(cells: list[tuple[int, str]]) -> list[float]:
    """A column has one decimal mark. Thousands marks are refused, since 1,234 could be either."""
    texts = [(number, re.sub(r"\s*%$", "", cell)) for number, cell in cells]
    with_comma = [(number, text) for number, text in texts if "," in text]
    if with_comma and any("." in text for _, text in texts):
        raise InputError(
            f"the scores mix commas ({quoted(with_comma[0][1])}) and points; use one decimal mark",
            line=with_comma[0][0],
        )
    grouped = all(_GROUPED.fullmatch(text) for _, text in with_comma)
    if with_comma and grouped and len(with_comma) < len(texts):
        raise InputError(
            f"the comma in {quoted(with_comma[0][1])} could mark decimals or thousands; use a point",
            line=with_comma[0][0],
        )
    values = []
    for number, text in texts:
        with located(line=number):
            values.append(parse_score(text.replace(",", ".")))
    return values


def _segments(cells: list[tuple[int, str]], count: int, first_id: int | None, named_line: bool) -> list[int]:
    numbers = []
    for line, cell in cells:
        if not (match := re.fullmatch(r"([0-9]{1,18})([.,]0{1,2})?", cell)):
            raise InputError(f"expected a segment's number, found {quoted(cell)}", line=line)
        numbers.append(int(match[1]))
    if first_id is None:
        first_id = min(min(numbers), 1)
        if first_id and max(numbers) < count and not named_line:
            _log.warning("the human scores' segments are taken to count from 1; if from 0, give --first-id 0")
    for (line, _), number in zip(cells, numbers, strict=True):
        if not 0 <= number - first_id < count:
            raise InputError(
                f"there is no segment {number}: the outputs have {count}, numbered from {first_id}", line=line
            )
    return [number - first_id for number in numbers]


def _check_once_each(systems: list[tuple[int, str]]) -> None:
    seen = set()
    for line, name in systems:
        if name in seen:
            raise InputError(
                f"{quoted(name)} has a second score, and there is no segment or judge column; pick rows with --where",
                line=line,
            )
        seen.add(name)
