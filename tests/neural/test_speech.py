"""Recordings: reading them, cutting them, and transcribing them with whisper-tiny."""

import json
import wave
from itertools import pairwise

import numpy as np
import pytest

import lattice_eval as le
from lattice_eval.generation.audio import RATE, blocks_of
from lattice_eval.generation.pauses import is_silent, pieces_of
from tests.support.models import neural
from tests.support.places import EXAMPLES

av, transformers = neural("av"), neural("transformers")
WHISPER, CLIPS = "openai/whisper-tiny", EXAMPLES / "audio/clips"
FEW = ("--samples", 4, "--beams", 2)


def samples_of(path):
    return np.concatenate(list(blocks_of(str(path))))


def save(path, samples, rate=RATE, codec="pcm_s16le"):
    """`samples` is [time, channel], or mono."""
    samples = samples.reshape(len(samples), -1).astype(np.float32)
    layout = {1: "mono", 2: "stereo", 6: "5.1"}[samples.shape[1]]
    frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "flt", layout)
    frame.sample_rate = rate
    with av.open(str(path), "w") as file:
        stream = file.add_stream(codec, rate, layout=layout)
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def noise(seconds, level, seed=0):
    return level * np.random.default_rng(seed).normal(size=round(seconds * RATE)).astype(np.float32)


@pytest.mark.parametrize(
    ("name", "codec", "rate", "channels"),
    [
        ("a.wav", "pcm_u8", 8000, 1),
        ("a.wav", "pcm_s24le", 96000, 6),
        ("a.flac", "flac", 22050, 2),
        ("a.mp3", "libmp3lame", 44100, 2),
        ("a.ogg", "libopus", 48000, 1),
        ("a.m4a", "aac", 32000, 2),
    ],
)
def test_any_rate_and_channels(tmp_path, name, codec, rate, channels):
    sound = np.zeros((2 * rate, channels))
    sound[:, -1] = 0.6 * np.sin(2 * np.pi * 440 * np.arange(2 * rate) / rate)
    heard = samples_of(save(tmp_path / name, sound, rate, codec))
    assert len(heard) == pytest.approx(2 * RATE, rel=0.03)
    assert np.abs(np.fft.rfft(heard[:RATE])).argmax() == 440
    assert heard.std() == pytest.approx(0.6 / channels / np.sqrt(2), rel=0.1)


@pytest.mark.parametrize("seconds", [0, 1, 30, 30.01, 32, 33.5, 61, 125])
@pytest.mark.parametrize("kind", ["silence", "speech", "speech with pauses"])
def test_pieces_lose_nothing(seconds, kind):
    clip = samples_of(CLIPS / "ferry.ogg")[: 3 * RATE]
    unit = {"silence": clip * 0, "speech": clip, "speech with pauses": np.append(clip, noise(1, 1e-4))}[kind]
    whole = np.resize(unit, round(seconds * RATE))
    pieces = list(pieces_of(np.array_split(whole, 7), 0.7))
    assert np.array_equal(np.concatenate(pieces), whole) and max(map(len, pieces)) <= 30 * RATE
    assert (len(pieces) == 1) == (seconds <= 30)
    assert list(map(len, pieces_of([whole], 0.7))) == list(map(len, pieces))
    if kind == "speech with pauses" and seconds > 30:
        cuts = np.cumsum(list(map(len, pieces)))[:-1] / RATE
        assert (cuts % 4 > 3).all() and len(cuts) >= seconds // 4 - 1


def test_quiet_or_noisy_speech_is_not_silence():
    clip = samples_of(CLIPS / "museum.ogg")
    assert not is_silent(clip / 300) and not is_silent(clip + noise(len(clip) / RATE, clip.std()))
    assert is_silent(noise(3, 0.1)) and is_silent(np.zeros(RATE))


def test_greedy_transcripts_are_those_of_transformers(caplog):
    model = transformers.WhisperForConditionalGeneration.from_pretrained(WHISPER)
    processor, files = transformers.WhisperProcessor.from_pretrained(WHISPER), sorted(CLIPS.iterdir())[:3]
    caplog.set_level("INFO", "lattice_eval")
    for language, prompt in ((None, None), ("french", "Heligoland")):
        ours = le.generate(
            (model, processor), files, beams=1, samples=0, language=language, prompt=prompt, max_tokens=30
        )
        for file, segment in zip(files, ours, strict=True):
            features = processor(samples_of(file), sampling_rate=RATE, return_tensors="pt").input_features
            earlier = prompt and processor.get_prompt_ids(prompt, return_tensors="pt")
            theirs = model.generate(features, language=language, prompt_ids=earlier, max_new_tokens=30)
            assert segment.space.best().text == processor.decode(theirs[0], skip_special_tokens=True).strip()
            assert (segment.id, segment.audio) == (file.stem, str(file))
    assert "cannot be shared" not in caplog.text


def test_floats_on_the_scale_of_integers(tmp_path):
    loud = save(tmp_path / "loud.wav", 32768 * samples_of(CLIPS / "museum.ogg"), codec="pcm_f32le")
    assert "closed" in next(le.generate(WHISPER, loud, samples=0, max_tokens=20)).space.best().text


def test_the_fallback_has_the_same_beams(monkeypatch):
    [shared] = le.generate(WHISPER, CLIPS / "museum.ogg", samples=0, beams=3)
    monkeypatch.setattr("lattice_eval.generation.generator.can_share_cache", lambda *_: False)
    [alone] = le.generate(WHISPER, CLIPS / "museum.ogg", samples=2, beams=3)
    assert alone.space.candidates[:3] == shared.space.candidates
    assert alone.space.scores[:3] == pytest.approx(shared.space.scores, abs=1e-4)


def test_silence_gives_an_empty_text(cli, write):
    click = noise(4, 1e-4)
    click[RATE : RATE + 200] *= 3000
    for name, sound in {"zeros": np.zeros(RATE), "hiss": noise(40, 0.01), "click": click}.items():
        save(f"{name}.wav", sound)
    with wave.open("nothing.wav", "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
    done = cli("generate", WHISPER, ".", *FEW, "--max-tokens", 20, "-o", "out.jsonl")
    assert "no speech was heard in 4" in done.err
    assert cli("mbr", "out.jsonl", "--recombine").lines == ["click", "hiss", "nothing", "zeros"]


def test_a_long_recording(cli, write):
    clips = [samples_of(CLIPS / f"{name}.ogg") for name in ("museum", "platform", "museum")]
    sound = np.concatenate(
        [part for clip, gap in zip(clips, (1.5, 25, 1), strict=True) for part in (clip, noise(gap, 1e-4))]
    )
    save("talk.flac", sound, codec="flac")
    [line] = cli("generate", WHISPER, "talk.flac", *FEW, "--max-tokens", 30).lines
    [record] = cli("mbr", write("out.jsonl", line), "--recombine", "--json").records
    parts = record["parts"]
    assert (parts[0]["start"], parts[-1]["end"]) == (0, round(len(sound) / RATE, 3))
    assert all(one["end"] == other["start"] for one, other in pairwise(parts))
    spoken = [part["text"].lower() for part in parts if part["text"]]
    assert ["closed" in text for text in spoken] == [True, False, True] and "platform" in spoken[1]
    assert record["text"].lower() == " ".join(spoken) and record["times"][-1][0] > 30
    fewer = cli("generate", WHISPER, "talk.flac", "--samples", 0, "--beams", 1, "--pause", 5).out
    assert len(json.loads(fewer)["pieces"]) < len(parts)


def test_bad_recordings_and_languages(cli, write):
    write("clips/good.ogg", (CLIPS / "museum.ogg").read_bytes())
    write("clips/list.mp3", "ffconcat version 1.0\nfile good.ogg\n")
    write("clips/none.wav", b"")
    assert "list.mp3, segment list: it is damaged, or not" in cli("generate", WHISPER, "clips", status=1).err
    done = cli("generate", WHISPER, "clips", "gone.wav", *FEW, "--on-error", "empty")
    errors = [json.loads(line).get("error", "").rpartition(": ")[2] for line in done.lines]
    assert errors[0] == "" and errors[2:] == ["the file is empty", "no such file or directory"]
    assert "has no language 'klingon'" in cli("generate", WHISPER, "clips", "--language", "klingon", status=2).err
    assert "rename one" in cli("generate", WHISPER, "clips", write("good.wav", b""), status=1).err


def test_a_soft_speaker_beside_a_loud_one_is_not_lost(tmp_path, monkeypatch):
    loud, soft = samples_of(CLIPS / "museum.ogg"), samples_of(CLIPS / "platform.ogg") / 30
    save(tmp_path / "talk.wav", np.concatenate([loud[:-2000], soft, np.zeros(27 * RATE)]), codec="pcm_f32le")

    def transcript():
        return next(le.generate(WHISPER, tmp_path / "talk.wav", samples=0, beams=1, language="en")).space.best().text

    assert "closed" in (whole := transcript()) and "platform" in whole
    monkeypatch.setattr("lattice_eval.generation.generator.says_more", lambda *_: False)
    assert "platform" not in transcript()
