"""Models that read text: encoder-decoders, which translate or summarise, and causal language models."""

import logging
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from lattice_eval.errors import InputError, UsageError, quoted
from lattice_eval.generation.decoder import Decoder, Encoding, padded
from lattice_eval.generation.request import Request, TokenRules
from lattice_eval.generation.settings import USUAL_MAX_TOKENS, GenerationSettings
from lattice_eval.generation.task import Task, Unit, token_list
from lattice_eval.models.encoder import encodable
from lattice_eval.models.generating import GeneratingModel

_NO_LIMIT = 10**9
_MOST_CHARACTERS_A_TOKEN = 100
_MOST_PROMPT_TOKENS = 16_384  # in all the rows of a batch, as each holds a copy of its prompt's keys and values
_log = logging.getLogger("lattice_eval")


class _FromText(Task[list[int]]):
    def __init__(self, loaded: GeneratingModel, settings: GenerationSettings) -> None:
        super().__init__(loaded, settings)
        configured, self._tokenizer = self.model.generation_config, getattr(self.processor, "tokenizer", self.processor)
        ends = token_list(configured.eos_token_id) + token_list(self._tokenizer.eos_token_id)
        lone = [words[0] for words in configured.bad_words_ids or () if len(words) == 1 and words[0] not in ends]
        self.rules = TokenRules(
            sorted(set(ends)),
            sorted({*token_list(configured.suppress_tokens), *lone}),
            token_list(configured.begin_suppress_tokens),
            must_end=self.model.config.is_encoder_decoder,
        )
        self._positions = getattr(self.model.config.get_text_config(), "max_position_embeddings", None)
        self._said: set[str] = set()

    @property
    @abstractmethod
    def _longest_input(self) -> int:
        """In tokens."""

    def _tokenized(self, text: str) -> list[int]:
        return self._tokenizer(text, verbose=False)["input_ids"]

    def _tokens_of(self, line: str) -> list[int]:
        if not line.strip():
            raise InputError("the line is empty")
        [text], most = encodable([with_prompt(line, self.settings.prompt)]), self._longest_input
        if len(text) > most * _MOST_CHARACTERS_A_TOKEN or len(tokens := self._tokenized(text)) > most:
            raise InputError(f"the input is longer than the {most:,} tokens that {self.name} can read; split it")
        if not tokens:
            raise InputError(f"the line has no tokens that {self.name} knows")
        return tokens

    def check(self, value: str) -> None:
        self._tokens_of(value)

    def described(self, value: str) -> dict[str, object]:
        return {"source": value}

    def units(self, value: str, seed: int) -> Iterator[Unit[list[int]]]:
        tokens = self._tokens_of(value)
        self._warn_of_unknown(tokens, f"{self.name} does not know some characters of the input")
        yield Unit(tokens, seed, {})

    def _warn_of_unknown(self, tokens: Sequence[int], message: str) -> None:
        unknown = self._tokenizer.unk_token_id
        if unknown in tokens and unknown not in self.rules.ends and message not in self._said:
            self._said.add(message)
            _log.warning("%s", message)

    def _max_tokens(self, unit: Unit[list[int]], used: int) -> int:
        wanted = self.settings.max_tokens or max(USUAL_MAX_TOKENS, 2 * len(unit.content))
        return min(wanted, (self._positions or _NO_LIMIT) - used)

    def text_of(self, tokens: Sequence[int]) -> str:
        self._warn_of_unknown(tokens, f"{self.name} wrote its token for an unknown character, which is left out")
        return self._tokenizer.decode(tokens, skip_special_tokens=True, clean_up_tokenization_spaces=False).strip()


def with_prompt(line: str, prompt: str | None) -> str:
    if not prompt:
        return line
    return prompt.replace("{}", line) if "{}" in prompt else prompt + " " * (not prompt[-1].isspace()) + line


class Translating(_FromText):
    """For any encoder-decoder."""

    def __init__(self, loaded: GeneratingModel, settings: GenerationSettings) -> None:
        super().__init__(loaded, settings)
        configured = self.model.generation_config
        starts = (configured.decoder_start_token_id, configured.bos_token_id, self._tokenizer.pad_token_id)
        self._opening = [next(token for token in starts if token is not None)]
        if settings.language:
            self._opening.append(self._language_token(settings.language))
        else:
            self._opening += token_list(getattr(configured, "forced_bos_token_id", None))
        if settings.source_language:
            self._language_token(settings.source_language)
            self._tokenizer.src_lang = settings.source_language
        if hasattr(self._tokenizer, "src_lang") and not (len(self._opening) > 1 and settings.source_language):
            raise UsageError(f"{self.name} translates among many languages: give --source-language and --language")

    def _language_token(self, language: str) -> int:
        if not hasattr(self._tokenizer, "src_lang"):
            raise _no_languages(self.name)
        marks: dict[str, Any] = dict(
            zip(self._tokenizer.all_special_tokens, self._tokenizer.all_special_ids, strict=False)
        )
        marks |= getattr(self._tokenizer, "lang_code_to_id", {})
        if language not in marks:
            like = [mark for mark in marks if mark.lower().startswith(language[:2].lower())][:8]
            raise UsageError(
                f"{self.name} has no language {quoted(language)}" + f"; it has {' '.join(like)}" * bool(like)
            )
        return marks[language]

    @property
    def _longest_input(self) -> int:
        trained_on = getattr(self.model.config, "n_positions", None) or self._tokenizer.model_max_length
        return min(self._positions or trained_on, _NO_LIMIT)

    def start(self, units: Sequence[Unit[list[int]]]) -> tuple[Decoder, list[Request]]:
        requests = [Request(self._opening, self._max_tokens(one, len(self._opening)), one.seed) for one in units]
        return Decoder(self.model, self._encoded([unit.content for unit in units])), requests

    def _encoded(self, texts: Sequence[Sequence[int]]) -> Encoding:
        tokens, mask = padded(texts, self.model.device, on_the_left=False)
        return Encoding(self.model.get_encoder()(input_ids=tokens, attention_mask=mask).last_hidden_state, mask)

    def trial_encoding(self) -> Encoding:
        return self._encoded([[3, 2, 3, 2], [2, 3]])


class Continuing(_FromText):
    """For a causal model. One with a chat template gets each line as a user's message."""

    def __init__(self, loaded: GeneratingModel, settings: GenerationSettings) -> None:
        super().__init__(loaded, settings)
        if settings.language or settings.source_language:
            raise _no_languages(self.name)

    @property
    def _longest_input(self) -> int:
        return (self._positions or _NO_LIMIT) - 1

    def _tokenized(self, text: str) -> list[int]:
        if not getattr(self._tokenizer, "chat_template", None):
            return super()._tokenized(text)
        chat = [{"role": "user", "content": text}]
        written = self._tokenizer.apply_chat_template(chat, add_generation_prompt=True, tokenize=False)
        return self._tokenizer(written, add_special_tokens=False, verbose=False)["input_ids"]

    def fit_together(self, units: Sequence[Unit[list[int]]]) -> bool:
        longest, rows = max(len(unit.content) for unit in units), self.settings.samples + self.settings.beams
        written = max(self._max_tokens(unit, len(unit.content)) for unit in units)
        return longest * rows * len(units) <= _MOST_PROMPT_TOKENS and longest + written <= (
            self._positions or _NO_LIMIT
        )

    def start(self, units: Sequence[Unit[list[int]]]) -> tuple[Decoder, list[Request]]:
        requests = [Request(one.content, self._max_tokens(one, len(one.content)), one.seed) for one in units]
        return Decoder(self.model, None), requests

    def trial_encoding(self) -> None:
        return None


def _no_languages(name: str) -> UsageError:
    return UsageError(f"{name} has no tokens for languages; ask for one in words, with --prompt")
