"""The settings of tuning."""

from lattice_eval.errors import UsageError
from lattice_eval.options import Seeded, keyword_record, option

DEFAULT_METRICS = {"mert": "bleu", "mira": "grr"}


@keyword_record
class TuneSettings(Seeded):
    """Each field is an option of `tune`, and a keyword of `tune` and `tune_all`."""

    section = "The method"

    method: str = option("mert", "mira suits many features.", choices=tuple(DEFAULT_METRICS))
    regularize: float | str | None = option(
        None,
        "Hold the weights near the start; auto cross-validates.  [default: 0 for mert, auto for mira]",
        metavar="auto|STRENGTH",
        fractions=True,
    )
    restarts: int = option(20, "For mert, unless it is regularised.", metavar="N", within=(0, 10**6))
    directions: int = option(5, "For mert: random ones in each sweep.", metavar="N", within=(0, 10**6))

    def check(self) -> None:
        super().check()
        is_number = isinstance(self.regularize, int | float) and 0 <= self.regularize <= 1e12
        if not is_number and self.regularize not in (None, "auto"):
            raise UsageError(f"--regularize takes `auto` or a strength from 0 to 1e12, not {self.regularize!r}")

    @property
    def asked_strength(self) -> float | str:
        if self.regularize is not None:
            return self.regularize
        return "auto" if self.method == "mira" else 0.0
