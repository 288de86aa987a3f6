"""The types of the shell's values."""

import re

import click

_LONGEST_RANGE = 1000


class Number(click.ParamType):  # type: ignore[type-arg]
    """A number, or a fraction such as 1/12. With `words`, anything else stands as it is."""

    name = "number"

    def __init__(self, words: bool = False) -> None:
        self._words = words

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> object:
        above, stroke, below = str(value).partition("/")
        try:
            return float(above) / float(below) if stroke else float(above)
        except (ValueError, ZeroDivisionError):
            if self._words:
                return value
            is_list = re.search(r"[,:]|\.\.", str(value))
            cause = "only `best -r` takes several scales or penalties" if is_list else f"{value!r} is not a number"
            self.fail(cause, param, ctx)


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """One number; or a tuple of them for a list, whose items may be ranges FIRST:LAST[:STEP]. `1/` inverts a range."""

    name = "numbers"

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> object:
        if not isinstance(value, str):
            return value
        numbers = [number for item in value.split(",") for number in self._item(item.strip(), param, ctx)]
        return tuple(numbers) if len(numbers) > 1 else numbers[0]

    def _item(self, item: str, param: click.Parameter | None, ctx: click.Context | None) -> list[float]:
        is_range = ":" in item or ".." in item
        pieces = re.split(r":|\.\.", item.removeprefix("1/")) if is_range else [item]
        ends = [float(str(Number().convert(piece, param, ctx))) for piece in pieces]
        if not is_range:
            return ends
        (first, last, step), inverts = [*ends, 1.0][:3], item.startswith("1/")
        is_usable = len(ends) <= 3 and step and 0 <= (last - first) / step < _LONGEST_RANGE
        if not is_usable or (inverts and first * last <= 0):
            self.fail(
                f"{item!r} is not a range FIRST:LAST or FIRST:LAST:STEP of under {_LONGEST_RANGE} numbers", param, ctx
            )
        numbers = [round(first + place * step, 12) for place in range(int((last - first) / step + 1e-9) + 1)]
        return [1 / number for number in numbers] if inverts else numbers


class CommaList(click.ParamType):  # type: ignore[type-arg]
    name = "list"

    def __init__(self, item: type) -> None:
        self._item = click.types.convert_type(item)

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> object:
        if isinstance(value, tuple):
            return value
        return tuple(self._item.convert(piece.strip(), param, ctx) for piece in str(value).split(","))
