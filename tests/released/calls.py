"""Sample Python calls. Between them they read every member that docs/python.md listed."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import lattice_eval as le

CALLS = {}
NEEDS = {"fst": "pynini", "graph": "networkx"}

_CHOICE = "text words model_score arcs derivation"
_MEMBERS = {
    "Output": "text words model_score steps",
    "Alignment": "steps gain matches substitutions insertions deletions",
    "OracleResult": f"{_CHOICE} score exact bound objective gain total errors alignment",
    "MBRResult": f"{_CHOICE} expected exact bound coverage search approximation confidences ranking",
    "Score": "score signature details statistics sentence_scores",
    "Comparison": "system baseline delta p details warnings traps",
    "Correlation": "pearson spearman kendall segment_kendall within_segment_kendall systems agreement",
    "TuneResult": "weights before after",
}


def call(function):
    CALLS[function.__name__] = function
    return function


def members(value, names):
    return {name: getattr(value, name) for name in names.split()}


def plain(value):
    for name, names in _MEMBERS.items():
        if isinstance(value, getattr(le, name)):
            return plain(members(value, names))
    if hasattr(value, "_fields"):
        return {"(" + " ".join(value._fields) + ")": plain(tuple(value))}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {" ".join(key) if isinstance(key, tuple) else str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    assert isinstance(value, str | int | float | None), type(value)
    return value


def _lines(name):
    return Path(name).read_text(encoding="utf-8").splitlines()


def _lattice():
    return le.Lattice.from_arcs([(0, 1, "go", 0.0), (1, 2, "hum", -0.2), (1, 2, "back home", -0.9)])


def _forest():
    phrases = [("phrase", "[1] 's [2]", ["owner", "thing"], -0.4), ("phrase", "[2] of [1]", ["owner", "thing"], -0.9)]
    return le.Forest.from_edges([("owner", "the king"), ("thing", "the crown"), *phrases])


def _list():
    return le.NBest(["we go", "we went", "he went home"], scores=[-1.0, -0.5, -1.25])


def _strings(outputs):
    return [(output.text, output.model_score) for output in outputs]


def _space(space):
    return {
        "best": space.best(),
        "top": _strings(space.top(5)),
        "sample": [output.text for output in space.sample(6, 0.5, 4)],
        "prune": _strings(space.prune(0.3).top(5)),
        "info": space.info(0.5),
        "log_partition": space.log_partition(2.0),
        "vocabulary": sorted(space.vocabulary),
    }


@call
def nbest():
    space = _list()
    own = {"probabilities": space.probabilities(2.0), "to_lattice": _strings(space.to_lattice().top(5))}
    return _space(space) | members(space, "candidates scores") | own


@call
def lattice():
    space = _lattice()
    return _space(space) | members(space, "start states arcs finals") | {"posteriors": space.posteriors(0.5)}


@call
def forest():
    space = _forest()
    own = {
        "posteriors": space.posteriors(0.5),
        "to_lattice": _strings(space.to_lattice().top(5)),
        "from_lattice": _strings(le.Forest.from_lattice(_lattice()).top(5)),
    }
    return _space(space) | members(space, "root hyperedges") | own


@call
def read():
    segment = next(le.read("examples/samples/samples.jsonl", lowercase=True))
    return members(segment, "id references source") | {"best": segment.space.best()}


@call
def oracle():
    found = le.corpus_oracle([(_lattice(), "go back home"), (_list(), "he went home now")], "wer")
    return {
        "lattice": le.oracle(_lattice(), "go home", "wer"),
        "forest": le.oracle(_forest(), "the crown of a king"),
        "fear": le.oracle(_list(), ["we went", "we go"], le.ChrF(), fear=True, model_weight=1.0),
        "corpus": members(found, "score optimum") | {"outputs": _strings(found.outputs)},
    }


@call
def mbr():
    return {
        "strings": le.mbr(["x y z", "a b c", "a b d", "a b c"], "wer", top=2),
        "lattice": le.mbr(_lattice(), evidence=2, evidence_from="top", scale=0.5),
        "pool": members(le.mbr(le.pool([_list(), le.NBest(["we go"])], [1, 2]), "chrf"), "text expected"),
        "ngram_posteriors": le.ngram_posteriors(_lattice(), 2, 0.5),
    }


@call
def metrics():
    def shared(hypotheses, references):
        return [len(set(one) & set(other)) for one, other in zip(hypotheses, references, strict=True)]

    chosen = {
        "WER": le.WER(),
        "WRR": le.WRR(),
        "GRR": le.GRR(2, 0.5, 0.25),
        "BLEU": le.BLEU(3, "average", "add-k", 2),
        "BLEUSBP": le.BLEUSBP(),
        "BLEUPlusOne": le.BLEUPlusOne(),
        "LinearBLEU": le.LinearBLEU([-1, 1, 2]),
        "ChrF": le.ChrF(4, 1, 1.0),
        "TER": le.TER(True),
        "Utility": le.Utility(shared, 2),
    }
    scores = {name: le.score(_lines("small.hyp"), _lines("small.ref"), one).score for name, one in chosen.items()}
    return scores | {"align": le.GRR(order=2).align("a b x", "a b c")}


@call
def analyses():
    systems, references = {name: _lines(f"{name}.hyp") for name in ("small", "other", "poor")}, _lines("small.ref")
    scored = le.score(systems["small"], references)
    ratings = [le.Judgment(name, (at * len(name)) % 7, at, "x") for name in systems for at in range(4)]
    return {
        "score": scored,
        "by_group": scored.by_group(_lines("docs.txt")),
        "sentence": le.score("a b c", "a b d", "chrf").score,
        "stability": le.stability(systems["small"], [references, _lines("second.ref")], "chrf"),
        "compare": le.compare(systems["small"], systems["other"], references, "wer", resamples=50, seed=2),
        "correlate": le.correlate(systems, references, ratings, "chrf", resamples=50),
        "tune": le.tune([segment.space for segment in le.read("small.nbest")], references, restarts=1),
    }


@call
def scoring_keywords():
    """Each keyword changes these scores, so one that is taken and then ignored shows too."""

    def with_source(hypotheses, references, sources):
        return [len(one) * len(source) for one, source in zip(hypotheses, sources, strict=True)]

    first, second = _lines("small.ref"), _lines("second.ref")
    systems = {"a": ["The c@@ at sat down", "we um went back home.", "it rains", "good morning all"]}
    systems |= {"b": _lines("other.hyp"), "c": _lines("poor.hyp")}
    cases = {
        "none": ("wer", {}),
        "tokenize": ("wer", {"tokenize": "13a"}),
        "lowercase": ("wer", {"lowercase": True}),
        "ignore": ("wer", {"ignore": ["um", "c@@"]}),
        "join_subwords": ("wer", {"join_subwords": True}),
        "documents": ("wnm", {"documents": _lines("docs.txt")}),
        "sources": (with_source, {"sources": ["a", "bb", "ccc", "dddd"]}),
    }
    human = {"a": 2, "b": 3, "c": 0.5}
    return {
        name: {
            "score": le.score(systems["a"], first, metric, **options).score,
            "stability": le.stability(systems["a"], [first, second], metric, **options).scores,
            "compare": le.compare(systems["a"], systems["b"], first, metric, resamples=10, **options).delta,
            "correlate": le.correlate(systems, first, human, metric, resamples=10, **options).pearson.value,
        }
        for name, (metric, options) in cases.items()
    }


@call
def map_segments():
    def first(path, *references, **options):
        def seen(segment):
            return [segment.id, segment.references, *_strings([segment.space.best()])[0]]

        with ThreadPoolExecutor(1) as executor:
            return list(le.map_segments(seen, path, *references, executor=executor, workers=1, **options))[0:1]

    Path("four.txt").write_bytes(b"0 1 1 2\n1\n")
    Path("k2.txt").write_bytes(b"0 1 1 3 -0.5\n1 2 -1 -1 0\n2\n")
    Path("latin.txt").write_bytes("café, noir\n".encode("latin-1"))
    speech, symbols = "examples/speech/lattices/utt1.slf.gz", {"symbols": "words.syms"}
    return {
        "references": first("small.plf", "small.ref", ref_format="lines", partial=True, first_id=0),
        "words": first("pieces.txt", lines_per_segment=2, lowercase=True, join_subwords=True, ignore=["<sil>"]),
        "weights": first("small.nbest", format="nbest", weights="small.weights"),
        "scales": first("small.ark", acoustic_scale=0.1, lm_scale=2.0, **symbols),
        "fst_kind": first("four.txt", format="openfst", fst_kind="acceptor", **symbols),
        "fst_side": first("small.fst.txt", format="openfst", fst_side="input", **symbols),
        "aux_labels": first("k2.txt", format="k2", aux_labels=1, **symbols),
        "slf_scores": first(speech, slf_scores="likelihood"),
        "encoding": first("latin.txt", lines_per_segment=1, encoding="latin-1", tokenize="13a"),
        "limits": _raised(lambda: first("small.nbest", limits=le.Limits(candidates=1))),
    }


def _raised(function):
    try:
        function()
    except le.LatticeEvalError as error:
        found = {name: isinstance(error, getattr(le, name)) for name in ("InputError", "LimitError", "UsageError")}
        if found["InputError"]:
            found |= members(error, "file line segment") | {"has a cause": bool(error.cause)}
        return found
    return None


@call
def errors():
    return {
        "input": _raised(lambda: list(le.read("damaged.jsonl"))),
        "usage": _raised(lambda: le.oracle(["a"], "a", "nothing")),
    }


@call
def fst():
    converted = le.to_fst(_lattice())
    return {
        "round trip": [output.text for output in le.from_fst(converted).top(5)],
        "as a space": le.oracle(converted, "go back home").text,
        "metric_automaton": type(le.metric_automaton("go home", "wrr")).__name__,
    }


@call
def graph():
    converted = le.to_networkx(_lattice())
    return {
        "round trip": _strings(le.from_networkx(converted).top(5)),
        "as a space": le.oracle(converted, "go back home").text,
    }
