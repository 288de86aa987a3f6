"""Speaks each line of `text` into clips/ID.ogg. Needs the program espeak-ng, and `pip install soundfile`."""

import io
import subprocess
from pathlib import Path

import soundfile

HERE = Path(__file__).parent

if __name__ == "__main__":
    (HERE / "clips").mkdir(exist_ok=True)
    for line in (HERE / "text").read_text(encoding="utf-8").splitlines():
        key, sentence = line.split(maxsplit=1)
        speech = ["espeak-ng", "-v", "en-us", "-s", "150", "--stdout", sentence]
        samples, rate = soundfile.read(io.BytesIO(subprocess.run(speech, capture_output=True, check=True).stdout))
        soundfile.write(HERE / "clips" / f"{key}.ogg", samples, rate, compression_level=0.95)
