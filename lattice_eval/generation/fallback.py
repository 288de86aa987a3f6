"""Beams and samples by transformers' own `generate`, for a model whose cache cannot be shared."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import torch
from transformers import GenerationConfig, GenerationMixin

from lattice_eval.generation.beams import best_first
from lattice_eval.generation.decoder import Decoder, Encoding, plain_logits
from lattice_eval.generation.request import Found, Request, TokenRules, Written
from lattice_eval.generation.settings import GenerationSettings

_DRAWS_AT_ONCE = 32


def search_alone(
    decoder: Decoder, requests: Sequence[Request], rules: TokenRules, settings: GenerationSettings
) -> list[Found]:
    """One input at a time."""
    return [
        _Alone(decoder.model, decoder.encoding and decoder.encoding.of(place), request, rules).found(settings)
        for place, request in enumerate(requests)
    ]


@contextmanager
def _configured(model: Any, configuration: GenerationConfig) -> Iterator[None]:
    """The library fills in whatever is not set from the model's own configuration, so that is put aside."""
    own, model.generation_config = model.generation_config, configuration
    try:
        yield
    finally:
        model.generation_config = own


class _Alone:
    def __init__(self, model: Any, encoding: Encoding | None, request: Request, rules: TokenRules) -> None:
        self._model, self._encoding, self._request, self._rules = model, encoding, request, rules

    def found(self, settings: GenerationSettings) -> Found:
        beams, samples, width = list[Written](), list[Written](), settings.beams
        if width:
            ranking = {"length_penalty": settings.length_penalty} if width > 1 else {}
            beams = self._generated(do_sample=False, num_beams=width, num_return_sequences=width, **ranking)
        # The library refuses a cut-off of 1, which leaves only the likeliest token.
        drawing = {"temperature": float(settings.temperature), "epsilon_cutoff": min(settings.epsilon, 0.99)}
        with torch.random.fork_rng():
            torch.manual_seed(self._request.seed % (2**63 - 25))
            while missing := min(settings.samples - len(samples), _DRAWS_AT_ONCE):
                samples += self._generated(do_sample=True, top_k=0, num_return_sequences=missing, **drawing)
        return Found(best_first(beams, settings.length_penalty, self._rules), samples)

    def _generated(self, **settings: object) -> list[Written]:
        model, rules, prompt = self._model, self._rules, torch.tensor([self._request.prompt], device=self._model.device)
        configuration = GenerationConfig(
            max_new_tokens=self._request.max_tokens,
            eos_token_id=list(rules.ends) or None,
            pad_token_id=next(iter(rules.ends), 0),
            decoder_start_token_id=self._request.prompt[0],
            suppress_tokens=list(rules.banned) or None,
            begin_suppress_tokens=list(rules.banned_at_first) or None,
            **settings,
        )
        given: dict[str, Any] = {"input_ids": prompt, "attention_mask": torch.ones_like(prompt)}
        if self._encoding is not None:
            given = {"decoder_input_ids": prompt, "encoder_outputs": self._encoding.keywords()["encoder_outputs"]}
        # Whisper's own method adds prompts and retries, which are not wanted here.
        method = GenerationMixin.generate if model.config.model_type == "whisper" else type(model).generate
        with _configured(model, configuration):
            rows = list(map(tuple, method(model, **given)[:, prompt.shape[1] :].tolist()))  # type: ignore[index]
        scored = {row: self._scored(row) for row in set(rows)}
        return [scored[row] for row in rows]

    def _scored(self, row: tuple[int, ...]) -> Written:
        end = next((place + 1 for place, token in enumerate(row) if token in self._rules.ends), None)
        tokens, prompt = row[:end], self._request.prompt
        scores = plain_logits(self._model, self._encoding, [*prompt, *tokens[:-1]])[len(prompt) - 1 :].log_softmax(1)
        return Written(tokens, float(scores[range(len(tokens)), tokens].double().sum()), end is None)
