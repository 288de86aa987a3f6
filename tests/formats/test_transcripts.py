"""Outputs and references in every layout, and how they pair."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from tests.formats.test_readers import SAVINGS
from tests.support.layouts import WRITERS, lines

WORDS = ["a", "the", "cat,", '"no"', "it's", "&", "žlutý", "3", "(uh)", "a<b", "."]
TEXT = st.lists(st.sampled_from(WORDS), max_size=4).map(" ".join)
OUTPUTS, REFERENCES = {"utt1": "a b x", "utt2": "d, e"}, {"utt1": "a b c", "utt2": "d, e"}


def wer(cli, output, reference, *options, status=0):
    done = cli("score", output, "-r", reference, "-m", "wer", "--json", *options, status=status)
    return (None if status else round(done.records[0]["score"], 2)), done.err


@given(st.lists(st.tuples(TEXT, TEXT), min_size=2, max_size=5), st.data())
def test_every_pair_of_layouts_gives_one_score_or_names_the_cause(cli, write, pairs, data):
    pairs = [*pairs, ("go on", "go home")]
    expected, files = le.score(*zip(*pairs, strict=True), "wer").score, []
    names = [data.draw(st.sampled_from(list(WRITERS))) for _ in range(2)]
    for side, name in enumerate(names):
        rows = data.draw(st.permutations([(f"utt{place}", pair[side]) for place, pair in enumerate(pairs)]))
        files.append((write(f"side{side}", WRITERS[name](dict(rows))), rows == sorted(rows) or name == "plain"))
    for command in (["score"], ["oracle", "-n", 1]):
        done = cli(*command, files[0][0], "-r", files[1][0], "-m", "wer", "--json", "-j", 1)
        score = (done.records[0] if command == ["score"] else done.summary)["score"]
        if "plain" in names and not (files[0][1] and files[1][1]):
            assert "order" in done.err
        else:
            assert score == pytest.approx(expected)


@pytest.mark.parametrize("name", WRITERS)
def test_however_the_file_was_saved(cli, write, name):
    write("out", WRITERS["keyed"](OUTPUTS))
    for label, save in SAVINGS.items():
        assert wer(cli, "out", write("ref", save(WRITERS[name](REFERENCES))))[0] == 20, label


@pytest.mark.parametrize("name", ["manifest", "array", "csv", "xml", "mlf"])
def test_limits_hold(cli, write, name):
    write("x", WRITERS[name](REFERENCES))
    assert "--max-segment-bytes" in wer(cli, "x", "x", "--max-segment-bytes", 20, status=1)[1]


@pytest.mark.parametrize(
    ("output", "reference", "score", "message"),
    [
        ("a b x\nd e\n", "u1 a b c\nu2 d e\n", 20, "warning: out lacks the keys of ref"),
        ("u1 x\nu2 x\nintro x\n", "u1 a\nu2 b\nintro c\n", 50, "if those are keys, give --ref-format keyed"),
        ("d e (two)\na b c (one)\n", "a b c (one)\nd e (two)\n", 0, "such as 'two'"),
        ("two d e\none a b c\n", "a b c (one)\nd e (two)\n", 0, "such as 'one'"),
        ("1 a\n2 b\n3 x\n", "1 a\n2 b\n3 c\n", 33.33, "such as '1'"),
        ("U2 b\nU1 a\n", "u1 a\nu2 b\n", 0, "only in case"),
        ("u2.wav b\nu1.wav a\n", "u1 a\nu2 b\n", 0, "only by a file's ending"),
        ("one a\ntwo b\n", "two b\none a\n", 100, "if those are keys, give --hyp-format keyed"),
        ("a\n", "u1 a\n", 50, "seems to hold keys such as 'u1'"),
        ("<s> a </s>\n", "a\n", 200, "seems to hold tags"),
        ('{"said": "a"}\n', "a\n", 200, "seems to hold JSON"),
        ("a |0-1|\n", "a\n", 100, "phrase marks"),
        ("u1\t0.5\ta\nu2\t0.5\tb\n", "u1 a\nu2 b\n", 100, "several columns"),
        ("v1 a\nv2 b\n", "u1 a\nu2 b\n", None, "its keys ('v1') are not those of ref ('u1')"),
        ("u1 a\nu2 b\nu2 c\n", "u1 a\nu2 b\n", None, "out, line 3: the key 'u2' comes twice"),
        ('id,text\nu1,"a\n', "a\n", None, "out, line 2: the quotes"),
        ("id,text\nu1,a, b\n", "a\n", None, "out, line 2: the row has 3 cells"),
        ('#!MLF!#\n"a.lab"\nx\n', "a\n", None, "truncated"),
        ("<tstset>\n<seg id=1>a\n<seg id=2>b</seg>", "a\n", None, "out, line 3: <seg> and </seg>"),
        ('<!DOCTYPE x [<!ENTITY e "a">]>\n<doc><seg>&e;</seg></doc>', "a\n", None, "an entity of its own"),
        ('{"u1": {"text": "a"},\n"u1": {"text": "b"}}', "a\n", None, "the key 'u1' twice"),
    ],
)
def test_pairing(cli, write, output, reference, score, message):
    found, said = wer(cli, write("out", output), write("ref", reference), status=int(score is None))
    assert (found, message in said) == (score, True), said


@pytest.mark.parametrize(
    "text",
    [
        "Yes, text, and more\nThe end\n",
        "<unk> a <unk>\n<unk>\n",
        "1st place\n2nd place\n",
        "Hello (laughs)\nBye (laughs)\n",
        "The B52 flew\nA cat\n",
    ],
)
def test_plain_text_gets_no_message(cli, write, text):
    score, said = wer(cli, write("out", text), write("ref", text))
    assert score == 0 and "lattice-eval" not in said


def test_words_that_all_have_digits_are_no_keys(cli, write):
    assert wer(cli, write("out", "w1 w7\nw2 w4\n"), write("ref", "w3 w7\nw5 w4\n"))[0] == 50


def test_the_advice_for_other_keys_works(cli, write):
    assert wer(cli, write("out", "v1 a\nv2 b\n"), write("ref", "u1 a\nu2 b\n"), "--ref-format", "lines")[0] == 50


def test_one_manifest_holds_both_sides(cli, write):
    write("x", lines(json.dumps({"text": "a b", "pred_text": "a x", "other": {"said": "y y"}}) for _ in range(2)))
    assert wer(cli, "x", "x")[0] == wer(cli, "x", "x", "--field", "text=pred_text")[0] == 50
    assert wer(cli, "x", "x", "--field", "text=other.said", "--field", "references=text")[0] == 100
    assert "no field 'absent'" in wer(cli, "x", "x", "--field", "text=absent", status=1)[1]


def test_wmts_xml_holds_several_references_and_systems(cli, write):
    def part(kind, name, text):
        return f'<{kind} {name}><p><seg id="1">{text}</seg></p></{kind}>'

    outputs = part("hyp", 'system="S"', "b b") + part("hyp", 'system="T"', "x x")
    first = part("src", 'lang="de"', "q") + part("ref", 'translator="A"', "a a") + part("ref", 'translator="B"', "b b")
    second = part("ref", 'translator="A"', "b b")
    write("x", f'<dataset><doc id="d1">{first}{outputs}</doc><doc id="d2">{second}{outputs}</doc></dataset>')
    done = cli("score", "x", "-r", "x", "-m", "wer", "--json")
    assert list(zip(done.column("system"), done.column("score"), strict=True)) == [("S", 0), ("T", 100)]
    assert "nrefs:2" in cli("oracle", "x", "-n", 1, "-r", "x").err


def test_an_mlf_of_phones_gives_its_words(cli, write):
    write("out", '#!MLF!#\n"/x/u1.rec"\n0 1 sil -1 <s>\n1 2 g -1 go -3\n2 3 ow -1\n3 4 ax -1 \\303\\251\n.\n')
    assert wer(cli, "out", write("ref", "go é\n"))[0] == 0


def test_keyed_references_go_in_order_with_segments_that_have_no_ids(cli, write):
    write("x", '{"candidates": ["a"]}\n{"candidates": ["b"]}\n')
    done = cli("oracle", "x", "-r", write("ref", "u1 a\nu2 b\n"), "-m", "wer", "--json")
    assert done.summary["score"] == 0 and "warning: the segments lack the keys of ref" in done.err


@pytest.mark.parametrize("inputs", [["systems"], ["systems/a", "systems/b", "systems/c"]])
def test_systems_with_keys_are_pooled_by_key_whatever_their_layouts(cli, write, inputs):
    (
        write("systems/a", "u1 x\nu2 d\n"),
        write("systems/b", "d (U2)\na (U1)\n"),
        write("systems/c", "id,text\nu2,y\nu1,a\n"),
    )
    assert cli("mbr", *inputs, "-n", 1, "-m", "wer").lines == ["u1 a", "u2 d"]


def test_a_file_is_not_scored_against_itself_in_silence(cli, write):
    write("x", '{"text": "a"}\n{"text": "b", "pred_text": "c"}\n'), write("y", "id,text,other\nu1,a,b\n")
    assert "x, line 1: `pred_text`" in wer(cli, "x", "x", status=1)[1]
    assert "against its own texts" in wer(cli, "y", "y")[1]


def test_output_that_is_out_of_step_with_plain_references_gets_a_warning(cli, write):
    assert "out of step" in cli("oracle", write("x", "1 ||| b\n0 ||| a\n"), "-r", write("ref", "a\nb\n")).err


def test_a_spreadsheets_empty_rows_are_no_segments(cli, write):
    files = write("h.csv", "id,text\nu1,a b\n,\nu2,c\n,\n"), "-r", write("r", "u1 a b\nu2 d\n")
    assert "[ 1 / 3," in cli("score", *files, "-m", "wer").err
