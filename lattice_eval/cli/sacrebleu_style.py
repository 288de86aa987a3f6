"""sacreBLEU's ways of naming files and metrics, which `score`, `compare` and `correlate` take too."""

import os
import sys

import click
from click.core import ParameterSource

from lattice_eval.cli.options import Command
from lattice_eval.cli.terminal import late_progress
from lattice_eval.errors import UsageError
from lattice_eval.metrics.names import METRIC_NAMES
from lattice_eval.settings.inputs import FileName

PRINTING = "output as_json width flagged"


class ScoringCommand(Command):
    """Takes `-m bleu chrf`, `-i one two`, and references as arguments when the outputs come by `-i` or a pipe."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled_out: list[str] = []
        for argument in args:
            flag = spelled_out[-2] if len(spelled_out) > 1 else None
            is_metric = argument.lower() in METRIC_NAMES and not os.path.exists(argument)
            more_metrics = flag in ("-m", "--metric", "--metrics") and is_metric
            more_inputs = flag in ("-i", "--input") and not argument.startswith("-")
            spelled_out += [str(flag), argument] if more_metrics or more_inputs else [argument]
        return super().parse_args(ctx, spelled_out)

    def invoke(self, ctx: click.Context) -> None:
        arguments, flagged, references = (list(ctx.params[name]) for name in ("systems", "flagged", "references"))
        systems = arguments + flagged
        if not references and (flagged or _has_input()):
            systems, references = flagged or ["-"], arguments
        if not references:
            raise UsageError("give a file of references with -r")
        if not (systems or ctx.params.get("salient")):
            if sys.stdin.isatty():
                raise UsageError("name the files of outputs, or pipe one in")
            systems = ["-"]
        ctx.params |= {"systems": systems, "references": list(map(FileName, references))}
        ctx.set_parameter_source("references", ParameterSource.COMMANDLINE)
        with late_progress() as ctx.params["progress"]:
            super().invoke(ctx)


def _has_input() -> bool:
    try:
        return not sys.stdin.isatty() and bool(sys.stdin.buffer.peek(1))  # type: ignore[union-attr]
    except (OSError, ValueError, AttributeError):
        return False
