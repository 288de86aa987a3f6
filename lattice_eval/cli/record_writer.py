"""Writing the records of `generate` as they come, with progress and a summary."""

import json
import logging
import os
import sys
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Self

from lattice_eval.cli.options import Printing
from lattice_eval.cli.output import say_summary
from lattice_eval.cli.terminal import progress
from lattice_eval.corpus.execution.partial_lists import PartialLists
from lattice_eval.corpus.execution.record_receiver import RecordReceiver
from lattice_eval.errors import UsageError
from lattice_eval.formats.lists.generated import Record
from lattice_eval.json_lines import json_line
from lattice_eval.writing import is_plain_file, open_output

_log = logging.getLogger("lattice_eval")


class RecordWriter(RecordReceiver, ExitStack):
    """Records for a file go to another beside it, from which a run can be resumed. Use it in a `with` statement."""

    def __init__(self, printing: Printing) -> None:
        super().__init__()
        self._printing, self._summary = printing, _Summary()
        self._partial = PartialLists(str(printing.output)) if is_plain_file(printing.output) else None
        if printing.resume and self._partial is None:
            raise UsageError("--resume needs -o FILE")

    def __enter__(self) -> Self:
        self.push(self._tell_of_partial)
        self._write = self.enter_context(open_output(self._printing.output))
        return self

    def _tell_of_partial(self, error: type[BaseException] | None, *_: object) -> None:
        if error and self._partial and self._partial.count:
            kept = self._partial
            _log.info("%d finished segments are kept in %s; add --resume to go on", kept.count, kept.path)

    def begin(self, count: int, headings: Iterable[Record]) -> int:
        if self._partial and self._printing.resume:
            self._partial.resume(headings)
            _log.info("resuming after %d finished segments", self._partial.count)
        elif self._partial and os.path.exists(self._partial.path):
            _log.warning("without --resume, this run replaces %s once it has finished a segment", self._partial.path)
        finished = self._partial.count if self._partial else 0
        self._advance = self.enter_context(progress(lambda: count, finished, self._printing.output is None))
        return finished

    def reach(self, seconds: float) -> None:
        self._advance(0, "at {}:{:02}".format(*divmod(int(seconds), 60)) if seconds else "")

    def take(self, record: Record) -> None:
        if self._partial:
            self._partial.add(record)
        else:
            self._write(json_line(record) + "\n")
            sys.stdout.flush()
            self._summary.add(record)
        self._advance(1)

    def finish(self) -> None:
        for line in self._partial.lines() if self._partial else ():
            self._write(line)
            self._summary.add(json.loads(line))
        self.close()
        if self._partial:
            os.remove(self._partial.path)
        self._summary.say()


class _Summary:
    def __init__(self) -> None:
        self._failed, self._silent, self._counts = list[object](), list[object](), Counter[str]()

    def add(self, record: Record) -> None:
        texts = record["beams"] + record["samples"]
        cut_off = sum(map(len, record.get("cut_off", {}).values()))
        self._counts.update({"lists": 1, "outputs": len(texts), "distinct": len(set(texts)), "cut off": cut_off})
        self._made_by = record["generator"]
        if "error" in record:
            self._failed.append(record["id"])
        elif "audio" in record and not any(texts):
            self._silent.append(record["id"])

    def say(self) -> None:
        lists, outputs, distinct, cut_off = self._counts.values()
        lines = [f"{lists} list{'s' * (lists > 1)}, with {distinct / lists:.1f} distinct texts each on average"]
        if cut_off:
            lines.append(f"{cut_off} of {outputs} outputs were cut off at the length limit (--max-tokens)")
        if self._silent:
            lines.append(f"no speech was heard in {len(self._silent)} of them, such as {self._silent[0]}")
        shown = {name: value for name, value in self._made_by.items() if value is not None and name != "format"}
        signature = "|".join(f"{name.replace('_', '-')}:{value}" for name, value in shown.items())
        say_summary([*lines, signature], lists, self._failed)
