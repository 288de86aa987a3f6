"""What a row of the table is made of."""

from collections.abc import Callable
from dataclasses import dataclass, field


class Say:
    """One thing, said in the shell and in Python. Without keywords, Python has no word for it."""

    def __init__(self, shell="", /, **keywords):
        self.shell, self.keywords = shell, keywords

    def __add__(self, other):
        return Say(f"{self.shell} {other.shell}".strip(), **self.keywords | other.keywords)


@dataclass(frozen=True)
class Row:
    """Each of `commands` runs on `data` with `base`, and then with `option` too, which must change the result."""

    commands: str
    option: Say
    base: Say = field(default_factory=Say)
    data: str = "main"  # a name in inputs.py
    statuses: tuple[int, int] = (0, 0)  # without and with the option, so that no stray error passes for an effect
    text: bool = False  # run without --json
    unsigned: str = ""  # why the signature of oracle and mbr need not change
    draws: bool = False  # a space that is searched alone has no id, so it draws other random numbers
    watch: Callable | None = None  # the result must stay the same, and what this sees must change
    inert: str = ""  # why the result must stay the same
    covered_by: str = ""  # the test that stands in for this row
    fault: str = ""  # why the row is expected to fail
    signature_fault: str = ""  # why only its check of the signature is

    @property
    def flag(self):
        return self.option.shell.split()[0]
