"""`lattice-eval draw`."""

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.terminal import say
from lattice_eval.settings.listing import DrawOptions
from lattice_eval.writing import open_output


@command_for(DrawOptions, "id output references metric arcs lines_per_segment", "output")
def command(options: DrawOptions, printing: Printing) -> None:
    """Draw one lattice or forest, with the model's best, the MBR and (with -r) the oracle paths marked."""
    from lattice_eval.corpus.runs.showing import draw

    by_ending = "dot" if (printing.output or "").lower().endswith((".dot", ".gv")) else "svg"
    drawing = draw(**options.keywords(to=options.to or by_ending))
    with open_output(printing.output) as write:
        write(drawing.content)
    hint = " (--id picks another)" if options.id is None and drawing.has_others else ""
    say("\n".join([f"segment {drawing.id}{hint}: {drawing.caption}", *drawing.texts]))
