"""Strings as HTK writes them in lattices and label files: perhaps in quotes, with backslashes and octal bytes."""

import re

from lattice_eval.errors import InputError

_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")


def is_quoted(value: str, quotes: str = "\"'") -> bool:
    return len(value) > 1 and value[0] == value[-1] and value[0] in quotes


def unescaped(text: str) -> str:
    if "\\" not in text:
        return text
    data = _ESCAPE.sub(lambda match: bytes([int(match[1], 8)]) if len(match[1]) == 3 else match[1], text.encode())
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        raise InputError(f"the octal escapes of {text!r} are not UTF-8") from None
