"""Symbol tables, and the labels of formats whose words may be ids."""

from collections.abc import Callable, Mapping

from lattice_eval.errors import InputError, quoted
from lattice_eval.spaces.interchange import FST_NON_WORDS
from lattice_eval.spaces.labels import Labels
from lattice_eval.streams import Source
from lattice_eval.text import EPSILON


def read_symbols(source: Source) -> dict[int, str]:
    """Lines of `word id`."""
    symbols: dict[int, str] = {}
    for number, line in enumerate(source.lines(), 1):
        fields = line.strip(" \t").rsplit(None, 1)
        if not fields:
            continue
        if len(fields) != 2 or not _is_id(fields[1]):
            raise InputError(f"expected a word and its id, found {quoted(line)}", source.name, number)
        if symbols.setdefault(int(fields[1]), fields[0]) != fields[0]:
            raise InputError(f"id {fields[1]} is already {quoted(symbols[int(fields[1])])}", source.name, number)
    if not symbols:
        raise InputError("the symbol table is empty", source.name)
    return symbols


def _is_id(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def spell_labels(
    texts: list[str], symbols: Mapping[int, str] | None, line_of: Callable[[int], int | None] = lambda index: None
) -> Labels:
    """If all labels are numbers they are ids. Otherwise all are words."""
    if all(_is_id(text) or text == "-1" for text in texts):
        return spell_ids(list(map(int, texts)), symbols, line_of)
    return Labels.from_texts(texts, FST_NON_WORDS)


def spell_ids(
    ids: list[int], symbols: Mapping[int, str] | None, line_of: Callable[[int], int | None] = lambda index: None
) -> Labels:
    """0 and -1 are no word."""
    spell = str if symbols is None else symbols.get
    words = [spell(number) if number > 0 else EPSILON for number in ids]
    if None in words:
        raise InputError(
            f"word id {ids[words.index(None)]} is not in the symbol table", line=line_of(words.index(None))
        )
    return Labels.from_texts(words, FST_NON_WORDS)  # type: ignore[arg-type]


def symbol_table(ids: Mapping[str, int]) -> str:
    return "".join(f"{word}\t{number}\n" for word, number in ids.items())
