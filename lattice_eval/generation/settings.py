"""The settings of generation. No default comes from the model's own configuration."""

from lattice_eval.errors import UsageError
from lattice_eval.options import Limited, Seeded, keyword_record, option

USUAL_MAX_TOKENS = 256


@keyword_record
class GenerationSettings(Seeded, Limited):
    """All that decides what a model writes. Each record of the output has these."""

    section = "The search"

    samples: int = option(32, "Independent draws for each input.", metavar="N", within=(0, 10**6))
    beams: int = option(5, "The width of the beam search. 1 is greedy.", metavar="N", within=(0, 1000))
    epsilon: float = option(0.02, "Never draw a token that is less likely than this.", metavar="E", within=(0, 1))
    temperature: float = option(1.0, "Above 1, the draws vary more.", metavar="T", within=(1e-3, 1e3))
    length_penalty: float = option(
        1.0, "Beams are ranked by their score over their length to this power.", metavar="P", within=(0, 10)
    )
    max_tokens: int | None = option(
        None,
        f"The longest output.  [default: {USUAL_MAX_TOKENS}, or twice the input; for Whisper, all that it can write]",
        metavar="N",
        within=(1, 10**6),
    )
    language: str | None = option(
        None, "The language that is spoken, or to translate into. Whisper otherwise finds it out.", metavar="L"
    )
    source_language: str | None = option(None, "The input's language, for a multilingual translator.", metavar="L")
    prompt: str | None = option(
        None, "Goes before each line, or around it if it has {}. Whisper takes it as earlier speech.", metavar="TEXT"
    )
    pause: float = option(
        0.7, "A recording of over 30 s is cut at each pause of this many seconds.", metavar="S", within=(0.1, 30)
    )

    def check(self) -> None:
        super().check()
        if not self.samples + self.beams:
            raise UsageError("--samples and --beams cannot both be 0")
        self.limits.check("candidates", self.samples + self.beams)
