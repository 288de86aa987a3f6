"""The records that an unfinished `generate` has written so far, in the format of its output."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress

from lattice_eval.errors import InputError
from lattice_eval.formats.lists.generated import Record, is_generated
from lattice_eval.json_lines import json_line


class PartialLists:
    """The file is made with the first record. Until then an earlier run's stays as it is."""

    def __init__(self, output: str) -> None:
        self.path, self.count = output + ".partial", 0

    def resume(self, headings: Iterable[Record]) -> None:
        """Keeps the finished records, having checked that each was made from the same input in the same way."""
        count, size, expected = 0, 0, iter(headings)
        with suppress(FileNotFoundError), open(self.path, "r+b") as file:
            for number, line in enumerate(file, 1):
                if line.endswith(b"\n"):
                    if cause := _difference(line, next(expected, None)):
                        advice = "run without --resume to start again"
                        raise InputError(f"cannot resume: {cause}; {advice}", self.path, number)
                    count, size = number, size + len(line)
            file.truncate(size)
        self.count = count

    def add(self, record: Record) -> None:
        with open(self.path, "ab" if self.count else "wb") as file:
            file.write(json_line(record).encode("utf-8", "backslashreplace") + b"\n")
        self.count += 1

    def lines(self) -> Iterator[str]:
        with open(self.path, encoding="utf-8", newline="\n") as file:
            yield from file


def _difference(line: bytes, heading: Record | None) -> str | None:
    """A recording may have been moved."""
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return "this line is damaged"
    if not (is_generated(record) and isinstance(before := record.get("generator"), dict)):
        return "generate did not write this line"
    if heading is None or record.get("id") != heading["id"]:
        return "the list of inputs changed"
    for name, value in heading["generator"].items():
        if before.get(name) != value:
            return f"the setting {name} changed from {before.get(name)} to {value}"
    is_same = all(record.get(name) == heading.get(name) for name in ("source", "sha256"))
    return None if is_same else f"the input {heading['id']} changed"
