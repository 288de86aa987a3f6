"""The output of fairseq-generate: lines tagged `S-n`, `T-n`, `H-n`, `D-n` and `P-n`, among log lines."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import Chunk, Format, ReadOptions, Segment
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.spaces.nbest import NBest, with_decoders_best
from lattice_eval.streams import Source, decode

_TAG = re.compile(rb"([STHDP])-(\d{1,18})(?:\t|$)")
_HYPOTHESIS = re.compile(rb"^H-\d+\t", re.MULTILINE)


@dataclass
class _Hypothesis:
    text: str
    log_probability: float


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    """Sentences come in batch order, so the file is held and given back in the order of their numbers."""
    sentences: dict[int, list[tuple[int, bytes]]] = {}
    size = 0
    for number, line in source.byte_lines():
        if tag := _TAG.match(line):
            sentences.setdefault(int(tag[2]), []).append((number, line))
            size += len(line)
            source.check("segment_bytes", size)
    for sentence in sorted(sentences):
        numbers, lines = zip(*sentences.pop(sentence), strict=True)
        yield Chunk(source, sentence, b"\n".join(lines), numbers[0], context=numbers)


def parse(chunk: Chunk, options: ReadOptions) -> Segment:
    """The score is the sum of the `P-` values, since that of `H-` is usually their mean. The first is the best."""
    hypotheses: list[_Hypothesis] = []
    given: dict[str, str] = {}
    in_bits = has_sums = False
    for number, line in zip(chunk.context, chunk.data().split(b"\n"), strict=True):
        with located(line=number):
            tag, _, rest = decode(line, number).partition("\t")
            score, _, text = rest.partition("\t")
            if tag[0] in given:
                raise InputError(f"a second {tag} line")
            if tag[0] in "ST":
                given[tag[0]] = rest
            elif tag[0] == "H":
                hypotheses.append(_Hypothesis(text, parse_score(score, -math.inf)))
            elif not hypotheses:
                raise InputError(f"{tag} comes before any H- line")
            elif tag[0] == "D":
                # The versions that write D- lines are those that write logs to base 2.
                hypotheses[-1].text, in_bits = text, True
            else:
                has_sums = True
                hypotheses[-1].log_probability = sum(parse_score(value, -math.inf) for value in rest.split())
    options.limits.check("candidates", len(hypotheses))
    if hypotheses and not has_sums:
        chunk.source.warn(
            f"{chunk.source.name} has no P- lines, which are needed for true scores: those of H- lines are mostly "
            "means over tokens, in bits, and are read as totals"
        )
    scores = [h.log_probability * (math.log(2) if in_bits else 1.0) for h in hypotheses]
    with located(line=chunk.line):
        space = NBest([h.text for h in hypotheses], scores, tokenized=True)
        space = with_decoders_best(space, 0)
    return Segment(chunk.id or 0, space, (given["T"],) if "T" in given else (), given.get("S"))


FORMAT = Format("fairseq", _HYPOTHESIS.search, split, parse, "list", may_hold_references=True)
