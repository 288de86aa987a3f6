"""Writing results that are all at hand."""

from collections.abc import Iterable, Sequence

from lattice_eval.cli.options import Printing
from lattice_eval.cli.presenting import Fields
from lattice_eval.cli.terminal import say
from lattice_eval.json_lines import json_line
from lattice_eval.writing import open_output


def write_results(
    printing: Printing,
    records: Iterable[Fields],
    summary: Fields,
    lines: Iterable[str],
    notes: Iterable[str],
    failed: Sequence[object] = (),
) -> None:
    """The records and summary as JSON, or else the lines; then the notes on stderr."""
    with open_output(printing.output) as write:
        for line in map(json_line, [*records, summary_record(summary, failed)]) if printing.as_json else lines:
            write(line + "\n")
    say_summary(list(dict.fromkeys(notes)), summary["segments"], failed)


def summary_record(summary: Fields, failed: Sequence[object]) -> Fields:
    return {"summary": summary | ({"failed": failed} if failed else {})}


def say_summary(lines: Sequence[str], segments: object, failed: Sequence[object]) -> None:
    note = [f"{len(failed)} of {segments} segments failed and count as empty outputs"] if failed else []
    if lines or note:
        say("\n".join([*lines, *note]))


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in rows
    ]
