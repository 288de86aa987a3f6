"""All that follows from declaring an option once, and from a command's being one public function."""

import ast
import inspect
import re

import pytest

import lattice_eval as le
from lattice_eval.cli.main import command_line
from lattice_eval.cli.options import command_for
from lattice_eval.options import keyword_record, option, takes
from lattice_eval.settings.searching import MBROptions
from lattice_eval.signature import deciding
from tests.support.places import ROOT
from tests.wiring.in_shell import options_of

FUNCTIONS = {name: getattr(le, f"{name}_all", None) or getattr(le, name) for name in command_line.commands}
PRINTING = {"output", "as_json", "output_format", "resume", "align", "width", "score_only", "sentence_level", "flagged"}
PRINTING |= {"transcript"}
for_each_command = pytest.mark.parametrize("name", FUNCTIONS)


@for_each_command
def test_a_command_calls_one_public_function(name):
    tree = ast.parse((ROOT / "lattice_eval" / "cli" / "commands" / f"{name}.py").read_text("utf-8"))
    called = {node.func.id for node in ast.walk(tree) if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)}
    assert {one for one in called & set(le.__all__) if inspect.isfunction(getattr(le, one))} == {
        FUNCTIONS[name].__name__
    }


@for_each_command
def test_python_has_a_real_keyword_for_each_flag(name):
    parameters = inspect.signature(FUNCTIONS[name]).parameters
    assert all(one.kind in (one.KEYWORD_ONLY, one.POSITIONAL_OR_KEYWORD) for one in parameters.values())
    flags = {one.name for one in options_of(name).values()} - PRINTING
    missing = {flag for flag in flags - parameters.keys() if not hasattr(le.Limits(), flag.removeprefix("max_"))}
    assert not missing and all(f"\n    {flag}: " in FUNCTIONS[name].__doc__ for flag in flags & parameters.keys())


@for_each_command
def test_help_leads_with_a_few_common_options(cli, name):
    sections = re.split(r"\n(\w[\w ]*):\n", cli(name, "--help").out)
    assert sections[1] == "Common options" and len(re.findall(r"^  -", sections[2], re.MULTILINE)) <= 12
    assert (len(sections) > 7 or name == "compile") and all(flag in "".join(sections) for flag in options_of(name))


def test_one_field_is_a_flag_a_keyword_and_a_part_of_the_signature():
    @keyword_record
    class Wider(MBROptions):
        beam_width: int = option(4, "How wide.", within=(1, 9))

    function, seen = takes(Wider)(_signed), []
    command = command_for(Wider, "", "")(lambda options, _: seen.append(_signed(options)))
    command.main(["x", "--beam-width", "7"], standalone_mode=False)
    assert seen[0]["beam-width"] == function("x", beam_width=7)["beam-width"] == 7
    assert "beam-width" not in function("x") and "beam_width: How wide." in function.__doc__
    with pytest.raises(le.UsageError, match="--beam-width must be a whole number from 1 to 9, not 10"):
        function("x", beam_width=10)


def _signed(options) -> dict:
    return deciding(options)
