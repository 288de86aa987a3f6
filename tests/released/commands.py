"""Sample commands, and what is kept of their output."""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from lattice_eval.cli.main import run
from tests.released.snapshot import ANY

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


def execute(command):
    """Returns the exit status, stdout and stderr."""
    arguments = shlex.split(command)
    # Results never depend on the workers, and one is quickest on inputs this small.
    if arguments[0] != "draw":
        arguments += ["--jobs", "1"]
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = run(arguments)
    return status, out.getvalue(), err.getvalue()


def lines_of(text, as_json=False):
    return [json.loads(line) if as_json else line for line in text.splitlines()]


def observe(command):
    status, out, err = execute(command)
    if status:
        return {"status": status, "says why": "error:" in err.lower()}
    files = [path for top in Path().glob("out*") for path in [top, *sorted(top.glob("*"))] if path.is_file()]
    return {
        "status": status,
        "stdout": lines_of(out, "--json" in command),
        # Notes and warnings may be reworded; the summary lines are what scripts read.
        "stderr": [line for line in lines_of(err) if not line.startswith("lattice-eval: ")],
    } | {f"file {path.as_posix()}": lines_of(path.read_text(encoding="utf-8")) for path in files}


def field_names(seen):
    *records, last = seen["stdout"]
    names = [*(dict.fromkeys(record, ANY) for record in records), {"summary": dict.fromkeys(last["summary"], ANY)}]
    return {"status": seen["status"], "stdout": names}
