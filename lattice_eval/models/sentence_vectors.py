"""One vector for a whole text, from a model of the sentence-transformers package."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lattice_eval.models.encoder import Encoder, encodable
from lattice_eval.models.loading import loading, neural_package, placement, revision_of
from lattice_eval.models.products import speed_up

if TYPE_CHECKING:
    from torch import Tensor


class SentenceVectors(Encoder):
    def __init__(self, name: str, device: str | None, dtype: str) -> None:
        super().__init__()
        place, package = placement(device, dtype), neural_package("sentence_transformers")
        self.name, self.revision = name, revision_of(name)
        with loading(name):
            self._model = package.SentenceTransformer(
                name, device=str(place.device), trust_remote_code=False, model_kwargs={"use_safetensors": True}
            ).to(place.dtype)
        speed_up(self._model)
        self.most_tokens = self._model.max_seq_length

    def lengths(self, texts: Sequence[str]) -> list[int]:
        return list(map(len, self._model.tokenizer(encodable(texts), verbose=False)["input_ids"]))

    def forward(self, texts: Sequence[str]) -> Sequence["Tensor"]:
        vectors = self._model.encode(
            encodable(texts), batch_size=len(texts), convert_to_tensor=True, show_progress_bar=False
        )
        return [vector / vector.norm() for vector in vectors.cpu().double()]


sentence_vectors = functools.lru_cache(maxsize=2)(SentenceVectors)
