"""Guessing that the lines of a list hold keys, ranks or scores besides their words."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, islice

from lattice_eval.formats.format import Format, ReadOptions
from lattice_eval.formats.guessing.keys import are_unmistakable, distinct_keys
from lattice_eval.formats.guessing.side import MANY, Doubt, Guess, Side
from lattice_eval.formats.guessing.structure import structure_of
from lattice_eval.formats.guessing.texts import has_keys
from lattice_eval.formats.lists import ranked, scored
from lattice_eval.formats.registry import format_named, has_rows_of_samples
from lattice_eval.formats.transcripts.keyed_lines import key_and_text, keys_of
from lattice_eval.formats.transcripts.keys import are_ranked, key_and_rank, mostly_keys
from lattice_eval.formats.transcripts.tables import is_named_as_table
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.streams import Source

_FIRST_ENTRIES = 12
_LINES_WITH_MARKUP = ("nbest", "jsonl", "fairseq", "plf", "moses-graph")


def by_rows(source: Source, options: ReadOptions) -> Guess | None:
    """With -n, which then counts samples. A table's header is no sample, if the file's ending says that it is one."""
    if format_named("jsonl").detect(source.head().lstrip()):
        from lattice_eval.formats.lists.json_rows import has_a_sample_a_record

        return Guess("jsonl", found="each record is one sample") if has_a_sample_a_record(source, options) else None
    is_table = is_named_as_table(source.name) and has_rows_of_samples(source, options)
    return Guess("rows", found="each row below the header is one sample") if is_table else None


def by_ranks(source: Source, count: int, references: Sequence[Side], fields: Mapping[str, str]) -> Guess | None:
    """With `-n count`. Keys may group the lines only as that does."""
    if not ranked.detect(source.head().lstrip()):
        return None
    file = TextFile.read(source)
    keys = keys_of(file, "keyed")
    has_ranks = len(set(keys)) == len(keys)
    names = [(key_and_rank(key) or [""])[0] for key in keys] if has_ranks else keys
    sizes = Counter(names).values() if has_ranks else [len(list(run)) for _, run in groupby(names)]
    fits = len(keys) == file.filled == count * len(set(names)) and set(sizes) == {count}
    is_shared = bool(references) and has_keys(references[0].file, names, fields)
    is_said = not is_shared and any(not one.words.isdisjoint(keys) for one in references)
    if not fits or is_said or not (has_ranks or are_unmistakable(names)):
        return Guess(doubt=Doubt("keys", "ranked", keys[0]))
    return _as_ranked(file, is_sure=is_shared or len(set(names)) >= MANY or (has_ranks and are_unmistakable(names)))


def _as_ranked(file: TextFile, is_sure: bool) -> Guess:
    texts = [key_and_text(line, "keyed")[1] for _, line in file.opening]
    scores = ", and a number is its score" if scored.has_scores(texts, surely=True) else ""
    return Guess("ranked", is_sure, found=f"the first word of each line says which list it is in{scores}")


def by_scores(start: TextFile, references: Sequence[Side], fields: Mapping[str, str]) -> Guess | None:
    lines = start.lines[: start.filled]
    if not scored.has_scores(lines, surely=False) or structure_of(start, fields):
        return None
    if mostly_keys(keys_of(start, "keyed", MANY)) and distinct_keys(start, "keyed"):
        return None
    form = scored.form_of(lines)
    is_said = any(scored.form_of(one.file.lines) is form and one.file.layout in (None, "lines") for one in references)
    if form is None or is_said or not (scored.has_scores(lines, surely=True) and all(map(form.fullmatch, lines))):
        return Guess(doubt=Doubt("a score on each line", "scored"))
    end = "start" if form.groupindex["score"] == 1 else "end"
    is_sure = len(lines) >= MANY or "\t" in lines[0] or "|||" in lines[0]
    return Guess("scored", is_sure, found=f"the number at the {end} of each line is its score")


def other_format(source: Source) -> Doubt | None:
    """For a file that -n makes plain text."""
    head = source.head().lstrip()
    name = next((name for name in _LINES_WITH_MARKUP if format_named(name).detect(head)), None)
    has_lists = name != "jsonl" or b"[" in head
    return Doubt(f"the {name} format, for which leave out -n") if name and has_lists else None


def ranked_or_not(source: Source, found: Format, references: Sequence[Side], options: ReadOptions) -> Guess | None:
    """Without -n, `utt-2` may be the second entry of a list or the second utterance of a speaker. References tell."""

    def are_named(keys: Sequence[str]) -> bool:
        return bool(references) and has_keys(references[0].file, keys, options.field)

    if found.name == "ranked":
        start = TextFile.start_of(source)
        keys = keys_of(start, "keyed", MANY)
        has_ranks = len(set(keys)) == len(keys)
        return Guess("keyed") if has_ranks and are_named(keys) else _as_ranked(start, has_ranks or are_named(keys))
    chunks = list(islice(found.split(source, options), _FIRST_ENTRIES))
    ids = [str(chunk.id) for chunk in chunks]
    pairs = list(map(key_and_rank, ids))
    if None in pairs or are_named(ids):
        return None
    if are_named([pair[0] for pair in pairs if pair]):
        return Guess(str(found.ranked_form))
    if are_ranked(ids) and all(found.parse(chunk, options).info()["paths"] == 1 for chunk in chunks):  # type: ignore[union-attr]
        cause = f"each entry is one path, and its keys may end in ranks, by which --format {found.ranked_form} groups"
        return Guess(found.name, is_sure=False, found=f"{cause} them into lists")
    return None
