"""The options that say how files are read."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

from lattice_eval.cleaning import CLEANINGS
from lattice_eval.formats.names import FIELDS, FORMAT_MODULES
from lattice_eval.options import FINITE, POSITIVE, Limited, keyword_record, option
from lattice_eval.text import TOKENIZERS, Normalizer

if TYPE_CHECKING:
    from lattice_eval.formats.side_files.weights import WeightsLike

File: TypeAlias = str | PathLike[str]
Files: TypeAlias = File | Sequence[File]

FORMAT_HELP = f"{', '.join(FORMAT_MODULES)}. By default, found from the content."


@keyword_record
class TextOptions(Limited):
    """How any text is read and made into words. The normaliser shows its own in a signature."""

    section = "Words"

    lowercase: bool = option(False, "Fold case.", "--lowercase", "-lc", signed="never", stored=True)
    tokenize: str | None = option(
        None,
        "Tokeniser, instead of the customary one.",
        "--tokenize",
        "-tok",
        choices=TOKENIZERS,
        signed="never",
        stored=True,
    )
    clean: str | None = option(
        None, "Fold case and punctuation; for english, spellings too.", choices=CLEANINGS, signed="never", stored=True
    )
    ignore: Iterable[str] = option(
        (), "Drop this token, from references too.", metavar="TOKEN", repeats=True, signed="never", stored=True
    )
    join_subwords: bool = option(False, "Join BPE (@@) or SentencePiece pieces.", signed="never", stored=True)
    factor: int | None = option(
        None, "Which factor of word|tag is the word, from 0.", metavar="N", within=(0, 99), signed="never", stored=True
    )
    encoding: str | None = option(None, "For text that is neither UTF-8 nor marked.", metavar="NAME", signed="never")
    field: Iterable[str] | Mapping[str, str] = option(
        (),
        f"Where JSON or a table keeps its {', '.join(FIELDS)}: candidates=choices.text.",
        metavar="NAME=PATH",
        repeats=True,
    )

    @cached_property
    def normalizer(self) -> Normalizer:
        ignored = frozenset([self.ignore] if isinstance(self.ignore, str) else self.ignore)
        return Normalizer(self.join_subwords, self.lowercase, ignored, self.tokenize, self.factor, self.clean)


@keyword_record
class FormatOptions(TextOptions):
    """How search spaces are read and weighed."""

    section = "Reading"

    format: str | None = option(None, FORMAT_HELP, metavar="NAME", choices=tuple(FORMAT_MODULES), signed="never")
    lines_per_segment: int | None = option(
        None, "The input is plain text, with N candidates for each segment.", "-n", metavar="N", within=POSITIVE
    )
    score_type: str | None = option(
        None,
        "What the scores of a list or PLF are, if not logs.",
        choices=("logprob", "cost", "probability"),
        stored=True,
    )
    raw_replies: bool = option(False, "Keep a model's reasoning, and its replies that were cut off or refused.")
    symbols: File | Mapping[int, str] | None = option(
        None, "Symbol table of `word id` lines.", metavar="FILE", signed="as a digest"
    )
    weights: "WeightsLike" = option(
        None, "Feature weights: a decoder's, or from tune.", metavar="FILE", repeats=True, signed="as a digest"
    )
    acoustic_scale: float | None = option(
        None, "Factor on acoustic scores (Kaldi, SLF).", metavar="S", within=FINITE, fractions=True, stored=True
    )
    lm_scale: float | None = option(
        None, "Factor on language model scores (Kaldi, SLF).", metavar="S", within=FINITE, fractions=True, stored=True
    )
    word_penalty: float | None = option(
        None, "A cost for each word, in units of model score.", metavar="P", within=FINITE, fractions=True, stored=True
    )
    slf_scores: str | None = option(
        None, "Weigh SLF links by a= and l=, or by p=.", choices=("likelihood", "posterior"), stored=True
    )
    frame_shift: float = option(0.01, "Seconds in one of Kaldi's frames.", metavar="S", within=(1e-9, 1e6), stored=True)
    fst_kind: str | None = option(None, "For OpenFst text that could be either.", choices=("acceptor", "transducer"))
    fst_side: str = option("output", "Which labels of an FST are the words.", choices=("input", "output"))
    aux_labels: int | None = option(None, "Columns of aux labels in k2 text.", metavar="N", within=(0, 99))
