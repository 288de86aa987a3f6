"""Where the snapshots are kept, and what it means for today's values to keep them."""

import json
import math
import re
import shutil
from importlib import import_module
from pathlib import Path

import lattice_eval as le

HERE = Path(__file__).parent
COMMITS = ["9bfb6c7", "5dbcfdf"]  # oldest first
ANY = "<any>"

_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_SIGNATURE = re.compile(r"(\S+\|version:\S+)")


def lay_out(folder):
    """Samples name their inputs by relative paths, since some outputs repeat them."""
    shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
    shutil.copytree(HERE.parents[1] / "examples", Path(folder, "examples"))
    for settings in HERE.glob("*/*.toml"):
        shutil.copy(settings, folder)


class Release:
    """Its snapshot holds only what the earlier ones do not."""

    def __init__(self, commit):
        self.commit, self.folder = commit, HERE / commit
        self.samples = import_module(f"tests.released.samples.of_{commit}")
        self.earlier = [Release(one) for one in COMMITS[: COMMITS.index(commit)]]

    def __str__(self):
        return self.commit

    def load(self, name):
        return json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))

    def save(self, name, value):
        (self.folder / f"{name}.json").write_text(_written(value) + "\n", encoding="utf-8")

    def uncorrected(self, sample, found):
        allowed = [pattern for start, pattern in self.samples.CORRECTED.items() if sample.startswith(start)]
        return [change for change in found if not any(re.search(pattern, change) for pattern in allowed)]


def additions(new, olds):
    """For each name, the entries of its table that none of the older tables has alike."""
    known = {name: [old[name] for old in olds if name in old] for name in new}
    added = {
        name: {key: value for key, value in table.items() if all(old.get(key) != value for old in known[name])}
        for name, table in new.items()
    }
    return {name: table for name, table in added.items() if table or not known[name]}


def _written(value, depth=0):
    """A record or a parameter stays on one line, so that a diff shows which one changed."""
    flat = json.dumps(value, ensure_ascii=False)
    if len(flat) <= 110 or depth >= 3 or not isinstance(value, dict | list):
        return flat
    if isinstance(value, dict):
        items = [f"{json.dumps(key)}: {_written(item, depth + 1)}" for key, item in value.items()]
    else:
        items = [_written(item, depth + 1) for item in value]
    indent = "\n" + " " * depth
    return flat[0] + ",".join(f"{indent} {item}" for item in items) + indent + flat[-1]


def changes(old, new, where=""):
    """What `new` has lost or altered. Keys that only `new` has are additions, and do not count."""
    if old == ANY:
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        found = [f"{where}/{key} is gone" for key in old if key not in new]
        return found + [one for key in old if key in new for one in changes(old[key], new[key], f"{where}/{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [one for at, item in enumerate(old) for one in changes(item, new[at], f"{where}/{at}")]
    return [] if same(old, new) else [f"{where} was {old!r}, and is {new!r}"]


def same(old, new):
    if isinstance(old, str) and isinstance(new, str):
        return _in_pieces(_SIGNATURE, old, new, _same_text, _keeps_signature)
    if {type(old), type(new)} <= {int, float}:
        return math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9)
    return type(old) is type(new) and old == new


def _in_pieces(pattern, old, new, between, matched):
    before, now = pattern.split(old), pattern.split(new)
    return len(before) == len(now) and all(
        (matched if at % 2 else between)(piece, now[at]) for at, piece in enumerate(before)
    )


def _same_text(old, new):
    return _in_pieces(_NUMBER, old, new, str.__eq__, _same_numeral)


def _same_numeral(old, new):
    # Only a float written in full may differ by rounding; 24.60 for 24.6 is a change of format.
    is_zero = old.removeprefix("-") == new.removeprefix("-") and not float(old)  # whose sign is a rounding error
    return old == new or is_zero or (max(len(old), len(new)) > 10 and same(float(old), float(new)))


def _keeps_signature(old, new):
    # The version part is there to follow the package's version.
    before, now = re.sub(r"\|version:[^|]+", f"|version:{le.__version__}", old).split("|"), new.split("|")
    return before[0] == now[0] and set(before) <= set(now)


def missing_lines(old, new):
    """The lines of `old` that `new` does not have in the same order. It may have others between them."""
    rest = iter(new)
    return [line for line in old if not any(same(line, other) for other in rest)]
