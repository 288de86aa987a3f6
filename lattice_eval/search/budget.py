"""A cap on work rather than seconds, so that a run repeats exactly."""

from lattice_eval.errors import UsageError

STEPS_PER_UNIT = 1000
"""A step is one update of a table cell, about a nanosecond. Other work is charged in the same coin."""


def check_budget(units: int) -> None:
    if not 0 <= units <= 10**15:
        raise UsageError(f"the budget must be from 0 to 10^15, not {units}")


class Budget:
    """One is made for each search of a segment, and all the steps of that search spend from it."""

    def __init__(self, units: int) -> None:
        self.granted = self.left = int(units) * STEPS_PER_UNIT

    def spend(self, steps: float) -> None:
        self.left = max(self.left - int(steps), 0)
