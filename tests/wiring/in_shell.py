"""Each command in the shell, and its output in the shape that `in_python` gives."""

import json
import re
from pathlib import Path

import lattice_eval as le
from lattice_eval.cli.main import command_line
from tests.wiring.in_python import strings
from tests.wiring.rows import Say
from tests.wiring.table import JUDGES, SCORERS

# These repeat an option, so they would change even if it did nothing.
_ECHOES = {"signature", "score_signature", "metric", "scored_with", "test", "scale", "search"}
# These appear with an option, whether or not the search has heard of it.
_ECHOES |= {"objective", "optimum", "approximation", "rank", "ranking_exact", "novel", "pieces", "evidence"}
_NO_WORD = re.compile(r"ε|<eps>|\[\d+\]")
_NEEDED = {
    "convert": Say("--to plf", to="plf"),
    "draw": Say("--to dot"),
    "correlate": Say("--human systems.tsv", human="systems.tsv"),
    "tune": Say("--restarts 2", restarts=2),  # for speed
}


def options_of(command):
    """By each of their spellings."""
    return {flag: one for one in command_line.commands[command].params for flag in one.opts if flag.startswith("-")}


def start(command, row):
    """What comes before the row's base."""
    inputs = f"{row.data}.systems" if command in SCORERS.split() else f"{row.data}.space"
    said = Say(f"{command} {inputs}", inputs=inputs) + _NEEDED.get(command, Say())
    if command in (*JUDGES.split(), "calibrate"):
        said += Say(f"-r {row.data}.ref", references=[f"{row.data}.ref"])
    if "--jobs" in options_of(command):
        said += Say("--jobs 1")
    return said + Say("--json" if "--json" in options_of(command) and not row.text else "")


def result(finished):
    """The status and the output, but for what only names the settings."""
    if finished.out.startswith("{"):
        return finished.status, [json.loads(line, object_hook=_without_echoes) for line in finished.lines]
    return finished.status, re.sub(r"<code>[^<]*version:[^<]*</code>", "", finished.out)


def signatures(finished):
    return [finished.summary.get(name) for name in ("signature", "score_signature")]


def records_and_summary(command, finished):
    if command == "convert":
        Path("converted").write_text(finished.out, "utf-8")
        return [strings(segment.space) for segment in le.read("converted", format="plf")], {}
    if command == "draw":
        return [], {mark: _marked_words(finished.out, mark) for mark in ("oracle", "mbr")}
    if command == "report":
        return [], dict(re.findall(r"^(oracle|mbr|1-best) .*?(-?\d+\.\d\d)\b", finished.err, re.MULTILINE))
    return finished.records, finished.summary


def _without_echoes(record):
    return {key: value for key, value in record.items() if key not in _ECHOES}


def _marked_words(dot, mark):
    labels = dict(re.findall(r'(v\d+) \[shape=box.* tooltip="(.*)  ', dot))
    marked = {end for link in re.findall(rf'(v\d+) -> (v\d+) .*class="[^"]*{mark}', dot) for end in link}
    return sorted(word for vertex in marked for word in labels.get(vertex, "").split() if not _NO_WORD.fullmatch(word))
