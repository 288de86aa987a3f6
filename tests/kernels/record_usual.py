"""Writes lattice_eval/kernels/usual.json, from the manual and some larger jobs: python -m tests.kernels.record_usual"""

import contextlib
import doctest
import io
import json
import os
import random
import re
import shlex
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import lattice_eval as le
from lattice_eval.cli.main import run
from lattice_eval.kernels import usual
from lattice_eval.kernels.hints import HINTS
from tests.support import samples
from tests.support.kernels import watching_kernels
from tests.support.places import EXAMPLES, ROOT
from tests.support.wordnet import tiny_wordnet

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def write_larger_inputs():
    """Long lists and many segments take paths that the manual's examples do not."""
    rng = random.Random(0)
    texts = [" ".join(rng.choice("abcd") + str(place) for place in range(20)) for _ in range(1600)]
    Path("long.txt").write_text("\n".join(texts))
    Path("long.plf").write_text(40 * (EXAMPLES / "translation/lattices.plf").read_text("utf-8"), "utf-8")
    Path("short.ref").write_text("\n".join(texts[:160]))


def commands():
    for page in PAGES:
        for block in re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
            yield from (line for line in re.findall(r"\$ lattice-eval (.*)", block) if line != "compile")
    translation, forest = (
        "examples/translation/lattices.plf",
        "examples/forest/0.json --weights examples/forest/weights.txt",
    )
    spaces = {
        "long.txt -n 10": "short.ref",
        translation: "examples/translation/ref.txt",
        "examples/speech/lattices": "examples/speech/text",
        forest: "examples/forest/ref.txt",
    }
    for (space, references), metric in product(spaces.items(), ("", "-m wer", "-m bleu", "-m chrf")):
        yield f"mbr {space} {metric}"
        yield f"mbr {space} {metric} -r {references} --json"
        yield f"oracle {space} {metric} -r {references}"
    for space in (translation, forest):
        yield from (f"mbr {space} {more}" for more in ("-m linear-bleu", "--model-weight 0.1", "--budget 20"))
    for metric in ("", "-m wer", "-m bleu", "-m chrf", "-m cer"):
        yield from (f"mbr long.txt -n {size} {metric} {more}" for size, more in ((1600, ""), (10, "--recombine")))
        yield f"score short.ref -r short.ref {metric or '-m grr'}"
    yield from (f"score short.ref -r short.ref -m {metric}" for metric in ("ter", "rouge-l", "meteor", "sclite"))
    yield from (f"mbr {translation} {more}" for more in ("-m ter", "--string-weight max", "--evidence 5"))
    yield from ("mbr long.plf", f"best {translation} --sample 2", f"convert {translation} --to mesh")
    yield f"tune {forest} -r examples/forest/ref.txt --method mira"
    yield from ("report long.txt -n 10 --recombine", "report examples/speech/lattices")


def jobs():
    """Each is a function that runs it."""

    def in_the_shell(line):
        assert run(shlex.split(line)) == 0, line

    def in_every_format(name):
        Path("sample").write_bytes(samples.ALL[name])
        le.mbr_all("sample", **samples.reading_options(name))

    def in_a_large_forest():
        edges = [
            (node, f"[1] {word}{node} [2]", (node - 1, 0), -rank)
            for node in range(1, 12)
            for rank, word in enumerate("abc")
        ]
        le.mbr(le.Forest.from_edges([(0, "x", (), 0.0), (0, "y", (), -1.0), *edges], 11))

    yield from (partial(in_the_shell, line) for line in commands())
    yield from (partial(in_every_format, name) for name in samples.ALL)
    yield from (partial(doctest.testfile, str(page), False, encoding="utf-8") for page in PAGES)
    yield in_a_large_forest


def recorded():
    variants, needs = [], []
    for job in jobs():
        HINTS.command = ""
        with watching_kernels() as used, contextlib.redirect_stdout(io.StringIO()):
            job()
        variants += [variant for variant in used if variant not in variants]
        if used and (own := [HINTS.command, list(map(variants.index, used))]) not in needs:
            needs.append(own)
    return {"variants": variants, "jobs": needs}


if __name__ == "__main__":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # so that no work goes to another process
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("examples").symlink_to(EXAMPLES)
        Path("wordnet").mkdir()
        for name, content in tiny_wordnet("wordnet").items():
            Path(name).write_text(content)
        os.environ["WNSEARCHDIR"] = os.path.abspath("wordnet")
        write_larger_inputs()
        parts = (f'"{name}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]" for name, rows in recorded().items())
        Path(usual.PATH).write_text("{" + ",\n".join(parts) + "}\n")
