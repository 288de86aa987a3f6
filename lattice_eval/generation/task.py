"""What each kind of model provides: the way from a user's input to requests, and from tokens to text."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from lattice_eval.formats.lists.generated import Listed
from lattice_eval.generation.decoder import Decoder, Encoding
from lattice_eval.generation.request import Found, Request, TokenRules
from lattice_eval.generation.settings import GenerationSettings
from lattice_eval.models.generating import GeneratingModel

Content = TypeVar("Content")


class Unit(NamedTuple, Generic[Content]):
    """What the model takes in at once: a line, or a piece of a recording."""

    content: Content
    seed: int
    fields: dict[str, Any]  # for its record


class Task(ABC, Generic[Content]):
    rules: TokenRules

    def __init__(self, loaded: GeneratingModel, settings: GenerationSettings) -> None:
        self.model, self.processor, self.name, self.settings = loaded.model, loaded.processor, loaded.name, settings

    @abstractmethod
    def check(self, value: str) -> None:
        """Raises what `units` would, as far as that is quick to see."""

    @abstractmethod
    def units(self, value: str, seed: int) -> Iterator[Unit[Content]]:
        """At least one."""

    @abstractmethod
    def described(self, value: str) -> dict[str, object]:
        """The fields by which a record names its input."""

    @abstractmethod
    def start(self, units: Sequence[Unit[Content]]) -> tuple[Decoder, list[Request]]:
        """Runs any encoder."""

    @abstractmethod
    def trial_encoding(self) -> Encoding | None:
        """Any small one for two inputs, if the model has an encoder."""

    @abstractmethod
    def text_of(self, tokens: Sequence[int]) -> str:
        """The tokens have no end token."""

    def needs_the_model(self, unit: Unit[Content]) -> bool:
        return True

    def is_real(self, unit: Unit[Content], found: Found) -> bool:
        """False if the model has only made something up, where there was nothing to write."""
        return True

    def halves(self, unit: Unit[Content], listed: Listed) -> list[Unit[Content]]:
        """To try in its place, if the model may have left something out. Each unit is asked about once, in order."""
        return []

    def fit_together(self, units: Sequence[Unit[Content]]) -> bool:
        """Whether they can be one batch."""
        return True


def token_list(configured: int | Sequence[int] | None) -> list[int]:
    return [configured] if isinstance(configured, int) else list(configured or ())
