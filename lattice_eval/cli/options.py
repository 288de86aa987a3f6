"""A command's flags and help page, derived from its record of options."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click
from click.core import ParameterSource

from lattice_eval.cli.parameters import CommaList, Number, Numbers
from lattice_eval.errors import UsageError
from lattice_eval.kernels.hints import HINTS
from lattice_eval.limits import Limits
from lattice_eval.metrics.options import MetricOptions
from lattice_eval.options import REQUIRED, Declared, Limited, Options, Record, declared, keyword_record, option
from lattice_eval.settings.inputs import FileName

_COMMON = "Common options"
_LAST_SECTIONS = (
    Record.section,
    "Several systems",
    "References",
    "Reading",
    "Words",
    "Metric settings",
    "Output and running",
    "Limits",
)
_LIMITS = {f"max_{limit.name}": limit for limit in dataclasses.fields(Limits)}


@keyword_record
class Printing(Record):
    """The options that only the shell has, since they say how results are written. Each command names its own."""

    section = "Output and running"

    output: str | None = option(None, "Write here, whole or not at all.", "-o", "--output", metavar="FILE")
    as_json: bool = option(False, "Write JSON Lines: the records, then a summary.", "--json")
    output_format: str = option(
        "text",
        "trn is `words (id)`. ctm has each word's times. srt and vtt are subtitles, a file for each recording.",
        choices=("text", "trn", "ctm", "srt", "vtt"),
    )
    transcript: str | None = option(None, "Also write the text of the page here, a line a segment.", metavar="FILE")
    resume: bool = option(False, "Go on with an interrupted run that wrote JSON with -o.")
    align: bool = option(False, "Show the reference against the output, with edits and runs marked.")
    width: int = option(2, "Decimals in text output.", "-w", "--width", metavar="N", within=(0, 17))
    score_only: bool = option(False, "Print the bare scores.", "-b", "--score-only")
    sentence_level: bool = option(False, "The same as --level sentence.", "-sl", "--sentence-level")
    flagged: Sequence[str] = option(
        (), "Outputs. Without -r, the arguments are then the references.", "-i", "--input", metavar="FILE", repeats=True
    )


def _type_of(field: Declared) -> object:
    (kind, depth), how = field.plain_type, field.option
    if how.choices:
        return click.Choice(how.choices)
    if how.fractions:
        return Numbers() if depth else Number(words=str in getattr(field.annotation, "__args__", ()))
    if how.metavar in ("FILE", "INPUT"):
        return FileName
    return CommaList(kind) if depth and kind is not str else kind


def _flag(field: Declared) -> click.Option:
    how, settings = field.option, dict[str, Any]()
    if field.plain_type[0] is bool:
        settings |= {"is_flag": True, "default": how.shell_default}
    else:
        settings |= {"type": _type_of(field), "multiple": how.repeats, "required": field.default is REQUIRED}
        if how.shell_default not in (None, (), REQUIRED):
            settings |= {"default": how.shell_default, "show_default": True}
    explained = how.help + (" Repeatable." if how.repeats and "everal" not in how.help else "")
    return click.Option([*field.flags, field.name], metavar=how.metavar, help=explained, **settings)


def _argument(name: str, usage: str) -> click.Argument:
    if usage == "MODEL":
        return click.Argument([name])
    return click.Argument([name], nargs=-1, metavar=usage, required=usage == "INPUT...")


def _limit_flag(name: str) -> click.Option:
    limit = _LIMITS[name]
    explained = f"Limit on the {limit.metadata['help']}.  [default: {limit.default}]"
    return click.Option([f"--{name.replace('_', '-')}"], type=_size, metavar="N", default=limit.default, help=explained)


def _size(value: str) -> int:
    return click.IntRange(1, 2**62).convert(int(value), None, None)


class Command(click.Command):
    """Hands its function the record of what the user gave, and how to print."""

    def __init__(
        self,
        function: Callable[[Any, Printing], None],
        record: type[Record],
        usage: str,
        common: Sequence[str],
        printing: Sequence[str],
    ) -> None:
        self._record, self._function, self._printing = record, function, printing
        fields = [field for name, field in declared(record).items() if field.flags and name not in record.hidden]
        fields += [declared(Printing)[name] for name in printing]
        fields.sort(key=lambda field: common.index(field.name) if field.name in common else len(common))
        self._sections = {field.name: _COMMON if field.name in common else field.section for field in fields}
        self._sections |= dict.fromkeys(_LIMITS, "Limits")
        self._arguments = list(
            map(_argument, record.positional(), usage.split(" ", usage.startswith("MODEL "))) if usage else ()
        )
        has_limits = issubclass(record, Limited)
        limits = [_limit_flag(name) for name in _LIMITS if has_limits and name not in record.hidden]
        name, explained = function.__module__.rpartition(".")[2], inspect.cleandoc(function.__doc__ or "")
        super().__init__(name, params=[*self._arguments, *map(_flag, fields), *limits], help=explained)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                rows.setdefault(self._sections.get(str(parameter.name), _COMMON), []).append(row)
        for name in sorted(rows, key=lambda name: _LAST_SECTIONS.index(name) if name in _LAST_SECTIONS else -1):
            with formatter.section(name):
                formatter.write_dl(rows[name])

    def invoke(self, ctx: click.Context) -> None:
        from lattice_eval.cli.guarding import guarding_inputs

        given = {
            name: value
            for name, value in ctx.params.items()
            if ctx.get_parameter_source(name) != ParameterSource.DEFAULT
        }
        printing = Printing.of(**{name: given.pop(name) for name in self._printing if name in given})
        lists_more = given.get("top", 1) > 1 or given.keys() & {"sample", "align", "confidences"}
        if printing.output_format != "text" and (printing.as_json or printing.align or lists_more):
            raise UsageError("--output-format does not go with --json, --top, --sample, --align or --confidences")
        limits = Limits(**{limit.name: given.pop(name, limit.default) for name, limit in _LIMITS.items()})
        if "score_settings" in given:
            given["score_settings"] = self._metric_settings(given["score_settings"], ctx)
        output = ctx.params.get("output") or "-"
        shell = {"jobs": None, "limits": limits, "own_files": [] if output == "-" else [output, f"{output}.partial"]}
        shell = {name: value for name, value in shell.items() if name in self._record.__dataclass_fields__}
        shell |= {str(one.name): ctx.params[str(one.name)] for one in self._arguments}
        HINTS.note(str(self.name), given.get("metric"), given.get("jobs"))
        with guarding_inputs(ctx.params):
            self._function(self._record.of(**shell | given), printing)

    def _metric_settings(self, assignments: Sequence[str], ctx: click.Context) -> Mapping[str, object]:
        """From `NAME=VALUE`, where NAME is the flag of a metric's setting without its dashes."""
        flags = {
            flag.lstrip("-"): one for one in self.params if one.name in declared(MetricOptions) for flag in one.opts
        }
        settings = {}
        for name, equals, value in (assignment.partition("=") for assignment in assignments):
            if name not in flags or not equals:
                raise UsageError(
                    f"--score-setting takes NAME=VALUE for a metric setting, such as order=2, not {name!r}"
                )
            settings[str(flags[name].name)] = flags[name].type.convert(value, None, ctx)
        return settings


def command_for(
    record: type[Options], common: str, printing: str, usage: str = "INPUT...", kind: type[Command] = Command
) -> Callable[[Callable[[Options, Printing], None]], Command]:
    """`common` names the options that lead the help page, and `printing` the fields of `Printing` that it has."""
    return lambda function: kind(function, record, usage, common.split(), printing.split())
