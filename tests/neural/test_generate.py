"""The command `generate`, on tiny models."""

import gzip
import json
from pathlib import Path

import pytest

import lattice_eval as le
from tests.support.models import MOST_TOKENS, neural, tiny_writer

torch = neural("torch")
LINES = "a b\nc\nb b a\n"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("writer")
    for part in tiny_writer("gpt2"):
        part.save_pretrained(folder)
    return folder


@pytest.fixture
def generate(cli, write, model):
    write("in.txt", LINES)

    def call(*options, file="in.txt", status=0):
        return cli("generate", model, file, "--max-tokens", 6, *options, status=status)

    return call


def column(done, *names):
    return [[json.loads(line).get(name) for name in names] for line in done.lines]


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--samples", 3),
        ("--beams", 2),
        ("--epsilon", 0.3),
        ("--temperature", 2),
        ("--length-penalty", 0),
        ("--max-tokens", 2),
        ("--prompt", "c c"),
        ("--seed", 1),
        ("--dtype", "bfloat16"),
    ],
)
def test_each_setting_changes_the_lists(generate, flag, value):
    plain, changed = generate(), generate(flag, value)
    assert column(plain, "beams", "samples", "beam_scores") != column(changed, "beams", "samples", "beam_scores")
    assert json.loads(changed.lines[0])["generator"][flag[2:].replace("-", "_")] == value
    assert generate(flag, value).out == changed.out


def test_python_gives_what_the_file_does(generate, model):
    generate("-o", "out.jsonl.gz")
    for given in (Path("in.txt"), "in.txt", LINES.splitlines()):
        for made, read in zip(le.generate(model, given, max_tokens=6), le.read("out.jsonl.gz"), strict=True):
            assert (made.id, made.source, made.space.candidates) == (read.id, read.source, read.space.candidates)
            assert made.space.probabilities().tolist() == read.space.probabilities().tolist()
    assert [one.id for one in le.generate(model, {"q": "a", "r": "b"}, max_tokens=1)] == ["q", "r"]


def test_the_batch_changes_only_the_calls(generate, monkeypatch):
    from lattice_eval.generation import generator

    sizes, search = [], generator.search_tree
    monkeypatch.setattr(generator, "search_tree", lambda *given: sizes.append(len(given[1])) or search(*given))
    assert column(generate(), "beams", "samples") == column(generate("--batch-size", 2), "beams", "samples")
    assert sizes == [3, 2, 1]


def test_a_prompt_goes_before_the_line_or_around_it(generate, write):
    for prompt, whole in (("c", "c a b"), ("c {} a", "c a b a")):
        written_out = generate(file=write("whole.txt", whole))
        assert column(generate("--prompt", prompt), "samples")[0] == column(written_out, "samples")[0]


def test_a_chat_template_is_used():
    model, tokenizer = tiny_writer("llama")
    [written_out] = le.generate((model, tokenizer), ["c a b c c"], max_tokens=5)
    tokenizer.chat_template = "c {{ messages[0].content }}{% if add_generation_prompt %} c c{% endif %}"
    [chat] = le.generate((model, tokenizer), ["a b"], max_tokens=5)
    assert chat.space.scores.tolist() == written_out.space.scores.tolist()


def test_unknown_characters_get_a_warning(caplog):
    model, tokenizer = tiny_writer("gpt2")
    tokenizer.unk_token = "c"
    list(le.generate((model, tokenizer), ["a x", "y"], max_tokens=3))
    assert caplog.text.count("does not know some characters") == caplog.text.count("an unknown character") == 1


def test_a_multilingual_translator():
    model, tokenizer = tiny_writer("bart")
    tokenizer.src_lang, tokenizer.lang_code_to_id = "de", {"de": 2, "fr": 3}

    def scores(**languages):
        return next(le.generate((model, tokenizer), ["a"], max_tokens=3, **languages)).space.scores.tolist()

    assert scores(language="fr", source_language="fr") != scores(language="de", source_language="fr")
    assert tokenizer.src_lang == "fr"
    with pytest.raises(le.UsageError, match="has no language 'frr'; it has fr"):
        scores(language="frr", source_language="de")
    with pytest.raises(le.UsageError, match="give --source-language and --language"):
        scores(language="fr")


def test_the_output_stops_at_the_models_last_position(generate, write):
    done = generate(file=write("long.txt", "a " * (MOST_TOKENS - 2) + "\nb\n"))
    near_the_end, short = (max(len(text.split()) for text in own) for [own] in column(done, "samples"))
    assert near_the_end == 2 < short and "were cut off" in done.err


@pytest.mark.parametrize(
    ("line", "cause"), [(b" ", "the line is empty"), (b"a " * 64, "longer than the 63 tokens"), (b"\xff", "not UTF-8")]
)
def test_bad_lines(generate, cli, write, line, cause):
    write("in.txt", b"a\n" + line + b"\nb\n")
    stopped = generate("-o", "out", status=1)
    assert "in.txt, line 2, segment 1: " in stopped.err and cause in stopped.err
    assert list(Path().glob("*out*")) == []
    assert "1 of 3 segments failed" in generate("-o", "out", "--on-error", "empty").err
    decided = cli("mbr", "out")
    assert len(decided.lines) == 3 and decided.lines[1] == "" and cause in decided.err


def test_files_as_people_save_them(generate, write):
    text = "a b\né\n"
    clean = generate(file=write("clean", text)).out
    for saved in (text.encode("utf-16"), text.encode("utf-8-sig"), gzip.compress(text.encode()), text + "\n \n"):
        assert generate(file=write("saved", saved)).out == clean
    assert generate(file=write("saved", text.replace("\n", "\r\n"))).out == clean
    assert generate("--encoding", "cp1252", file=write("saved", text.encode("cp1252"))).out == clean


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--samples 0 --beams 0", 2, "cannot both be 0"),
        ("--language de", 2, "no tokens for languages"),
        ("--device nowhere", 2, "cannot be used"),
        ("--resume", 2, "needs -o"),
        ("-o in.txt", 2, "would replace in.txt"),
        ("--max-candidates 10", 1, "--max-candidates"),
        ("--max-line-bytes 3", 1, "--max-line-bytes"),
        ("talk.mp3", 1, "this is a recording"),
    ],
)
def test_what_is_refused(generate, options, status, message):
    assert message in generate(*options.split(), status=status).err


def test_models_that_do_not_write_are_refused(cli, write, tiny):
    assert "is a BertModel" in cli("generate", tiny, write("in.txt", "a"), status=2).err
    assert "cannot load the model" in cli("generate", ".", "in.txt", status=1).err
    with pytest.raises(le.UsageError, match="needs its processor"):
        le.generate(tiny_writer("gpt2")[0], ["a"])


def test_resuming(generate, write, monkeypatch):
    from lattice_eval.generation import generator

    whole, calls, search = generate("--batch-size", 1).out, [], generator.search_tree

    def fails_on_the_third(*given):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return search(*given)

    monkeypatch.setattr(generator, "search_tree", fails_on_the_third)
    options = ("--batch-size", 1, "-o", "out", "--resume")
    assert "2 finished segments are kept" in generate(*options, status=130).err and not Path("out").exists()
    write("out.partial", Path("out.partial").read_text() + '{"id": 2, "be')
    assert "the setting seed changed from 0 to 1" in generate(*options, "--seed", 1, status=1).err
    assert "the input 1 changed" in generate(*options, file=write("other", "a b\na\nb\n"), status=1).err
    generate(*options)
    assert (Path("out").read_text(), len(calls)) == (whole, 4) and not Path("out.partial").exists()
