"""`lattice-eval compile`."""

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.terminal import late_progress, say
from lattice_eval.settings.compiling import CompileOptions


@command_for(CompileOptions, "jobs", "", usage="")
def command(options: CompileOptions, printing: Printing) -> None:
    """Compile the code of every usual job now, so that no later run waits for it.

    Run it while building a container, once on each kind of processor in a cluster, or before making an install
    read-only. With NUMBA_CPU_NAME=generic, here and in later runs, the code is slower but runs on any processor.
    """
    from lattice_eval.corpus.runs.compiling import compile_all

    with late_progress() as progress:
        done = compile_all(**options.keywords(progress=progress))
    say(f"{done.kernels} kernels are ready; {done.new} of them were compiled now")
