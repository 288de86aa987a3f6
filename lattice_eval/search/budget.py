"""A cap on work rather than seconds, so that a run repeats exactly."""

STEPS_PER_UNIT = 1000
"""A step is one update of a table cell, about a nanosecond. Other work is charged in the same coin."""


class Budget:
    """One is made for each search of a segment, and all the steps of that search spend from it."""

    def __init__(self, units: int) -> None:
        self.granted = self.left = int(units) * STEPS_PER_UNIT

    def spend(self, steps: float) -> None:
        self.left = max(self.left - int(steps), 0)
