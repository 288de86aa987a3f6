"""The manual's examples run, and its links and names exist."""

import doctest
import importlib.util
import inspect
import os
import re
import shlex

import numpy as np
import pytest

import lattice_eval as le
from lattice_eval.cli.main import command_line
from lattice_eval.kernels.usual import Usual, usual
from lattice_eval.kernels.variants import has_own_compiler
from tests.support.kernels import watching_kernels
from tests.support.models import neural
from tests.support.places import EXAMPLES, ROOT
from tests.support.wordnet import tiny_wordnet

PAGES = {
    path.relative_to(ROOT).as_posix(): path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.fixture
def in_a_clone(write, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)


@pytest.mark.parametrize("name", [name for name in PAGES if "```console" in text_of(name)])
def test_commands(cli, in_a_clone, write, monkeypatch, name):
    for file, content in tiny_wordnet("wordnet").items():
        write(file, content)
    monkeypatch.setenv("WNSEARCHDIR", os.path.abspath("wordnet"))
    for block in re.findall(r"```console\n(.*?)```", text_of(name), re.DOTALL):
        for command, expected in re.findall(r"\$ lattice-eval (.*)\n((?:[^$].*\n)*)", block):
            if re.search("bertscore|generate|heard.jsonl|de.jsonl", command) and not importlib.util.find_spec("torch"):
                continue  # tests/neural skips with the reason
            with watching_kernels() as used:
                done = cli(*shlex.split(command))
            unlisted = [variant for variant in used if variant not in usual().variants]
            assert not unlisted or np.__version__ < "2", "run python -m tests.kernels.record_usual"
            assert expected.strip(".\n"), f"{command} shows no output"
            notes = "".join(re.findall(r"lattice-eval: note: .*\n", done.err)) if ": note: " in expected else ""
            printed = notes + done.out + re.sub(r"lattice-eval: note: .*\n", "", done.err)
            assert re.fullmatch(
                re.escape(expected).replace(re.escape("...\n"), ".*").replace(r"\.\.\.", ".*"), printed, re.DOTALL
            ), printed


@pytest.mark.parametrize("name", ["README.md", "docs/python.md", "docs/generating.md"])
def test_python(in_a_clone, name):
    if "generating" in name:
        neural("torch")
    result = doctest.testfile(str(PAGES[name]), module_relative=False, encoding="utf-8")
    assert result.attempted > 0 == result.failed


@pytest.mark.parametrize("name", [name for name in le.__all__ if inspect.isfunction(getattr(le, name))])
def test_each_public_function_shows_a_call_and_its_answer(in_a_clone, name, monkeypatch):
    if name == "compile_all" and not has_own_compiler():
        monkeypatch.setattr("lattice_eval.kernels.compiling.usual", lambda: Usual(usual().variants[:1], []))
    if "fst" in name or name == "metric_automaton":
        pytest.importorskip("pynini")
    if name == "generate":
        neural("torch")
    names = {public: getattr(le, public) for public in le.__all__}
    example = doctest.DocTestParser().get_doctest(getattr(le, name).__doc__, names, name, None, 0)
    assert any(one.want for one in example.examples)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_every_public_name_is_documented():
    assert [name for name in le.__all__ if not re.search(rf"[`.]{name}\b", text_of("docs/python.md"))] == []


@pytest.mark.parametrize(
    "name", [name for name in PAGES if name not in ("docs/other-tools.md", "docs/architecture.md")]
)
def test_options_exist(name):
    known = {
        flag
        for command in command_line.commands.values()
        for option in command.params
        for flag in option.opts + option.secondary_opts
    }
    assert set(re.findall(r"`(--[a-z-]+)", text_of(name))) <= known | {
        "--repeat",
        "--data",
        "--generated",
        "--only",
    }


@pytest.mark.parametrize("name", PAGES)
def test_links_and_modules_exist(name):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(name)):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    for module in re.findall(r"`(\w+/[\w/]+\.py)`", text_of(name)):
        assert (ROOT / "lattice_eval" / module).exists() or (ROOT / module).exists(), module
