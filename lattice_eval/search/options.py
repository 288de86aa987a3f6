"""The options that the oracle and MBR searches share."""

from lattice_eval.options import Limited, keyword_record, option

BUDGETS = (0, 10**15)
BUDGET_HELP = "Work for each segment, in thousands of steps.  [default: {}]"


@keyword_record
class SpaceOptions(Limited):
    """What is searched."""

    section = "Several systems"

    recombine: bool = option(
        False,
        "Also allow outputs that join pieces of several candidates.",
        "--recombine/--no-recombine",
        stored=True,
    )
