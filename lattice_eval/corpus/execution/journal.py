"""The file beside an output that lets an interrupted run go on.

It is JSON Lines. The first line has the format's version, the settings, and a SHA-256 digest of each input;
each later line is one finished segment: its records, and the tallies that it adds to the summary.
A last line that was cut short is dropped.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lattice_eval.corpus.execution.job import Outcome
from lattice_eval.errors import InputError
from lattice_eval.json_lines import json_line

FORMAT_VERSION = 2
_FIELDS = {"records", "tallies", "failure", "used_weights", "notes"}


def describe_run(settings: Mapping[str, Any], files: Sequence[str]) -> dict[str, Any]:
    """Files are known by name, which can be a segment's id, and by content, so a run can be moved."""
    digests = []
    for path in files:
        with open(path, "rb") as file:
            digests.append([os.path.basename(path), hashlib.file_digest(file, "sha256").hexdigest()])
    return json.loads(json_line({"unfinished": FORMAT_VERSION, "settings": settings, "files": digests}))


def _outcome(fields: dict[str, Any]) -> Outcome:
    if not fields.keys() <= _FIELDS:
        raise KeyError
    tallies = {name: np.array([row], np.float64) for name, row in fields.get("tallies", {}).items()}
    failure = (fields["records"][0]["id"], fields["failure"]) if fields.get("failure") else None
    return Outcome([list(fields["records"])], tallies, failure, frozenset(fields.get("used_weights", ())))


class Journal:
    def __init__(self, output: str, run: Mapping[str, Any]) -> None:
        self.path, self._run = output + ".partial", run

    def start(self) -> None:
        with open(self.path, "wb") as file:
            file.write(json_line(self._run).encode("utf-8", "backslashreplace") + b"\n")

    def resume(self) -> int:
        """Returns how many segments are finished, having checked that this is the same run."""
        if not os.path.exists(self.path):
            self.start()
        with open(self.path, "r+b") as file:
            header = file.readline()
            if header.endswith(b"\n"):
                self._check(self._parse(header, 1))
                sizes = [len(line) for line in file if line.endswith(b"\n")]
                file.truncate(len(header) + sum(sizes))
                return sum(1 for _ in self.outcomes())
        self.start()
        return 0

    def add(self, outcome: Outcome) -> None:
        """Each of the outcome's values must be a segment's records."""
        rows = {
            name: np.reshape(tally, (len(outcome.values), -1)).astype(np.float64).tolist()
            for name, tally in outcome.tallies.items()
        }
        shared = {
            "failure": outcome.failure and outcome.failure[1],
            "used_weights": sorted(outcome.used_weights),
            "notes": outcome.notes,
        }
        with open(self.path, "ab") as file:
            for index, records in enumerate(outcome.values):
                fields = {"records": records, "tallies": {name: own[index] for name, own in rows.items()}, **shared}
                file.write(json_line(fields).encode("utf-8", "backslashreplace") + b"\n")

    def outcomes(self) -> Iterator[Outcome]:
        with open(self.path, "rb") as file:
            next(file)
            for number, line in enumerate(file, 2):
                try:
                    yield _outcome(self._parse(line, number))
                except (LookupError, TypeError, ValueError, AttributeError):
                    raise self._refusal("this line is damaged", number) from None

    def remove(self) -> None:
        os.remove(self.path)

    def _parse(self, line: bytes, number: int) -> dict[str, Any]:
        try:
            return dict(json.loads(line))
        except (ValueError, TypeError, RecursionError):
            raise self._refusal("this line is damaged", number) from None

    def _check(self, earlier: dict[str, Any]) -> None:
        if earlier.get("unfinished") not in (1, FORMAT_VERSION) or earlier.keys() != self._run.keys():
            raise self._refusal("it is not a journal that this version can read")
        before, now = earlier["settings"], self._run["settings"]
        if earlier["unfinished"] == 1 and now.get("evidence_from") == "sample":
            # This was the default then, and defaults are left out.
            before = {"evidence_from": "sample", **before}
        for name in sorted(before.keys() | now.keys()):
            if before.get(name) != now.get(name):
                values = (settings.get(name, "the default") for settings in (before, now))
                raise self._refusal("the setting {} changed from {} to {}".format(name, *values))
        if earlier["files"] != self._run["files"]:
            changed = next((file[0] for file in self._run["files"] if file not in earlier["files"]), None)
            raise self._refusal(f"the input {changed} changed" if changed else "the list of inputs changed")

    def _refusal(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"cannot resume: {cause}; run without --resume to start again", self.path, line)
