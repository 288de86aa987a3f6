"""`lattice-eval compare`."""

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.output import table_lines, write_results
from lattice_eval.cli.presenting import Fields
from lattice_eval.cli.sacrebleu_style import PRINTING, ScoringCommand
from lattice_eval.settings.scoring import CompareOptions


@command_for(CompareOptions, "references metric test as_json", PRINTING, "BASELINE SYSTEM...", ScoringCommand)
def command(options: CompareOptions, printing: Printing) -> None:
    """Test whether systems differ from a baseline, and look for the traps of corpus scores."""
    from lattice_eval.corpus.runs.comparing import compare_all

    run, width = compare_all(**options.given), printing.width
    records, rows, notes = list[Fields](), [["system", "metric", "score", "delta", "p", "95% of delta"]], []
    baselines = list(dict.fromkeys(found.baseline for _, _, found in run.results))
    for baseline in baselines:
        metric = baseline.metric.name
        rows.append([run.baseline, metric, f"{baseline.score:.{width}f}", "baseline", "", ""])
        for name, file, found in (one for one in run.results if one.comparison.baseline is baseline):
            record: Fields = {
                "system": name,
                "metric": metric,
                "score": found.system.score,
                "delta": found.delta,
                "p": found.p,
            }
            traps = [trap._asdict() for trap in found.traps]
            records.append({**record, "file": file, **found.details, "warnings": found.warnings, "traps": traps})
            spread = " to ".join(f"{end:+.{width}f}" for end in found.details.get("delta_interval") or ())
            rows.append(
                [name, metric, f"{found.system.score:.{width}f}", f"{found.delta:+.{width}f}", f"{found.p:.4f}", spread]
            )
            warnings = (*found.warnings, *(trap.message for trap in found.traps))
            notes += [f"lattice-eval: warning: {name}, {metric}: {text}" for text in warnings]
    signatures = [one.signature for one in baselines]
    summary: Fields = {
        "baseline": run.baseline,
        "test": options.test,
        "signature": " ".join(signatures),
        "segments": run.segments,
    }
    summary["baseline_scores"] = [
        {"metric": one.metric.name, "score": one.score, "signature": one.signature} for one in baselines
    ]
    shown = rows if options.test == "bootstrap" else [row[:-1] for row in rows]
    write_results(printing, records, summary, table_lines(shown), [*notes, *signatures], run.failed)
