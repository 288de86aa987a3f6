"""The options of `generate`. Those that decide what the model writes are in `generation/settings.py`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import TYPE_CHECKING

from lattice_eval.formats.options import File, Files
from lattice_eval.generation.settings import GenerationSettings
from lattice_eval.models.loading import DTYPES
from lattice_eval.options import POSITIVE, argument_record, keyword, option

if TYPE_CHECKING:
    from lattice_eval.corpus.execution.record_receiver import RecordReceiver


@argument_record
class GenerateOptions(GenerationSettings):
    """The arguments of `generate`."""

    section = "Output and running"
    hidden = ("max_segment_bytes", "max_cells", "max_table_bytes", "max_nesting", "max_expansion")

    model: File | tuple[object, object] | object
    inputs: Files | Iterable[str] | Mapping[str, str] | Mapping[int, str]
    _: KW_ONLY
    processor: object = keyword(None, "That of a loaded model, or its tokeniser, if `model` is not the pair.")
    device: str | None = option(None, "Such as cpu or cuda:1.  [default: cuda if present]", metavar="NAME")
    dtype: str = option("float32", "The model's numbers.", choices=DTYPES)
    batch_size: int = option(8, "Lines, or pieces of recordings, that run together.", metavar="N", within=POSITIVE)
    on_error: str = option(
        "stop", "With `empty`, a bad input is named, and gets an empty list.", choices=("stop", "empty")
    )
    encoding: str | None = option(None, "For text that is neither UTF-8 nor marked.", metavar="NAME")
    own_files: Sequence[str] = ()  # those that the shell writes, which a folder of inputs may hold from an earlier run
    receiver: "RecordReceiver | None" = None  # the shell's, which writes records as they come
