"""A vector for each token of a text, from one layer of a transformer."""

import functools
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lattice_eval.errors import UsageError
from lattice_eval.models.encoder import Encoder, encodable
from lattice_eval.models.loading import loading, neural_package, placement, revision_of
from lattice_eval.models.products import speed_up

if TYPE_CHECKING:
    from torch import Tensor

# The layers that agreed best with people on WMT16, as the bert-score package lists them.
_BEST_LAYERS = {
    "bert-base-chinese": 8,
    "bert-base-multilingual-cased": 9,
    "bert-base-uncased": 9,
    "bert-large-uncased": 18,
    "deberta-large-mnli": 18,
    "deberta-xlarge-mnli": 40,
    "distilbert-base-multilingual-cased": 5,
    "distilbert-base-uncased": 5,
    "distilroberta-base": 5,
    "roberta-base": 10,
    "roberta-large": 17,
    "roberta-large-mnli": 19,
    "xlm-roberta-base": 9,
    "xlm-roberta-large": 17,
}
_USUAL_DEPTH = 0.75
_USUAL_LIMIT = 512


class TokenVectors(Encoder):
    """An encoding has a row for each token: its unit vector, and last its weight, which is 0 for the end marks."""

    def __init__(self, name: str, layer: int | None, device: str | None, dtype: str) -> None:
        super().__init__()
        self._torch, self._place = neural_package("torch"), placement(device, dtype)
        self.name, self.revision, transformers = name, revision_of(name), neural_package("transformers")
        with loading(name):
            config = transformers.AutoConfig.from_pretrained(name, trust_remote_code=False)
            self.layer = config.num_hidden_layers = _layer_of(name, layer, config.num_hidden_layers)
            self._tokenizer = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
            model, report = transformers.AutoModel.from_pretrained(
                name, config=config, use_safetensors=True, trust_remote_code=False, output_loading_info=True
            )
            if missing := [key for key in report["missing_keys"] if "pooler" not in key]:
                raise ValueError(f"its weights lack {min(missing)}")
            self._model = (model.get_encoder() if config.is_encoder_decoder else model).to(*self._place).eval()
        speed_up(self._model)
        # RoBERTa's first two positions are not for tokens.
        positions = getattr(config, "max_position_embeddings", _USUAL_LIMIT) - 2 * ("roberta" in config.model_type)
        self.most_tokens = min(self._tokenizer.model_max_length, positions)
        self._marks = [
            mark for mark in (self._tokenizer.cls_token_id, self._tokenizer.sep_token_id) if mark is not None
        ]
        # A byte-level vocabulary spells a word with the space before it, and libraries differ on adding the first.
        self._lead = " " if self._tokenizer.tokenize("a") != self._tokenizer.tokenize(" a") else ""

    def _ids(self, texts: Sequence[str], **options: object) -> list[list[int]]:
        spelled = [text and self._lead + text for text in encodable(texts)]
        return self._tokenizer(spelled, verbose=False, **options)["input_ids"]

    def lengths(self, texts: Sequence[str]) -> list[int]:
        return list(map(len, self._ids(texts)))

    def forward(self, texts: Sequence[str]) -> Sequence["Tensor"]:
        torch, device = self._torch, self._place.device
        rows = self._ids(texts, truncation=True, max_length=self.most_tokens)
        width, padding = max(1, *map(len, rows)), self._tokenizer.pad_token_id or 0
        ids = torch.tensor([row + [padding] * (width - len(row)) for row in rows], device=device)
        is_token = torch.arange(width, device=device) < torch.tensor([[len(row)] for row in rows], device=device)
        states = self._model(input_ids=ids, attention_mask=is_token.long())[0].float()
        weights = is_token & ~torch.isin(ids, torch.tensor(self._marks, dtype=ids.dtype, device=device))
        vectors = torch.cat([torch.nn.functional.normalize(states, dim=2), weights[:, :, None]], dim=2)
        return [own[: len(row) or 1].clone() for own, row in zip(vectors, rows, strict=True)]


def _layer_of(name: str, asked: int | None, depth: int) -> int:
    if asked is not None and not 1 <= asked <= depth:
        raise UsageError(f"--metric-layer must be from 1 to {depth} for {name}, not {asked}")
    usual = _BEST_LAYERS.get(os.path.basename(os.path.normpath(name))) or round(_USUAL_DEPTH * depth)
    return asked or min(usual, depth)


token_vectors = functools.lru_cache(maxsize=2)(TokenVectors)
