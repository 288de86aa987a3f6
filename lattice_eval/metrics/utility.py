"""A user's own metric: a function from lists of hypotheses and references to a number for each pair."""

import functools
import importlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from lattice_eval.errors import MetricError, UsageError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.kernels.strings import pair_indices
from lattice_eval.metrics.mean_of_pairs import best_of_references
from lattice_eval.metrics.metric import Metric, present, row_blocks
from lattice_eval.sentences import Sentences
from lattice_eval.text import Words


@dataclass(frozen=True)
class Utility(Metric):
    """Wraps `function(hypotheses, references)` or `function(hypotheses, references, sources)`, or its name.

    The arguments are lists of strings of one length; `sources` is None when there is no source. Higher is
    better unless the function has `higher_is_better = False`. A corpus score is the mean.

    If the function has an attribute `encode_texts`, that is called on lists of texts, once for each text of a
    segment, and must return an encoding for each. The function is then given lists of those in place of strings.
    """

    function: str | Callable[..., object]
    batch_size: int = 1024
    source: str | None = None
    _encodings: dict[str, object] = field(default_factory=dict, init=False, repr=False, compare=False)

    tokenizer: ClassVar[str] = "none"
    decomposable: ClassVar[bool] = True
    can_fork: ClassVar[bool] = False  # the function may hold a GPU or threads
    reads_context: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.batch_size < 1:
            raise UsageError("the batch size must be at least 1")
        _resolve(self.function)

    @property
    def name(self) -> str:
        return self.function if isinstance(self.function, str) else getattr(self.function, "__name__", "utility")

    @property
    def higher_is_better(self) -> bool:
        return bool(getattr(_resolve(self.function), "higher_is_better", True))

    @property
    def pairs_at_once(self) -> int:  # type: ignore[override]
        return self.batch_size

    def for_segment(self, source: str | None = None, document: str | None = None) -> Self:
        """A copy, so that encodings are kept for one segment only."""
        return replace(self, source=self.source if source is None else source)

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        values = self.sign * np.concatenate(list(self.pairwise(hypotheses, present(references))))
        return np.column_stack([self.sign * values.max(axis=1), np.ones(len(values))])

    def statistics_across(self, hypotheses: Sentences, references: Sentences, sources: Sequence[str] | None) -> Floats:
        own, wanted = (list(map(" ".join, side.words())) for side in (hypotheses, references))
        rows, columns = pair_indices(hypotheses.groups, references.groups)
        places = zip(rows.tolist(), columns.tolist(), hypotheses.segment[rows].tolist(), strict=True)
        pairs = [(own[row], wanted[column], sources[at] if sources else self.source) for row, column, at in places]
        # A copy, so that the encodings go with the batch.
        distinct, fresh, values = list(dict.fromkeys(pairs)), replace(self), dict[object, float]()
        for batch in row_blocks(len(distinct), 1, self.batch_size):
            found = fresh._call(*map(list, zip(*distinct[batch], strict=True)))
            values.update(zip(distinct[batch], found.tolist(), strict=True))
        return best_of_references(np.array([values[pair] for pair in pairs]), hypotheses, references, self.sign)

    def score(self, statistics: Floats) -> Floats:
        return statistics[..., 0] / statistics[..., 1]

    def pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        rows, columns = ([" ".join(words) for words in side] for side in (candidates, evidence))
        for block in row_blocks(len(rows), len(columns)):
            hypotheses = [text for text in rows[block] for _ in columns]
            references = columns * len(rows[block])
            batches = row_blocks(len(hypotheses), 1, self.batch_size)
            sides = hypotheses, references, [self.source] * len(references)
            values = np.concatenate([self._call(*(side[batch] for side in sides)) for batch in batches])  # type: ignore[arg-type]
            yield values.reshape(-1, len(columns))

    def _encoded(self, texts: list[str]) -> Sequence[object]:
        encode = getattr(_resolve(self.function), "encode_texts", None)
        if encode is None:
            return texts
        if new := [text for text in dict.fromkeys(texts) if text not in self._encodings]:
            encodings = list(encode(new))
            if len(encodings) != len(new):
                raise ValueError(f"encode_texts was given {len(new)} texts but returned {len(encodings)} encodings")
            self._encodings.update(zip(new, encodings, strict=True))
        return [self._encodings[text] for text in texts]

    def _call(self, hypotheses: list[str], references: list[str], given: list[str | None]) -> Floats:
        function = _resolve(self.function)
        try:
            sources = None if given[0] is None else self._encoded(list(map(str, given)))
            values = np.asarray(
                _with_sources(function, sources)(self._encoded(hypotheses), self._encoded(references)), np.float64
            )
        except Exception as error:
            raise MetricError(f"{self.name} failed: {type(error).__name__}: {error}") from error
        if values.shape != (len(hypotheses),):
            raise MetricError(f"{self.name} was given {len(hypotheses)} pairs but returned shape {values.shape}")
        if not np.isfinite(values).all():
            raise MetricError(f"{self.name} returned NaN or an infinity")
        return values


def _with_sources(function: Callable[..., object], sources: Sequence[object] | None) -> Callable[..., object]:
    parameters = list(inspect.signature(function).parameters.values())[2:]
    if any(parameter.name == "sources" for parameter in parameters):
        return functools.partial(function, sources=sources)
    wanted = parameters and (parameters[0].default in (None, parameters[0].empty))
    if wanted and parameters[0].kind not in (parameters[0].KEYWORD_ONLY, parameters[0].VAR_KEYWORD):
        return lambda hypotheses, references: function(hypotheses, references, sources)
    return function


def _resolve(function: str | Callable[..., object]) -> Callable[..., object]:
    return _import(function) if isinstance(function, str) else function


def source_file(name: str) -> str | None:
    """That of the module in a `module:function`."""
    _import(name)
    return getattr(sys.modules.get(_folder_and_module(name)[1]), "__file__", None)


def _folder_and_module(name: str) -> tuple[str, str]:
    module = name.rpartition(":")[0]
    return os.path.split(module.removesuffix(".py")) if module.endswith(".py") else ("", module)


@functools.cache
def _import(name: str) -> Callable[..., object]:
    """`package.module:function`, looked for in the working folder too, or `path/file.py:function`."""
    (folder, module), attribute = _folder_and_module(name), name.rpartition(":")[2]
    sys.path.insert(0 if folder else len(sys.path), os.path.abspath(folder))
    try:
        function = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise UsageError(f"cannot load {name}: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise UsageError(f"{name} is not a function")
    return function
