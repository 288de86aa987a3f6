"""Moses's chart search graph: an edge a line, with the total score of its best subtree."""

import re
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import SENTENCE_MARKERS, Chunk, Format, ReadOptions
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.formats.scanning.splitting import by_leading_number
from lattice_eval.kernels.arrays import offsets
from lattice_eval.spaces.forest import Forest
from lattice_eval.spaces.graph.edges import RawEdges
from lattice_eval.spaces.labels import Labels, Phrase

_NUMBER = r"([0-9]{1,18})"
_HEAD = re.compile(rf"\s*{_NUMBER} {_NUMBER}(?:->{_NUMBER})? \S+ +-> ")
_REST = re.compile(rf" \[{_NUMBER}\.\.{_NUMBER}\]((?: +[0-9]{{1,18}})*) +\[total=([^\]]*)\]")
_FIRST_LINE = re.compile(rb"\d+ \d+(->\d+)? \S+ +-> [^\n]*: term=")
_UNKNOWN = re.compile(r"(?<=.)(\|UNK)+$")


class _Line(NamedTuple):
    number: int
    head: int
    is_winner: bool
    rule: str
    width: int
    children: list[int]
    total: float


def parse(chunk: Chunk, options: ReadOptions) -> Forest:
    lines = [_parse_line(number, text, chunk) for number, text in chunk.numbered_lines()]
    totals = {line.head: line.total for line in lines if line.is_winner}
    nodes = {name: index for index, name in enumerate(totals)}
    rules: dict[str, int] = {}
    phrases: list[Phrase] = []
    for line in lines:
        for node in (line.head, *line.children):
            if node not in nodes:
                raise InputError(f"hypothesis {node} does not exist", line=line.number)
        if rules.setdefault(line.rule, len(rules)) == len(phrases):
            with located(line=line.number):
                phrases.append(_phrase(line.rule))
    # The root is not marked. A node of our own stands over the widest winners that nothing else uses.
    widest, used = max(line.width for line in lines), {child for line in lines for child in line.children}
    tops = [line.head for line in lines if line.is_winner and line.width == widest]
    tops = [top for top in tops if top not in used] or tops
    children = [line.children for line in lines] + [[top] for top in tops]
    raw = RawEdges(
        np.array([nodes[line.head] for line in lines] + [len(nodes)] * len(tops)),
        np.array([rules[line.rule] for line in lines] + [len(phrases)] * len(tops)),
        np.array([line.total - sum(totals[child] for child in line.children) for line in lines] + [0.0] * len(tops)),
        offsets(map(len, children)),
        np.array([nodes[child] for group in children for child in group], np.int32),
    )
    labels = Labels.from_phrases([*phrases, (0,)], SENTENCE_MARKERS)
    root = nodes[tops[0]] if len(tops) == 1 else len(nodes)
    return Forest.from_arrays(raw, labels, np.array([*nodes, -1]), root, options.limits)


def _parse_line(number: int, text: str, chunk: Chunk) -> _Line:
    # `:` can be a word, so the end of the rule is found from `: term=`.
    front, _, back = text.partition(": term=")
    head, rest = _HEAD.match(front), _REST.search(back)
    if head is None or rest is None or int(head[1]) != chunk.id:
        raise InputError(f"expected a hypothesis of segment {chunk.id}, found {quoted(text)}", line=number)
    try:
        total = parse_score(rest[4])
    except InputError as error:
        raise InputError(error.cause, line=number) from None
    children = [int(child) for child in rest[3].split()]
    return _Line(
        number, int(head[3] or head[2]), not head[3], front[head.end() :], int(rest[2]) - int(rest[1]), children, total
    )


def _phrase(rule: str) -> Phrase:
    """Gaps look like words. Their pairs are source position, then target position; children go by source."""
    target, _, gaps = rule.rpartition(":")
    symbols: list[str | int] = [_UNKNOWN.sub("", word) for word in target.split()]
    pairs = sorted(tuple(map(int, pair)) for pair in re.findall(r"([0-9]{1,9})-([0-9]{1,9})", gaps))
    if len(pairs) != len(gaps.split()) or any(position >= len(symbols) for _, position in pairs):
        raise InputError(f"the gaps of the rule {quoted(rule)} do not fit its words")
    for child, (_, position) in enumerate(pairs):
        symbols[position] = child
    return tuple(symbols)


FORMAT = Format("moses-chart", _FIRST_LINE.match, by_leading_number, parse, "forest")
