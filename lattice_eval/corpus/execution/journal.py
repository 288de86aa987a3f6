"""The file beside an output that lets an interrupted run go on.

It is JSON Lines. The first line has the format's version, the settings, and a SHA-256 digest of each input and metric;
each later line is one finished segment: its records, and the tallies that it adds to the summary.
A last line that was cut short is dropped.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np

from lattice_eval.corpus.execution.job import Outcome
from lattice_eval.errors import InputError
from lattice_eval.formats.format import SegmentId
from lattice_eval.json_lines import json_line

Fields: TypeAlias = dict[str, Any]
"""One line of a journal."""

FORMAT_VERSION = 3
_FIELDS = {"records", "tallies", "failure", "used_weights", "notes"}


def _digests(files: Sequence[str]) -> list[list[str]]:
    digests = []
    for path in files:
        with open(path, "rb") as file:
            digests.append([os.path.basename(path), hashlib.file_digest(file, "sha256").hexdigest()])
    return digests


def describe_run(settings: Mapping[str, object], files: Sequence[str], code: Sequence[str] = ()) -> Fields:
    """Files are known by name, which can be a segment's id, and by content, so a run can be moved.

    `code` is the files of the user's own metrics.
    """
    run = {"unfinished": FORMAT_VERSION, "settings": settings, "files": _digests(files)}
    return json.loads(json_line(run | ({"code": _digests(code)} if code else {})))


def as_it_began(path: str) -> dict[str, object]:
    """The options that make today's run decide as the release did that began this journal."""
    try:
        with open(path, "rb") as file:
            header = json.loads(file.readline())
        version, settings = header["unfinished"], dict(header["settings"])
        names = [str(file[0]) for file in header["files"]]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return {}  # `Journal.resume` says what is wrong.
    options: dict[str, object] = {}
    if version == 1 and settings.get("command") == "mbr":
        options["evidence_from"] = "sample"
    if version == 1 and "lines_per_segment" in settings:
        options["format"] = "lines"
    if version in (1, 2) and any(".json" in name for name in names):
        options["raw_replies"] = True
    if version in (1, 2) and settings.get("command") != "mbr" and not settings.keys() & {"recombine", "pool_weights"}:
        options["concatenate"] = True
    return options


def _outcome(fields: Fields) -> Outcome:
    if not fields.keys() <= _FIELDS:
        raise KeyError
    tallies = {name: np.array([row], np.float64) for name, row in fields.get("tallies", {}).items()}
    failure = (fields["records"][0]["id"], fields["failure"]) if fields.get("failure") else None
    return Outcome([list(fields["records"])], tallies, failure, frozenset(fields.get("used_weights", ())))


class Journal:
    """The file is made with the first finished segment. Until then an earlier run's stays as it is."""

    def __init__(self, output: str, run: Fields) -> None:
        self.path, self._run, self._is_ours = output + ".partial", run, False

    def resume(self) -> int:
        """Returns how many segments are finished, having checked that this is the same run."""
        with suppress(FileNotFoundError), open(self.path, "r+b") as file:
            header = file.readline()
            if header.endswith(b"\n"):
                self._check(self._parse(header, 1))
                sizes = [len(line) for line in file if line.endswith(b"\n")]
                file.truncate(len(header) + sum(sizes))
                self._is_ours = True
        return sum(1 for _ in self.outcomes())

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
        with open(self.path, "ab" if self._is_ours else "wb") as file:
            if not self._is_ours:
                file.write(json_line(self._run).encode("utf-8", "backslashreplace") + b"\n")
                self._is_ours = True
            for index, records in enumerate(outcome.values):
                fields = {"records": records, "tallies": {name: own[index] for name, own in rows.items()}, **shared}
                file.write(json_line(fields).encode("utf-8", "backslashreplace") + b"\n")

    def outcomes(self) -> Iterator[Outcome]:
        if not self._is_ours:
            return
        with open(self.path, "rb") as file:
            next(file)
            for number, line in enumerate(file, 2):
                try:
                    yield _outcome(self._parse(line, number))
                except (LookupError, TypeError, ValueError, AttributeError):
                    raise self._refusal("this line is damaged", number) from None

    def check_ids(self, ids: Iterable[SegmentId]) -> None:
        """Those of the segments that are not worked on again. An earlier release may have found others in the file."""
        for outcome, name in zip_longest(self.outcomes(), ids):
            if outcome is None or str(outcome.values[0][0].get("id")) != str(name):
                raise self._refusal("its segments are not those that the input has as it is read now")

    def remove(self) -> None:
        if self._is_ours:
            os.remove(self.path)

    def _parse(self, line: bytes, number: int) -> Fields:
        try:
            return dict(json.loads(line))
        except (ValueError, TypeError, RecursionError):
            raise self._refusal("this line is damaged", number) from None

    def _check(self, earlier: Fields) -> None:
        if earlier.get("unfinished") not in (1, 2, FORMAT_VERSION) or (earlier.keys() ^ self._run.keys()) - {"code"}:
            raise self._refusal("it is not a journal that this version can read")
        before, now = dict(earlier["settings"]), self._run["settings"]
        if "score_setting" in before:
            before["score_settings"] = before.pop("score_setting")
        # What was the default then went unrecorded, and may be spelled out now.
        before = {name: value for name, value in as_it_began(self.path).items() if now.get(name) == value} | before
        # A smaller batch or another device may be what lets a metric go on.
        for name in sorted((before.keys() | now.keys()) - {"batch_size", "device"}):
            if before.get(name) != now.get(name):
                values = (settings.get(name, "the default") for settings in (before, now))
                raise self._refusal("the setting {} changed from {} to {}".format(name, *values))
        if earlier["files"] != self._run["files"]:
            changed = next((file[0] for file in self._run["files"] if file not in earlier["files"]), None)
            raise self._refusal(f"the input {changed} changed" if changed else "the list of inputs changed")
        if earlier["unfinished"] > 1 and earlier.get("code") != self._run.get("code"):
            raise self._refusal(
                f"the metric's file {' or '.join(name for name, _ in self._run.get('code', ()))} changed"
            )

    def _refusal(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"cannot resume: {cause}; run without --resume to start again", self.path, line)
