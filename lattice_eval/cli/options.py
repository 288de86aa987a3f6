"""The groups of options that commands share, and the typed records that each group becomes."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import click

from lattice_eval.cleaning import CLEANINGS
from lattice_eval.cli.parameters import CommaList, Decorator, Numbers, SectionedCommand, Whole, together
from lattice_eval.corpus.keywords import CorpusKeywords
from lattice_eval.formats.names import FIELDS, FORMAT_MODULES, LAYOUTS
from lattice_eval.limits import Limits
from lattice_eval.text import TOKENIZERS

MetricSettings: TypeAlias = Mapping[str, object]
"""The settings of metrics that were given, under the names of the metrics' keywords."""


SWEPT = ("lm_scale", "acoustic_scale", "word_penalty")
_NOT_ONE_TEXT = ("sample", "align", "confidences")
POSITIVE = Whole(1)
option = click.option


limit_options = together(
    *(
        option(
            f"--max-{limit.name.replace('_', '-')}",
            type=Whole(1, 2**62),
            metavar="N",
            default=limit.default,
            help=f"Limit on the {limit.metadata['help']}.  [default: {limit.default}]",
        )
        for limit in dataclasses.fields(Limits)
    ),
    section="Limits",
)

text_options = together(
    option("--ignore", multiple=True, metavar="TOKEN", help="Drop this token, from references too. Repeatable."),
    option("--lowercase", "-lc", is_flag=True, help="Fold case."),
    option("--join-subwords", is_flag=True, help="Join BPE (@@) or SentencePiece pieces."),
    option("--tokenize", "-tok", type=click.Choice(TOKENIZERS), help="Tokeniser, instead of the customary one."),
    option("--factor", type=Whole(0, 99), metavar="N", help="Which factor of word|tag is the word, from 0."),
    option(
        "--clean",
        type=click.Choice(CLEANINGS),
        help="Fold case and punctuation; for english, spellings and numbers too.",
    ),
    option("--encoding", metavar="NAME", help="Encoding of text files that are neither UTF-8 nor marked."),
    section="Words",
)

field_option = option(
    "--field",
    multiple=True,
    metavar="NAME=PATH",
    help=f"Where JSON or a table keeps its {', '.join(FIELDS)}: candidates=choices.text. Repeatable.",
)

weighing_options = together(
    option(
        "--format",
        type=click.Choice(sorted(FORMAT_MODULES)),
        metavar="NAME",
        help=f"{', '.join(FORMAT_MODULES)}. By default, found from the content.",
    ),
    option(
        "--score-type",
        type=click.Choice(["logprob", "cost", "probability"]),
        help="What the scores of a list or PLF are.  [default: logprob]",
    ),
    option("--symbols", metavar="FILE", help="Symbol table of `word id` lines."),
    option("--weights", multiple=True, metavar="FILE", help="Feature weights: a decoder's, or from tune. Repeatable."),
    option("--acoustic-scale", type=Numbers(), metavar="S", help="Factor on acoustic scores (Kaldi, SLF)."),
    option("--lm-scale", type=Numbers(), metavar="S", help="Factor on graph or language model scores (Kaldi, SLF)."),
    option(
        "--word-penalty", type=Numbers(), metavar="P", help="A cost for each word, in the units of the model score."
    ),
    option("--slf-scores", type=click.Choice(["likelihood", "posterior"]), help="Weigh SLF links by a=, l= or by p=."),
    section="Reading",
)

reading_options = together(
    click.argument("inputs", nargs=-1, required=True, metavar="INPUT..."),
    weighing_options,
    option("-n", "lines_per_segment", type=POSITIVE, metavar="N", help="Plain text with N candidates a segment."),
    field_option,
    option(
        "--frame-shift",
        type=float,
        default=0.01,
        metavar="S",
        help="Seconds in one of Kaldi's frames.  [default: 0.01]",
    ),
    option("--fst-kind", type=click.Choice(["acceptor", "transducer"]), help="For OpenFst text that could be either."),
    option("--fst-side", type=click.Choice(["input", "output"]), default="output", help="Which labels are the words."),
    option("--aux-labels", type=Whole(0, 99), metavar="N", help="Columns of aux labels in k2 text."),
    text_options,
    section="Reading",
)
space_options = together(
    option("--recombine/--no-recombine", help="Join pieces of a list's candidates, or of several systems' outputs."),
    option(
        "--pool-weights",
        type=CommaList(click.FLOAT),
        metavar="W,..",
        help="A weight for each INPUT, to combine systems.",
    ),
    option("--concatenate", is_flag=True, help="Several files are parts of one corpus, and are never pooled."),
    reading_options,
)

layout_option = option("--ref-format", type=click.Choice(LAYOUTS), help="By default, found from the content.")
optional_words_option = option(
    "--optional-words", is_flag=True, help="A reference's (word) may be left out at no cost."
)
documents_option = option(
    "--docs", "documents", metavar="FILE", help="Each segment's document, one a line (the second column of a table)."
)
source_option = option("--source", "sources", metavar="FILE", help="Source sentences, for a module:function metric.")

reference_options = together(
    option("-r", "--ref", "references", multiple=True, metavar="FILE", help="References. Repeat for several."),
    layout_option,
    optional_words_option,
    option("--partial", is_flag=True, help="Allow references that have no segment."),
    option("--first-id", type=Whole(0), metavar="N", help="The number of the segment for the first line."),
    section="References",
)

output_option = option("-o", "--output", metavar="FILE", help="Write here, whole or not at all, instead of stdout.")
json_option = option("--json", "as_json", is_flag=True, help="JSON Lines: records, then a summary.")
format_option = option(
    "--output-format",
    type=click.Choice(["text", "trn", "ctm"]),
    default="text",
    help="trn is `words (id)`. ctm has a line for each word, with its times and confidence.",
)
seed_option = option("--seed", type=Whole(0, 2**63), default=0, metavar="N", help="Fixes anything random.")
scale_option = option("--scale", type=float, default=1.0, help="Probabilities follow exp(scale x model score).")
budget_option = option(
    "--budget",
    type=Whole(0, 10**15),
    metavar="N",
    help="Work for each segment, in thousands of steps.  [default: oracle 500000, mbr 150000]",
)

jobs_option = option("-j", "--jobs", type=Whole(1, 4096), metavar="N", help="Workers.  [default: the usable cores]")

scheduler_option = option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
align_option = option(
    "--align", is_flag=True, help="Show the reference against the output, with edits and runs marked."
)
on_error_option = option(
    "--on-error",
    type=click.Choice(["stop", "empty"]),
    default="stop",
    help="With `empty`, a bad segment is named and counts as an empty output.",
)
resume_option = option("--resume", is_flag=True, help="Go on with an interrupted run that had -o and --json.")

worker_options = together(
    jobs_option, scheduler_option, on_error_option, seed_option, limit_options, section="Output and running"
)
running_options = together(output_option, json_option, resume_option, worker_options, section="Output and running")

_METRIC_SETTINGS = {
    "order": option("--order", type=int, help="The longest n-gram that counts.  [default: 4]"),
    "alpha": option("--alpha", type=float, help="grr: the cost of an insertion.  [default: 1]"),
    "beta": option("--beta", type=float, help="grr: the cost of a deletion.  [default: 0]"),
    "ref_length": option(
        "--ref-length",
        type=click.Choice(["closest", "shortest", "average"]),
        help="BLEU's reference length.  [default: closest; for bleu-sbp, shortest]",
    ),
    "smooth": option(
        "--smooth",
        "--smooth-method",
        "-s",
        type=click.Choice(["exp", "none", "floor", "add-k"]),
        help="BLEU's smoothing.",
    ),
    "smooth_value": option("--smooth-value", "-sv", type=float, help="For floor (0.1) and add-k (1)."),
    "theta": option(
        "--theta", type=CommaList(click.FLOAT), metavar="T0,T1,..", help="linear-bleu: length, then each order."
    ),
    "precision": option("--precision", type=float, help="linear-bleu: unigram precision.  [default: 0.8]"),
    "ratio": option("--ratio", type=float, help="linear-bleu: its decay by order.  [default: 0.6]"),
    "char_order": option("--chrf-char-order", "-cc", "char_order", type=int, help="[default: 6]"),
    "word_order": option("--chrf-word-order", "-cw", "word_order", type=int, help="2 gives chrF++.  [default: 0]"),
    "recall_weight": option("--chrf-beta", "recall_weight", type=float, help="[default: 2]"),
    "case_sensitive": option(
        "--ter-case-sensitive", "case_sensitive", is_flag=True, default=None, help="TER folds case otherwise."
    ),
    "wordnet": option(
        "--wordnet", metavar="FOLDER", help="tesla-m, tesla-f, meteor: WordNet.  [default: /usr/share/wordnet]"
    ),
    "phrase_table": option("--phrase-table", metavar="FILE", help="tesla-f: Moses's table, from a pivot into English."),
    "lm": option("--lm", metavar="FILE", help="tesla-f: an English language model in ARPA form."),
    "tesla_weights": option("--tesla-weights", metavar="FILE", help="tesla-f: weights from `correlate --fit`."),
    "meteor_parameters": option(
        "--meteor-parameters", type=CommaList(click.FLOAT), metavar="ALPHA,BETA,GAMMA", help="[default: 0.9,3,0.5]"
    ),
    "batch_size": option(
        "--batch-size", type=POSITIVE, metavar="N", help="module:function: pairs in a call.  [default: 1024]"
    ),
}
metric_settings = together(*_METRIC_SETTINGS.values(), section="Metric settings")


def metric_option(default: str | None, choices: str) -> Decorator:
    return together(
        option("-m", "--metric", default=default, show_default=True, metavar="NAME", help=f"{choices}."),
        metric_settings,
    )


showing_options = together(
    option(
        "--arcs",
        "most_edges",
        type=POSITIVE,
        default=48,
        show_default=True,
        metavar="N",
        help="Prune a drawing to this.",
    ),
    reference_options,
    metric_option("grr", "The metric of the oracle and of MBR"),
    scale_option,
    budget_option,
    documents_option,
    source_option,
    space_options,
    output_option,
    seed_option,
    limit_options,
)


class Destination(NamedTuple):
    path: str | None = None
    as_json: bool = False
    resume: bool = False
    format: str = "text"


class Command(SectionedCommand):
    """Hands its function the shared options as three records: `keywords`, `settings` and `output`."""

    def invoke(self, ctx: click.Context) -> Any:
        from lattice_eval.cli.guarding import guarding_inputs

        given = dict(ctx.params)
        limits = Limits(**{limit.name: given.pop(f"max_{limit.name}") for limit in dataclasses.fields(Limits)})
        records: dict[str, Any] = {
            "keywords": {name: given.pop(name) for name in CorpusKeywords.__optional_keys__ & given.keys()}
            | {"limits": limits},
            "output": Destination(
                given.pop("output"),
                given.pop("as_json", False),
                given.pop("resume", False),
                given.pop("output_format", "text"),
            ),
        }
        shows_more = records["output"].as_json or (given.get("top") or 1) > 1 or any(map(given.get, _NOT_ONE_TEXT))
        if records["output"].format != "text" and shows_more:
            raise click.UsageError("--output-format does not go with --json, --top, --sample, --align or --confidences")
        if self.name != "best" and any(isinstance(records["keywords"].get(name), tuple) for name in SWEPT):
            raise click.UsageError("only `best -r` takes several scales or penalties")
        if _METRIC_SETTINGS.keys() <= given.keys():
            settings = {name: given.pop(name) for name in _METRIC_SETTINGS}
            records["settings"] = {name: value for name, value in settings.items() if value is not None}
        assert self.callback is not None
        with guarding_inputs(ctx.params):
            return ctx.invoke(self.callback, **given, **records)


def settings_from(assignments: tuple[str, ...]) -> MetricSettings:
    """From `NAME=VALUE`, where NAME is the option of a metric's setting without its dashes."""
    context = click.get_current_context()
    known = {
        flag.lstrip("-"): one for one in context.command.params if one.name in _METRIC_SETTINGS for flag in one.opts
    }
    settings = {}
    for name, equals, value in (assignment.partition("=") for assignment in assignments):
        if name not in known or not equals:
            raise click.UsageError(
                f"--score-setting takes NAME=VALUE for a metric setting, such as order=2, not {name!r}"
            )
        settings[str(known[name].name)] = known[name].type.convert(value, None, context)
    return settings
