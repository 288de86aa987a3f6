"""Every option changes a result, and changes it as its Python keyword does."""

import re
from collections import namedtuple
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import pytest

import lattice_eval as le
from lattice_eval.cli.main import command_line
from lattice_eval.corpus.execution.runner import Runner
from tests.support.places import ROOT
from tests.wiring import in_python, in_shell
from tests.wiring.in_python import keywords_of
from tests.wiring.inputs import FILES
from tests.wiring.table import ROWS

PAIRS = [(command, row) for row in ROWS for command in row.commands.split()]
SEARCHES = {"oracle": (le.oracle, le.oracle_all), "mbr": (le.mbr, le.mbr_all)}
FOR_A_CORPUS = {"source": "sources", "document": "documents"}
Watched = namedtuple("Watched", "value events")


def cases(wanted, fault="fault"):
    chosen = [(command, row) for command, row in PAIRS if wanted(command, row)]
    return pytest.mark.parametrize(
        ("command", "row"),
        [
            pytest.param(
                command,
                row,
                id=f"{command} {row.flag} on {row.data}",
                marks=[pytest.mark.xfail(strict=True, reason=getattr(row, fault))] if getattr(row, fault) else [],
            )
            for command, row in chosen
        ],
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("wiring")
    for name, content in FILES.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return root


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def without_and_with(command, row):
    base = in_shell.start(command, row) + row.base
    return base, base + row.option


def watched(row, function, *arguments, **keywords):
    with row.watch() if row.watch else nullcontext(()) as events:
        return Watched(function(*arguments, **keywords), list(events))


def called(function, said):
    """A metric is made only now, as it may read files. A refusal of the data is a result too."""
    try:
        return function(**{name: one() if isinstance(one, partial) else one for name, one in said.keywords.items()})
    except le.InputError as error:
        return type(error)


def cut_to(shown, wanted):
    """What the shell has shown, without the fields that Python does not give."""
    if isinstance(shown, dict) and isinstance(wanted, dict):
        return {name: cut_to(shown.get(name), value) for name, value in wanted.items()}
    if isinstance(shown, list | tuple) and isinstance(wanted, list | tuple) and len(shown) == len(wanted):
        return type(wanted)(map(cut_to, shown, wanted))
    return pytest.approx(shown) if isinstance(shown, float) else shown


def is_shared(command, row):
    return command == "mbr" and row.flag in in_shell.options_of("calibrate").keys() - {"--output", "--json"}


@cases(is_shared)
def test_calibrate_plans_as_mbr_does(cli, command, row, monkeypatch):
    planned = []

    def stop(runner, inputs, references, options, *_):
        planned.append(options.keywords(receiver=None, confidences=None))
        raise le.UsageError("planned")

    monkeypatch.setattr(Runner, "__init__", stop)
    monkeypatch.setattr(le.Limits, "check", lambda *_: None)
    for name in ("mbr", "calibrate"):
        cli(name, *without_and_with(command, row)[1].shell.split()[1:], status=2)
    assert planned[0] == planned[1]


def test_every_option_has_a_row():
    have = {(command, in_shell.options_of(command)[row.flag].name) for command, row in PAIRS}
    have |= {
        ("calibrate", in_shell.options_of("mbr")[row.flag].name) for command, row in PAIRS if is_shared(command, row)
    }
    missing = {
        f"{command} {option.opts[-1]}"
        for command in command_line.commands
        for option in in_shell.options_of(command).values()
        if (command, option.name) not in have
    }
    assert sorted(missing) == [], "add a Row to tests/wiring/table.py"


@pytest.mark.parametrize("command", SEARCHES)
def test_every_keyword_of_a_search_has_a_row(command):
    have = {name for own, row in PAIRS if own == command for name in row.option.keywords}
    wanted = {FOR_A_CORPUS.get(name, name) for function in SEARCHES[command] for name in keywords_of(function)}
    # A flag is handed on as its keyword. tests/speech/test_confidences.py and tests/corpus/ have the others.
    have |= {option.name for option in in_shell.options_of(command).values()}
    assert wanted - have - {"confidences", "confidence_map"} == {"space", "inputs", "executor", "on_result"}


@cases(lambda command, row: not row.covered_by)
def test_option(cli, command, row):
    lines = without_and_with(command, row)
    before, after = runs = [
        watched(row, cli, *said.shell.split(), status=status) for said, status in zip(lines, row.statuses, strict=True)
    ]
    if row.option.shell.endswith(" out"):
        written = Path("out").read_bytes()
        Path("out").unlink()
        assert written and (row.flag != "--output" or (written.decode(), after.value.out) == (before.value.out, ""))
    elif row.watch or row.inert:
        assert in_shell.result(before.value) == in_shell.result(after.value)
        assert row.inert or before.events != after.events, "the option had no effect"
    else:
        assert in_shell.result(before.value) != in_shell.result(after.value), "the option changed no result"
        assert not after.value.status or row.flag in after.value.err

    if row.option.keywords:
        calls = [watched(row, called, getattr(in_python, command), said) for said in lines]
        assert not row.watch or calls[0].events != calls[1].events, "the keyword had no effect"
        for (finished, _), (wanted, _) in zip(runs, calls, strict=True):
            assert isinstance(wanted, type) == bool(finished.status), "only one of the shell and Python refused"
            if not finished.status:
                assert cut_to(in_shell.records_and_summary(command, finished), wanted) == wanted


def decides_a_search(command, row):
    exempt = row.unsigned or row.text or row.watch or row.inert or row.covered_by
    return command in SEARCHES and not row.statuses[1] and not exempt


@cases(decides_a_search, fault="signature_fault")
def test_signature(cli, command, row):
    base, changed = (said.shell.split() for said in without_and_with(command, row))
    signatures = in_shell.signatures(cli(*changed))
    if row.statuses[0]:
        # There is no signature without the option to compare with.
        assert all(f"|{name.replace('_', '-')}:" in signatures[0] for name in row.option.keywords)
    else:
        assert signatures != in_shell.signatures(cli(*base))


def is_for_one_segment(command, row):
    if command not in SEARCHES or not row.option.keywords or row.statuses[0]:
        return False
    own = {FOR_A_CORPUS.get(name, name) for name in keywords_of(SEARCHES[command][0])}
    # The other limits in the table are met while reading.
    return row.option.keywords.keys() <= own and (row.flag == "--max-cells" or not row.flag.startswith("--max-"))


@cases(is_for_one_segment)
def test_keyword_for_one_segment(command, row):
    lines = without_and_with(command, row)
    before, after = (watched(row, called, partial(in_python.one_at_a_time, command), said) for said in lines)
    assert before != after, "the keyword changed nothing"
    if not row.draws:
        whole = called(getattr(in_python, command), lines[1])
        assert whole is after.value or cut_to(whole[0], after.value) == after.value


@cases(lambda command, row: row.covered_by)
def test_the_test_that_stands_in_exists(command, row):
    path, name = row.covered_by.split("::")
    assert re.search(rf"def {name}\(", (ROOT / path).read_text("utf-8"))
