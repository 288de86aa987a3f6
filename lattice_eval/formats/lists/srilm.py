"""SRILM's n-best lists, a file for each utterance: `acoustic language count words`, or Decipher's `(score) words`."""

import math
import re
from collections.abc import Iterator

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import SENTENCE_MARKERS, Chunk, Format, ReadOptions, as_id, id_from_name
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.spaces.nbest import NBest
from lattice_eval.streams import Source

_LM_SCALE = 8.0  # SRILM's own default
_BYTELOG = 1024 * math.log(1.0001)
_NUMBER = rb"[-+]?(?:[\d.]+(?:e[-+]?\d+)?|inf)"
_ENTRY = re.compile(rb"%s[ \t]+%s[ \t]+(\d{1,6})((?:[ \t].*)?)" % (_NUMBER, _NUMBER))
_TIMED_WORD = re.compile(r"(\S+)\s+\(\s*st:\s*(\S+)\s+et:\s*(\S+)[^()]*\)\s*")


def detect(head: bytes) -> bool:
    """The count may leave out pauses and sentence marks."""
    if head.startswith(b"NBestList"):
        return True
    entry = _ENTRY.fullmatch(head.splitlines()[0].strip())
    return entry is not None and (b"-" in entry[0][: entry.start(1)]) and int(entry[1]) <= len(entry[2].split())


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    name = id_from_name(source)
    yield Chunk(
        source, as_id(re.sub(r"\.(nbest|score)$", "", name)) if isinstance(name, str) else name, whole_file=True
    )


def parse(chunk: Chunk, options: ReadOptions) -> NBest:
    lines = list(chunk.numbered_lines())
    header = lines.pop(0)[1].strip() if lines and lines[0][1].lstrip().startswith("NBestList") else None
    if header not in (None, "NBestList1.0", "NBestList2.0"):
        raise InputError(f"expected NBestList1.0 or NBestList2.0, found {quoted(header or '')}", line=1)
    options.limits.check("candidates", len(lines))
    texts, scores = [], []
    for number, line in lines:
        with located(line=number):
            words, score = _decipher_entry(line, header == "NBestList2.0") if header else _entry(line, options)
        texts.append(" ".join(word for word in words if word not in SENTENCE_MARKERS))
        scores.append(score)
    return NBest(texts, scores, tokenized=True)


def _entry(line: str, options: ReadOptions) -> tuple[list[str], float]:
    fields = line.split()
    if len(fields) < 3 or not fields[2].isdecimal():
        raise InputError(f"expected two scores, a count and words, found {quoted(line)}")
    scales = (
        1.0 if options.acoustic_scale is None else options.acoustic_scale,
        _LM_SCALE if options.lm_scale is None else options.lm_scale,
    )
    parts = [scale * parse_score(text, -math.inf) for scale, text in zip(scales, fields, strict=False) if scale]
    return fields[3:], math.log(10) * sum(parts)


def _decipher_entry(line: str, is_timed: bool) -> tuple[list[str], float]:
    score, bracket, text = line.strip().partition(")")
    if not (bracket and score.startswith("(")):
        raise InputError(f"expected `(score) words`, found {quoted(line)}")
    return _timed_words(text.strip()) if is_timed else text.split(), _BYTELOG * parse_score(score[1:], -math.inf)


def _timed_words(text: str) -> list[str]:
    """A unit whose time lies within that of the word before it is a phone or a state."""
    words, position, word_end = [], 0, -math.inf
    while position < len(text):
        unit = _TIMED_WORD.match(text, position)
        if unit is None:
            raise InputError(f"expected `word ( st: .. et: .. )`, found {quoted(text[position:])}")
        if parse_score(unit[3]) > word_end:
            words.append(unit[1])
            word_end = parse_score(unit[3])
        position = unit.end()
    return words


FORMAT = Format("srilm", detect, split, parse, "list")
