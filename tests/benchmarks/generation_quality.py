"""What MBR gains on the lists of `generate`: python -m tests.benchmarks.generation_quality --keep FOLDER"""

import json
import logging
import wave
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein
from sklearn.metrics import roc_auc_score
from whisper_normalizer.basic import BasicTextNormalizer
from whisper_normalizer.english import EnglishTextNormalizer

import lattice_eval as le
from lattice_eval.generation.audio import RATE, blocks_of
from tests.benchmarks import harness
from tests.support.places import COMMAND
from tests.support.tables import lines

WHISPER = "openai/whisper-base"
DEVELOPMENT_LINES = 160
BASIC, ENGLISH = BasicTextNormalizer(), EnglishTextNormalizer()


def generated(path, *arguments):
    """A file that is there already is used again."""
    if not path.exists():
        harness.quiet(*COMMAND, "generate", *arguments, "-o", path)()
    return path


def outputs(path, greedy):
    """The texts of each way to decide, and the results of the recommended one."""
    records = [json.loads(line) for line in lines(path)]
    alone = path.with_suffix(".samples")
    alone.write_text(
        "".join(json.dumps(one | {"beams": [], "beam_scores": [], "cut_off": {}}) + "\n" for one in records)
    )
    recombined = le.mbr_all(path, recombine=True).results
    return {
        "greedy": [one.space.best().text for one in le.read(greedy)],
        "best beam": [one["beams"][0] for one in records],
        "MBR on the samples alone": [one.text for one in le.mbr_all(alone).results],
        "MBR": [one.text for one in le.mbr_all(path).results],
        "recombined": [one.text for one in recombined],
    }, recombined


def show(title, texts, references, metric):
    """With the segments that score better and worse than the best beam."""
    beam, sign = le.score(texts["best beam"], references, metric), -1 if metric == "wer" else 1
    for name, own in texts.items():
        scored = le.score(own, references, metric)
        change = sign * (np.array(scored.sentence_scores) - beam.sentence_scores)
        test = le.compare(texts["best beam"], own, references, metric)
        counts = f"{(change > 0).sum()} better, {(change < 0).sum()} worse"
        print(f"{title}, {name}: {metric} {scored.score:.2f}, p {test.p:.3f}, {counts}", flush=True)


def cleaned(language, text):
    return " ".join((ENGLISH if language == "en" else BASIC)(text).split())


def confidences(result, reference):
    """For each word after the basic rules: whether it is right, and its confidence."""
    words = [
        (part, share)
        for word, share in zip(result.words, result.confidences, strict=True)
        for part in BASIC(word).split()
    ]
    blocks = Levenshtein.opcodes([word for word, _ in words], BASIC(reference).split()).as_matching_blocks()
    right = {place for block in blocks for place in range(block.a, block.a + block.size)}
    return [(place in right, share) for place, (_, share) in enumerate(words)]


def joined(path, clips):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        for block in (block for clip in clips for block in blocks_of(str(clip))):
            file.writeframes((block.clip(-1, 1) * 32767).astype("<i2").tobytes())
    return path


def speech(data, keep, languages):
    texts, references, words = {}, [], []
    for language in languages:
        clips, told = data / "commonvoice-4" / language / "clips", ("--language", language)
        path = generated(keep / f"{language}.jsonl", WHISPER, clips, *told)
        greedy = generated(keep / f"{language}.greedy", WHISPER, clips, *told, "--beams", 1, "--samples", 0)
        found, results = outputs(path, greedy)
        spoken = dict(line.split(maxsplit=1) for line in lines(clips.parent / "text"))
        for name, own in found.items():
            texts.setdefault(name, []).extend(cleaned(language, text) for text in own)
        own = [cleaned(language, spoken[one.id]) for one in results]
        references += own
        words += [pair for one in results for pair in confidences(one, spoken[one.id])]
        recording = joined(keep / f"{language}.wav", [clips / f"{one.id}.mp3" for one in results])
        [whole] = le.mbr_all(generated(keep / f"{language}.whole", WHISPER, recording, *told), recombine=True).results
        apart = le.score(texts["recombined"][-len(own) :], own, "wer").score
        together = le.score([cleaned(language, whole.text)], [" ".join(own)], "wer").score
        print(
            f"{language}: {apart:.2f} clip by clip, {together:.2f} joined into {whole.parts[-1].span[1]:.0f} s",
            flush=True,
        )
    show(" and ".join(languages), texts, references, "wer")
    print(f"area under the ROC curve: {roc_auc_score(*zip(*words, strict=True)):.4f}, on {len(words)} words")


def translation(data, keep):
    folder, source = data / "wmt21-en-de-mqm", keep / "news.txt"
    source.write_text("\n".join(lines(folder / "source.txt.gz")[DEVELOPMENT_LINES:][:400]), encoding="utf-8")
    arguments = ("google-t5/t5-small", source, "--prompt", "translate English to German:")
    greedy = generated(keep / "news.greedy", *arguments, "--beams", 1, "--samples", 0)
    texts, _ = outputs(generated(keep / "news.jsonl", *arguments), greedy)
    for metric in ("bleu", "chrf"):
        show("t5-small", texts, lines(folder / "refs/ref-C.txt.gz")[DEVELOPMENT_LINES:][:400], metric)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    options = harness.arguments(__doc__, ("--keep", {"type": Path, "required": True, "help": "folder for the lists"}))
    options.keep.mkdir(exist_ok=True)
    for pair in (("en", "de"), ("fr", "es")):
        speech(options.data, options.keep, pair)
    translation(options.data, options.keep)
