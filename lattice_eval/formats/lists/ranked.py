"""Kaldi's text lists: `utt-1 words`, `utt-2 words`. A key may instead be repeated, and a text may have a score."""

from collections.abc import Iterator

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import Chunk, ReadOptions, as_id
from lattice_eval.formats.lists import entries, scored
from lattice_eval.formats.transcripts.keyed_lines import key_and_text
from lattice_eval.formats.transcripts.keys import are_ranked, key_and_rank, looks_like_key, stand_out
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.formats.transcripts.timed import timed_layout
from lattice_eval.streams import Source


def detect(head: bytes) -> bool:
    lines = head.decode("utf-8", "replace").split("\n")
    keys = [line.split(None, 1)[0] for line in lines[: max(len(lines) - (len(head) > 4096), 1)][:500] if line.strip()]
    if timed_layout(TextFile("", lines[:50])):
        return False
    if len(set(keys)) == len(keys):
        return are_ranked(keys)
    # Samples of one sentence may well start alike, and with a name such as B52.
    return 1 < len(set(keys)) <= len(keys) // 2 and all(map(looks_like_key, keys)) and stand_out(keys, lines[:500])


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    """The file is held, since sorting or joining files leaves a list's entries apart."""
    rows = [(number, *key_and_text(line, "keyed")) for number, line in TextFile.read(source).numbered]
    keys = [key or "" for _, key, _ in rows]
    has_ranks = 10 * len(set(keys)) > 6 * len(keys)
    lists: dict[str, dict[int, tuple[int, str]]] = {}
    for key, (number, _, text) in zip(keys, rows, strict=True):
        name, rank = (key_and_rank(key) or ("", 0)) if has_ranks else (key, number)
        if not name or rank in lists.setdefault(name, {}):
            cause = "comes twice" if name else "does not end in a rank, such as -1"
            raise InputError(f"the key {quoted(key)} {cause}", source.name, number)
        lists[name][rank] = number, text
    first_texts = [text for *_, text in rows[:200]]
    form = scored.form_of(first_texts) if options.score_type or scored.has_scores(first_texts, surely=True) else None
    if form is None and scored.has_scores(first_texts, surely=False):
        source.warn(
            f"each text of {source.name} has a number, which is read as a word; --score-type reads it as a score"
        )
    for name, by_rank in lists.items():
        numbered = [by_rank[rank] for rank in sorted(by_rank)]
        with located(source.name, segment=name):
            texts, scores = scored.split_lines(form, numbered) if form else ([text for _, text in numbered], None)
        yield entries.entries_chunk(source, as_id(name), numbered[0][0], entries.Entries(texts, scores, has_ranks))


FORMAT = entries.keyed_format("ranked", detect, split)
