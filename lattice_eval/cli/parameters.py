"""Types of options, and help pages that show the shared options in sections after a command's own."""

from collections.abc import Callable
from typing import Any, TypeAlias

import click

Decorator: TypeAlias = Callable[[Any], Any]

_OWN = "Options"
_SECTIONS = (_OWN, "References", "Reading", "Words", "Metric settings", "Output and running", "Limits")


def together(*decorators: Decorator, section: str | None = None) -> Decorator:
    """Several options as one decorator. Those with no section yet are put in this one."""

    def apply(function: Any) -> Any:
        before = len(getattr(function, "__click_params__", ()))
        for decorator in reversed(decorators):
            function = decorator(function)
        for parameter in function.__click_params__[before:] if section else ():
            vars(parameter).setdefault("section", section)
        return function

    return apply


class SectionedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {name: [] for name in _SECTIONS}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                rows[getattr(parameter, "section", _OWN)].append(row)
        for name, own in rows.items():
            if own:
                with formatter.section(name):
                    formatter.write_dl(own)


class Whole(click.ParamType):  # type: ignore[type-arg]
    """A whole number in a range that is too obvious to show."""

    name = "integer"

    def __init__(self, lowest: int, highest: int = 2**31 - 1) -> None:
        self._range = click.IntRange(lowest, highest)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        return self._range.convert(value, param, ctx)


class CommaList(click.ParamType):  # type: ignore[type-arg]
    name = "list"

    def __init__(self, item: Any) -> None:
        self._item = item

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[Any, ...]:
        if isinstance(value, tuple):
            return value
        return tuple(self._item.convert(piece.strip(), param, ctx) for piece in str(value).split(","))
