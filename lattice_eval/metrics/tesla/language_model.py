"""An ARPA language model. The `arpa` package scores; its parser names no lines and drops a back-off's exponent."""

import math
import re
from typing import Protocol

from lattice_eval.errors import InputError, quoted, require
from lattice_eval.metrics.tesla.english import INSTALL
from lattice_eval.metrics.tesla.resources import Lines
from lattice_eval.text import Words

_START, _END, _UNKNOWN = "<s>", "</s>", "<unk>"
_NEVER = -99.0  # what toolkits write for a probability of 0
_COUNT = re.compile(r"ngram\s+(\d{1,3})\s*=\s*(\d{1,18})")


class _ArpaModel(Protocol):
    def add_entry(self, ngram: Words, p: float, bo: float | None = None, /) -> None: ...

    def log_p_raw(self, ngram: Words, /) -> float: ...


class LanguageModel:
    def __init__(self, lines: Lines) -> None:
        self._model: _ArpaModel = require("arpa.models.simple", "tesla-f", INSTALL).ARPAModelSimple()
        self._unigrams: dict[str, float] = {}
        if "\\data\\" not in lines:
            raise InputError("it has no line \\data\\, so it is no language model in ARPA's text form", line=1)
        counts, line = list[int](), next(lines, "")
        while (match := _COUNT.fullmatch(line)) and int(match[1]) == len(counts) + 1:
            counts.append(int(match[2]))
            line = next(lines, "")
        for order, count in enumerate(counts or [0], 1):
            _expect(f"\\{order}-grams:" if counts else "ngram 1=COUNT", line)
            line = self._read_section(lines, order, count)
        _expect("\\end\\", line)
        self._order = len(counts)
        self._floor = min(
            (value for word, value in self._unigrams.items() if value > _NEVER and word != _START), default=0.0
        )
        if not self._floor:
            raise InputError("the model has no word with a probability between 0 and 1")
        for word in (_END, _UNKNOWN):
            if self._unigrams.get(word, _NEVER) <= _NEVER:
                self._model.add_entry((word,), self._floor)

    def _read_section(self, lines: Lines, order: int, count: int) -> str:
        """Returns the line after it."""
        found, line = 0, next(lines, "")
        while line and not line.startswith("\\"):
            first, *rest = re.split("[ \t]+", line.replace(_UNKNOWN.upper(), _UNKNOWN))
            try:
                value, *back_off = (max(float(text), _NEVER) for text in (first, *rest[order:]))
            except ValueError:
                value, back_off = math.nan, []
            if len(rest) - order not in (0, 1) or not value <= 0 or not all(map(math.isfinite, back_off)):
                raise InputError(
                    f"expected a log probability, a {order}-gram and perhaps a back-off, found {quoted(line)}"
                )
            self._model.add_entry(tuple(rest[:order]), value, *back_off)
            if order == 1:
                self._unigrams[rest[0]] = value
            found, line = found + 1, next(lines, "")
        if found != count:
            raise InputError(f"the header says {count} {order}-grams, but there are {found}: is it truncated?")
        return line

    def log10_probability(self, words: Words) -> float:
        """With the sentence's end. A word that the model lacks is tried in lower case, and is else unknown."""
        forms = (word if word in self._unigrams else word.lower() for word in words)
        known = (_START, *(word if word in self._unigrams else _UNKNOWN for word in forms), _END)
        return sum(self._model.log_p_raw(known[max(end - self._order, 0) : end]) for end in range(2, len(known) + 1))

    def fluency(self, words: Words) -> float:
        """The log probability for each word, scaled so that certainty is 1 and the rarest word's is 0."""
        return min(max(1 - self.log10_probability(words) / len(words) / self._floor, 0.0), 1.0) if words else 0.0


def _expect(wanted: str, line: str) -> None:
    if line != wanted:
        raise InputError(f"expected {wanted}, found {quoted(line) if line else 'the end of the file'}")
