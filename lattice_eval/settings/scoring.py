"""The options of `score`, `compare` and `correlate`, which read texts and no search spaces."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import TypeAlias

from lattice_eval.errors import UsageError
from lattice_eval.formats.names import LAYOUTS
from lattice_eval.formats.options import File, Files, TextOptions
from lattice_eval.judgments import Judgment
from lattice_eval.metrics.names import METRIC_NAMES
from lattice_eval.options import REQUIRED, Record, argument_record, keyword, keyword_record, option
from lattice_eval.settings.inputs import PairingOptions, References, Texts, references_option
from lattice_eval.settings.running import WorkOptions
from lattice_eval.settings.searching import Metrics

Systems: TypeAlias = Files | Mapping[str, Texts]
"""A file for each system, or their folder, or each system's texts by its name."""
Human: TypeAlias = File | Mapping[str, float] | Iterable[Judgment]

_RESAMPLES = (1, 10**7)


@keyword_record
class ScoringOptions(PairingOptions, TextOptions, WorkOptions):
    """How texts are read, paired and scored."""

    section = "References"

    hyp_format: str | None = option(None, "The layout of the outputs.", choices=LAYOUTS)
    progress: Callable[[int, int], object] | None = keyword(
        None, "Is told how many segments a neural metric or your own has scored, and of how many."
    )


@argument_record
class SystemsOptions(ScoringOptions):
    """What the three commands share."""

    systems: Systems
    references: References = references_option()
    metric: Metrics = option(
        None,
        f"{', '.join(METRIC_NAMES)} or module:function.  [default: bleu]",
        *("-m", "--metric", "--metrics"),
        metavar="NAME",
        repeats=True,
    )


@keyword_record
class ScoreOptions(SystemsOptions):
    """The arguments of `score_all`."""

    level: str = option("corpus", "Also score each of these.", choices=("corpus", "document", "speaker", "sentence"))
    align: bool = option(False, "Show each reference against its output, and the commonest errors.")
    stability: bool = option(False, "Also score against each reference alone, and give the deviation.")
    salient: str | None = option(None, "Instead, list this document's words by wnm's S.", metavar="DOCUMENT")

    def check(self) -> None:
        super().check()
        if ((self.level == "document" and not self.align) or self.salient) and self.documents is None:
            raise UsageError("that needs each segment's document: give --docs")
        if self.stability and (self.level != "corpus" or self.align):
            raise UsageError("--stability applies to corpus scores")


@keyword_record
class TestOptions(Record):
    """How two systems are compared."""

    test: str = option("bootstrap", "The test of significance.", choices=("bootstrap", "randomization", "sign"))
    resamples: int | None = option(None, "1000, or 10000 for randomization.", metavar="N", within=_RESAMPLES)
    groups: Texts | None = option(None, "Each segment's genre (in a table, the first column).", metavar="FILE")


@argument_record
class CompareOptions(TestOptions, SystemsOptions):
    """The arguments of `compare_all`."""


@keyword_record
class HumanOptions(Record):
    """How human scores are read and used."""

    section = "Human scores"

    human_column: str | None = option(None, "The column of scores.", metavar="NAME")
    where: Sequence[str] | Mapping[str, str] = option((), "Use only these rows.", metavar="COLUMN=VALUE", repeats=True)
    lower_is_better: bool = option(False, "The human scores are penalties or ranks.")
    resamples: int = option(1000, "For segment-level intervals.", metavar="N", within=_RESAMPLES)
    fit: File | None = option(
        None, "Fit the weights of tesla-f to the human scores, and write them here.", metavar="FILE"
    )

    def check(self) -> None:
        super().check()
        if not isinstance(self.where, Mapping) and not all("=" in condition for condition in self.where):
            raise UsageError("--where takes COLUMN=VALUE")


@argument_record
class CorrelateOptions(HumanOptions, SystemsOptions):
    """The arguments of `correlate_all`."""

    _: KW_ONLY
    human: Human = option(
        REQUIRED, "A table with columns system and score, and perhaps line and judge.", metavar="FILE"
    )
