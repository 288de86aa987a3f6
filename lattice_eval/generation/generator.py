"""From a stream of inputs to a stream of records, a batch at a time."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

import torch

from lattice_eval.errors import InputError, located
from lattice_eval.formats.lists.generated import FORMAT_VERSION, Listed, Record, Text, record_of
from lattice_eval.generation.decoder import can_share_cache
from lattice_eval.generation.omissions import says_more
from lattice_eval.generation.request import Found, Input, Written
from lattice_eval.generation.settings import GenerationSettings
from lattice_eval.generation.task import Task, Unit
from lattice_eval.generation.tree import search_tree
from lattice_eval.models.generating import GeneratingModel
from lattice_eval.models.loading import return_freed_memory, within_memory
from lattice_eval.models.products import PackedWeights
from lattice_eval.options import declared
from lattice_eval.search.seeds import segment_seed

_NOTHING = Text("", 0.0, False)
_log = logging.getLogger("lattice_eval")


class _Ending(NamedTuple):
    """Follows the units of an input."""

    given: Input
    error: InputError | None


def _task_for(loaded: GeneratingModel, settings: GenerationSettings) -> Task[Any]:
    if loaded.hears:
        from lattice_eval.generation.speech import Transcribing

        return Transcribing(loaded, settings)
    from lattice_eval.generation.text import Continuing, Translating

    return (Translating if loaded.model.config.is_encoder_decoder else Continuing)(loaded, settings)


class Generator:
    def __init__(self, loaded: GeneratingModel, settings: GenerationSettings, batch_size: int) -> None:
        self._task, self._settings, self._batch_size = _task_for(loaded, settings), settings, batch_size
        self._model, self._weights = loaded.model, PackedWeights(loaded.model)
        self._made_by = {
            "format": FORMAT_VERSION,
            "model": loaded.name,
            "revision": loaded.revision,
            "dtype": str(loaded.model.dtype).removeprefix("torch."),
            **{name: getattr(settings, name) for name, field in declared(GenerationSettings).items() if field.flags},
        }

    def check(self, given: Input) -> None:
        with located(given.file, given.line, given.id):
            self._task.check(_value_of(given))

    def heading(self, given: Input) -> Record:
        """The fields that say what a record was made from, and how."""
        try:
            described = self._task.described(_value_of(given))
        except (InputError, OSError):
            described = {}
        return {"id": given.id, **described, "generator": self._made_by}

    def records(self, inputs: Iterable[Input], on_piece: Callable[[float], None], stops: bool) -> Iterator[Record]:
        """Unless a bad input `stops` the run, it gets an empty record that has its error."""
        pieces: list[Listed] = []
        for batch in self._batches(inputs):
            listed = iter(self._pieces([one for one in batch if isinstance(one, Unit)]))
            for one in batch:
                if isinstance(one, Unit):
                    pieces += next(listed)
                    on_piece(one.fields.get("start", 0.0))
                    continue
                if one.error and stops:
                    raise one.error
                if one.error:
                    _log.warning("%s; it counts as an empty output", one.error)
                    pieces = [self._empty({"error": str(one.error)})]
                yield record_of(self.heading(one.given), pieces)
                pieces = []

    def _batches(self, inputs: Iterable[Input]) -> Iterator[list[Unit[Any] | _Ending]]:
        batch, units = list[Unit[Any] | _Ending](), list[Unit[Any]]()
        for one in self._units(inputs):
            if isinstance(one, Unit):
                if len(units) == self._batch_size or (units and not self._task.fit_together([*units, one])):
                    yield batch
                    batch, units = [], []
                units.append(one)
            batch.append(one)
        yield batch

    def _units(self, inputs: Iterable[Input]) -> Iterator[Unit[Any] | _Ending]:
        for given in inputs:
            try:
                with located(given.file, given.line, given.id):
                    yield from self._task.units(_value_of(given), segment_seed(self._settings.seed, given.id))
            except InputError as error:
                yield _Ending(given, error)
            else:
                yield _Ending(given, None)

    def _pieces(self, units: Sequence[Unit[Any]]) -> list[list[Listed]]:
        """For each unit its own list, or those of its halves if they say more."""
        wholes, size = self._listed(units), self._batch_size
        halves = list(map(self._task.halves, units, wholes))
        flat = list(chain.from_iterable(halves))
        found = chain.from_iterable(self._listed(flat[first : first + size]) for first in range(0, len(flat), size))
        tried = (list(islice(found, len(own))) for own in halves)
        return [own if own and says_more(own, whole) else [whole] for own, whole in zip(tried, wholes, strict=True)]

    def _listed(self, units: Sequence[Unit[Any]]) -> list[Listed]:
        places = [place for place, unit in enumerate(units) if self._task.needs_the_model(unit)]
        found = dict(zip(places, self._search([units[place] for place in places]) if places else (), strict=True))
        return [self._as_text(found.get(place), unit) for place, unit in enumerate(units)]

    def _search(self, units: Sequence[Unit[Any]]) -> list[Found]:
        with _for_inference(self._model), self._weights.in_use(), within_memory():
            found = self._method(*self._task.start(units), self._task.rules, self._settings)
        return_freed_memory()
        return found

    @cached_property
    def _method(self) -> Callable[..., list[Found]]:
        if can_share_cache(self._model, self._task.trial_encoding()):
            return search_tree
        from lattice_eval.generation.fallback import search_alone

        _log.info("the cache of %s cannot be shared, so its own generate is used, which is slower", self._task.name)
        return search_alone

    def _as_text(self, found: Found | None, unit: Unit[Any]) -> Listed:
        if found is None or not self._task.is_real(unit, found):
            return self._empty(unit.fields)
        texts = {one: self._text(one) for one in {*found.beams, *found.samples}}
        return Listed([texts[one] for one in found.beams], [texts[one] for one in found.samples], unit.fields)

    def _text(self, written: Written) -> Text:
        tokens = written.tokens if written.cut_off else written.tokens[:-1]
        return Text(self._task.text_of(tokens), written.score, written.cut_off)

    def _empty(self, fields: Record) -> Listed:
        return Listed([_NOTHING] * min(self._settings.beams, 1), [_NOTHING] * self._settings.samples, fields)


def _value_of(given: Input) -> str:
    if isinstance(given.value, InputError):
        raise given.value
    return given.value


@contextmanager
def _for_inference(model: Any) -> Iterator[None]:
    """A caller's model may be in the middle of its training."""
    training = [module for module in model.modules() if module.training]
    model.eval()
    try:
        with torch.inference_mode():
            yield
    finally:
        for module in training:
            module.training = True
