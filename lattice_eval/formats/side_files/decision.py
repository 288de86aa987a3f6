"""The settings of an MBR decision, as `calibrate` writes them: TOML with a format version."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from lattice_eval.errors import InputError, quoted
from lattice_eval.streams import Source

FORMAT_VERSION = 1
_MEASURED = "measured"  # a table for people, which no program reads

Kind: TypeAlias = "type | list[Kind] | Mapping[object, Kind]"
"""A list stands for an array of its one type, and a key of `...` for any key."""

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "a string"}


def decision_text(settings: Mapping[str, object], measured: Mapping[str, object]) -> str:
    import tomli_w

    table = {"version": FORMAT_VERSION, **settings, _MEASURED: measured}
    return "# For `lattice-eval mbr --settings FILE`. Options on the command line override these.\n" + tomli_w.dumps(
        table
    )


def read_decision(source: Source, kinds: Mapping[object, Kind]) -> dict[str, object]:
    table = source.toml()
    version = table.pop("version", None)
    if version is None:
        raise InputError("it has no `version`, so it is not a file that `calibrate` wrote", source.name)
    if version != FORMAT_VERSION:
        raise InputError(
            f"it is of version {quoted(str(version))}, and this release reads {FORMAT_VERSION}", source.name
        )
    table.pop(_MEASURED, None)
    return _checked(table, kinds, "", source.name)


def _checked(value: Any, kind: Any, name: str, file: str) -> Any:
    if isinstance(kind, dict) and isinstance(value, dict):
        if unknown := [key for key in value if key not in kind and ... not in kind]:
            raise InputError(f"unknown setting {quoted(unknown[0])}", file)
        return {key: _checked(own, kind.get(key, kind.get(...)), key, file) for key, own in value.items()}
    if isinstance(kind, list) and isinstance(value, list):
        return tuple(_checked(own, kind[0], name, file) for own in value)
    if type(value) is kind or (kind is float and type(value) is int and abs(value) < 2**63):
        return kind(value)
    wanted = "a table" if isinstance(kind, dict) else "an array" if isinstance(kind, list) else _KINDS[kind]
    raise InputError(f"{quoted(name)} must be {wanted}, not {quoted(str(value))}", file)
