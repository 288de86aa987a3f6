"""`generate` beside transformers' own, on all the cores: python -m tests.benchmarks.generation"""

import logging
import tempfile
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
import torch

import lattice_eval as le
from lattice_eval.generation.audio import RATE, blocks_of
from lattice_eval.models.generating import load_generating
from lattice_eval.models.products import PackedWeights
from tests.benchmarks import harness
from tests.support.tables import lines

TO_GERMAN = "translate English to German: "
BEAMS = {"num_beams": 5, "num_return_sequences": 5}
SAMPLES = {"do_sample": True, "top_k": 0, "epsilon_cutoff": 0.02, "num_return_sequences": 32}


def theirs(loaded, groups, size, settings, packed=False):
    """Each group is some inputs, and the settings for them. With `packed`, it has our matrix products."""
    model, processor = loaded[:2]
    weights = PackedWeights(model) if packed else None

    def prepared(batch):
        if loaded.hears:
            return processor(
                [np.concatenate(list(blocks_of(str(one)))) for one in batch], sampling_rate=RATE, return_tensors="pt"
            )
        processor.pad_token = processor.pad_token or processor.eos_token
        side = "right" if model.config.is_encoder_decoder else "left"
        return processor(batch, return_tensors="pt", padding=True, padding_side=side)

    def run():
        torch.manual_seed(0)
        with weights.in_use() if packed else nullcontext():
            for inputs, own in groups:
                for first in range(0, len(inputs), size):
                    given = prepared(inputs[first : first + size])
                    if loaded.hears:
                        # Whisper's method would repeat each input, and draws only if it is given a temperature.
                        own = own | ({"temperature": 1.0} if "do_sample" in settings else {"num_return_sequences": 1})
                    model.generate(**given, **settings | own)

    return run


def ours(loaded, groups, **settings):
    for inputs, own in groups:
        own = {"max_tokens" if name == "max_new_tokens" else name: value for name, value in own.items()}
        list(le.generate(loaded[:2], inputs, **own, **settings))


def speed(name, groups, repeat):
    """transformers' beams run at the better of two batch sizes, which for Whisper is 1. Its samples take so long that
    they are timed, and ours beside them, on the first quarter of the inputs."""
    loaded = load_generating(name, "cpu", "float32")
    ours(loaded, [(groups[0][0][:1], groups[0][1])])
    runs = {"samples": partial(ours, loaded, groups, beams=0), "both": partial(ours, loaded, groups)}
    sizes, few = (1,) if loaded.hears else (1, 8), [(inputs[: len(inputs) // 4], own) for inputs, own in groups]
    runs |= {f"beams {size}": theirs(loaded, groups, size, BEAMS) for size in sizes}
    runs |= {f"packed {size}": theirs(loaded, groups, size, BEAMS, packed=True) for size in sizes}
    seconds = harness.race(
        repeat, **runs, few=partial(ours, loaded, few, beams=0), drawn=theirs(loaded, few, 1, SAMPLES)
    )
    beams, packed = (min(seconds[f"{kind} {size}"] for size in sizes) for kind in ("beams", "packed"))
    print(name, {key: round(value, 1) for key, value in seconds.items()})
    samples, both = seconds["samples"], seconds["both"]
    print(f"  32 samples: {samples / beams:.2f} x its beams, {seconds['few'] / seconds['drawn']:.2f} x its samples")
    print(f"  with 5 beams: {both / beams:.2f} x its beams, {both / packed:.2f} x those with our products", flush=True)


def memory(clips, sentences):
    with tempfile.TemporaryDirectory() as folder:
        for count in (24, 96):
            megabytes = harness.peak_megabytes("generate", "openai/whisper-tiny", *clips[:count])
            print(f"whisper-tiny, {count} clips: {megabytes:.0f} MB")
            Path(folder, "lines").write_text("\n".join(sentences[:12] * (count // 12)), encoding="utf-8")
            megabytes = harness.peak_megabytes(
                "generate", "google-t5/t5-small", Path(folder, "lines"), "--prompt", TO_GERMAN
            )
            print(f"t5-small, {count} lines: {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    options = harness.arguments(__doc__, ("--only", {"choices": ["speed", "memory"]}))
    voices = {
        one: sorted((options.data / "commonvoice-4" / one / "clips").iterdir()) for one in ("en", "de", "fr", "es")
    }
    news = lines(options.data / "wmt21-en-de-mqm/source.txt.gz")
    if options.only != "memory":
        speed("openai/whisper-base", [(own[:4], {"language": one}) for one, own in voices.items()], options.repeat)
        speed("google-t5/t5-small", [([TO_GERMAN + one for one in news[:16]], {"max_new_tokens": 256})], options.repeat)
        openings = [" ".join(one.split()[:8]) for one in news[:8]]
        speed("openai-community/gpt2", [(openings, {"max_new_tokens": 32})], options.repeat)
    if options.only != "speed":
        memory([clip for own in voices.values() for clip in own], news)
