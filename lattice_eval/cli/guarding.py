"""Refusing an output that would replace a file that the run reads."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from lattice_eval.drafts import clear_stale_drafts
from lattice_eval.errors import UsageError
from lattice_eval.streams import OPENING_GUARD


def metric_files(options: Mapping[str, Any]) -> list[str]:
    """The files of the user's own metrics and models among a command's options."""
    given = (options.get(name) or () for name in ("metric", "rerank", "score_with"))
    names = [name for own in given for name in ([own] if isinstance(own, str) else own) if ":" in name]
    models = [
        options[name] for name in ("phrase_table", "lm", "tesla_weights") if os.path.isfile(options.get(name) or "")
    ]
    if not names:
        return models
    from lattice_eval.metrics.utility import source_file

    return list(dict.fromkeys(filter(None, map(source_file, names)))) + models


@contextmanager
def guarding_inputs(options: Mapping[str, Any]) -> Iterator[None]:
    """Inside, opening an output as an input is an error, whatever its name: a link, or standard input."""
    names = {"-o": "output", "--write-symbols": "write_symbols", "--fit": "fit", "--transcript": "transcript"}
    paths = {flag: options.get(name) for flag, name in names.items()}
    outputs = {flag: path for flag, path in paths.items() if path and path != "-"}
    if len(set(map(os.path.realpath, outputs.values()))) < len(outputs):
        raise UsageError(f"{' and '.join(outputs)} name the same file")
    for path in outputs.values():
        clear_stale_drafts(path)
    if "-o" in outputs and options.get("as_json") and "resume" in options:
        outputs["the journal of -o"] = f"{outputs['-o']}.partial"
    existing = {flag: path for flag, path in outputs.items() if os.path.isfile(path)}

    def guard(name: str) -> None:
        for flag, path in existing.items():
            with suppress(OSError):
                if os.path.samestat(os.stat(sys.stdin.fileno() if name == "-" else name), os.stat(path)):
                    known_as = "" if name == path else f" as {'standard input' if name == '-' else name}"
                    raise UsageError(f"{flag} would replace {path}, which this run reads{known_as}; name another file")

    for name in metric_files(options) if existing else ():
        guard(name)
    token = OPENING_GUARD.set(guard if existing else None)
    try:
        yield
    finally:
        OPENING_GUARD.reset(token)
