"""Plain text with a fixed number of lines a segment, and a score before or after each text."""

import re
from collections.abc import Iterable, Iterator, Sequence

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import Chunk, Format, ReadOptions
from lattice_eval.formats.lists import entries, lines
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.streams import Source, decode

_NUMBER = r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d+)?|inf|nan)"
_MARK = r"(?: *\|\|\| *| *\t)"
# A mark between the two is better evidence than a space.
_FORMS = [
    re.compile(rf" *(?P<score>{_NUMBER})(?:{_MARK}(?P<text>.*)|\s*)"),
    re.compile(rf"(?P<text>.*?){_MARK}(?P<score>{_NUMBER})\s*"),
    re.compile(rf" *(?P<score>{_NUMBER})(?P<text>\s.*|)"),
    re.compile(rf"(?P<text>.*\s|)(?P<score>{_NUMBER})\s*"),
]
_NO_COUNT = r"-|\.\d"
_LONGEST_LINE = 20_000


def _sample(texts: Sequence[str]) -> list[tuple[int, str]]:
    return list(enumerate(text for text in texts[:200] if text.strip() and len(text) < _LONGEST_LINE))


def _mostly(pattern: str, scores: Sequence[str]) -> bool:
    return 2 * sum(bool(re.search(pattern, score)) for score in scores) > len(scores)


def form_of(texts: Sequence[str]) -> re.Pattern[str] | None:
    sample = _sample(texts)
    fitting = [form for form in _FORMS if sample and all(form.fullmatch(text) for _, text in sample)]
    # A line may start with a whole number and end in its score.
    return min(fitting, key=lambda form: not _mostly(_NO_COUNT, split_lines(form, sample)[1]), default=None)


def has_scores(lines: Sequence[str], surely: bool) -> bool:
    """`surely` if a mark sets off numbers that are no counts, or a space sets off negative fractions."""
    form = form_of(lines)
    texts, scores = split_lines(form, _sample(lines)) if form else ([], [])
    if not any(character.isalpha() for text in texts for character in text):
        return False
    if form in _FORMS[:2]:
        return not surely or (_mostly(_NO_COUNT, scores) and not _mostly(r"\|\|\||\t", texts))
    return len(scores) > 1 and _mostly(r"-.*\.\d" if surely else _NO_COUNT, scores)


def split_lines(form: re.Pattern[str], numbered: Iterable[tuple[int, str]]) -> tuple[list[str], list[str]]:
    """The texts and the scores."""
    texts, scores = [], []
    for number, line in numbered:
        match = form.fullmatch(line)
        if match is None:
            raise InputError(f"expected a text and its score, as on the first lines, found {quoted(line)}", line=number)
        texts.append((match["text"] or "").strip())
        scores.append(match["score"])
    return texts, scores


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    form = form_of(TextFile.start_of(source).lines)
    if form is None:
        raise InputError("its lines do not all start, or all end, with a number", source.name)
    for chunk in lines.split(source, options):
        if not chunk.padding:
            with located(source.name):
                texts, scores = split_lines(form, enumerate(decode(chunk.data(), chunk.line).split("\n"), chunk.line))
            yield entries.entries_chunk(source, None, chunk.line, entries.Entries(texts, scores))


FORMAT = Format(
    "scored",
    entries.never,
    split,
    entries.parse,
    "list",
    raw_text=True,
    parse_batch=entries.parse_batch,
    raw_scores=entries.raw_scores,
)
