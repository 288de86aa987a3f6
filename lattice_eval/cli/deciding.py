"""The options that `mbr` and `calibrate` share, which say how an output is chosen."""

from collections.abc import Mapping
from typing import Any

import click
from click.core import ParameterSource

from lattice_eval.cli import options
from lattice_eval.cli.options import MetricSettings, option
from lattice_eval.cli.parameters import CommaList, together

_NUMBERS = CommaList(click.FLOAT)

decision_options = together(
    option(
        "-m",
        "--metric",
        multiple=True,
        metavar="NAME",
        help="wer, cer, wrr, grr (the default), bleu, bleu+1, linear-bleu, chrf, chrf++, ter or module:function. "
        "Repeat for a weighted sum.",
    ),
    options.metric_settings,
    option("--metric-weights", type=_NUMBERS, metavar="W,..", help="A weight for each metric's 0-100 rate."),
    option(
        "--scale",
        type=_NUMBERS,
        default="1",
        metavar="S,..",
        help="Factor on model scores; with -r, a list to compare.",
    ),
    option("--model-weight", type=float, default=0.0, metavar="W", help="Add W x model score to the expected gain."),
    option(
        "--search",
        type=click.Choice(["full", "list"]),
        default="full",
        help="Every path (default), or only the evidence.",
    ),
    option(
        "--evidence", type=options.POSITIVE, metavar="K", help="Evidence strings.  [default: as many as are affordable]"
    ),
    option(
        "--evidence-from",
        type=click.Choice(["sample", "top"]),
        help="K random draws, or the K best. K is 100 if not given.",
    ),
    option("--evidence-file", metavar="INPUT", help="Take the evidence from here instead."),
    option("--evidence-n", type=options.POSITIVE, metavar="N", help="The -n of the evidence file."),
    options.budget_option,
    option("--max-calls", type=options.POSITIVE, metavar="N", help="Approximate: score at most N pairs a segment."),
    option("--normalize", is_flag=True, help="Average wer, wrr or grr as rates, not as counts."),
    option("--consensus", is_flag=True, help="Approximate: score against expected n-gram counts (bleu+1 by default)."),
    option("--prune", type=float, metavar="BEAM", help="First keep only what is within BEAM of the best model score."),
    option("--string-weight", type=click.Choice(["sum", "max"]), default="sum", help="Over a string's derivations."),
    options.source_option,
    options.documents_option,
    option("--score-with", metavar="METRIC", help="The metric that scores the outputs against -r."),
    option(
        "--score-setting",
        multiple=True,
        metavar="NAME=VALUE",
        help="A setting of that metric, such as order=2. Repeatable.",
    ),
    options.reference_options,
    options.space_options,
)


def given_keywords(values: Mapping[str, Any], settings: MetricSettings) -> dict[str, Any]:
    """The keywords of `mbr_all`. An option that was not given is left out, so that it can be fitted or stored."""
    source = click.get_current_context().get_parameter_source
    # Python's default for `jobs` is not the command's.
    given = {name: value for name, value in values.items() if name == "jobs" or source(name) != ParameterSource.DEFAULT}
    own = options.settings_from(given.pop("score_setting", ()))
    return given | {"metric_settings": settings, "score_settings": own}
