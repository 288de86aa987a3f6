"""`lattice-eval score`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from lattice_eval.cli import options, systems
from lattice_eval.cli.options import Arguments, option
from lattice_eval.cli.output import write_results
from lattice_eval.cli.systems import Loaded
from lattice_eval.cli.terminal import terminal_width

if TYPE_CHECKING:
    from lattice_eval.metrics.metric import Metric

_SHOWN = ("system", "metric", "id", "document", "score", "precision", "recall", "scores", "deviation")


@click.command("score", cls=systems.ScoringCommand, short_help="Score outputs against references.")
@click.argument("systems", nargs=-1, metavar="HYP...")
@option("--level", type=click.Choice(["corpus", "document", "sentence"]), default="corpus", show_default=True)
@option("-sl", "--sentence-level", is_flag=True, help="The same as --level sentence.")
@option("-b", "--score-only", is_flag=True, help="Print the bare scores.")
@option("--stability", is_flag=True, help="Also score against each reference alone, and give the deviation.")
@option("--salient", metavar="DOCUMENT", help="Instead, list this document's words by wnm's S.")
@options.align_option
@systems.scoring_options
def command(**arguments: Any) -> None:
    """Score files of outputs, one segment a line. With no HYP, read standard input."""
    level = "sentence" if arguments["sentence_level"] or arguments["align"] else arguments["level"]
    if (level == "document" or arguments["salient"]) and not arguments["docs"]:
        raise click.UsageError("that needs each segment's document: give --docs")
    if arguments["stability"] and level != "corpus":
        raise click.UsageError("--stability applies to corpus scores")
    if arguments["salient"]:
        return _list_salient(arguments)
    loaded = systems.load(arguments)
    notes: list[str] = []
    by_metric = [list(_records(loaded, metric, level, arguments, notes)) for metric in loaded.metrics]
    records = [record for system in zip(*by_metric, strict=True) for own in system for record in own]
    shown = (
        ["score"] if arguments["score_only"] else [key for key in _SHOWN if any(key in record for record in records)]
    )
    rows = [[_cell(record.get(key, ""), arguments["width"]) for key in shown] for record in records]
    lines = systems.table_lines(rows if arguments["score_only"] else [shown, *rows])
    if arguments["align"]:
        from lattice_eval.report.aligned_text import aligned_block

        lines = [aligned_block(record, terminal_width()) for record in records]
    return write_results(arguments, records, {"segments": len(loaded.corpus)}, lines, notes)


def _records(
    loaded: Loaded, metric: "Metric", level: str, arguments: Arguments, notes: list[str]
) -> Iterator[list[dict[str, Any]]]:
    """Those of each system in turn."""
    from lattice_eval.analysis.error_counts import alignments, wer_line
    from lattice_eval.analysis.stability import stability_of

    corpus = loaded.corpus
    spreads = stability_of(corpus, metric) if arguments["stability"] else None
    for index, score in enumerate(corpus.scores(metric)):
        record = {"system": loaded.names[index], "metric": metric.name, "score": score.score}
        record |= {"signature": score.signature, "file": loaded.files[index]}
        if level == "sentence":
            pairs = zip(loaded.ids, score.sentence_scores.tolist(), strict=True)
            records = [record | {"id": name, "score": value} for name, value in pairs]
            for own, alignment in zip(
                records, alignments(corpus, index, metric) if arguments["align"] else (), strict=False
            ):
                own["alignment"] = alignment.as_records()
            yield records
        elif level == "document":
            yield [
                record | {"document": name, "score": value}
                for name, value in score.by_group(corpus.documents or ()).items()
            ]
        else:
            details = score.details
            notes += [f"lattice-eval: note: {loaded.names[index]}: {details['note']}"] if "note" in details else []
            notes += [f"{wer_line(corpus, index)} {loaded.names[index]}"] if metric.name == "wer" else []
            yield [record | details | (spreads[index]._asdict() if spreads else {})]
    if spreads:
        notes.append(f"{metric.name}: mean deviation {sum(one.deviation for one in spreads) / len(spreads):.4f}")
    notes.append(score.signature)


def _cell(value: Any, width: int) -> str:
    if isinstance(value, tuple):
        return "/".join(_cell(item, width) for item in value)
    return f"{value:.{width}f}" if isinstance(value, float) else str(value)


def _list_salient(arguments: Arguments) -> None:
    from lattice_eval.errors import InputError, quoted
    from lattice_eval.metrics.wnm.definition import WNM
    from lattice_eval.metrics.wnm.salience import salience

    corpus = systems.load(arguments | {"systems": arguments["systems"] or arguments["references"][:1]}).corpus
    pairs = zip(corpus.documents or (), corpus.reference_words(WNM()), strict=True)
    scores = salience((document, words) for document, group in pairs for words in group)
    if arguments["salient"] not in scores:
        raise InputError(
            f"there is no document {quoted(arguments['salient'])}; the first is {quoted(next(iter(scores)))}",
            arguments["docs"],
        )
    ranked = sorted(scores[arguments["salient"]].items(), key=lambda entry: (-round(entry[1], 9), entry[0]))
    records = [{"word": word, "salience": value} for word, value in ranked]
    write_results(arguments, records, {"segments": len(corpus)}, [f"{value:.3f}\t{word}" for word, value in ranked], [])
