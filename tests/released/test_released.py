"""What commit 9bfb6c7 released still works. Additions pass; removals and changed values fail."""

import json
import re
from pathlib import Path

import pytest

import lattice_eval as le
from tests.released import calls, commands, interface
from tests.released.snapshot import ANY, SNAPSHOT, changes, lay_out, load, missing_lines

PARAMETERS, COMMANDS, CALLS, WHOLE_RUNS = map(load, ("parameters", "commands", "calls", "whole-runs"))

# Four segments support no interval, and no p below 1/8.
_UNSUPPORTED = r"interval(\)/1)? was .* and is None|/p was 0\.0\d*,|/warnings was \[\], and is \[.they differ"
# What was wrong then: by the sample's start, the changes that it may show.
CORRECTED = {
    "compare": _UNSUPPORTED,
    "analyses": _UNSUPPORTED,
    "correlate": _UNSUPPORTED + r"|^/stdout/\d was '\w+ .*(kendall| to )",
    # The commonest errors now follow the alignments, which stay as they were.
    "score small.hyp -r small.ref -m wer --align": r"^/stdout was \[(.*)\], and is \[\1, 'small, wer: commonest",
    # HTK refuses links with different words into one node.
    "convert small.ark --symbols words.syms --to slf": r"^/file out/\w+\.slf was",
}


def uncorrected(sample, found):
    allowed = [pattern for start, pattern in CORRECTED.items() if sample.startswith(start)]
    return [change for change in found if not any(re.search(pattern, change) for pattern in allowed)]


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    # --align wraps to the terminal.
    monkeypatch.setenv("COLUMNS", "100")


def test_every_sample_is_recorded():
    assert list(COMMANDS) == commands.WHOLE + commands.FIELD_NAMES
    assert list(CALLS) == list(calls.CALLS)
    assert list(WHOLE_RUNS) == list(commands.JOURNALS)


def test_exports():
    assert changes(load("exports"), interface.exports()) == []


@pytest.mark.parametrize("name", PARAMETERS)
def test_parameters(name):
    old, new = PARAMETERS[name], interface.parameters(name)
    assert changes(old, new) == []
    assert [key for key, one in new.items() if key not in old and "default" not in one] == []


def test_flags():
    now, found, released = interface.flags(), [], set()
    for names, flags in load("flags").items():
        for spellings, flag in flags.items():
            old = flag | {"spellings": dict.fromkeys(spellings.split(), True)}
            if "choices" in flag:
                old["choices"] = dict.fromkeys(flag["choices"].split(), True)
            if flag["required"]:
                old["required"] = ANY
            found += changes({name: dict.fromkeys(old["spellings"], old) for name in names.split()}, now)
            released |= {(name, spelling) for name in names.split() for spelling in old["spellings"]}
    # A second -m of `mbr` used to replace the first in silence. One -m, or none, means what it did.
    assert [change for change in found if not re.match(r"/mbr/(-m|--metric)/(repeats|default) ", change)] == []
    for name in {name for name, _ in released}:
        for flag in now[name].values():
            assert not flag["required"] or any((name, one) in released for one in flag["spellings"]), flag


@pytest.mark.parametrize("command", COMMANDS)
def test_command(inputs, command):
    old, new = dict(COMMANDS[command]), commands.observe(command)
    summary_lines = old.pop("stderr", [])
    assert uncorrected(command, changes(old, new)) == []
    assert missing_lines(summary_lines, new.get("stderr", [])) == []


@pytest.mark.parametrize("command", commands.PIECES)
def test_picture(inputs, command):
    status, out, err = commands.execute(command)
    assert status == 0, err
    assert [piece for piece in commands.PIECES[command] if piece not in out] == []


@pytest.mark.parametrize("name", CALLS)
def test_call(inputs, name):
    if name in calls.NEEDS:
        pytest.importorskip(calls.NEEDS[name])
    assert uncorrected(name, changes(CALLS[name], calls.plain(calls.CALLS[name]()))) == []


def finish(name, journal=None):
    """Runs a journal's command, from that journal if there is one, and returns the records and the summary."""
    if journal:
        Path("out.jsonl.partial").write_bytes(journal)
    status, _, err = commands.execute(f"{commands.JOURNALS[name][0]} --json -o out.jsonl" + " --resume" * bool(journal))
    assert status == 0, err
    assert not Path("out.jsonl.partial").exists()
    return commands.lines_of(Path("out.jsonl").read_text(encoding="utf-8"), as_json=True)


@pytest.mark.parametrize("name", WHOLE_RUNS)
class TestResuming:
    @pytest.fixture
    def journal(self, inputs, name):
        return (SNAPSHOT / f"{name}.partial").read_bytes()

    def test_whole_run(self, inputs, name):
        assert changes(WHOLE_RUNS[name], finish(name)) == []

    @pytest.mark.parametrize("cut", [0, 20], ids=["between lines", "inside a line"])
    def test_gives_the_whole_run(self, name, journal, cut):
        assert changes(WHOLE_RUNS[name], finish(name, journal[: len(journal) - cut])) == []

    def test_uses_the_kept_records(self, name, journal):
        # Starting again would give the right output too, so the kept records get a mark that no search gives.
        field, mark = commands.JOURNALS[name][1], -123.5
        header, *lines = journal.splitlines()
        outcomes = [json.loads(line) for line in lines]
        kept = [record for outcome in outcomes for record in outcome["records"]]
        for record in kept:
            record[field] = mark
        marked = b"\n".join([header, *(json.dumps(outcome).encode() for outcome in outcomes), b""])
        whole = WHOLE_RUNS[name]
        assert 0 < len(kept) < len(whole) - 1
        expected = [record | {field: mark} for record in whole[: len(kept)]] + whole[len(kept) :]
        assert changes(expected, finish(name, marked)) == []

    def test_refuses_another_setting(self, name, journal):
        Path("out.jsonl.partial").write_bytes(journal)
        status, _, err = commands.execute(f"{commands.JOURNALS[name][0]} --lowercase --json -o out.jsonl --resume")
        assert status == 1, err


SIGNATURE = f"bleu|order:4|version:{le.__version__}"


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ({"a": 1.0}, {"a": 1 + 1e-12, "b": 2}, True),
        ({"a": 1.0}, {"a": 1 + 1e-7}, False),
        ({"a": ANY}, {}, False),
        ({"a": True}, {"a": 1}, False),
        ({"id": 1}, {"id": "1"}, False),
        ([1], [1, 2], False),
        ("a ||| -0.3", "a ||| -0.30000000000000004", True),
        ("bleu 24.60", "bleu 24.6", False),
        (SIGNATURE, SIGNATURE.replace("|order", "|new:1|order"), True),
        (SIGNATURE, SIGNATURE.replace("order:4", "order:3"), False),
        (SIGNATURE, SIGNATURE.replace("|order:4", ""), False),
    ],
)
def test_what_counts_as_a_change(old, new, kept):
    assert (changes(old, new) == []) == kept


def test_resumes_a_journal_of_version_2(inputs):
    journal = (
        (SNAPSHOT.parent / "journal-2.partial").read_bytes().replace(b'"model_score": ', b'"kept": 1, "model_score": ')
    )
    records = finish("mbr-sample", journal)
    assert changes(WHOLE_RUNS["mbr-sample"], records) == [] and "kept" in records[0]
