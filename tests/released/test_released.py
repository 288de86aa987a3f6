"""What each release offered still works. Additions pass; removals and changed values fail."""

import hashlib
import json
from pathlib import Path

import pytest

import lattice_eval as le
from tests.released import calls, commands, interface
from tests.released.snapshot import ANY, COMMITS, HERE, Release, additions, changes, lay_out, missing_lines

RELEASES = [Release(commit) for commit in COMMITS]
for_each_release = pytest.mark.parametrize("release", RELEASES, ids=str)


def for_each(names_in):
    cases = [(release, name) for release in RELEASES for name in names_in(release)]
    return pytest.mark.parametrize(("release", "name"), cases, ids=str)


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    # --align wraps to the terminal.
    monkeypatch.setenv("COLUMNS", "100")


@for_each_release
def test_every_sample_is_recorded(release):
    samples = release.samples
    assert list(release.load("commands")) == samples.WHOLE + samples.FIELD_NAMES
    assert list(release.load("calls")) == list(samples.CALLS)
    assert list(release.load("whole-runs")) == list(samples.JOURNALS)
    assert {path.name for path in release.folder.glob("*.toml")} == set(samples.SETTINGS)


@for_each_release
def test_exports(release):
    assert changes(release.load("exports"), interface.exports()) == []


@for_each(lambda release: release.load("parameters"))
def test_parameters(release, name):
    new = interface.parameters(name)
    assert changes(release.load("parameters")[name], new) == []
    released = {key for one in [*release.earlier, release] for key in one.load("parameters").get(name, ())}
    assert [key for key, one in new.items() if key not in released and "default" not in one] == []


@for_each_release
def test_flags(release):
    now, old = interface.flags(), interface.by_command(release.load("flags"))
    for flag in (flag for flags in old.values() for flag in flags.values() if flag["required"]):
        flag["required"] = ANY
    assert release.uncorrected("flags", changes(old, now)) == []
    tables = [old, *(interface.by_command(one.load("flags")) for one in release.earlier)]
    for name in old:
        released = {spelling for table in tables for spelling in table.get(name, ())}
        assert [flag for flag in now[name].values() if flag["required"] and not released & set(flag["spellings"])] == []


@for_each(lambda release: release.load("commands"))
def test_command(inputs, release, name):
    old, new = release.load("commands")[name], commands.observe(name)
    summary_lines = release.uncorrected(name, old.pop("stderr", []))
    assert release.uncorrected(name, changes(old, new)) == []
    assert missing_lines(summary_lines, new.get("stderr", [])) == []


@for_each(lambda release: release.samples.PIECES)
def test_picture(inputs, release, name):
    status, out, err = commands.execute(name)
    assert status == 0, err
    assert [piece for piece in release.samples.PIECES[name] if piece not in out] == []


@for_each(lambda release: release.load("calls"))
def test_call(inputs, release, name):
    if name in release.samples.NEEDS:
        pytest.importorskip(release.samples.NEEDS[name])
    new = calls.plain(release.samples.CALLS[name]())
    assert release.uncorrected(name, changes(release.load("calls")[name], new)) == []


def finish(release, name, journal=None):
    """Runs a journal's command, from that journal if there is one, and returns the records and the summary."""
    if journal:
        Path("out.jsonl.partial").write_bytes(journal)
    command, _ = release.samples.JOURNALS[name]
    status, _, err = commands.execute(f"{command} --json -o out.jsonl" + " --resume" * bool(journal))
    assert status == 0, err
    assert not Path("out.jsonl.partial").exists()
    return commands.lines_of(Path("out.jsonl").read_text(encoding="utf-8"), as_json=True)


@for_each(lambda release: release.samples.JOURNALS)
class TestResuming:
    @pytest.fixture
    def journal(self, inputs, release, name):
        return (release.folder / f"{name}.partial").read_bytes()

    def test_whole_run(self, inputs, release, name):
        assert changes(release.load("whole-runs")[name], finish(release, name)) == []

    @pytest.mark.parametrize("cut", [0, 20], ids=["between lines", "inside a line"])
    def test_gives_the_whole_run(self, release, name, journal, cut):
        assert changes(release.load("whole-runs")[name], finish(release, name, journal[: len(journal) - cut])) == []

    def test_uses_the_kept_records(self, release, name, journal):
        # Starting again would give the right output too, so the kept records get a mark that no search gives.
        field, mark = release.samples.JOURNALS[name][1], -123.5
        header, *lines = journal.splitlines()
        outcomes = [json.loads(line) for line in lines]
        kept = [record for outcome in outcomes for record in outcome["records"]]
        for record in kept:
            record[field] = mark
        marked = b"\n".join([header, *(json.dumps(outcome).encode() for outcome in outcomes), b""])
        whole = release.load("whole-runs")[name]
        assert 0 < len(kept) < len(whole) - 1
        expected = [record | {field: mark} for record in whole[: len(kept)]] + whole[len(kept) :]
        assert changes(expected, finish(release, name, marked)) == []

    def test_refuses_another_setting(self, release, name, journal):
        Path("out.jsonl.partial").write_bytes(journal)
        command, _ = release.samples.JOURNALS[name]
        status, _, err = commands.execute(f"{command} --lowercase --json -o out.jsonl --resume")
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


def test_a_summary_may_gain_lines_and_parts_of_its_signature():
    old = ["mbr 24.60", SIGNATURE]
    assert missing_lines(old, ["new", old[0], "new", f"{SIGNATURE}|new:1"]) == []
    assert missing_lines(old, old[::-1]) == [SIGNATURE]


def test_a_later_snapshot_keeps_what_is_new_or_changed():
    old, new = {"f": {"a": 1, "b": 2}, "g": {"a": 1}}, {"f": {"a": 1, "b": 3, "c": 4}, "g": {"a": 1}, "h": {}}
    assert additions(new, [old]) == {"f": {"b": 3, "c": 4}, "h": {}}


@pytest.mark.parametrize("version", [2, 3])
def test_resumes_a_journal_of_each_later_version(inputs, version):
    journal = (HERE / f"journal-{version}.partial").read_bytes()
    records = finish(RELEASES[0], "mbr-sample", journal.replace(b'"model_score": ', b'"kept": 1, "model_score": '))
    assert changes(RELEASES[0].load("whole-runs")["mbr-sample"], records) == [] and "kept" in records[0]


def test_a_journal_finishes_with_the_default_evidence_of_its_release(inputs, cli):
    # The first release wrote this one, up to its last segment.
    header, *lines = (HERE / "journal-1.partial").read_bytes().splitlines(keepends=True)
    whole = [json.loads(line)["records"][0] for line in lines]

    def differences(*options):
        cli("mbr", "wide.plf", "-m", "wer", "--json", "-o", "out", *options)
        return changes(whole[1:], commands.lines_of(Path("out").read_text("utf-8"), as_json=True)[1:-1])

    assert differences()
    Path("out.partial").write_bytes(header + lines[0])
    assert differences("--resume") == []


def test_a_journal_finishes_with_the_plain_reading_of_its_release(cli, write):
    """With -n, the first release read every file as plain text."""
    text = "utt1 go home\nutt2 stay here\nutt3 come back\n"
    command = ("best", write("said", text), "-n", 1, "--json", "-o", "out")
    cli(*command)
    assert '"text": "stay here"' in Path("out").read_text()
    settings = {"command": "best", "lines_per_segment": 1, "as_json": True}
    header = {"unfinished": 1, "settings": settings, "files": [["said", hashlib.sha256(text.encode()).hexdigest()]]}
    first = {"records": [{"id": 0, "text": "utt1 go home", "model_score": 0.0}], "tallies": {}}
    write("out.partial", f"{json.dumps(header)}\n{json.dumps(first)}\n")
    cli(*command, "--resume")
    assert '"text": "utt2 stay here"' in Path("out").read_text()
