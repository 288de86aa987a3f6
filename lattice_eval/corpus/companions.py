"""Other inputs that are read in step with the main one: more systems' lists, or separate evidence."""

from collections.abc import Sequence

from lattice_eval.errors import InputError
from lattice_eval.formats.format import ReadOptions, SegmentId
from lattice_eval.formats.reading import Pending, each_once, find_segments
from lattice_eval.formats.scanning.streams import Source


class Companion:
    """Finds the counterpart of each main segment: by id, or by position if either side has no ids."""

    def __init__(self, sources: Sequence[Source], options: ReadOptions) -> None:
        self._name = sources[0].name
        self._segments = each_once(find_segments(sources, options))
        self._waiting: dict[SegmentId, Pending] = {}

    def take(self, main: Pending) -> Pending:
        while main.id not in self._waiting:
            pending = next(self._segments, None)
            if pending is None:
                raise InputError(f"it lacks this segment of {main.chunk.source.name}", self._name, segment=main.id)
            if None in (pending.chunk.id, main.chunk.id):
                return pending
            self._waiting[pending.id] = pending
        return self._waiting.pop(main.id)

    def finish(self) -> None:
        for pending in (*self._waiting.values(), next(self._segments, None)):
            if pending is not None and not pending.chunk.padding:
                raise InputError("the main input lacks this segment", pending.chunk.source.name, segment=pending.id)
