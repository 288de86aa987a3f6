"""What the commands on search spaces share: from arguments to inputs, and from outcomes to output."""

import logging
from collections.abc import Generator, Iterable
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

from lattice_eval.analysis.vocabulary import overlap_warning
from lattice_eval.cli.options import TEXT_KEYS, Arguments, budget_from, limits_from, metrics_from
from lattice_eval.cli.output import open_output
from lattice_eval.cli.resuming import journal_for, journaled
from lattice_eval.cli.terminal import progress, say, terminal_width
from lattice_eval.corpus.execution.cluster import run_on_cluster
from lattice_eval.corpus.execution.job import Job, Outcome, Summary, Tally, Worker
from lattice_eval.corpus.execution.notes import announced
from lattice_eval.corpus.execution.workers import run_locally, usable_cores
from lattice_eval.corpus.inputs import Inputs
from lattice_eval.corpus.pairing import PairingOptions
from lattice_eval.errors import InputError, UsageError
from lattice_eval.formats.forests.features import unused_warning
from lattice_eval.formats.reading import list_sources, read_options
from lattice_eval.formats.scanning.streams import Source
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.json_lines import json_line
from lattice_eval.metrics.metric import Metric
from lattice_eval.report.aligned_text import aligned_block

_READING = (
    "format", "symbols", "weights", "acoustic_scale", "lm_scale", "lines_per_segment", "fst_kind", "fst_side",
    "aux_labels", "slf_scores", *TEXT_KEYS,
)  # fmt: skip
_log = logging.getLogger("lattice_eval")


def side_files(arguments: Arguments) -> list[str]:
    """The files that a run reads besides its search spaces."""
    named = (arguments.get(key) for key in ("symbols", "source", "docs", "evidence_file"))
    return [*arguments.get("references", ()), *arguments["weights"], *filter(None, named)]


def inputs_from(arguments: Arguments, needs_references: bool = False) -> Inputs:
    if [*arguments["inputs"], *side_files(arguments)].count("-") > 1:
        raise UsageError("standard input (-) can be read only once")
    options = read_options(
        limits=limits_from(arguments), **{key: arguments[key] for key in _READING if key in arguments}
    )
    others = [*side_files(arguments), *(arguments["output"] + end for end in ("", ".partial") if arguments["output"])]

    def text(path: str) -> TextFile:
        return TextFile.read(Source.open(path, options.encoding, options.limits))

    inputs = Inputs(
        list_sources(arguments["inputs"], options, others),
        options,
        [text(path) for path in arguments.get("references", ())],
        PairingOptions(arguments.get("ref_format"), arguments.get("partial", False), arguments.get("first_id")),
        text(arguments["source"]) if arguments.get("source") else None,
        text(arguments["docs"]) if arguments.get("docs") else None,
    )
    if needs_references and not inputs.may_have_references:
        raise UsageError("this command needs references: give a file of them with -r")
    return inputs


def signature_of(metric: Metric, inputs: Inputs, **settings: object) -> str:
    """Settings that are off are left out."""
    shown = {"nrefs": len(inputs.references), **settings}.items()
    used = {
        key.replace("_", "-"): "yes" if value is True else value
        for key, value in shown
        if value or key in ("scale", "budget")
    }
    return metric.signature(inputs.normalizer_for(metric), **used)


def showing_settings(arguments: Arguments, inputs: Inputs) -> dict[str, Any]:
    """What `draw` and `report` give their jobs."""
    [metric] = metrics_from([arguments["metric"]], arguments)
    settings = {key: arguments[key] for key in ("most_edges", "scale", "seed")}
    return settings | {
        "metric": inputs.fitted(metric),
        "budget": budget_from(arguments),
        "limits": inputs.options.limits,
    }


def outcomes_of(job: Job, inputs: Inputs, arguments: Arguments, skip: int = 0) -> Generator[Outcome, None, None]:
    worker, tasks = Worker(job, inputs.options, arguments["on_error"] == "empty"), islice(inputs.tasks(), skip, None)
    # A user's model may not be safe to call from several threads.
    jobs = arguments["jobs"] or (usable_cores() if job.can_fork else 1)
    outcomes = (
        run_on_cluster(tasks, worker, arguments["scheduler"])
        if arguments["scheduler"]
        else run_locally(tasks, worker, jobs)
    )
    used: set[str] = set()
    with closing(outcomes), progress(lambda: inputs.expected_count, skip, arguments["output"] is None) as advance:
        for outcome in announced(outcomes):
            used.update(outcome.used_weights)
            advance()
            yield outcome
    if not skip and (warning := unused_warning(inputs.options.weights, used)):
        _log.warning("%s", warning)


def summary_of(job: Job, tally: Tally) -> Summary:
    if not tally.segments:
        raise InputError("the input has no segments")
    summary = job.summarize(tally.totals, tally.segments)
    overlap = overlap_warning(tally.totals["overlap"]) if "overlap" in tally.totals else None
    for warning in filter(None, [overlap, *summary.warnings]):
        _log.warning("%s", warning)
    if not tally.failed:
        return summary
    note = f"{len(tally.failed)} of {tally.segments} segments failed and count as empty outputs"
    return Summary(summary.fields | {"failed": tally.failed}, [*summary.lines, note])


def run_job(job: Job, inputs: Inputs, arguments: Arguments) -> None:
    sources = [*inputs.sources, *(source for group, _ in inputs.companions for source in group)]
    sides = [path for path in side_files(arguments) if path != arguments.get("evidence_file")]
    journal = journal_for(arguments, [*(source.path for source in sources), *sides])
    run = partial(outcomes_of, job, inputs, arguments)
    with closing(run()) if journal is None else journaled(journal, arguments["resume"], run) as outcomes:
        write_outcomes(job, outcomes, inputs.keyed, arguments)


def write_outcomes(job: Job, outcomes: Iterable[Outcome], keyed: bool, arguments: Arguments) -> None:
    """Write the records of each segment, then the summary."""
    tally, as_json = Tally(), arguments["as_json"]

    def line(record: dict[str, Any]) -> str:
        if as_json:
            return json_line(record)
        return aligned_block(record, terminal_width()) if "alignment" in record else job.line(record, keyed)

    with open_output(arguments["output"]) as write:
        for outcome in outcomes:
            tally.add(outcome)
            write("".join(line(record) + "\n" for record in outcome.records))
        summary = summary_of(job, tally)
        if as_json:
            write(json_line({"summary": summary.fields}) + "\n")
    say("\n".join(summary.lines))
