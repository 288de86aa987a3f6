"""What `score`, `compare` and `correlate` share: their options, and reading their files."""

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, MetricSettings, option
from lattice_eval.cli.parameters import Whole, together
from lattice_eval.cli.terminal import say
from lattice_eval.corpus.keywords import CorpusKeywords
from lattice_eval.formats.names import LAYOUTS
from lattice_eval.metrics.names import METRIC_NAMES

if TYPE_CHECKING:
    from lattice_eval.analysis.scoring import Corpus
    from lattice_eval.corpus.parallel_text import Lineup
    from lattice_eval.metrics.metric import Metric


class Files(NamedTuple):
    """The files named on the command line. Which are systems depends on whether there is a `-r`."""

    arguments: Sequence[str]
    flagged: Sequence[str]
    references: Sequence[str]
    layout: str | None  # of the systems


class ScoringCommand(Command):
    """Also takes `-m bleu chrf` and `-i one two`, as sacreBLEU does."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled_out: list[str] = []
        for argument in args:
            flag = spelled_out[-2] if len(spelled_out) > 1 else None
            more_metrics = (
                flag in ("-m", "--metric", "--metrics")
                and argument.lower() in METRIC_NAMES
                and not os.path.exists(argument)
            )
            more_inputs = flag in ("-i", "--input") and not argument.startswith("-")
            spelled_out += [str(flag), argument] if more_metrics or more_inputs else [argument]
        return super().parse_args(ctx, spelled_out)

    def invoke(self, ctx: click.Context) -> object:
        ctx.params["files"] = Files(
            *(ctx.params.pop(name) for name in ("systems", "flagged", "references", "hyp_format"))
        )
        return super().invoke(ctx)


scoring_options = together(
    option("-r", "--ref", "references", multiple=True, metavar="FILE", help="References. Repeat for several."),
    option(
        "-i",
        "--input",
        "flagged",
        multiple=True,
        metavar="FILE",
        help="Outputs; without -r the arguments are then references, as they are if outputs are piped in.",
    ),
    option(
        "-m",
        "--metric",
        "--metrics",
        "metrics",
        multiple=True,
        metavar="NAME",
        help=f"{', '.join(METRIC_NAMES)} or module:function.  [default: bleu]",
    ),
    options.metric_settings,
    options.documents_option,
    options.source_option,
    options.layout_option,
    option("--hyp-format", type=click.Choice(LAYOUTS), help="The same for the outputs."),
    options.field_option,
    options.optional_words_option,
    options.text_options,
    option("-w", "--width", type=Whole(0, 17), default=2, metavar="N", help="Decimals in text output."),
    options.output_option,
    options.json_option,
    options.jobs_option,
    options.seed_option,
    options.limit_options,
)


class Loaded(NamedTuple):
    corpus: "Corpus"
    metrics: list["Metric"]
    names: list[str]
    files: list[str]
    ids: Sequence[int | str]
    groups: list[str] | None
    lineup: "Lineup"


def load(
    files: Files,
    metric_names: Sequence[str],
    settings: MetricSettings,
    keywords: CorpusKeywords,
    others: Sequence[str | None],
    groups_file: str | None = None,
) -> Loaded:
    """`others` are more files in use, which a folder of systems may hold."""
    from lattice_eval.analysis.scoring import Corpus
    from lattice_eval.corpus.execution.workers import mapper_for
    from lattice_eval.corpus.inputs import reading_options
    from lattice_eval.corpus.parallel_text import Lineup, system_names
    from lattice_eval.formats.folders import list_sources
    from lattice_eval.formats.transcripts.text_file import DOCUMENT_COLUMN, GROUP_COLUMN, Role, TextFile, name_column
    from lattice_eval.metrics.registry import make_metrics

    metrics, reading = make_metrics(metric_names or ["bleu"], settings), reading_options(keywords)
    paths, reference_paths = _roles(files)
    references = [TextFile.open(path, reading.encoding, reading.limits) for path in reference_paths]
    sides = (keywords["documents"], keywords["sources"], groups_file)
    roles: tuple[Role | None, ...] = (None, "source", None)
    in_use = [str(path) for path in (*reference_paths, *sides, *others) if path]
    outputs = [TextFile.read(source) for source in list_sources(paths, reading, in_use)]
    lineup = Lineup(references, outputs, reading, keywords["ref_format"], files.layout, keywords["optional_words"])
    documents, sources, groups = (
        lineup.side_texts(TextFile.open(str(path), reading.encoding, reading.limits), role) if path else None
        for path, role in zip(sides, roles, strict=True)
    )
    systems, reference_texts = lineup.systems, [lineup.texts(file) for file in lineup.references]
    corpus = Corpus(
        [lineup.texts(file) for file in systems],
        reference_texts,
        reading.normalizer,
        documents and name_column(documents, DOCUMENT_COLUMN),
        sources,
        reading.limits,
        mapper_for(metrics, keywords["jobs"]),
        keywords["optional_words"],
    )
    names = system_names(systems)
    _say_how_sacrebleu_differs(metrics, keywords)
    for name, warning in zip(names, corpus.overlap_warnings(metrics[0]), strict=True):
        if warning:
            say(f"lattice-eval: warning: {name}: {warning}")
    return Loaded(
        corpus,
        metrics,
        names,
        [file.name for file in systems],
        lineup.ids,
        groups and name_column(groups, GROUP_COLUMN),
        lineup,
    )


def _roles(files: Files) -> tuple[list[str], list[str]]:
    systems, references = [*files.arguments, *files.flagged], list(files.references)
    if files.flagged and not references:
        systems, references = list(files.flagged), list(files.arguments)
    elif not references and _has_input():
        systems, references = ["-"], systems
    if not references:
        raise click.UsageError("give a file of references with -r")
    if not systems and sys.stdin.isatty():
        raise click.UsageError("name the files of outputs, or pipe one in")
    if [*(systems or ["-"]), *references].count("-") > 1:
        raise click.UsageError("standard input (-) can be read only once")
    return systems or ["-"], references


def _has_input() -> bool:
    try:
        return not sys.stdin.isatty() and bool(sys.stdin.buffer.peek(1))  # type: ignore[union-attr]
    except (OSError, ValueError, AttributeError):
        return False


def _say_how_sacrebleu_differs(metrics: Sequence["Metric"], keywords: CorpusKeywords) -> None:
    others = [metric.name for metric in metrics if metric.name in ("chrf", "chrf++", "ter")]
    for flag, names in (("lowercase", [name for name in others if name != "ter"]), ("tokenize", others)):
        if keywords.get(flag) not in (None, False, "none") and names:
            say(f"lattice-eval: note: --{flag} applies to {' and '.join(names)} too, which it does not in sacreBLEU")


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in rows
    ]
