"""The names, parameters and flags that callers can rely on, as plain data."""

import inspect
from operator import attrgetter

import click

import lattice_eval as le
from lattice_eval.cli.main import command_line
from tests.released.snapshot import ANY

LIMITS = ["line_bytes", "segment_bytes", "cells", "table_bytes", "candidates", "nesting", "expansion"]

# Callers receive these, and do not construct them.
_RESULTS = {"OracleResult", "MBRResult", "Score", "Comparison", "Correlation", "TuneResult", "Lattice", "Forest"}
_RESULTS |= {"OracleRun", "MBRRun", "Calibration"}
_DOCUMENTED_FIELDS = {"Output": ["words", "text", "model_score"], "Segment": ["id", "space", "references", "source"]}
_SPACE = "best top sample prune info log_partition"
_METHODS = {
    "NBest": f"{_SPACE} probabilities to_lattice",
    "Lattice": f"{_SPACE} from_arcs posteriors",
    "Forest": f"{_SPACE} from_edges from_lattice posteriors to_lattice",
    "Score": "by_group",
    "GRR": "align",
    "Calibration": "save",
}


def exports():
    return {name: _export(getattr(le, name)) for name in le.__all__}


def _export(value):
    if not inspect.isclass(value):
        return {"callable": callable(value)}
    bases = {"Metric": le.Metric, "InputError": le.InputError, "LatticeEvalError": le.LatticeEvalError}
    bases |= {"Exception": Exception, "ValueError": ValueError, "ImportError": ImportError, "tuple": tuple}
    found = {"is": {name: True for name, base in bases.items() if issubclass(value, base)}}
    # One more field would break unpacking, so the list is pinned whole.
    return found | ({"fields": list(value._fields)} if hasattr(value, "_fields") else {})


def callables():
    names = [name for name in le.__all__ if name not in _RESULTS and _has_signature(getattr(le, name))]
    owners = [owner for owner in _METHODS if owner in le.__all__]
    return names + [f"{owner}.{method}" for owner in owners for method in _METHODS[owner].split()]


def _has_signature(value):
    try:
        inspect.signature(value)
    except (TypeError, ValueError):
        return False
    return True


def parameters(name):
    """`**options` is left out: the samples pass each of its keywords instead."""
    found = {}
    listed = [one for one in inspect.signature(attrgetter(name)(le)).parameters.values() if one.name != "self"]
    for position, one in enumerate(listed):
        if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
            found[one.name] = {"kind": one.kind.name.lower()}
            if one.kind is not one.KEYWORD_ONLY:
                found[one.name]["position"] = position
            if one.default is not one.empty:
                found[one.name]["default"] = _default(one.default)
    return found


def public_parameters(name):
    found = parameters(name)
    if name == "mbr":
        found["evidence_from"]["default"] = ANY  # The default evidence is not promised.
    return {key: found[key] for key in _DOCUMENTED_FIELDS.get(name, found) if not key.startswith("_")}


def _default(value):
    if isinstance(value, le.Limits):
        return {name: getattr(value, name) for name in LIMITS}
    if isinstance(value, tuple | list):
        return list(value)
    return value if isinstance(value, str | int | float | None) else ANY


def flags():
    """For each command, its flags by each of their spellings. The group's own are under the program's name."""
    context = click.Context(command_line, **command_line.context_settings)
    found = {"lattice-eval": _flags_of(context)}
    for name in command_line.list_commands(context):
        command = command_line.get_command(context, name)
        found[name] = _flags_of(click.Context(command, context, **command.context_settings))
    return found


def _flags_of(context):
    found = {}
    for parameter in context.command.get_params(context):
        if not isinstance(parameter, click.Option):
            continue
        default = parameter.to_info_dict()["default"]
        flag = {
            "spellings": dict.fromkeys(sorted(parameter.opts + parameter.secondary_opts), True),
            "values": 0 if parameter.is_flag else parameter.nargs,
            "repeats": parameter.multiple,
            "required": parameter.required,
            "default": bool(default) if parameter.is_flag else list(default or ()) if parameter.multiple else default,
        }
        if choices := getattr(parameter.type, "choices", None):
            flag["choices"] = dict.fromkeys(choices, True)
        found |= dict.fromkeys(flag["spellings"], flag)
    return found


def shared_flags(earlier):
    """Each flag once, with the commands that have it in that form. Those in the `earlier` such tables are left out."""
    rows, known = {}, [by_command(table) for table in earlier]
    for command, found in flags().items():
        for spelling, flag in found.items():
            if spelling == "--evidence-from":
                flag["default"] = ANY  # The default evidence is not promised.
            is_known = any(table.get(command, {}).get(spelling) == flag for table in known)
            if spelling == next(iter(flag["spellings"])) and not is_known:
                row = flag | {key: " ".join(flag[key]) for key in ("spellings", "choices") if key in flag}
                rows.setdefault(repr(row), (row, []))[1].append(command)
    table = {}
    for row, commands in rows.values():
        table.setdefault(" ".join(commands), {})[row.pop("spellings")] = row
    return table


def by_command(shared):
    """A table of `shared_flags`, laid out as `flags` is."""
    found = {}
    for commands, rows in shared.items():
        for spellings, row in rows.items():
            flag = row | {"spellings": spellings}
            flag |= {key: dict.fromkeys(flag[key].split(), True) for key in ("spellings", "choices") if key in flag}
            for command in commands.split():
                found.setdefault(command, {}).update(dict.fromkeys(flag["spellings"], flag))
    return found
