"""Samples of what the second release added or corrected."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import lattice_eval as le
from tests.released.calls import Calls, lines, members, raised, strings

_SMALL = "small.plf -r small.ref"
_LIST = "small.nbest -r small.ref"
_THREE = "three/fast.txt three/large.txt three/small.txt -n 1"
_FOUR = "examples/samples/four.txt -n 4 --recombine"
_DEV = "examples/systems/outputs -n 1 -r examples/systems/text"
_KALDI = "timed.ark --symbols words.syms"
_CTMS = "transcripts/fast.ctm transcripts/large.ctm transcripts/small.ctm"
_FOREST = "examples/forest/0.json --weights examples/forest/weights.txt -r examples/forest/ref.txt"

WHOLE = [
    f"mbr {_FOUR} --json",
    f"mbr {_FOUR} -m chrf --max-calls 40 --model-weight 0.5 --json",
    "mbr three -n 1 --recombine -r keyed.ref -m wer",
    f"mbr {_THREE} --pool-weights 1,3,1 -m wer --output-format trn",
    "mbr three -n 1 -r keyed.ref --settings fit.toml --json",
    f"mbr {_THREE} --settings fit.toml --no-recombine -m chrf --pool-weights 1,1,4",
    f"mbr {_LIST} -m chrf -m wer --metric-weights 1,0.5 --score-with bleu --score-setting order=2 --json",
    f"mbr {_LIST} -m wer --model-weight 2 --score-type cost",
    "mbr small.nbest other.nbest -m wer",
    "mbr examples/samples/samples.jsonl -m examples/samples/encoded.py:cosine --max-calls 12",
    f"mbr {_KALDI} -r timed.ref -m wer --evidence 9 --frame-shift 0.03 --output-format ctm",
    f"mbr timed.ark {_KALDI} --pool-weights 1,2 -m cer --evidence 9 --json",
    f"mbr {_CTMS} --recombine -m wer --output-format ctm",
    f"calibrate {_DEV} -m wer --recombine -o out.toml",
    f"calibrate {_DEV} -m grr -m chrf --score-with wer --pool-weights 1,2,2 --seed 2 --json",
    "oracle three -n 1 --recombine -r keyed.ref -m cer --json",
    "oracle small.plf -r transcripts/ref.trn --optional-words -m wer --output-format trn",
    f"oracle {_KALDI} -r timed.ref -m wer --word-penalty 1 --output-format ctm",
    f"best {_KALDI} -r timed.ref --acoustic-scale 1/1:3 --word-penalty 0,1",
    f"best {_KALDI} -r timed.ref --lm-scale 1:3:2 -m cer --json",
    f"best {_KALDI} --output-format ctm",
    f"best {_LIST} -m bleu --order 2",
    f"best {_THREE} --recombine",
    "best small.hyp other.hyp -n 2 --concatenate --clean basic",
    "best examples/samples/replies.json --field candidates=replies.said --field scores=replies.cost --score-type cost",
    f"info {_FOUR} --json",
    f"convert {_KALDI} --to kaldi",
    f"convert {_KALDI} --to mesh --scale 0.5",
    f"convert {_KALDI} --to slf -o out",
    f"convert {_FOUR} --to plf --score-type probability",
    "score transcripts/fast.ctm -r transcripts/ref.stm -m wer --optional-words",
    "score transcripts/large.ctm -r transcripts/ref.stm -m wer --level speaker --json",
    "score transcripts/speakers.hyp -r transcripts/speakers.ref -m wer cer --level speaker",
    "score three/fast.txt -r transcripts/ref.trn -m wer --align --json",
    "score transcripts/both.csv -r transcripts/both.csv -m wer --clean basic",
    "score transcripts/both.csv --hyp-format table --field text=other -r keyed.ref -m wer -b",
    "score transcripts/both.json -r transcripts/both.json -m wer -sl --json",
    "score transcripts/both.xml -r transcripts/both.xml -m chrf -sl --json",
    "score transcripts/hyp.mlf -r keyed.ref -m wer -b",
    "compare small.hyp poor.hyp -r small.ref -m wer --resamples 200 --json",
    f"tune {_FOREST} -o out.txt",
    f"tune {_KALDI} -r timed.ref -m wer --restarts 1",
    f"tune {_KALDI} -r timed.ref --method mira --regularize 0.1 --lm-scale 2 --json",
    f"tune {_LIST} --method mira",
    f"tune {_LIST} -m wer --regularize 0.5 --json",
    f"calibrate {_LIST}",
    "mbr small.plf --recombine",
    "mbr small.hyp other.hyp -n 1 --settings fit.toml",
    "mbr small.nbest other.nbest --pool-weights 1,2,3",
    "best small.plf --output-format ctm",
    f"tune {_LIST} --regularize often",
]
FIELD_NAMES = [f"mbr {_KALDI} -r timed.ref -m wer --json"]
PIECES = {
    f"draw {_FOUR}": ["<svg", "nightly"],
    "report three -n 1 --recombine -r keyed.ref -m wer": ["<html", "utt3", "raining"],
}
JOURNALS = {
    "oracle": (f"oracle {_THREE} --recombine -r keyed.ref -m cer", "model_score"),
    "mbr-settings": (f"mbr {_THREE} -r keyed.ref --settings fit.toml", "model_score"),
    "mbr-own": (f"mbr {_LIST} -m own.py:shared -m chrf --score-with grr --score-setting order=2", "model_score"),
    "best-sweep": (f"best {_SMALL} --word-penalty 0,1", "model_score"),
    "info": (f"info {_THREE} --recombine", "log_z"),
}
# Files that the release wrote, and that the samples read.
SETTINGS = {"fit.toml": f"calibrate {_DEV} --recombine"}
CORRECTED = {
    # As in sclite, optional words that were left out count as right, and as certain.
    "score transcripts/fast.ctm -r transcripts/ref.stm -m wer --optional-words": r"^NCE ",
}

CALLS = Calls()
NEEDS = {}

_RUN = "score baseline signature exact segments failed"
_CALIBRATION = (
    "settings fitted score interval baseline baseline_interval delta_interval p helps falls_back scored_with segments "
    "failed raw_nce nce"
)
_SLF = """VERSION=1.0
N=2 L=2
I=0 t=0.0
I=1 t=0.5
J=0 S=0 E=1 W=yes a=-1.0 p=0.2
J=1 S=0 E=1 W=no a=-2.0 p=0.8
"""


def _systems():
    return [[line.partition(" ")[2] for line in lines(path)] for path in sorted(Path("three").iterdir())]


@CALLS.add
def oracle_all():
    run = le.oracle_all("small.plf", "small.ref", "wer", depths=[1, 3], confidences=True)
    joint = le.oracle_all({"utt1": ["a b", "a c"]}, {"utt1": "a c d"}, "bleu", corpus=True)
    options = {"model_weight": 0.5, "fear": True, "budget": 1000, "engine": "fused"}
    return members(run, f"{_RUN} sentence_mean depths optimum") | {
        "result": members(run.results[3], "id error text errors confidences"),
        "corpus": members(joint, "score optimum"),
        "fear": strings(le.oracle_all("small.nbest", ["small.ref", "second.ref"], **options).results),
    }


@CALLS.add
def mbr_all():
    run = le.mbr_all("three", "wer", references="keyed.ref", lines_per_segment=1, recombine=True, confidences=True)
    stored = le.mbr_all("three", settings="fit.toml", lines_per_segment=1)
    return members(run, f"{_RUN} coverage evidence novel nce scales score_signature") | {
        "result": members(run.results[0], "id error text novel pieces evidence ranking_exact"),
        "settings": [members(one, "text confidences") for one in stored.results[:2]],
        "scales": le.mbr_all("small.nbest", references="small.ref", scale=[1, 10]).scales,
    }


@CALLS.add
def calibrate():
    fit = le.calibrate("examples/systems/outputs", "examples/systems/text", "wer", lines_per_segment=1, recombine=True)
    fit.save("saved.toml")
    scores = [
        le.mbr_all("three", references="keyed.ref", settings=one, lines_per_segment=1).score
        for one in (fit, "saved.toml")
    ]
    return members(fit, _CALIBRATION) | {"applied": scores}


def _keyword_cases():
    """By keyword: inputs of twelve segments, references, and options whose last is that keyword."""

    def write(name, text, encoding="utf-8"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, encoding=encoding)
        return name

    def thrice(name):
        return write(f"long-{name}", Path(name).read_text(encoding="utf-8") * 3)

    def folder(name, text):
        for number in range(12):
            write(f"{name}/utt{number}", text)
        return name

    def numbered(name, first=0):
        rows = [line.split(" ", 1) for line in lines(name)]
        text = "".join(f"{int(id_) + 4 * copy + first} {rest}\n" for copy in range(3) for id_, rest in rows)
        return write(f"long-{first}-{name}", text)

    def with_source(hypotheses, references, sources):
        return [
            -abs(len(one) - len(source or "")) for one, source in zip(hypotheses, sources or references, strict=True)
        ]

    ref, nbest, other = thrice("small.ref"), numbered("small.nbest"), numbered("other.nbest")
    longer = write("longer.ref", "\n".join(["one more", *lines(ref), "and more"]))
    answers = write("answers.ref", "".join(f"utt{number} yes thanks\n" for number in range(12)))
    arcs = Path("timed.ark").read_text(encoding="utf-8").split("\n\n")[0].removeprefix("utt1")
    ark, symbols = (
        write("long.ark", "".join(f"utt{number}{arcs}\n\n" for number in range(12))),
        {"symbols": "words.syms"},
    )
    listed, pieces, two, one = (
        (nbest, ref),
        (thrice("pieces.txt"), ref),
        {"lines_per_segment": 2},
        {"lines_per_segment": 1},
    )
    fst, systems = {"format": "openfst", **symbols}, (list(map(thrice, ["small.hyp", "other.hyp", "poor.hyp"])), ref)
    marked = write("marked.txt", "Café, noir|N\nun café|N\n" * 12, "latin-1"), ["café , noir"] * 12
    latin, lattices = two | {"encoding": "latin-1"}, (thrice("small.plf"), ref)
    replies = write("replies.jsonl", '{"candidates": ["no"], "said": ["yes", "yes thanks"]}\n' * 12), ["yes"] * 12
    shared = [
        (*pieces, two),
        (*pieces, two | {"ignore": ["<sil>"]}),
        (*pieces, two | {"lowercase": True}),
        (*pieces, two | {"join_subwords": True}),
        (*marked, latin),
        (*marked, latin | {"tokenize": "13a"}),
        (*marked, latin | {"factor": 0}),
        (*marked, latin | {"clean": "basic"}),
        (*listed, {"limits": le.Limits(candidates=1)}),
        (*listed, {"weights": "small.weights"}),
        (*listed, {"score_type": "cost"}),
        (*listed, {"word_penalty": 0.5}),
        (*listed, {"ref_format": "keyed"}),
        (nbest, longer, {"partial": True}),
        (numbered("small.nbest", 1), longer, {"partial": True, "first_id": 1}),
        (nbest, write("optional.ref", "(um) the cat sat\n" * 12), {"optional_words": True}),
        (*listed, {"metric": "wnm", "documents": lines("docs.txt") * 3}),
        (*listed, {"metric": with_source, "sources": ["a"] * 12}),
        (ark, answers, symbols),
        (ark, answers, symbols | {"acoustic_scale": 0.1}),
        (ark, answers, symbols | {"lm_scale": 3.0}),
        (ark, answers, symbols | {"frame_shift": 0.03}),
        (folder("four", "0 1 1 2\n1\n"), answers, fst | {"fst_kind": "acceptor"}),
        (folder("five", "0 1 1 2 0.5\n1\n"), answers, fst | {"fst_side": "input"}),
        (folder("k2", "0 1 2 3 -1\n1 2 -1 -1 0\n2\n"), answers, symbols | {"format": "k2", "aux_labels": 1}),
        (folder("slf", _SLF), answers, {"slf_scores": "likelihood"}),
        (*replies, one | {"format": "lines"}),
        (*replies, {"field": {"candidates": "said"}}),
        (["small.hyp", "other.hyp", "poor.hyp"], ref, one | {"concatenate": True}),
        (*systems, one | {"recombine": True}),
        (*systems, one | {"pool_weights": [1, 1, 5]}),
        (thrice("damaged.jsonl"), ref, {"on_error": "empty"}),
        (*listed, {"scheduler": None, "jobs": 1}),
    ]
    deciding = [
        (*listed, {"scale": 8.0}),
        (*lattices, {"evidence": 6, "search": "list"}),
        (*lattices, {"evidence": 3}),
        (*lattices, {"evidence": 3, "seed": 4}),
        (*lattices, {"evidence": 3, "evidence_from": "top"}),
        (*lattices, {"evidence": 30, "budget": 1}),
        (*lattices, {"evidence": 30, "string_weight": "max"}),
        (*listed, {"evidence_file": other}),
        (systems[0][0], ref, one | {"evidence_file": pieces[0], "evidence_n": 2}),
        (*listed, {"normalize": True}),
        (*listed, {"metric": "chrf", "consensus": True}),
        (*listed, {"prune": 0.28}),
        (*listed, {"top": 2}),
        (*listed, {"model_weight": 5.0}),
        (*listed, {"metric": "chrf", "max_calls": 4}),
        (*listed, {"confidence_map": [(0, 0.25), (1, 0.5)]}),
        (*listed, {"metric": ["wer", "chrf"], "metric_weights": [1, 4]}),
        (*listed, {"metric": "grr", "metric_settings": {"order": 2, "alpha": 0.5}}),
        (*listed, {"score_with": "chrf"}),
        (*listed, {"score_with": "bleu", "score_settings": {"order": 2}}),
    ]
    return [{list(case[2])[-1]: case for case in cases} for cases in (shared, deciding)]


def _with_each_keyword(outcome, decides):
    """These keywords are in no signature. Most change the outcome, so one that is taken and then ignored shows too."""
    (shared, deciding), found = _keyword_cases(), {}
    with ThreadPoolExecutor(1) as executor:
        cases = shared | (deciding if decides else {}) | {"executor": (*shared["jobs"][:2], {"executor": executor})}
        for name, (inputs, references, options) in cases.items():
            try:
                found[name] = outcome(inputs, references=references, **{"metric": "wer"} | options)
            except le.LatticeEvalError as error:
                found[name] = type(error).__name__
    return found


def _totals(run, results):
    return [run.score, run.baseline, sum(one.model_score or 0 for one in results), (results[0].output.times or [0])[-1]]


@CALLS.add
def keywords_of_oracle_all():
    def outcome(inputs, **options):
        results = []
        return _totals(le.oracle_all(inputs, on_result=results.append, **options), results)

    return _with_each_keyword(outcome, decides=False)


@CALLS.add
def keywords_of_mbr_all():
    def outcome(inputs, **options):
        results = []
        run = le.mbr_all(inputs, on_result=results.append, confidences=True, **options)
        return [*_totals(run, results), results[1].expected, run.nce, run.exact, len(results[0].ranking)]

    return _with_each_keyword(outcome, decides=True)


@CALLS.add
def keywords_of_calibrate():
    def outcome(inputs, **options):
        fit = le.calibrate(inputs, **options)
        given = options.keys() - {"metric", "confidence_map"}
        return [fit.score, fit.baseline, {name: value for name, value in fit.settings.items() if name in given}]

    return _with_each_keyword(outcome, decides=True)


@CALLS.add
def recombine():
    samples = [own[0] for own in _systems()]
    lattice = le.recombine(le.NBest(["A cat, sat.", "A hat sat!"], [-1.0, -2.0]), 0.5, tokenize="13a")
    summed = le.mbr(samples, ["chrf", "wer"], metric_weights=[1, 2], model_weight=0.5, max_calls=50, recombine=True)
    return {
        "lattice": strings(lattice.top(4)),
        "output": members(lattice.top(2)[1], "novel pieces"),
        "mbr": members(summed, "text expected novel pieces"),
        "oracle": members(le.oracle(samples, "a cat sang down", "wer", recombine=True), "text score novel"),
        "a lattice": raised(lambda: le.recombine(lattice)),
    }


@CALLS.add
def spaces():
    one, other = (segment.space for segment in le.read("timed.ark", symbols="words.syms", frame_shift=0.03))
    forest = le.Forest.from_edges([("x", "a", [], -2.0), ("x", "b"), ("s", "[1] c", ["x"])])
    return {
        "output": members(one.best(), "indices times"),
        "indices": [one.prune(0.6).indices, forest.prune(1.0).indices],
        "entry": le.NBest(["a", "b"], [-9, 0]).prune(1).best().indices,
        "pool": strings(le.pool([one, other], [1, 3]).top(3)),
    }


@CALLS.add
def metrics():
    class Length(le.Metric):
        name, score_range = "length", (0, 100)

        def statistics(self, hypotheses, references):
            return np.array([[len(words)] for words in hypotheses], float)

        def score(self, statistics):
            return statistics[..., -1]

    choices, documents = le.Choices("{ we are / we're } (uh) here", optional_words=True), lines("docs.txt")
    fitted = le.WNM().for_corpus([[tuple(text.split())] for text in lines("small.ref")], documents)
    return {
        "CER": le.score(lines("small.hyp"), lines("small.ref"), le.CER()).score,
        "Choices": le.score("we're there", choices, "wer").score,
        "clean": le.score("The cat, sat.", "the cat sat down", "wer", clean="basic").score,
        "factor": le.score("a|X b|Y", "a c", "wer", factor=0).score,
        "document": le.oracle(["the cat sat", "a cat"], "the cat sat down", fitted, document="one").score,
        "subclass": le.score("a b", "a b c", Length()).score,
    }


@CALLS.add
def tune():
    lattices = [segment.space for segment in le.read("timed.ark", symbols="words.syms")]
    lists = [segment.space for segment in le.read("small.nbest")]
    found = {
        "lattices": le.tune(lattices, ["yes thanks", "no"], "wer", method="mira", regularize=0),
        "auto": le.tune(lists * 3, lines("small.ref") * 3, "wer", regularize="auto"),
    }
    return {name: members(one, "weights before after strength cross_validated") for name, one in found.items()}
