"""Samples of the first release. Between them the calls read every member that docs/python.md listed."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import lattice_eval as le
from tests.released.calls import Calls, lines, members, raised, strings

_T = "examples/translation"
_SPEECH = "examples/speech/lattices -r examples/speech/text"
_FOREST = "examples/forest/0.json --weights examples/forest/weights.txt"
_SAMPLES = "examples/samples/samples.jsonl"
_SMALL = "small.plf -r small.ref"
_LIST = "small.nbest -r small.ref"
_SYSTEMS = "small.hyp other.hyp poor.hyp -r small.ref"

WHOLE = [
    f"oracle {_T}/lattices.plf -r {_T}/ref.txt",
    f"oracle {_T}/lattices.plf -r {_T}/ref.txt -m bleu --json",
    f"oracle {_T}/nbest.txt -r {_T}/ref.txt -m chrf --depths 1,5 --json",
    f"oracle {_SPEECH} -m wer",
    f"oracle {_FOREST} -r examples/forest/ref.txt --json",
    f"oracle {_SAMPLES} -m ter --json",
    f"oracle {_SMALL} -m wer --depths 1,3,10 --json",
    f"oracle {_SMALL} -m wer --align",
    f"oracle {_SMALL} -m wrr --align --json",
    f"oracle {_SMALL} -r second.ref --order 2 --alpha 0.5 --beta 0.25 --model-weight 2 --json",
    f"oracle {_SMALL} --fear --model-weight 0.5 --json",
    f"oracle {_SMALL} -m linear-bleu --precision 0.7 --ratio 0.5 --json",
    f"oracle {_LIST} -m bleu --corpus --json",
    "oracle small.ark --symbols words.syms --acoustic-scale 0.1 --lm-scale 2 -r small.trn --partial -m wer",
    "oracle pieces.txt -n 2 -r small.ref --join-subwords -lc --ignore '<sil>' -m wer --json",
    "oracle damaged.jsonl -r small.ref -m wer --on-error empty --json",
    f"mbr {_T}/nbest.txt -r {_T}/ref.txt -m bleu --scale 0.5,2",
    f"mbr {_SAMPLES} -m examples/samples/utility.py:similarity --batch-size 3 --json",
    f"mbr {_LIST} -m chrf --score-with wer --json",
    f"mbr {_LIST} -m wer --normalize --align",
    "mbr small.nbest --consensus --json",
    "mbr small.nbest -m wer --top 2",
    "mbr small.nbest other.nbest --pool-weights 1,3 -m wer --json",
    "mbr small.nbest --evidence-file other.nbest -m bleu+1 --json",
    f"mbr {_SMALL} --evidence 5 --evidence-from top --json",
    "mbr small.plf -m wer --evidence 6 --evidence-from sample --seed 3 --confidences",
    "mbr small.plf -m wer --evidence 4 --evidence-from top --search list --prune 1 --string-weight max --json",
    f"mbr {_FOREST} -m wer --evidence 5 --evidence-from top --json",
    "best examples/speech/lattices --json",
    "best small.plf --top 3",
    "best small.plf --sample 3 --seed 7 --scale 0.5",
    f"best {_FOREST} --top 3 --json",
    f"best {_FOREST} --sample 3 --seed 1",
    "best small.nbest --weights small.weights --sample 2 --seed 2 --json",
    "best small.fst.txt --format openfst --symbols words.syms --fst-side input -o out.txt",
    "info examples/speech/lattices",
    "info small.plf --scale 0.5 --json",
    f"info {_FOREST} --json",
    "info small.nbest --json",
    "convert small.plf --to plf --prune 0.6",
    "convert small.ark --symbols words.syms --to slf -o out",
    "convert small.plf --to openfst --prune 0.6 -o out",
    f"score {_T}/systems/baseline.txt {_T}/systems/tuned.txt -r {_T}/ref.txt -m bleu chrf ter wer",
    "score small.hyp -r small.ref -r second.ref -m bleu-sbp grr wrr --stability --json",
    "score small.hyp -r small.ref -m bleu -s floor -sv 0.2 --ref-length shortest -tok char -lc -b -w 4",
    "score -i small.hyp -r small.ref -m chrf -cc 4 -cw 2 --chrf-beta 1 -sl --json",
    "score small.hyp -r small.ref -m wnm --docs docs.txt --level document --json",
    "score small.hyp -r small.ref -m wer --align",
    f"compare {_SYSTEMS} --resamples 200 --seed 5 --groups docs.txt --json",
    f"compare {_SYSTEMS} -m chrf --test randomization --resamples 100",
    f"compare {_SYSTEMS} -m wer --test sign --json",
    f"correlate {_SYSTEMS} --human ratings.tsv -m chrf --resamples 50 --json",
    f"correlate {_SYSTEMS} --human ratings.tsv --where judge=x --lower-is-better -m wer --resamples 50",
    f"tune {_T}/nbest.txt -r {_T}/ref.txt --restarts 2 --seed 1",
    f"tune {_LIST} -m wer --restarts 1 --directions 2 --held-out small.nbest --held-out-ref second.ref --json",
    "oracle small.plf",
    f"oracle {_SMALL} -m nothing",
    f"oracle {_SMALL} --no-such-flag",
    "oracle damaged.jsonl -r small.ref",
    "oracle small.plf -r examples/forest/ref.txt",
    "best absent.plf",
    "best small.plf --resume",
    "best small.nbest --max-candidates 1",
]
# The default evidence of a lattice or a forest is not promised.
FIELD_NAMES = [f"mbr {_SMALL} --json", f"mbr {_FOREST} -m wer --json"]
# Nor is the look of a picture or a page: only that the output has these pieces.
PIECES = {
    f"draw {_SMALL} --id 1 --arcs 20": ["<svg", "</svg>", "went"],
    f"draw {_FOREST} --to dot": ["digraph", "house"],
    f"report {_SMALL} -m wer --title Sample": ["<html", "Sample", "raining"],
}
# Each journal's command, and a number in its records that the summary does not depend on.
JOURNALS = {
    "oracle": (f"oracle {_SMALL} -m wer --depths 1,3", "model_score"),
    "mbr-list": (f"mbr {_LIST} --scale 1,2", "model_score"),
    "mbr-top": (f"mbr {_SMALL} -m wer --evidence 5 --evidence-from top", "model_score"),
    "mbr-sample": (f"mbr {_SMALL} -m wer --evidence 6 --evidence-from sample --seed 3", "model_score"),
    "best": ("best pieces.txt -n 2 --join-subwords --ignore '<sil>'", "model_score"),
    "best-sample": ("best small.plf --sample 2 --seed 7", "model_score"),
    "info": ("info small.plf --scale 0.5", "log_z"),
}
SETTINGS = {}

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
    # A second -m of `mbr` used to replace the first in silence. One -m, or none, means what it did.
    "flags": r"^/mbr/(-m|--metric)/(repeats|default) ",
}

CALLS = Calls()
NEEDS = {"fst": "pynini", "graph": "networkx"}


def _lattice():
    return le.Lattice.from_arcs([(0, 1, "go", 0.0), (1, 2, "hum", -0.2), (1, 2, "back home", -0.9)])


def _forest():
    phrases = [("phrase", "[1] 's [2]", ["owner", "thing"], -0.4), ("phrase", "[2] of [1]", ["owner", "thing"], -0.9)]
    return le.Forest.from_edges([("owner", "the king"), ("thing", "the crown"), *phrases])


def _list():
    return le.NBest(["we go", "we went", "he went home"], scores=[-1.0, -0.5, -1.25])


def _space(space):
    return {
        "best": space.best(),
        "top": strings(space.top(5)),
        "sample": [output.text for output in space.sample(6, 0.5, 4)],
        "prune": strings(space.prune(0.3).top(5)),
        "info": space.info(0.5),
        "log_partition": space.log_partition(2.0),
        "vocabulary": sorted(space.vocabulary),
    }


@CALLS.add
def nbest():
    space = _list()
    own = {"probabilities": space.probabilities(2.0), "to_lattice": strings(space.to_lattice().top(5))}
    return _space(space) | members(space, "candidates scores") | own


@CALLS.add
def lattice():
    space = _lattice()
    return _space(space) | members(space, "start states arcs finals") | {"posteriors": space.posteriors(0.5)}


@CALLS.add
def forest():
    space = _forest()
    own = {
        "posteriors": space.posteriors(0.5),
        "to_lattice": strings(space.to_lattice().top(5)),
        "from_lattice": strings(le.Forest.from_lattice(_lattice()).top(5)),
    }
    return _space(space) | members(space, "root hyperedges") | own


@CALLS.add
def read():
    segment = next(le.read("examples/samples/samples.jsonl", lowercase=True))
    return members(segment, "id references source") | {"best": segment.space.best()}


@CALLS.add
def oracle():
    found = le.corpus_oracle([(_lattice(), "go back home"), (_list(), "he went home now")], "wer")
    return {
        "lattice": le.oracle(_lattice(), "go home", "wer"),
        "forest": le.oracle(_forest(), "the crown of a king"),
        "fear": le.oracle(_list(), ["we went", "we go"], le.ChrF(), fear=True, model_weight=1.0),
        "corpus": members(found, "score optimum") | {"outputs": strings(found.outputs)},
    }


@CALLS.add
def mbr():
    return {
        "strings": le.mbr(["x y z", "a b c", "a b d", "a b c"], "wer", top=2),
        "lattice": le.mbr(_lattice(), evidence=2, evidence_from="top", scale=0.5),
        "pool": members(le.mbr(le.pool([_list(), le.NBest(["we go"])], [1, 2]), "chrf"), "text expected"),
        "ngram_posteriors": le.ngram_posteriors(_lattice(), 2, 0.5),
    }


@CALLS.add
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
    scores = {name: le.score(lines("small.hyp"), lines("small.ref"), one).score for name, one in chosen.items()}
    return scores | {"align": le.GRR(order=2).align("a b x", "a b c")}


@CALLS.add
def analyses():
    systems, references = {name: lines(f"{name}.hyp") for name in ("small", "other", "poor")}, lines("small.ref")
    scored = le.score(systems["small"], references)
    ratings = [le.Judgment(name, (at * len(name)) % 7, at, "x") for name in systems for at in range(4)]
    return {
        "score": scored,
        "by_group": scored.by_group(lines("docs.txt")),
        "sentence": le.score("a b c", "a b d", "chrf").score,
        "stability": le.stability(systems["small"], [references, lines("second.ref")], "chrf"),
        "compare": le.compare(systems["small"], systems["other"], references, "wer", resamples=50, seed=2),
        "correlate": le.correlate(systems, references, ratings, "chrf", resamples=50),
        "tune": le.tune([segment.space for segment in le.read("small.nbest")], references, restarts=1),
    }


@CALLS.add
def scoring_keywords():
    """Each keyword changes these scores, so one that is taken and then ignored shows too."""

    def with_source(hypotheses, references, sources):
        return [len(one) * len(source) for one, source in zip(hypotheses, sources, strict=True)]

    first, second = lines("small.ref"), lines("second.ref")
    systems = {"a": ["The c@@ at sat down", "we um went back home.", "it rains", "good morning all"]}
    systems |= {"b": lines("other.hyp"), "c": lines("poor.hyp")}
    cases = {
        "none": ("wer", {}),
        "tokenize": ("wer", {"tokenize": "13a"}),
        "lowercase": ("wer", {"lowercase": True}),
        "ignore": ("wer", {"ignore": ["um", "c@@"]}),
        "join_subwords": ("wer", {"join_subwords": True}),
        "documents": ("wnm", {"documents": lines("docs.txt")}),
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


@CALLS.add
def map_segments():
    def first(path, *references, **options):
        def seen(segment):
            return [segment.id, segment.references, *strings([segment.space.best()])[0]]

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
        "limits": raised(lambda: first("small.nbest", limits=le.Limits(candidates=1))),
    }


@CALLS.add
def errors():
    return {
        "input": raised(lambda: list(le.read("damaged.jsonl"))),
        "usage": raised(lambda: le.oracle(["a"], "a", "nothing")),
    }


@CALLS.add
def fst():
    converted = le.to_fst(_lattice())
    return {
        "round trip": [output.text for output in le.from_fst(converted).top(5)],
        "as a space": le.oracle(converted, "go back home").text,
        "metric_automaton": type(le.metric_automaton("go home", "wrr")).__name__,
    }


@CALLS.add
def graph():
    converted = le.to_networkx(_lattice())
    return {
        "round trip": strings(le.from_networkx(converted).top(5)),
        "as a space": le.oracle(converted, "go back home").text,
    }
