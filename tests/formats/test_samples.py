"""Rows of samples, and the replies of language models."""

import csv
import io
import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lattice_eval as le
from tests.support.layouts import lines

TEXT = st.lists(st.sampled_from(["go", "home", "now,", '"no"', "é"]), min_size=1, max_size=4).map(" ".join)


def jsonl(records):
    return lines(map(json.dumps, records))


def rows(lists):
    """The lists' rows lie apart."""
    return [(f"q{n}", own[place]) for place in range(len(lists[0])) for n, own in enumerate(lists)]


def table(lists, separator, above=""):
    file = io.StringIO()
    csv.writer(file, delimiter=separator, quoting=csv.QUOTE_ALL).writerows([("task_id", "completion"), *rows(lists)])
    return above + file.getvalue()


def choice(text, reason="stop", **more):
    return {"message": {"role": "assistant", "content": text}, "finish_reason": reason, **more}


def chat(*choices):
    return {"custom_id": "q", "response": {"body": {"choices": list(choices)}}}


def response(text, **more):
    output = [{"type": "reasoning", "content": [{"type": "reasoning_text", "text": "hmm"}]}]
    output.append({"type": "message", "content": [{"type": "output_text", "text": text}]})
    return {"id": "resp_1", "object": "response", "status": "completed", "output": output, **more}


def message(text, reason="end_turn"):
    content = [{"type": "thinking", "thinking": "hmm"}, {"type": "text", "text": text}]
    return {"id": "msg_1", "role": "assistant", "content": content, "stop_reason": reason}


def gemini(text, reason="STOP"):
    parts = [{"text": "hmm", "thought": True}, {"text": text[:2]}, {"text": text[2:]}]
    return {"content": {"role": "model", "parts": parts}, "finishReason": reason}


def ollama(text, reason="stop"):
    return {"model": "m", "message": {"content": text, "thinking": "hmm"}, "done": True, "done_reason": reason}


def one_by_one(wrap):
    return lambda lists: jsonl(wrap(text) for own in lists for text in own)


SHAPES = {
    "own.jsonl": lambda lists: jsonl({"candidates": own} for own in lists),
    "ids.jsonl": lambda lists: jsonl({"task_id": key, "completion": text} for key, text in rows(lists)),
    "prompts.json": lambda lists: json.dumps(
        [{"id": n, "prompt": key, "response": text} for n, (key, text) in enumerate(rows(lists))], indent=1
    ),
    "ids.csv": lambda lists: table(lists, ","),
    "ids.tsv": lambda lists: table(lists, "\t"),
    "excel.csv": lambda lists: table(lists, ";", "sep=;\nSamples, run 3;\n;\n") + ";\n;\n",
    "chat.jsonl": lambda lists: jsonl({"choices": [choice(f"<think>hmm</think>\n{t}") for t in own]} for own in lists),
    "gemini.jsonl": lambda lists: jsonl({"candidates": list(map(gemini, own))} for own in lists),
    "pipeline.jsonl": lambda lists: jsonl([{"generated_text": text} for text in own] for own in lists),
    "nested.json --field candidates=outputs": lambda lists: json.dumps({"outputs": lists}),
    "deep.jsonl --field candidates=said.text": lambda lists: jsonl(
        {"id": k, "said": {"text": t}} for k, t in rows(lists)
    ),
    "batch.jsonl -n 3": lambda lists: jsonl(
        {"custom_id": f"{key}-{n}", "result": {"type": "succeeded", "message": message(text)}}
        for n, (key, text) in enumerate(rows(lists))
    ),
    "responses.jsonl -n 3": one_by_one(response),
    "messages.jsonl -n 3": one_by_one(message),
    "ollama.jsonl -n 3": one_by_one(ollama),
    "single.jsonl -n 3": one_by_one(lambda text: {"choices": [choice(text)]}),
    "named.jsonl -n 3 --field candidates=said": one_by_one(lambda text: {"said": text}),
}


@settings(max_examples=20)
@given(st.lists(st.lists(TEXT, min_size=3, max_size=3), min_size=1, max_size=4))
def test_mbr_agrees_on_every_shape(cli, write, lists):
    wanted = [(one.text, one.expected) for one in le.mbr_all(lists, "wer").results]
    for command, writer in SHAPES.items():
        name, *options = command.split()
        done = cli("mbr", write(name, writer(lists)), *options, "-m", "wer", "--json", "-j", 1)
        assert list(zip(done.column("text"), done.column("expected"), strict=True)) == wanted, command
        assert "warning: the dist" in done.err or "warning" not in done.err, command


def test_parquet(cli, write):
    arrow, parquet = (pytest.importorskip(name, exc_type=ImportError) for name in ("pyarrow", "pyarrow.parquet"))
    columns = {"id": ["a", "b", "a", "a"], "text": ["x", "z", "y", "y"], "audio": [b"\xff"] * 4}
    parquet.write_table(arrow.table(columns), write("rows.parquet", ""))
    assert cli("mbr", "rows.parquet", "-m", "wer").lines == ["a y", "b z"]
    assert "cannot be read" in cli("mbr", write("cut.parquet", b"PAR1\x15\0\0"), status=1).err


BROKEN = {
    "chat": lambda texts: jsonl([chat(*map(choice, texts, ["stop", "length", "length", "content_filter"]))]),
    "gemini": lambda texts: jsonl(
        [{"candidates": list(map(gemini, texts, ["STOP", "MAX_TOKENS", "MAX_TOKENS", "SAFETY"]))}]
    ),
    "messages -n 4": lambda texts: jsonl(map(message, texts, ["end_turn", "max_tokens", "max_tokens", "refusal"])),
    "ollama -n 4": lambda texts: jsonl(map(ollama, texts, ["stop", "length", "length", "refusal"])),
    "responses -n 4": lambda texts: jsonl(
        response(text, incomplete_details=reason and {"reason": reason})
        for text, reason in zip(texts, [None, "max_output_tokens", "max_output_tokens", "content_filter"], strict=True)
    ),
    "rows": lambda texts: jsonl(
        {"id": 1, "text": text, "finish_reason": reason}
        for text, reason in zip(texts, ["stop", "length", "length", "refusal"], strict=True)
    ),
}


@pytest.mark.parametrize("command", BROKEN)
def test_a_reply_that_is_not_whole_does_not_compete(cli, write, command):
    name, *options = command.split()
    arguments = ["mbr", write(name, BROKEN[command](["we go home", "we", "we", "we"])), *options, "-m", "wer", "--json"]
    done = cli(*arguments)
    assert done.column("text") == ["we go home"] and "(2 cut off, 1 refused)" in done.err
    assert cli(*arguments, "--raw-replies").column("text") == ["we"]


def test_broken_replies_compete_if_none_is_whole_and_no_reply_is_an_error(cli, write):
    done = cli("best", write("a", jsonl([chat(choice("<think>so", "length"), choice("we", "length"), choice(None))])))
    assert done.lines == ["q we"] and "no whole reply" in done.err
    refused = {"message": {"content": None, "refusal": "Not that."}}
    assert "Not that." in cli("best", write("a", jsonl([chat(refused)])), status=1).err
    failed = {"custom_id": "a", "result": {"type": "expired"}}
    write("a", jsonl([failed, {"custom_id": "b", "result": {"type": "succeeded", "message": message("go")}}]))
    assert "segment a: the request has no outputs: 'expired'" in cli("best", "a", status=1).err
    assert cli("best", "a", "--on-error", "empty").lines == ["a", "b go"]


def test_reasoning_is_left_out_of_our_own_lists_and_of_scores(cli, write):
    write("a", jsonl([{"candidates": ["x"]}, {"candidates": ["so</think> go", "I think so"]}]))
    assert cli("best", "a", "--top", 2, "--json").column("text") == ["x", "go", "I think so"]
    for wrap in (ollama, message, response, lambda text: {"choices": [choice(text)]}):
        write("a", jsonl(map(wrap, ["<think>hmm</think>go home", "stop"])))
        assert cli("score", "a", "-r", write("ref", "go home\nstop\n"), "-m", "wer", "-b").lines == ["0.00"]


def test_numbered_requests_are_put_in_order_for_n(cli, write):
    records = [{"custom_id": f"request-{n}", "response": {"body": response("abc"[n // 2])}} for n in range(6)]
    random.Random(0).shuffle(records)
    assert cli("best", write("a", jsonl(records)), "-n", 2).lines == ["a", "b", "c"]
    assert "every list has one candidate" in cli("mbr", "a").err


def test_log_probabilities(cli, write):
    def older(text, *values):
        return choice(text, logprobs={"content": None, "token_logprobs": values})

    done = cli("mbr", write("a", jsonl([chat(older("a", -3), older("b c", -1, -0.5))])), "-m", "wer", "--json")
    assert done.column("model_score") == [-1.5] and "--scale 0" in done.err
    assert "--scale 0" not in cli("mbr", "a", "--scale", 0).err
    assert "are not read" in cli("best", write("a", jsonl([chat(older("a", -3), choice("b"))]))).err
    for name in ("sequences_scores", "avg_logprob"):
        assert "divided by length" in cli("best", write("a", jsonl([{"candidates": ["a", "b"], name: [-1, -2]}]))).err


def test_samples_in_rows_weigh_alike_but_a_ranked_list_has_its_scores(cli, write):
    def decided(texts, name, *options):
        write("a", jsonl({"id": 1, "text": text, name: score} for text, score in zip(texts, [-1, -9, -9], strict=True)))
        return cli("mbr", "a", "-m", "wer", *options).lines

    samples, ranked = ["a x", "b y", "b y"], ["a x", "b y", "b y z"]
    assert decided(samples, "logprob") == ["b y"]
    assert decided(samples, "logprob", "--field", "scores=logprob") == decided(samples, "score") == ["a x"]
    assert decided(ranked, "logprob") == ["a x"]


def test_rows_bring_their_ranks_references_and_costs(cli, write):
    write("a.csv", "id;rank;text;cost;reference\nu;2;b;0,5;b\nu;1;a;0,5;b\nv;1;c;2;d\nv;2;d;1;d\n")
    done = cli("oracle", "a.csv", "-m", "wer", "--json")
    assert (done.column("model_score"), done.summary["baseline"], done.summary["score"]) == ([-0.5, -1], 50, 0)


def test_a_prompt_that_repeats_by_chance_joins_no_rows(cli, write):
    write("a", jsonl({"source": source, "text": "x"} for source in "abcda"))
    assert len(cli("best", "a", "--field", "candidates=text").lines) == 5


@pytest.mark.parametrize("record", [{"role": "bot", "out put": {"said": "go"}}, {"qs": [{"said": ["go", "no"]}]}])
def test_the_advice_for_an_unknown_shape_works_when_pasted(cli, write, record):
    import shlex

    advice = cli("best", write("a", jsonl([record])), status=1).err.partition("so try ")[2].partition(";")[0]
    assert cli("best", "a", *shlex.split(advice)).lines == ["go"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"id": 1, "text": "a"}\n{"id": 1, "text": "b"}\n{"id": 1, "te', "a, line 3: not one JSON object"),
        ('{"id": 1, "text": "a"}\n{"id": 1, "text": "b"}\n{"text": "c"}', "a, line 3: 'id' must be"),
        ('{"id": 1, "text": "a"}\n{"id": 1, "text": 7}\n', "a, line 1, segment 1: `text` must hold only strings"),
        ('{"id": 1, "te\n{"id": 1, "text": "a"}\n{"id": 1, "text": "b"}\n', "a, line 1"),
        ("id,text,score\nu,a,-1\nu,b,low\n", "a, line 3: in the column 'score', expected a number"),
        (jsonl([ollama("a") | {"done": False}] * 2), "streamed"),
        ("{\n'u': [\n(-1, 'a'),\n", "truncated"),
        ("{\n'u': [\n(-1, open('x')),\n],\n}\n", "a, line 3: expected"),
    ],
)
def test_bad_rows(cli, write, content, message):
    assert message in cli("mbr", write("a", content), status=1).err


def test_other_decoders(cli, write):
    def best(content, *options):
        return cli("best", write("a", content), *options).lines

    assert best("{\n'u': [\n(-2.0, 'a'),\n(np.float32(-1.0), \"it's \\xe9\"),\n],\n}\n") == ["u it's é"]
    assert best(jsonl([{"audio_filepath": "u.wav", "beams": [["a", -2], ["b", -1]]}])) == ["u.wav b"]
    assert best('{"sentence_id": 1, "translation": "", "score": -Infinity}\n') == [""]
    shares = [{"text": text, "confidence": share} for text, share in [("a", 0.9), ("b c", 0.05), ("b c", 0.05)]]
    assert cli("mbr", write("a", jsonl([{"alternatives": shares}])), "-m", "wer").lines == ["a"]
    entries = "0 ||| a ||| LM: -1 TM: -900\n0 ||| b ||| LM: -2 TM: -2\n"
    assert "give --weights" in cli("best", write("a", entries), status=1).err
    assert best(entries, "--weights", write("w", "LM= 1\nTM= 1\n")) == ["b"]


def test_special_tokens_get_a_warning(cli, write):
    write("a", "<|en|> go<|endoftext|>\n<pad> go\n")
    assert "special tokens" in cli("mbr", "a", "-n", 2).err
    assert "special tokens" in cli("score", "a", "-r", write("ref", "go\ngo\n")).err
    assert "special tokens" not in cli("score", "a", "-r", "a").err


@pytest.mark.parametrize("header", ["id,text", "speaker,text"])
@pytest.mark.parametrize("above", ["sep=,\n", "Run 3,\n,\n", "Transcript,\n", '"Results, final"\n\n'])
def test_a_table_as_a_spreadsheet_saves_it(cli, write, header, above):
    write("a.csv", f"{above}{header}\nutt1,go home\n,\nutt2,stop\n,\n,\n"), write("b", "go now\nstop\n")
    for command in (["score"], ["best", "-n", 1]):
        for sides in (["a.csv", "-r", "b"], ["b", "-r", "a.csv"]):
            done = cli(*command, *sides, "-m", "wer", "--json")
            assert (done.records[0] if command == ["score"] else done.summary)["score"] == pytest.approx(100 / 3)


def test_an_empty_row_is_an_empty_text_if_the_other_side_needs_it(cli, write):
    files = write("a.csv", "speaker,text\nA,go\n,\nB,stop\n"), "-r", write("b", "go\non\nstop\n")
    assert cli("score", *files, "-m", "wer", "--json").column("deletions") == [1]


@pytest.mark.parametrize("name", ["q{}-{}", "request-{2}"])
def test_a_batch_with_missing_replies_keeps_its_lists_apart(cli, write, name):
    places = [(n, k) for n in range(4) for k in range(3) if (n, k) not in ((0, 1), (1, 1), (3, 2))]
    records = [
        {"custom_id": name.format(n, k, 3 * n + k + 1), "response": {"body": response("abcd"[n])}} for n, k in places
    ]
    done = cli("mbr", write("a", jsonl(records)), "-n", 3, "--json")
    assert done.column("text") == list("abcd") and "lack replies" in done.err


@pytest.mark.parametrize(
    "keys",
    [
        lambda n, k: {"id": k, "question_id": n},
        lambda n, k: {"id": k, "prompt": f"say {n}"},
        lambda n, k: {"source": "wiki", "question": f"say {n}"},
        lambda n, k: {"file": f"f{n // 2}", "id": n % 2},
        lambda n, k: {"task_id": n, "prompt": f"say {n} {k % 2}"},
    ],
)
def test_the_field_that_makes_the_lists(cli, write, keys):
    write("a", jsonl(keys(n, k) | {"text": "abcd"[n]} for n in range(4) for k in range(4)))
    done = cli("mbr", "a", "-m", "wer", "--json")
    assert (done.column("text"), done.column("expected")) == (list("abcd"), [0] * 4)


def test_rarer_faults(cli, write):
    write("a", jsonl([{"candidates": [gemini("we go", 1), gemini("we", 2), gemini("we", 2)]}]))
    assert cli("mbr", "a", "-m", "wer").lines == ["we go"]
    write("a", jsonl([chat(*[choice("<think>so</think>")] * 2, choice([{"type": "text", "text": "we go"}]))]))
    assert cli("mbr", "a", "-m", "wer").lines == ["q we go"]
    write("a", jsonl([{"type": "error", "error": {"message": "busy"}}, message("we go")]))
    assert cli("mbr", "a", "-n", 2).lines == ["we go"]


def test_one_column_and_a_cell_with_a_line_break(cli, write):
    write("a.csv", 'text\n"go, now"\n""\nstop\n'), write("b.tsv", 'id\ttext\n1\t"go,\nnow"\n2\t\n3\tstop\n')
    assert (
        cli("score", "a.csv", "b.tsv", "-r", write("c", "go, now\non\nstop\n"), "-m", "wer", "-b").lines
        == ["25.00"] * 2
    )


def test_rows_with_a_chat_for_a_prompt_and_scores_for_tokens(cli, write):
    def row(question, text, *scores):
        return {"messages": [{"role": "user", "content": question}], "text": text, "lp": scores}

    write("a", jsonl([row("p", "a", -1, -2), row("q", "c", -1), row("p", "b", -2), row("q", "d", -4)]))
    done = cli("best", "a", "--field", "scores=lp", "--json")
    assert (done.column("text"), done.column("model_score")) == (["b", "c"], [-2, -1])
    assert "nothing at `lq`" in cli("best", "a", "--field", "scores=lq", status=1).err
    assert "other lists" in cli("best", "a", "-n", 4, "--field", "candidates=text").err
    assert "not a multiple" in cli("best", "a", "-n", 3, "--field", "candidates=text", status=1).err
