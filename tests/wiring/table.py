"""A row for every option of every command. `Row` says what the fields mean."""

from dataclasses import replace
from functools import partial

import lattice_eval as le
from tests.wiring import watching
from tests.wiring.rows import Row, Say

SEARCHES = "oracle mbr draw report"
LISTINGS = "best info convert"
READERS = f"{SEARCHES} {LISTINGS}"
SCORERS = "score compare correlate"
JUDGES = f"{SEARCHES} {SCORERS} tune"  # those with a metric
RUNNERS = f"oracle mbr report {LISTINGS}"  # those that stream segments to workers
ALL = f"{READERS} {SCORERS} tune"

REFUSES, ALLOWS = (0, 1), (1, 0)
DATA = "it says where the data is or how it is stored"
SHOWN = "it shows more of the same result"


def metric(name):
    return Say(f"-m {name}", metric=name)


def settings(shell, kind, **keywords):
    return Say(shell, metric=partial(kind, **keywords))


def tesla(shell, **keywords):
    return settings(shell, le.TeslaF, **{"phrase_table": "a.table", "lm": "a.arpa", "wordnet": "synonyms"} | keywords)


def words(option):
    # The first candidate is plain, so `best` has to list the others.
    return Row(ALL.replace("best", ""), option, data="words"), Row("best", option, Say("--top 9", top=9), "words")


def limit(commands, name, value, *base, **fields):
    option = Say(f"--max-{name.replace('_', '-')} {value}", limits=le.Limits(**{name: value}))
    return Row(commands, option, *base, **({} if "inert" in fields else {"statuses": REFUSES}), **fields)


LIKENESS = "tests.wiring.watching:likeness"
UTILITY = metric(LIKENESS)
SECOND_REFERENCE = Say("-r second.ref", references=["main.ref", "second.ref"])
DOCUMENTS = Say("--docs main.docs", documents="main.docs")
WEIGHTS = Say("--weights main.weights", weights="main.weights")
FOREST_WEIGHTS = Say("--weights forest.weights", weights="forest.weights")
SYMBOLS = Say("--symbols words.syms", symbols="words.syms")
SHORTEST = settings("--ref-length shortest", le.BLEU, ref_length="shortest")
TWO_LENGTHS = metric("bleu") + Say("-r short.ref", references=["brief.ref", "short.ref"])
PARTIAL = Say("--partial", partial=True)
RECOMBINE = Say("--recombine", recombine=True)
SEED = Say("--seed 1", seed=1)
FIVE_DRAWS = Say("--evidence 5", evidence=5)
BY_SEGMENT = Say("--human human.tsv --resamples 20", human="human.tsv", resamples=20)
ENOUGH_SEGMENTS = Say("--human twelve.tsv --resamples 20", human="twelve.tsv", resamples=20)
FRAMES = Say("--frame-shift 0.03", frame_shift=0.03)
TWO_LATTICES = Say("rival.space --pool-weights 9,1", inputs=["kaldi.space", "rival.space"], pool_weights=[9, 1])
OPTIONAL_WORDS = Say("--optional-words", optional_words=True)
MIRA = Say("--method mira", method="mira")
TESLA = tesla("-m tesla-f --phrase-table a.table --lm a.arpa --wordnet synonyms")
BY_THE_MODEL = tesla("--tesla-weights parts.toml", tesla_weights="parts.toml")
HELD_OUT = Say("--held-out other.space --held-out-ref other.ref")

READING = [
    Row(READERS, Say("--format plf", format="plf"), data="blank", statuses=ALLOWS, unsigned=DATA),
    Row(READERS, Say("-n 4", lines_per_segment=4), data="plain", statuses=ALLOWS),
    Row(f"{SEARCHES} best convert", SYMBOLS, data="openfst"),
    Row("info", SYMBOLS, Say("--ignore go", ignore=["go"]), "openfst"),  # it shows no words, but counts them
    Row(f"{READERS} tune", WEIGHTS),
    # Each of these readers applies the scales itself.
    *(Row(READERS, Say("--acoustic-scale 2", acoustic_scale=2), data=name) for name in ("kaldi", "binary", "scaled")),
    *(Row(READERS, Say("--lm-scale 0.25", lm_scale=0.25), data=name) for name in ("kaldi", "binary", "scaled")),
    Row(
        READERS,
        Say("--fst-kind transducer", fst_kind="transducer"),
        Say("--fst-kind acceptor", fst_kind="acceptor"),
        "either",
    ),
    Row(READERS, Say("--word-penalty 9", word_penalty=9), data="lengths"),
    Row(READERS, Say("--word-penalty -9", word_penalty=-9)),
    Row("oracle mbr best", FRAMES, data="timed"),
    Row("convert", Say(FRAMES.shell), Say("--to slf"), "timed"),
    Row("draw report info", Say(FRAMES.shell), data="timed", inert="no times are shown"),
    Row("oracle mbr", Say("--pool-weights 1,9", pool_weights=[1, 9]), TWO_LATTICES, "kaldi"),
    Row(f"draw report {LISTINGS}", Say("--pool-weights 1,9"), Say("rival.space --pool-weights 9,1"), "kaldi"),
    Row(READERS, Say("--fst-side input", fst_side="input"), data="sides"),
    Row(READERS, Say("--aux-labels 1", aux_labels=1), Say("--aux-labels 0", aux_labels=0), "k2"),
    Row(READERS, Say("--slf-scores likelihood", slf_scores="likelihood"), data="slf"),
    Row(READERS, Say("--score-type cost", score_type="cost")),
    Row(READERS, Say("--raw-replies", raw_replies=True), data="reasoned"),
    Row(READERS, Say("--field candidates=others", field={"candidates": "others"}), data="fields"),
    Row(SCORERS, Say("--field text=said"), data="manifest"),
    Row(
        "mbr",
        Say("--concatenate", concatenate=True),
        Say("nested.space", inputs=["halves.space", "nested.space"]),
        "halves",
        (1, 0),
        unsigned=DATA,
    ),
    Row("oracle report", Say("--concatenate"), Say("--recombine nested.space"), "halves", ALLOWS, unsigned=DATA),
    Row(f"draw {LISTINGS}", Say("--concatenate"), Say("--recombine nested.space"), "halves"),
]

WORDS = [
    *words(Say("--ignore uh", ignore=["uh"])),
    *words(Say("--lowercase", lowercase=True)),
    *words(Say("--join-subwords", join_subwords=True)),
    *words(Say("--tokenize char", tokenize="char")),
    *words(Say("--factor 0", factor=0)),
    *words(Say("--clean basic", clean="basic")),
    Row(f"{READERS} tune", Say("--encoding cp1252", encoding="cp1252"), data="legacy", statuses=ALLOWS, unsigned=DATA),
    Row(SCORERS, Say("--encoding cp1252"), data="legacy", statuses=ALLOWS),
]

REFERENCES = [
    Row(JUDGES, SECOND_REFERENCE),
    Row(SEARCHES, Say("--ref-format keyed", ref_format="keyed"), Say("--ref-format lines", ref_format="lines"), "keys"),
    Row("tune", Say("--ref-format keyed"), Say("--ref-format lines -m wer"), "keys"),
    Row(SCORERS, Say("--ref-format keyed"), Say("--ref-format lines -m wer"), "numbered"),
    Row(SCORERS, Say("--hyp-format keyed"), Say("-m wer"), "numbered"),
    Row("oracle mbr report", PARTIAL, data="spare", statuses=ALLOWS),
    Row(SCORERS, Say("--partial"), data="missing", statuses=ALLOWS),
    Row(SCORERS, Say("--on-error empty"), data="missing", statuses=ALLOWS),
    Row("score compare", Say("--first-id 1"), Say("--hyp-format keyed --partial -m wer"), "lines"),
    Row("draw", Say("--partial"), data="spare"),  # it reads one segment, so only the numbering shows
    Row("tune", Say("--partial"), data="spare", statuses=ALLOWS),
    Row(SEARCHES, Say("--first-id 1", first_id=1), PARTIAL, "spare"),
    Row("tune", Say("--first-id 1"), Say("--partial -m wer"), "spare"),
    Row(
        JUDGES,
        Say("--docs y.docs", documents="y.docs"),
        Say("-m wnm --docs x.docs", metric="wnm", documents="x.docs"),
        "topics",
        unsigned=DATA,
    ),
    Row(f"oracle mbr {SCORERS}", OPTIONAL_WORDS, metric("wer"), "optional"),
    Row("draw", Say(OPTIONAL_WORDS.shell), metric("wer"), "bracket"),
    Row("report tune", Say(OPTIONAL_WORDS.shell), metric("wer"), "optional", REFUSES),
    Row(JUDGES, Say("--source main.sources", sources="main.sources"), UTILITY),
]

METRICS = [
    Row(JUDGES, metric("chrf")),
    Row(JUDGES, settings("--order 1", le.GRR, order=1), metric("grr")),
    Row(JUDGES, settings("--alpha 5", le.GRR, alpha=5), metric("grr")),
    Row(JUDGES, settings("--beta 5", le.GRR, beta=5), metric("grr")),
    Row(JUDGES.replace("mbr", ""), SHORTEST, TWO_LENGTHS, "brief"),
    Row("mbr", Say("--order 1", metric_settings={"order": 1})),
    Row("mbr", Say("--score-setting order=1", score_settings={"order": 1})),
    # Each string of the evidence is a reference alone, so only the judge has lengths to choose from.
    Row("mbr", SHORTEST + Say(score_with=SHORTEST.keywords["metric"]), TWO_LENGTHS, "brief"),
    Row(JUDGES, settings("--smooth add-k", le.BLEU, smooth="add-k"), metric("bleu")),
    Row(
        JUDGES,
        settings("--smooth-value 0.9", le.BLEU, smooth="floor", smooth_value=0.9),
        settings("-m bleu --smooth floor", le.BLEU, smooth="floor"),
    ),
    Row(JUDGES, settings("--theta -1,1,0.5", le.LinearBLEU, theta=(-1, 1, 0.5)), metric("linear-bleu")),
    Row(JUDGES, settings("--precision 0.2", le.LinearBLEU, precision=0.2), metric("linear-bleu")),
    Row(JUDGES, settings("--ratio 0.1", le.LinearBLEU, ratio=0.1), metric("linear-bleu")),
    Row(JUDGES, settings("--chrf-char-order 1", le.ChrF, char_order=1), metric("chrf")),
    Row(JUDGES, settings("--chrf-word-order 4", le.ChrF, word_order=4), metric("chrf")),
    Row(JUDGES, settings("--chrf-beta 0.2", le.ChrF, recall_weight=0.2), metric("chrf")),
    Row(JUDGES, settings("--ter-case-sensitive", le.TER, case_sensitive=True), metric("ter")),
    Row(
        JUDGES,
        settings("--wordnet synonyms", le.TeslaM, wordnet="synonyms"),
        settings("-m tesla-m --wordnet no-synonyms", le.TeslaM, wordnet="no-synonyms"),
    ),
    Row(JUDGES, tesla("--phrase-table b.table", phrase_table="b.table"), TESLA),
    Row(JUDGES, tesla("--lm b.arpa", lm="b.arpa", tesla_weights="parts.toml"), TESLA + BY_THE_MODEL),
    Row(JUDGES, BY_THE_MODEL, TESLA),
    Row(
        JUDGES,
        settings("--meteor-parameters 0,1,1", le.Meteor, meteor_parameters=(0, 1, 1), wordnet="synonyms"),
        settings("-m meteor --wordnet synonyms", le.Meteor, wordnet="synonyms"),
    ),
    Row(
        JUDGES,
        settings("--batch-size 1", le.Utility, function=LIKENESS, batch_size=1),
        UTILITY + SECOND_REFERENCE,
        watch=watching.utility_calls,
    ),
]

MODELS = [
    Row(
        f"{JUDGES} best",
        Say(option),
        metric("bertscore"),
        covered_by="tests/neural/test_metrics.py::test_every_command_hands_on_the_models_options",
    )
    for option in ("--metric-model name", "--metric-layer 1", "--device cpu", "--dtype bfloat16")
]

LIMITS = [
    limit(f"{READERS} tune", "line_bytes", 10),
    limit(f"{READERS} tune", "segment_bytes", 10),
    Row(SCORERS, Say("--max-line-bytes 10"), statuses=REFUSES),
    Row(SCORERS, Say("--max-segment-bytes 10"), statuses=REFUSES),
    limit(f"{SEARCHES} {SCORERS} tune", "cells", 5),
    limit(LISTINGS, "cells", 5, inert="nothing is aligned"),
    limit(f"{READERS} tune", "table_bytes", 10, WEIGHTS),
    limit("oracle draw report", "table_bytes", 100, metric("bleu"), data="wide"),
    limit(SCORERS, "table_bytes", 10, inert="nothing is searched"),
    limit(f"{READERS} tune", "candidates", 2),
    limit(SCORERS, "candidates", 1, inert="no list is read"),
    limit(READERS, "nesting", 1, data="nested"),
    Row(SCORERS, Say("--max-nesting 1"), data="manifest", statuses=REFUSES),
    limit("tune", "nesting", 1, inert="no JSON is read"),
    limit(READERS, "expansion", 1, FOREST_WEIGHTS, data="forest"),
    limit(f"{SCORERS} tune", "expansion", 1, inert="there is no lattice or forest"),
]

RUNNING = [
    Row(ALL, Say("--output out"), unsigned="it moves the result"),
    Row(f"oracle mbr best info {SCORERS} tune", Say("--json"), text=True),
    Row(
        "oracle mbr best info",
        Say("--resume"),
        covered_by="tests/released/test_released.py::test_uses_the_kept_records",
    ),
    Row(
        "oracle mbr",
        Say("--jobs 2", jobs=2),
        Say("-m wnm --docs long.ref", metric="wnm", documents="long.ref"),
        "long",
        watch=watching.pool_sizes,
    ),
    Row("report info convert", Say("--jobs 2"), data="long", watch=watching.pool_sizes),
    Row("best", Say("--jobs 2"), Say("--top 2"), "long", watch=watching.pool_sizes),
    Row(SCORERS, Say("--jobs 2"), Say("-m wnm --docs longer.ref"), "longer", watch=watching.pool_sizes),
    Row("tune", Say("--jobs 2"), watch=watching.pool_sizes),
    Row("oracle mbr", Say("--scheduler mock", scheduler="mock"), watch=watching.cluster_addresses),
    Row(f"report {LISTINGS}", Say("--scheduler mock"), watch=watching.cluster_addresses),
    Row("oracle mbr report", Say("--on-error empty", on_error="empty"), data="damaged", statuses=ALLOWS),
    Row(LISTINGS, Say("--on-error empty"), data="damaged", statuses=ALLOWS),
    Row("oracle mbr best", Say("--output-format ctm"), data="timed", text=True),
    Row("oracle info convert score", Say("--seed 1"), inert="nothing is random"),
]

ORACLE = [
    Row("oracle", Say("--engine openfst", engine="openfst"), data="wide", watch=watching.compositions),
    Row("oracle", Say("--model-weight 100", model_weight=100)),
    Row("oracle", Say("--fear", fear=True)),
    Row("oracle", Say("--fear", fear=True), data="wide"),
    Row("oracle", Say("--corpus", corpus=True), metric("bleu"), "pair"),
    Row("oracle", Say("--depths 1,2", depths=[1, 2]), unsigned=SHOWN),
    Row("oracle", Say("--align"), unsigned=SHOWN),
    Row("oracle draw report", Say("--budget 0", budget=0), metric("bleu"), "wide", draws=True),
]

MBR = [
    Row("mbr draw report", Say("--scale 20", scale=20)),
    Row("mbr", Say("--search list", search="list"), data="wide", draws=True),
    Row("mbr", FIVE_DRAWS, data="wide", draws=True),
    Row("mbr", Say("--evidence-from top", evidence_from="top"), FIVE_DRAWS, "wide"),
    Row("mbr", Say("--evidence-file other.space", evidence_file="other.space")),
    Row(
        "mbr",
        Say("--evidence-n 2", evidence_n=2),
        Say("--evidence-file evidence.txt", evidence_file="evidence.txt"),
        statuses=ALLOWS,
    ),
    Row("mbr", Say("--budget 0", budget=0), data="wide", draws=True),
    Row("mbr", SEED, data="wide", draws=True),
    Row("draw report", SEED, data="even", draws=True),
    Row("mbr", Say("--normalize", normalize=True)),
    Row("mbr", Say("--consensus", consensus=True), metric("chrf")),
    Row("mbr", Say("--prune 0.3", prune=0.3)),
    Row("mbr", Say("--prune 0.2", prune=0.2), data="wide", draws=True),
    Row("mbr", Say("--string-weight max", string_weight="max"), data="twice"),
    Row(
        "mbr", Say("--pool-weights 1,9", pool_weights=[1, 9]), Say("other.space", inputs=["main.space", "other.space"])
    ),
    Row(SEARCHES, RECOMBINE, data="joins"),
    Row("mbr", Say("--rerank chrf", rerank="chrf")),
    Row("mbr", Say("--rerank chrf", rerank="chrf"), RECOMBINE, "joins"),
    Row("mbr", Say("--rerank chrf", rerank="chrf"), data="wide", draws=True),
    Row("mbr", Say("--keep-text", keep_text=True), Say("--lowercase", lowercase=True), "cased"),
    Row("mbr", Say("--extract \\w+", extract=r"\w+"), metric("wer")),
    Row("mbr", Say("--model-weight 100", model_weight=100)),
    Row("mbr", Say("--confidence-weight 9", confidence_weight=9), RECOMBINE),
    Row("mbr", Say("--max-calls 5", max_calls=5), metric("chrf"), draws=True),
    Row("mbr", Say("--metric-weights 0,1", metric_weights=[0, 1]), Say("-m wer -m chrf", metric=["wer", "chrf"])),
    Row("mbr", Say("--settings main.toml", settings="main.toml")),
    Row("mbr", Say("--top 2", top=2)),
    Row("mbr", Say("--confidences"), text=True, unsigned=SHOWN),
    Row("mbr", Say("--align", align=True), unsigned=SHOWN),
    Row("mbr", Say("--score-with chrf", score_with="chrf")),
    Row(
        "mbr",
        Say("--score-setting order=2", score_with=partial(le.BLEU, order=2)),
        Say("--score-with bleu", score_with="bleu"),
    ),
]

LISTING = [
    Row("best", Say("--top 2", top=2)),
    Row(LISTINGS, Say("--recombine"), data="joins"),
    Row("calibrate", Say("--output out"), data="long", text=True),
    Row("calibrate", Say("--json"), data="long", text=True),
    # Python cannot draw as a segment with an id does.
    Row("best", Say("--sample 5")),
    Row("best", Say("--scale 20"), Say("--sample 5")),
    Row("best", Say("--seed 1"), Say("--sample 5")),
    Row("info", Say("--scale 20", scale=20)),
    Row("convert", Say("--to slf"), data="wide"),
    Row("convert", Say("--scale 2"), data="wide"),
    Row("convert", Say("--prune 0.2", prune=0.2), data="wide"),
    Row("convert", Say("--write-symbols out")),
]

# Python has no `best` that scores: there one scores the outputs.
SCORED_BEST = [
    Row("best", Say("-r main.ref")),
    Row("best", Say("--ref-format keyed"), Say("-r keys.ref --ref-format lines"), "keys"),
    Row("best", Say("--partial"), Say("-r spare.ref"), "spare", ALLOWS),
    Row("best", Say("--first-id 1"), Say("-r spare.ref --partial"), "spare"),
    Row("best", Say("--optional-words"), Say("-r optional.ref"), "optional"),
    *(
        replace(row, commands="best", option=Say(row.option.shell), base=Say(f"-r {row.data}.ref {row.base.shell}"))
        for row in METRICS
        if "oracle" in row.commands and row.flag not in ("--wordnet", "--alpha")
    ),
    Row("best", Say("--alpha 5"), Say("-r car.ref -m grr"), "lengths"),
    Row("best", Say("--wordnet synonyms"), Say("-r car.ref -m tesla-m --wordnet no-synonyms"), "car"),
]

SHOWING = [
    Row("draw", Say("--id 1")),
    Row("draw", Say("--to svg")),
    Row("draw report", Say("--arcs 10"), data="wide"),
    Row("report", Say("--title Trains")),
    Row("report", Say("--transcript out")),
    Row("report", Say("--audio clips"), covered_by="tests/report/test_review.py::test_recordings_are_found_by_id"),
    Row("report", Say("--embed-audio"), covered_by="tests/report/test_review.py::test_a_piece_plays_from_its_start"),
]

GENERATING = [
    Row("generate", Say(flag), covered_by=f"tests/neural/{test}")
    for test, flags in {
        "test_generate.py::test_each_setting_changes_the_lists": "--samples --beams --epsilon --temperature --seed "
        "--length-penalty --max-tokens --prompt --dtype",
        "test_generate.py::test_what_is_refused": "--device --max-candidates --max-line-bytes",
        "test_generate.py::test_the_batch_changes_only_the_calls": "--batch-size",
        "test_generate.py::test_bad_lines": "--on-error",
        "test_generate.py::test_files_as_people_save_them": "--encoding",
        "test_generate.py::test_resuming": "--output --resume",
        "test_generate.py::test_a_multilingual_translator": "--language --source-language",
        "test_speech.py::test_a_long_recording": "--pause",
    }.items()
    for flag in flags.split()
]

SCORING = [
    Row(SCORERS, Say("--input e")),
    Row(SCORERS, Say("--width 5"), text=True),
    Row("score", Say("--level document", level="document"), DOCUMENTS),
    Row("score", Say("--sentence-level", level="sentence")),
    Row("score", Say("--score-only"), text=True),
    Row("score", Say("--stability", stability=True), SECOND_REFERENCE),
    Row("score", Say("--salient town"), DOCUMENTS),
    Row("score", Say("--align"), Say("--sentence-level")),
    Row("compare", Say("--test sign", test="sign")),
    Row("compare", Say("--resamples 7", resamples=7), data="twelve"),
    Row("compare", Say("--groups main.docs", groups="main.docs")),
    Row("compare", SEED, data="twelve"),
    Row("correlate", Say("--human others.tsv", human="others.tsv")),
    Row("correlate", Say("--human-column fluency"), BY_SEGMENT),
    Row("correlate", Say("--where batch=1"), BY_SEGMENT),
    Row("correlate", Say("--lower-is-better")),
    Row("correlate", Say("--fit fitted", fit="fitted"), TESLA),
    Row("correlate", Say("--first-id 0"), BY_SEGMENT),
    Row("correlate", Say("--resamples 7", resamples=7), ENOUGH_SEGMENTS, "twelve"),
    Row("correlate", SEED, ENOUGH_SEGMENTS, "twelve"),
]

TUNING = [
    Row("tune", Say("--weights-format cdec"), text=True),
    Row(
        "tune",
        Say("--restarts 20", restarts=20),
        Say("--restarts 0 --directions 0", restarts=0, directions=0) + metric("wer"),
    ),
    Row("tune", Say("--directions 0", directions=0), Say("--restarts 0", restarts=0)),
    Row("tune", SEED),
    Row("tune", MIRA, metric("grr")),
    Row("tune", Say("--regularize 1e6", regularize=1e6)),
    Row("tune", Say("--regularize 1e6", regularize=1e6), MIRA + metric("grr")),
    Row("tune", Say("--format slf"), data="private", statuses=ALLOWS),
    Row("tune", SYMBOLS, metric("wer"), "ids"),
    Row("tune", Say("--acoustic-scale 9", acoustic_scale=9), metric("wer"), "kaldi"),
    Row("tune", Say("--lm-scale 0.25", lm_scale=0.25), metric("wer"), "scaled"),
    Row("tune", Say("--word-penalty 2", word_penalty=2), metric("wer"), "kaldi"),
    Row("tune", Say("--slf-scores likelihood", slf_scores="likelihood"), metric("wer"), "slf"),
    Row("tune", Say("--score-type cost", score_type="cost")),
    *(Row(f"{READERS} tune", Say("--weights speech.weights"), data=name) for name in ("kaldi", "binary", "scaled")),
    Row("tune", Say("--held-out perfect.space"), HELD_OUT),
    Row("tune", Say("--held-out-ref main.sources"), HELD_OUT),
    Row(
        "tune",
        Say("--held-out-docs other.docs"),
        metric("wnm") + DOCUMENTS + HELD_OUT + Say("--held-out-docs main.docs"),
    ),
]

ROWS = [
    *READING,
    *WORDS,
    *REFERENCES,
    *METRICS,
    *MODELS,
    *LIMITS,
    *RUNNING,
    *ORACLE,
    *MBR,
    *LISTING,
    *SCORED_BEST,
    *SHOWING,
    *GENERATING,
    Row("compile", Say("--jobs 2"), covered_by="tests/kernels/test_ahead.py::test_compile_prepares_the_usual_kernels"),
    *SCORING,
    *TUNING,
]
