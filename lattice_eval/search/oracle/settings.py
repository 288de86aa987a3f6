"""The settings of an oracle search."""

from lattice_eval.options import FINITE, keyword_record, option
from lattice_eval.search.options import BUDGET_HELP, BUDGETS, SpaceOptions

DEFAULT_BUDGET = 500_000


@keyword_record
class OracleSettings(SpaceOptions):
    """Each field is an option of `oracle`, and a keyword of `oracle` and `oracle_all`."""

    section = "The search"

    engine: str = option("fused", "openfst is a slow, independent check.", choices=("fused", "openfst"))
    model_weight: float = option(0.0, "Maximise gain + W x model score.", metavar="W", within=FINITE)
    fear: bool = option(False, "Maximise W x model score - gain.")
    budget: int = option(
        DEFAULT_BUDGET, BUDGET_HELP.format(DEFAULT_BUDGET), metavar="N", within=BUDGETS, shell_default=None
    )
