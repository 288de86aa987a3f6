"""The groups of keywords that the corpus functions share. The command line fills the same records."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from lattice_eval.limits import Limits

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from lattice_eval.corpus.execution.receiver import Receiver
    from lattice_eval.formats.side_files.weights import WeightsLike
    from lattice_eval.streams import PathLike

Texts: TypeAlias = "PathLike | Sequence[str] | Mapping[Any, str]"
"""A file, a text for each segment, or texts by id."""


class WordKeywords(TypedDict, total=False):
    ignore: Iterable[str]
    lowercase: bool
    join_subwords: bool
    tokenize: str | None
    factor: int | None
    clean: str | None
    limits: Limits


class ReadKeywords(WordKeywords, total=False):
    """The keywords of `read`."""

    format: str | None
    symbols: "PathLike | Mapping[int, str] | None"
    weights: "WeightsLike"
    acoustic_scale: float | None
    lm_scale: float | None
    lines_per_segment: int | None
    fst_kind: str | None
    fst_side: str
    aux_labels: int | None
    slf_scores: str | None
    score_type: str | None
    word_penalty: float | None
    frame_shift: float
    field: Mapping[str, str] | Iterable[str]
    encoding: str | None


class InputKeywords(ReadKeywords, total=False):
    ref_format: str | None
    partial: bool
    first_id: int | None
    concatenate: bool
    optional_words: bool
    documents: "Texts | None"
    sources: "Texts | None"


class CorpusKeywords(InputKeywords, total=False):
    recombine: bool
    pool_weights: Sequence[float] | Mapping[str, float] | None  # in order, or by the systems' names
    on_error: str
    jobs: int | None  # None: the usable cores
    scheduler: str | None
    executor: "Executor | None"
    on_result: Callable[[Any], object] | None
    receiver: "Receiver | None"  # for the command line


class DecisionKeywords(TypedDict, total=False):
    """What `mbr_all` and `calibrate` take besides."""

    scale: float | Iterable[float]
    search: str
    evidence: int | None
    evidence_from: str | None
    evidence_file: "PathLike | None"
    evidence_n: int | None
    string_weight: str
    normalize: bool
    consensus: bool
    prune: float | None
    top: int
    budget: int
    seed: int
    model_weight: float
    max_calls: int | None
    confidence_map: Sequence[Sequence[float]] | None  # points (raw confidence, calibrated one) to interpolate between
    metric_weights: Sequence[float] | None
    metric_settings: Mapping[str, Any]  # for the metrics that are given by name
    score_with: Any
    score_settings: Mapping[str, Any]


class MBRKeywords(CorpusKeywords, DecisionKeywords, total=False):
    pass
