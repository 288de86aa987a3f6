"""Loading a model that writes text: Whisper, an encoder-decoder or a causal language model."""

import os
from typing import Any, NamedTuple

from lattice_eval.errors import UsageError, quoted
from lattice_eval.models.loading import NAME_OR_FOLDER, SHOWN_DIGITS, loading, neural_package, placement, revision_of

_KINDS = "Whisper, an encoder-decoder for text or a causal language model"
_WHAT_IS_TAKEN = f"generate takes {NAME_OR_FOLDER}"
_CAUSAL_ENDINGS = ("ForCausalLM", "LMHeadModel", "ForConditionalGeneration")


class GeneratingModel(NamedTuple):
    model: Any
    processor: Any  # for a text model, its tokeniser
    name: str
    revision: str | None  # unknown for a model that the caller has loaded from a folder, or made

    @property
    def hears(self) -> bool:
        return self.model.config.model_type == "whisper"


def load_generating(name: str | os.PathLike[str], device: str | None, dtype: str) -> GeneratingModel:
    name, place, library = os.fspath(name), placement(device, dtype), neural_package("transformers")
    with loading(name, _WHAT_IS_TAKEN):
        model_class, processor_class = _classes_for(
            name, library.AutoConfig.from_pretrained(name, trust_remote_code=False)
        )
        processor = getattr(library, processor_class).from_pretrained(name, trust_remote_code=False)
        model = getattr(library, model_class).from_pretrained(
            name, use_safetensors=True, trust_remote_code=False, dtype=place.dtype
        )
        return GeneratingModel(model.to(place.device), processor, name, revision_of(name))


def _classes_for(name: str, configuration: Any) -> tuple[str, str]:
    """The library would put an untrained head on a model such as BERT, which would then write nonsense."""
    if configuration.model_type == "whisper":
        return "WhisperForConditionalGeneration", "WhisperProcessor"
    if configuration.is_encoder_decoder:
        if not any("Classification" in one or "Question" in one for one in configuration.architectures or ()):
            return "AutoModelForSeq2SeqLM", "AutoTokenizer"
    elif all(one.endswith(_CAUSAL_ENDINGS) for one in configuration.architectures or ()):
        return "AutoModelForCausalLM", "AutoTokenizer"
    raise UsageError(f"{quoted(name, 100)} is a {configuration.architectures[0]}, and generate takes {_KINDS}")


def as_loaded(model: Any, processor: Any) -> GeneratingModel:
    """For a model that the caller has loaded."""
    if not (hasattr(model, "can_generate") and model.can_generate()):
        raise UsageError(f"the model must be a name, a folder or a loaded {_KINDS}, not a {type(model).__name__}")
    revision = getattr(model.config, "_commit_hash", None)
    found = GeneratingModel(model, processor, model.name_or_path, revision and revision[:SHOWN_DIGITS])
    if not hasattr(processor, "feature_extractor" if found.hears else "decode"):
        raise UsageError("a loaded model needs its processor or tokeniser: give the pair (model, processor)")
    return found
