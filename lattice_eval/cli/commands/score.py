"""`lattice-eval score`."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import click

from lattice_eval.cli import options, systems
from lattice_eval.cli.options import Destination, MetricSettings, option
from lattice_eval.cli.output import write_results
from lattice_eval.cli.systems import Loaded
from lattice_eval.cli.terminal import terminal_width
from lattice_eval.corpus.keywords import CorpusKeywords
from lattice_eval.text import inert

if TYPE_CHECKING:
    from lattice_eval.analysis.scoring import Corpus, Score
    from lattice_eval.metrics.metric import Metric

_SHOWN = ("system", "metric", "id", "document", "speaker", "score", "precision", "recall", "scores", "deviation")


@click.command("score", cls=systems.ScoringCommand, short_help="Score outputs against references.")
@click.argument("systems", nargs=-1, metavar="HYP...")
@option(
    "--level", type=click.Choice(["corpus", "document", "speaker", "sentence"]), default="corpus", show_default=True
)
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
    if level == "speaker" and not loaded.lineup.speakers:
        raise click.UsageError("that needs each segment's speaker: give references that are STM, or have keys")
    notes: list[str] = []
    summary: dict[str, Any] = {"segments": len(loaded.corpus)}
    by_metric = [list(_records(loaded, metric, level, stability, align, notes)) for metric in loaded.metrics]
    records = [record for system in zip(*by_metric, strict=True) for own in system for record in own]
    if align:
        from lattice_eval.report.aligned_text import aligned_block

        lines = [
            aligned_block(f"{r['system']}, segment {r['id']}", r["score"], r["alignment"], terminal_width())
            for r in records
        ]
        summary["common_errors"] = _commonest_errors(records)
        lines += _error_lines(summary["common_errors"])
        records = [record | {"alignment": record["alignment"].as_records()} for record in records]
    else:
        shown = ["score"] if score_only else [key for key in _SHOWN if any(key in record for record in records)]
        rows = [[_cell(record.get(key, ""), width) for key in shown] for record in records]
        lines = systems.table_lines(rows if score_only else [shown, *rows])
    return write_results(output, records, summary, lines, notes)


def _records(
    loaded: Loaded, metric: "Metric", level: str, stability: bool, align: bool, notes: list[str]
) -> Iterator[list[dict[str, Any]]]:
    """Each system's records in turn. What belongs on stderr is added to `notes`."""
    from lattice_eval.analysis.error_counts import alignments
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
        elif level != "corpus":
            groups = corpus.documents or () if level == "document" else loaded.lineup.speakers
            yield [record | {level: name, "score": value} for name, value in score.by_group(groups).items()]
        else:
            details = score.details
            notes += [f"lattice-eval: note: {loaded.names[index]}: {details['note']}"] if "note" in details else []
            details |= _speech_details(loaded, index, score, notes) if metric.counts_word_errors else {}
            yield [record | details | (spreads[index]._asdict() if spreads else {})]
    if spreads:
        notes.append(f"{metric.name}: mean deviation {sum(one.deviation for one in spreads) / len(spreads):.4f}")
    notes.append(score.signature)


def _speech_details(loaded: Loaded, system: int, score: "Score", notes: list[str]) -> dict[str, Any]:
    """Kaldi's line goes to `notes`: for each speaker of an STM, and for all."""
    import numpy as np

    from lattice_eval.analysis.error_counts import edit_counts, own_cross_entropy
    from lattice_eval.metrics.grr.definition import TOTAL, kaldi_line

    name, metric, lineup, details = loaded.names[system], score.metric, loaded.lineup, dict[str, Any]()
    rows = np.column_stack([edit_counts(loaded.corpus, system, metric), score.statistics[:, TOTAL]])
    if lineup.names_speakers:
        details["speakers"], speakers = [], np.array(lineup.speakers)
        for speaker, own in score.by_group(lineup.speakers).items():
            *edits, total = rows[speakers == speaker].sum(axis=0).tolist()
            details["speakers"].append({"speaker": speaker, "score": own, "errors": sum(edits), "total": total})
            notes.append(f"speaker {speaker}: {kaldi_line(edits, total, metric.name)} {name}")
    *edits, total = rows.sum(axis=0).tolist()
    notes.append(f"{kaldi_line(edits, total, metric.name)} {name}")
    if (nce := own_cross_entropy(loaded.corpus, system, lineup.speech(lineup.systems[system]))) is not None:
        details["nce"] = nce
        notes.append(f"NCE {nce:.3f} for the confidences of {name}")
    return details | dict(zip(("insertions", "deletions", "substitutions"), edits, strict=True))


def _commonest_errors(records: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    from lattice_eval.analysis.error_counts import commonest_errors

    groups: dict[tuple[str, str], list[Any]] = {}
    for record in records:
        groups.setdefault((record["system"], record["metric"]), []).append(record["alignment"])
    return [{"system": system, "metric": metric, **commonest_errors(own)} for (system, metric), own in groups.items()]


def _error_lines(tables: Sequence[dict[str, Any]]) -> Iterator[str]:
    for table, kind in product(tables, ("substitutions", "insertions", "deletions")):
        if table[kind]:
            yield inert(f"{table['system']}, {table['metric']}: commonest {kind}")
        for error in table[kind]:
            words = (word.replace(" ", "\u2423") for word in (error["reference"], error["hypothesis"]) if word)
            yield inert(f"{error['count']:>6}  {' -> '.join(words)}")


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
