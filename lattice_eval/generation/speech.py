"""Whisper: from recordings to pieces, prompts and transcripts."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import torch
from torch import Tensor
from transformers.models.whisper.tokenization_whisper import TO_LANGUAGE_CODE

from lattice_eval.errors import UsageError, quoted
from lattice_eval.formats.lists.generated import Listed
from lattice_eval.generation.audio import RATE, blocks_of, check_audio
from lattice_eval.generation.decoder import Decoder, Encoding
from lattice_eval.generation.omissions import SpeakingRates
from lattice_eval.generation.pauses import deepest_breath, is_silent, pieces_of, seconds_of_speech
from lattice_eval.generation.request import Found, Request, TokenRules
from lattice_eval.generation.settings import GenerationSettings
from lattice_eval.generation.task import Task, Unit, token_list
from lattice_eval.kernels.arrays import Floats
from lattice_eval.models.generating import GeneratingModel

_LOUDEST = 2.0
_NO_SPEECH = 0.5  # the probability of that token, above which a piece is left empty, unless its text is clear
_CLEAR_LENGTH, _CLEAR_SCORE = 8, -0.6  # in distinct tokens, and for each; on noise Whisper repeats a word or two


class Heard(NamedTuple):
    samples: Floats
    start: int  # in the recording
    rates: SpeakingRates | None  # those of its recording, if that is cut into pieces
    language: list[int]  # its token, once that is known; the pieces of a recording share this list


def _unit(heard: Heard, seed: int) -> Unit[Heard]:
    start, end = heard.start / RATE, (heard.start + len(heard.samples)) / RATE
    return Unit(heard, seed, {"start": round(start, 3), "end": round(end, 3)})


class Transcribing(Task[Heard]):
    def __init__(self, loaded: GeneratingModel, settings: GenerationSettings) -> None:
        super().__init__(loaded, settings)
        configured, self._tokenizer = self.model.generation_config, self.processor.tokenizer
        names = ("<|endoftext|>", "<|startoftranscript|>", "<|transcribe|>", "<|notimestamps|>")
        end, start, self._transcribe, self._no_times = self._tokenizer.convert_tokens_to_ids(names)
        marks = range(end + 1, self.model.config.vocab_size)
        banned = sorted({*token_list(configured.suppress_tokens), *marks})
        self.rules = TokenRules([end], banned, token_list(configured.begin_suppress_tokens), must_end=True)
        self._languages = self._own_languages()
        self._language = self._chosen_language()
        self._opening = [*self._earlier_speech(), start]

    def _own_languages(self) -> dict[int, str]:
        """By token. A model for English alone has none."""
        if self.model.config.vocab_size < 51_865:
            return {}
        vocabulary = self._tokenizer.get_vocab()
        return {vocabulary[f"<|{code}|>"]: code for code in TO_LANGUAGE_CODE.values() if f"<|{code}|>" in vocabulary}

    def _chosen_language(self) -> list[int]:
        if self.settings.source_language:
            raise UsageError("Whisper writes the language that it hears: give --language, not --source-language")
        if (given := self.settings.language) is None:
            return []
        code, known = TO_LANGUAGE_CODE.get(given.lower(), given.lower()), sorted(self._languages.values()) or ["en"]
        if code not in known:
            raise UsageError(f"{self.name} has no language {quoted(given)}; it has {' '.join(known)}")
        return [token for token, own in self._languages.items() if own == code]

    def _earlier_speech(self) -> list[int]:
        if not self.settings.prompt:
            return []
        try:
            tokens = self._tokenizer.get_prompt_ids(self.settings.prompt).tolist()
        except ValueError:
            raise UsageError("the prompt holds one of Whisper's special tokens") from None
        if len(tokens) > (most := self.model.config.max_target_positions // 2):
            raise UsageError(f"the prompt has {len(tokens)} tokens, and {self.name} takes at most {most}")
        return tokens

    def check(self, value: str) -> None:
        check_audio(value)

    def described(self, value: str) -> dict[str, object]:
        with open(value, "rb") as file:
            return {"audio": os.path.abspath(value), "sha256": hashlib.file_digest(file, "sha256").hexdigest()}

    def units(self, value: str, seed: int) -> Iterator[Unit[Heard]]:
        pieces, start, language = pieces_of(blocks_of(value), self.settings.pause), 0, list(self._language)
        first = list(islice(pieces, 2))
        rates = SpeakingRates() if len(first) > 1 else None
        for number, samples in enumerate(chain(first, pieces)):
            yield _unit(Heard(samples, start, rates, language), seed << 32 | number)
            start += len(samples)

    def halves(self, unit: Unit[Heard], listed: Listed) -> list[Unit[Heard]]:
        heard, samples = unit.content, unit.content.samples
        if not (
            heard.rates and self.needs_the_model(unit) and heard.rates.is_suspect(listed, seconds_of_speech(samples))
        ):
            return []
        cut = deepest_breath(samples)
        both = (
            [heard._replace(samples=samples[:cut]), heard._replace(samples=samples[cut:], start=heard.start + cut)]
            if cut
            else []
        )
        return [_unit(half, unit.seed << 2 | number) for number, half in enumerate(both, 1)]

    def needs_the_model(self, unit: Unit[Heard]) -> bool:
        return not is_silent(unit.content.samples)

    def start(self, units: Sequence[Unit[Heard]]) -> tuple[Decoder, list[Request]]:
        """What follows the first token tells the language, and whether anyone speaks."""
        decoder = Decoder(self.model, Encoding(torch.cat([self._encoded(unit.content.samples) for unit in units])))
        requests = []
        for unit, shares in zip(units, decoder.read([self._opening] * len(units)).softmax(1), strict=True):
            unit.fields["no_speech"] = round(float(shares[self._no_times - 1]), 4)
            prompt = [*self._opening, *self._task_tokens(unit, shares), self._no_times]
            room = self.model.config.max_target_positions - len(prompt)
            requests.append(Request(prompt, min(self.settings.max_tokens or room, room), unit.seed))
        return decoder, requests

    def _encoded(self, samples: Floats) -> Tensor:
        # Some files of floats hold the values of 16-bit integers.
        samples = samples / peak if (peak := abs(samples).max()) > _LOUDEST else samples
        features = self.processor.feature_extractor(samples, sampling_rate=RATE, return_tensors="pt").input_features
        return self.model.get_encoder()(features.to(self.model.device, self.model.dtype)).last_hidden_state

    def _task_tokens(self, unit: Unit[Heard], shares: Tensor) -> list[int]:
        """A recording's first piece with speech decides its language."""
        if not self._languages:
            return []
        tokens, known = list(self._languages), unit.content.language
        language = known[0] if known else tokens[int(shares[tokens].argmax())]
        if unit.fields["no_speech"] <= _NO_SPEECH:
            known[:] = [language]
        unit.fields["language"] = self._languages[language]
        return [language, self._transcribe]

    def is_real(self, unit: Unit[Heard], found: Found) -> bool:
        best = found.beams[0] if found.beams else max(found.samples, key=lambda one: one.score / len(one.tokens))
        is_clear = (
            not best.cut_off
            and len(set(best.tokens)) >= _CLEAR_LENGTH
            and best.score >= _CLEAR_SCORE * len(best.tokens)
        )
        return unit.fields["no_speech"] <= _NO_SPEECH or is_clear

    def trial_encoding(self) -> Encoding:
        states = torch.randn(2, 4, self.model.config.d_model, generator=torch.Generator().manual_seed(0))
        return Encoding(states.to(self.model.device, self.model.dtype))

    def text_of(self, tokens: Sequence[int]) -> str:
        return self._tokenizer.decode(tokens, clean_up_tokenization_spaces=False).strip()
