"""From the arguments of a run to its segments."""
