"""`lattice-eval score`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.output import table_lines, write_results
from lattice_eval.cli.presenting import EDITS, Fields
from lattice_eval.cli.sacrebleu_style import PRINTING, ScoringCommand
from lattice_eval.cli.terminal import terminal_width
from lattice_eval.settings.scoring import ScoreOptions
from lattice_eval.text import inert

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.scoring import SystemScore

_SHOWN = ("system", "metric", "id", "document", "speaker", "score", "precision", "recall", "scores", "deviation")


@command_for(
    ScoreOptions,
    "references metric level align lowercase as_json",
    f"{PRINTING} score_only sentence_level",
    "HYP...",
    ScoringCommand,
)
def command(options: ScoreOptions, printing: Printing) -> None:
    """Score files of outputs, one segment a line. With no HYP, read standard input."""
    from lattice_eval.corpus.runs.scoring import score_all

    level = "sentence" if printing.sentence_level or options.align else options.level
    run = score_all(**options.keywords(level=level))
    summary: Fields = {"segments": run.segments}
    records = [record for one in run.results for record in _records(one, level)]
    if options.salient:
        records = [{"word": word, "salience": value} for word, value in run.salient.items()]
        lines = [f"{value:.3f}\t{word}" for word, value in run.salient.items()]
    elif options.align:
        summary["common_errors"], lines = _alignments(run.results)
    else:
        shown = ["score"] if printing.score_only else [key for key in _SHOWN if any(key in one for one in records)]
        rows = [[_cell(record.get(key, ""), printing.width) for key in shown] for record in records]
        lines = table_lines(rows if printing.score_only else [shown, *rows])
    write_results(printing, records, summary, lines, _notes(run.results, level), run.failed)


def _records(result: "SystemScore", level: str) -> list[Fields]:
    found = result.score
    record: Fields = {"system": result.system, "metric": found.metric.name, "score": found.score}
    record |= {"signature": found.signature, "file": result.file}
    if level != "corpus":
        records = [
            record | {"id" if level == "sentence" else level: name, "score": own}
            for name, own in result.by_level.items()
        ]
        for own_record, alignment in zip(records, result.alignments, strict=False):
            own_record["alignment"] = alignment.as_records()
        return records
    record |= found.details
    if result.speakers:
        rows = result.speakers.items()
        record["speakers"] = [
            {"speaker": n, "score": own.score, "errors": sum(own.edits), "total": own.total} for n, own in rows
        ]
    record |= {} if result.nce is None else {"nce": result.nce}
    record |= zip(EDITS, result.errors.edits if result.errors else (), strict=False)
    return [record | (result.stability._asdict() if result.stability else {})]


def _notes(results: Sequence["SystemScore"], level: str) -> Iterator[str]:
    """By metric: Kaldi's line for each speaker of an STM and for all, and then the signature."""
    from lattice_eval.metrics.grr.definition import kaldi_line

    for signature in dict.fromkeys(one.score.signature for one in results):
        alike = [one for one in results if one.score.signature == signature]
        metric = alike[0].score.metric.name
        for one in alike:
            if level == "corpus" and "note" in one.score.details:
                yield f"lattice-eval: note: {one.system}: {one.score.details['note']}"
            for speaker, own in one.speakers.items():
                yield f"speaker {speaker}: {kaldi_line(own.edits, own.total, metric)} {one.system}"
            if one.errors:
                yield f"{kaldi_line(one.errors.edits, one.errors.total, metric)} {one.system}"
            if one.nce is not None:
                yield f"NCE {one.nce:.3f} for the confidences of {one.system}"
        if deviations := [one.stability.deviation for one in alike if one.stability]:
            yield f"{metric}: mean deviation {sum(deviations) / len(deviations):.4f}"
        yield signature


def _alignments(results: Sequence["SystemScore"]) -> tuple[list[Fields], list[str]]:
    """The commonest errors of each result; and the lines of all the alignments, and then of those errors."""
    from lattice_eval.analysis.error_counts import commonest_errors
    from lattice_eval.report.aligned_text import aligned_block

    tables, blocks, lines = list[Fields](), [], []
    for one in results:
        for (name, score), alignment in zip(one.by_level.items(), one.alignments, strict=True):
            blocks.append(aligned_block(f"{one.system}, segment {name}", score, alignment, terminal_width()))
        by_kind = commonest_errors(one.alignments)
        tables.append({"system": one.system, "metric": one.score.metric.name, **by_kind})
        for kind, errors in by_kind.items():
            lines += [f"{one.system}, {one.score.metric.name}: commonest {kind}"] if errors else []
            for error in errors:
                words = (str(word).replace(" ", "\u2423") for word in (error["reference"], error["hypothesis"]) if word)
                lines.append(f"{error['count']:>6}  {' -> '.join(words)}")
    return tables, [*blocks, *map(inert, lines)]


def _cell(value: object, width: int) -> str:
    if isinstance(value, tuple):
        return "/".join(_cell(item, width) for item in value)
    return f"{value:.{width}f}" if isinstance(value, float) else str(value)
