"""The one rule for seeds."""

import zlib


def segment_seed(seed: int, segment: int | str | None) -> int:
    """Each segment has its own stream of random numbers, whatever else is in the run.

    A space that is searched alone has no id, and takes the seed as it is.
    """
    return seed if segment is None else seed << 32 | zlib.crc32(str(segment).encode("utf-8", "replace"))
