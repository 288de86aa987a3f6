"""The usual work beside another version, on one core: python -m tests.benchmarks.against CHECKOUT"""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.benchmarks import harness
from tests.support.places import ROOT

_LISTS = "librispeech-espnet-10best/test-other.jsonl.gz"
_KALDI = "kaldi-vivos/lat.ark.gz --symbols kaldi-vivos/words.txt.gz -r kaldi-vivos/text"
_MOSES = "moses-bnen-lattices/graphs -r moses-bnen-lattices/ref.0"
_FORESTS = "cdec-bnen-forests/forests --weights cdec-bnen-forests/weights.txt -r cdec-bnen-forests/ref.0"
_SYSTEMS = "wmt21-en-de-mqm/systems -r wmt21-en-de-mqm/refs/ref-A.txt.gz -m bleu chrf"
COMMANDS = {
    "oracle on short lists": f"oracle {_LISTS} -m wer",
    "mbr on short lists": f"mbr {_LISTS} -m wer",
    "mbr on samples": "mbr webnlg-codex-16/samples.jsonl.gz -m chrf",
    "mbr on plain samples": "mbr wmt24-en-es-pool/eurollm-samples-n10.txt.gz -n 10",
    "recombining samples": "mbr wmt24-en-es-pool/eurollm-samples-n10.txt.gz -n 10 --recombine -m bleu",
    "recombining samples exactly": "mbr wmt24-en-es-pool/eurollm-samples-n10.txt.gz -n 10 --recombine",
    "recombining systems": "mbr earnings21-7-systems/test/systems -n 1 --recombine -m wer",
    "oracle on PLF": "oracle fisher-callhome/fisher_dev.plf.gz -r fisher-callhome/fisher_dev.oracle.es.gz -m wer",
    "oracle on Kaldi": f"oracle {_KALDI} -m wer",
    "a sweep on Kaldi": f"best {_KALDI} --acoustic-scale 1/7:17 --word-penalty 0,0.5,1",
    "tune on Kaldi": f"tune {_KALDI} -m wer",
    "oracle on Moses": f"oracle {_MOSES}",
    "BLEU oracle on Moses": f"oracle {_MOSES} -m bleu+1",
    "mbr on Moses": f"mbr {_MOSES} -m linear-bleu",
    "exact mbr on Moses": "mbr moses-bnen-lattices/graphs",
    "exact mbr on forests": "mbr cdec-bnen-forests/forests --weights cdec-bnen-forests/weights.txt",
    "oracle on forests": f"oracle {_FORESTS}",
    "tune on forests": f"tune {_FORESTS} --method mira",
    "score": f"score {_SYSTEMS}",
    "compare": f"compare {_SYSTEMS}",
}
CALLS = {
    "score() on a corpus": "le.score(firsts, references, 'wer')",
    "score() on a sentence": "le.score(firsts[0], references[0], 'wer')",
    "oracle() on a list": "le.oracle(lists[0], references[0], 'wer')",
    "mbr() on a list": "le.mbr(lists[0], 'chrf')",
    "mbr_all() on lists": "le.mbr_all(lists, 'wer')",
}
_TIME_A_CALL = f"""
import sys, timeit, lattice_eval as le
segments = list(le.read({_LISTS!r}))
lists, references = [list(one.space.candidates) for one in segments], [one.references[0] for one in segments]
firsts, timer = [own[0] for own in lists], timeit.Timer(sys.argv[1], globals=globals())
timer.timeit(1)
count = timer.autorange()[0]
print(min(timer.repeat(3, count)) / count)
"""


def python_in(checkout, data, *arguments):
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    command = [sys.executable, *arguments]
    return lambda: subprocess.run(command, cwd=data, env=environment, check=True, capture_output=True).stdout


def show(label, seconds):
    print(f"{label}: {seconds['ours']:.3g} s, {seconds['ours'] / seconds['other']:.2f} x the other's time", flush=True)


if __name__ == "__main__":
    only = ("--only", {"default": "", "help": "a pattern for the names of the rows to run"})
    options = harness.arguments(__doc__, ("checkout", {"type": Path}), only)
    harness.use_one_core()
    checkouts = {"ours": ROOT, "other": options.checkout}
    for label in filter(re.compile(options.only).search, COMMANDS):
        arguments = ("-m", "lattice_eval", *COMMANDS[label].split(), "-j", "1")
        runs = {name: python_in(path, options.data, *arguments) for name, path in checkouts.items()}
        harness.race(1, **runs)  # to fill the caches
        show(label, harness.race(options.repeat, **runs))
    for label in filter(re.compile(options.only).search, CALLS):
        runs = {
            name: python_in(path, options.data, "-c", _TIME_A_CALL, CALLS[label]) for name, path in checkouts.items()
        }
        rounds = [{name: float(run()) for name, run in runs.items()} for _ in range(options.repeat)]
        show(label, {name: min(one[name] for one in rounds) for name in runs})
