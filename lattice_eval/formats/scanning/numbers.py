"""Numbers as files spell them."""

import math
import re

from lattice_eval.errors import InputError, quoted

_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")


def maybe_float(text: str) -> float | None:
    try:
        return None if "_" in text else float(text.replace("\u2212", "-"))
    except ValueError:
        return None


def parse_score(text: str, impossible: float | None = None) -> float:
    """A finite number, or the one infinity that means "impossible" where it stands."""
    value = maybe_float(text)
    if value is not None and math.isfinite(value):
        return value
    text = text.strip()
    value = math.nan if text == "BadNumber" else value
    if value is None:
        hint = "; write it with a decimal point" if _DECIMAL_COMMA.fullmatch(text) else ""
        raise InputError(f"expected a number, found {quoted(text)}{hint}")
    if math.isnan(value):
        raise InputError(f"a score is NaN ({quoted(text)})")
    if math.isinf(value) and value != impossible:
        raise InputError(f"a score is infinite ({quoted(text)})")
    return value
