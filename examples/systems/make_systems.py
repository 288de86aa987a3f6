"""Writes three made-up recognisers' transcripts of the same utterances, each with its own rate of errors."""

import random
from itertools import product
from pathlib import Path

ERROR_RATES = {"fast": 0.3, "large": 0.12, "small": 0.16}
SLIPS = ["a", "and", "for", "in", "it", "then", "too"]

if __name__ == "__main__":
    rng, folder = random.Random(0), Path(__file__).parent
    parts = product(["the first", "the last"], ["train", "bus"], ["to the coast", "from the city", "to the airport"])
    truth = [f"{' '.join(own)} leaves at {hour}".split() for own in parts for hour in ("six", "nine", "noon")]
    (folder / "outputs").mkdir(exist_ok=True)
    for name, rate in {"../text": 0, **ERROR_RATES}.items():
        heard = (" ".join(rng.choice(SLIPS) if rng.random() < rate else word for word in words) for words in truth)
        (folder / "outputs" / name).write_text("".join(f"utt{n} {text}\n" for n, text in enumerate(heard, 1)))
