"""What is kept of the result of a sample Python call."""

import math
from collections.abc import Mapping
from pathlib import Path

import lattice_eval as le

_CHOICE = "text words model_score arcs derivation"
_MEMBERS = {
    "Output": "text words model_score steps",
    "Alignment": "steps gain matches substitutions insertions deletions",
    "OracleResult": f"{_CHOICE} score exact bound objective gain total errors alignment",
    "MBRResult": f"{_CHOICE} expected exact bound coverage search approximation confidences ranking",
    "Score": "score signature details statistics sentence_scores",
    "Comparison": "system baseline delta p details warnings traps",
    "Correlation": "pearson spearman kendall segment_kendall within_segment_kendall systems agreement",
    "TuneResult": "weights before after",
}


class Calls(dict):
    def add(self, function):
        self[function.__name__] = function
        return function


def members(value, names):
    return {name: getattr(value, name) for name in names.split()}


def plain(value):
    for name, names in _MEMBERS.items():
        if isinstance(value, getattr(le, name)):
            return plain(members(value, names))
    if hasattr(value, "_fields"):
        return {"(" + " ".join(value._fields) + ")": plain(tuple(value))}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {" ".join(key) if isinstance(key, tuple) else str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    assert isinstance(value, str | int | float | None), type(value)
    return value


def lines(name):
    return Path(name).read_text(encoding="utf-8").splitlines()


def strings(outputs):
    return [(output.text, output.model_score) for output in outputs]


def raised(function):
    try:
        function()
    except le.LatticeEvalError as error:
        found = {name: isinstance(error, getattr(le, name)) for name in ("InputError", "LimitError", "UsageError")}
        if found["InputError"]:
            found |= members(error, "file line segment") | {"has a cause": bool(error.cause)}
        return found
    return None
