"""Other inputs that are read in step with the main one: more systems' lists, or separate evidence."""

from collections.abc import Sequence

from lattice_eval.corpus.lookup import warn_of_spelling
from lattice_eval.errors import InputError
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.reading import Pending, each_once, find_segments
from lattice_eval.formats.transcripts.keys import folded
from lattice_eval.streams import Source


class Companion:
    """Finds the counterpart of each main segment: by id, or by position if either side has no ids."""

    def __init__(self, sources: Sequence[Source], options: ReadOptions) -> None:
        self._source = sources[0]
        self._segments = each_once(find_segments(sources, options))
        self._waiting: dict[str, Pending] = {}
        self._by_folded_key: dict[str, str] | None = None

    def take(self, main: Pending) -> Pending:
        name = str(main.id)
        while name not in self._waiting:
            pending = next(self._segments, None)
            if pending is None:
                return self._spelled_otherwise(main)
            if None in (pending.chunk.id, main.chunk.id):
                if pending.format.ids_are_keys or main.format.ids_are_keys:
                    self._source.warn(
                        f"only one of {self._source.name} and {main.chunk.source.name} has keys, so order decides"
                    )
                return pending
            self._waiting[str(pending.id)] = pending
        return self._waiting.pop(name)

    def _spelled_otherwise(self, main: Pending) -> Pending:
        is_first = self._by_folded_key is None
        if self._by_folded_key is None:
            self._by_folded_key = {folded(key): key for key in self._waiting}
        key = self._by_folded_key.get(folded(str(main.id)))
        if key not in self._waiting:
            raise InputError(f"it lacks this segment of {main.chunk.source.name}", self._source.name, segment=main.id)
        if is_first:
            warn_of_spelling(self._source.name, key, str(main.id))
        return self._waiting.pop(key)

    def finish(self) -> None:
        for pending in (*self._waiting.values(), next(self._segments, None)):
            if pending is not None and not pending.chunk.padding:
                raise InputError("the main input lacks this segment", pending.chunk.source.name, segment=pending.id)
