"""Sizes past which input is refused, so that a wrong file cannot exhaust the machine."""

from dataclasses import dataclass, field

from lattice_eval.errors import LimitError


@dataclass(frozen=True)
class Limits:
    """Each field `x` is raised on the command line by `--max-x`.

    >>> Limits(candidates=1_000_000).candidates
    1000000
    """

    line_bytes: int = field(default=256 << 20, metadata={"help": "bytes in one line"})
    segment_bytes: int = field(default=1 << 30, metadata={"help": "decompressed bytes of one segment or text"})
    cells: int = field(default=4_000_000_000, metadata={"help": "states x reference words in one search"})
    table_bytes: int = field(default=3 << 30, metadata={"help": "bytes of search tables held at once"})
    candidates: int = field(default=200_000, metadata={"help": "candidates of one segment"})
    nesting: int = field(default=100, metadata={"help": "levels of brackets in JSON"})
    expansion: int = field(default=20_000_000, metadata={"help": "arcs, or as much work, when a space is expanded"})

    def check(self, name: str, size: float, advice: str = "") -> None:
        if size > getattr(self, name):
            raise self.exceeded(name, advice)

    def exceeded(self, name: str, advice: str = "") -> LimitError:
        what = self.__dataclass_fields__[name].metadata["help"]
        remedy = f"{advice}, or raise" if advice else "raise"
        return LimitError(f"past the limit of {getattr(self, name):,} {what}; {remedy} --max-{name.replace('_', '-')}")


DEFAULT_LIMITS = Limits()
