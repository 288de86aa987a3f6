"""Where the records of `generate` go, besides becoming segments."""

from collections.abc import Iterable

from lattice_eval.formats.lists.generated import Record


class RecordReceiver:
    """This one does nothing. The command line's writes them as they come."""

    def begin(self, count: int, headings: Iterable[Record]) -> int:
        """Is told what each record will be made from, and how. Returns how many an earlier run has finished."""
        return 0

    def reach(self, seconds: float) -> None:
        """A piece that starts at this time in its recording is done."""

    def take(self, record: Record) -> None:
        """In input order."""
