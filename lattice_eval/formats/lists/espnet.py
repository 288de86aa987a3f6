"""ESPnet's folders `1best_recog`, `2best_recog` and so on, each with keyed files `text` and `score`."""

import os
import re
from collections.abc import Iterator
from itertools import count, takewhile

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import Chunk, ReadOptions
from lattice_eval.formats.lists import entries
from lattice_eval.formats.transcripts.keyed_lines import read_keyed
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.streams import Source

_TENSOR = re.compile(r"tensor\(([^,)]*).*")


def _rank_folders(source: Source) -> list[str]:
    """`source` is the text of the first rank."""
    parent = os.path.dirname(os.path.dirname(source.name))
    folders = list(takewhile(os.path.isdir, (os.path.join(parent, f"{rank}best_recog") for rank in count(1))))
    if not folders or len(folders) != sum(
        bool(re.fullmatch(r"\d+best_recog", name)) for name in os.listdir(parent or ".")
    ):
        raise InputError(f"there is no folder {len(folders) + 1}best_recog", parent or source.name)
    return folders


def named_files(source: Source) -> list[str]:
    paths = (os.path.join(folder, name) for folder in _rank_folders(source) for name in ("text", "score"))
    return list(filter(os.path.exists, paths))


def _by_key(path: str, source: Source) -> dict[str, str]:
    transcript = read_keyed(TextFile.open(path, source.encoding, source.limits), "keyed")
    return dict(zip(transcript.keys or (), transcript.texts, strict=True))


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    """An utterance may have fewer entries than there are folders."""
    folders, lists = _rank_folders(source), dict[str, tuple[list[str], list[str]]]()
    has_scores = os.path.exists(os.path.join(folders[0], "score"))
    if not has_scores:
        source.warn(f"{folders[0]} has no file `score`, so the candidates weigh the same")
    for folder in folders:
        texts = _by_key(os.path.join(folder, "text"), source)
        scores = _by_key(os.path.join(folder, "score"), source) if has_scores else dict.fromkeys(texts, "0")
        if odd := (texts.keys() ^ scores.keys()) | (texts.keys() - lists.keys() if lists else set()):
            raise InputError(
                f"{quoted(min(odd))} is not in both `text` and `score`, here and in the first rank", folder
            )
        for key, text in texts.items():
            own = lists.setdefault(key, ([], []))
            own[0].append(text)
            own[1].append(_TENSOR.sub(r"\1", scores[key]))
    for line, (key, (candidates, values)) in enumerate(lists.items(), 1):
        yield entries.entries_chunk(source, key, line, entries.Entries(candidates, values, is_ranked=True))


FORMAT = entries.keyed_format("espnet", entries.never, split, named_files)
