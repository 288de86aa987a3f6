"""A regression model of the unbabel-comet package: its sentence encoder, and the estimator on top of that."""

import functools
import logging
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from lattice_eval.errors import require
from lattice_eval.models.encoder import Encoder, encodable
from lattice_eval.models.loading import SHOWN_DIGITS, digest_of, loading, neural_package, placement

if TYPE_CHECKING:
    from torch import Tensor

_KIND = "regression_metric"
_WHAT_IS_TAKEN = "a COMET model's name on the Hugging Face hub, or its folder with hparams.yaml and checkpoints/"


class CometModel(Encoder):
    def __init__(self, name: str, device: str | None, dtype: str) -> None:
        super().__init__()
        with _quietly():
            package = require("comet", "COMET", 'install the extra: pip install ".[comet]" in the clone')
            self.name, self._place = name, placement(device, dtype)
            with loading(name, f"--metric-model takes {_WHAT_IS_TAKEN}"):
                checkpoint, self.revision = _checkpoint_of(name)
                saved = _weights_in(checkpoint)
                model = package.load_from_checkpoint(str(checkpoint))
                if missing := {key for key, _ in model.named_parameters()} - saved:
                    raise ValueError(f"its weights lack {min(missing)}")
                self._model = model.to(*self._place).eval()
        self.most_tokens = model.encoder.max_positions - 2

    def lengths(self, texts: Sequence[str]) -> list[int]:
        return list(map(len, self._model.encoder.tokenizer(encodable(texts), verbose=False)["input_ids"]))

    def forward(self, texts: Sequence[str]) -> Sequence["Tensor"]:
        tokens = self._model.encoder.prepare_sample(encodable(texts)).to(self._place.device)
        vectors = self._model.compute_sentence_embedding(tokens["input_ids"], tokens["attention_mask"])
        return [vector.clone() for vector in vectors.to(self._place.dtype)]

    def estimate(self, source: "Tensor", pairs: Sequence[tuple["Tensor", "Tensor"]]) -> list[float]:
        """The score of each hypothesis against its reference."""
        torch = neural_package("torch")
        with torch.inference_mode():
            hypotheses, references = (torch.stack(side) for side in zip(*pairs, strict=True))
            return self._model.estimate(source.expand_as(hypotheses), hypotheses, references).score.tolist()


def _checkpoint_of(name: str) -> tuple[Path, str]:
    """With the model's revision."""
    if os.path.exists(name):
        path = Path(name, "checkpoints", "model.ckpt") if os.path.isdir(name) else Path(name)
        return path.absolute(), digest_of([path])
    folder = Path(neural_package("huggingface_hub").snapshot_download(name))
    return folder / "checkpoints" / "model.ckpt", folder.name[:SHOWN_DIGITS]


def _weights_in(checkpoint: Path) -> set[str]:
    """Their names. A checkpoint is a pickle, so it is first read in a way that can run no code."""
    settings = neural_package("yaml").safe_load((checkpoint.parents[1] / "hparams.yaml").read_text("utf-8"))
    if (kind := settings.get("class_identifier")) != _KIND:
        raise ValueError(f"it is a {kind}, and only a {_KIND} such as wmt22-comet-da encodes each text alone")
    torch = neural_package("torch")
    with torch.serialization.safe_globals([neural_package("pytorch_lightning.utilities.parsing").AttributeDict]):
        content = torch.load(checkpoint, map_location="meta", weights_only=True)
    if "_instantiator" in content.get("hyper_parameters", {}):
        raise ValueError("it names code to run")
    return set(content["state_dict"])


@contextmanager
def _quietly() -> Iterator[None]:
    """The package sets up logging for the whole program, and reports on the versions of its own libraries."""
    root = logging.getLogger()
    handlers, level, disabled = list(root.handlers), root.level, root.manager.disable
    logging.disable(logging.INFO)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(disabled)
        root.handlers, root.level = handlers, level


comet_model = functools.lru_cache(maxsize=1)(CometModel)
