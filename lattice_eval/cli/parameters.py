"""Types of options, and help pages that show the shared options in sections after a command's own."""

import re
from collections.abc import Callable
from typing import Any, TypeAlias

import click

Decorator: TypeAlias = Callable[[Any], Any]

_LONGEST_RANGE = 1000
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


class Number(click.ParamType):  # type: ignore[type-arg]
    """A number, or a fraction such as 1/12."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        above, stroke, below = str(value).partition("/")
        try:
            return float(above) / float(below) if stroke else float(value)
        except (ValueError, ZeroDivisionError):
            self.fail(f"{value!r} is not a number", param, ctx)


class Numbers(Number):
    """One number; or a tuple of them for a list, whose items may be ranges FIRST:LAST[:STEP]. `1/` inverts a range."""

    name = "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, tuple | float):
            return value
        numbers = [number for item in value.split(",") for number in self._item(item.strip(), param, ctx)]
        return tuple(numbers) if len(numbers) > 1 else numbers[0]

    def _item(self, item: str, param: click.Parameter | None, ctx: click.Context | None) -> list[float]:
        if ":" not in item and ".." not in item:
            return [Number.convert(self, item, param, ctx)]
        ends = [Number.convert(self, end, param, ctx) for end in re.split(r":|\.\.", item.removeprefix("1/"))]
        first, last, step = [*ends, 1.0][:3]
        if (
            len(ends) > 3
            or not step
            or not 0 <= (last - first) / step < _LONGEST_RANGE
            or (item.startswith("1/") and first * last <= 0)
        ):
            self.fail(
                f"{item!r} is not a range FIRST:LAST or FIRST:LAST:STEP of under {_LONGEST_RANGE} numbers", param, ctx
            )
        numbers = [round(first + place * step, 12) for place in range(int((last - first) / step + 1e-9) + 1)]
        return [1 / number for number in numbers] if item.startswith("1/") else numbers


class CommaList(click.ParamType):  # type: ignore[type-arg]
    name = "list"

    def __init__(self, item: Any) -> None:
        self._item = item

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[Any, ...]:
        if isinstance(value, tuple):
            return value
        return tuple(self._item.convert(piece.strip(), param, ctx) for piece in str(value).split(","))
