"""`lattice-eval score`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from lattice_eval.cli import options, systems
from lattice_eval.cli.options import Destination, MetricSettings, option
from lattice_eval.cli.output import write_results
from lattice_eval.cli.systems import Loaded
from lattice_eval.cli.terminal import terminal_width
from lattice_eval.corpus.keywords import CorpusKeywords

if TYPE_CHECKING:
    from lattice_eval.analysis.scoring import Corpus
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
def command(
    level: str,
    sentence_level: bool,
    score_only: bool,
    stability: bool,
    salient: str | None,
    align: bool,
    files: systems.Files,
    metrics: Sequence[str],
    width: int,
    seed: int,
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Score files of outputs, one segment a line. With no HYP, read standard input."""
    level = "sentence" if sentence_level or align else level
    if (level == "document" or salient) and not keywords["documents"]:
        raise click.UsageError("that needs each segment's document: give --docs")
    if stability and level != "corpus":
        raise click.UsageError("--stability applies to corpus scores")
    files = files._replace(arguments=files.arguments or files.references[:1]) if salient else files
    loaded = systems.load(files, metrics, settings, keywords, [output.path])
    if salient:
        return _list_salient(loaded.corpus, salient, str(keywords["documents"]), output)
    notes: list[str] = []
    by_metric = [list(_records(loaded, metric, level, stability, align, notes)) for metric in loaded.metrics]
    records = [record for system in zip(*by_metric, strict=True) for own in system for record in own]
    if align:
        from lattice_eval.report.aligned_text import aligned_block

        lines = [
            aligned_block(f"{r['system']}, segment {r['id']}", r["score"], r["alignment"], terminal_width())
            for r in records
        ]
        records = [record | {"alignment": record["alignment"].as_records()} for record in records]
    else:
        shown = ["score"] if score_only else [key for key in _SHOWN if any(key in record for record in records)]
        rows = [[_cell(record.get(key, ""), width) for key in shown] for record in records]
        lines = systems.table_lines(rows if score_only else [shown, *rows])
    return write_results(output, records, {"segments": len(loaded.corpus)}, lines, notes)


def _records(
    loaded: Loaded, metric: "Metric", level: str, stability: bool, align: bool, notes: list[str]
) -> Iterator[list[dict[str, Any]]]:
    """Each system's records in turn. What belongs on stderr is added to `notes`."""
    from lattice_eval.analysis.error_counts import alignments, wer_line
    from lattice_eval.analysis.stability import stability_of

    corpus = loaded.corpus
    spreads = stability_of(corpus, metric) if stability else None
    for index, score in enumerate(corpus.scores(metric)):
        record = {"system": loaded.names[index], "metric": metric.name, "score": score.score}
        record |= {"signature": score.signature, "file": loaded.files[index]}
        if level == "sentence":
            pairs = zip(loaded.ids, score.sentence_scores.tolist(), strict=True)
            records = [record | {"id": name, "score": value} for name, value in pairs]
            for own, alignment in zip(records, alignments(corpus, index, metric) if align else (), strict=False):
                own["alignment"] = alignment
            yield records
        elif level == "document":
            yield [
                record | {"document": name, "score": value}
                for name, value in score.by_group(corpus.documents or ()).items()
            ]
        else:
            details = score.details
            notes += [f"lattice-eval: note: {loaded.names[index]}: {details['note']}"] if "note" in details else []
            notes += [f"{wer_line(corpus, index)} {loaded.names[index]}"] if metric.counts_word_errors else []
            yield [record | details | (spreads[index]._asdict() if spreads else {})]
    if spreads:
        notes.append(f"{metric.name}: mean deviation {sum(one.deviation for one in spreads) / len(spreads):.4f}")
    notes.append(score.signature)


def _cell(value: Any, width: int) -> str:
    if isinstance(value, tuple):
        return "/".join(_cell(item, width) for item in value)
    return f"{value:.{width}f}" if isinstance(value, float) else str(value)


def _list_salient(corpus: "Corpus", document: str, documents_file: str, output: Destination) -> None:
    from lattice_eval.errors import InputError, quoted
    from lattice_eval.metrics.wnm.definition import WNM
    from lattice_eval.metrics.wnm.salience import salience

    pairs = zip(corpus.documents or (), corpus.reference_words(WNM()), strict=True)
    scores = salience((name, words) for name, group in pairs for words in group)
    if document not in scores:
        raise InputError(
            f"there is no document {quoted(document)}; the first is {quoted(next(iter(scores)))}",
            documents_file,
        )
    ranked = sorted(scores[document].items(), key=lambda entry: (-round(entry[1], 9), entry[0]))
    records = [{"word": word, "salience": value} for word, value in ranked]
    write_results(output, records, {"segments": len(corpus)}, [f"{value:.3f}\t{word}" for word, value in ranked], [])
