"""`lattice-eval compare`."""

from collections.abc import Sequence

import click

from lattice_eval.cli import systems
from lattice_eval.cli.options import Destination, MetricSettings, option
from lattice_eval.cli.output import write_results
from lattice_eval.cli.parameters import Whole
from lattice_eval.corpus.keywords import CorpusKeywords


@click.command("compare", cls=systems.ScoringCommand, short_help="Test whether systems differ.")
@click.argument("systems", nargs=-1, metavar="BASELINE SYSTEM...")
@option("--test", type=click.Choice(["bootstrap", "randomization", "sign"]), default="bootstrap", show_default=True)
@option("--resamples", type=Whole(1, 10**7), metavar="N", help="[default: 1000; for randomization, 10000]")
@option("--groups", metavar="FILE", help="Each segment's genre, one a line (the first column of a table).")
@systems.scoring_options
def command(
    test: str,
    resamples: int | None,
    groups: str | None,
    files: systems.Files,
    metrics: Sequence[str],
    width: int,
    seed: int,
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Test whether systems differ from a baseline, and look for the traps of corpus scores."""
    from lattice_eval.analysis.comparison import compare_corpus

    loaded = systems.load(files, metrics, settings, keywords, [output.path], groups)
    if len(loaded.names) < 2:
        raise click.UsageError("give a baseline and at least one system")
    records, rows, notes, baselines = [], [["system", "metric", "score", "delta", "p", "95% of delta"]], [], []
    for metric in loaded.metrics:
        found = compare_corpus(loaded.corpus, metric, test, resamples, seed, loaded.groups)
        baseline = found[0].baseline
        baselines.append({"metric": metric.name, "score": baseline.score, "signature": baseline.signature})
        rows.append([loaded.names[0], metric.name, f"{baseline.score:.{width}f}", "baseline", "", ""])
        for name, file, one in zip(loaded.names[1:], loaded.files[1:], found, strict=True):
            record = {"system": name, "metric": metric.name, "score": one.system.score, "delta": one.delta, "p": one.p}
            records.append(
                {
                    **record,
                    "file": file,
                    **one.details,
                    "warnings": one.warnings,
                    "traps": [trap._asdict() for trap in one.traps],
                }
            )
            spread = " to ".join(f"{end:+.{width}f}" for end in one.details.get("delta_interval") or ())
            rows.append(
                [name, metric.name, f"{one.system.score:.{width}f}", f"{one.delta:+.{width}f}", f"{one.p:.4f}", spread]
            )
            notes += [
                f"lattice-eval: warning: {name}, {metric.name}: {text}"
                for text in (*one.warnings, *(trap.message for trap in one.traps))
            ]
    summary = {
        "baseline": loaded.names[0],
        "test": test,
        "signature": " ".join(str(one["signature"]) for one in baselines),
        "segments": len(loaded.corpus),
        "baseline_scores": baselines,
    }
    shown = rows if test == "bootstrap" else [row[:-1] for row in rows]
    write_results(
        output, records, summary, systems.table_lines(shown), [*notes, *(str(one["signature"]) for one in baselines)]
    )
