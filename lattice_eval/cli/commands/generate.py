"""`lattice-eval generate`."""

from collections import deque

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.settings.generating import GenerateOptions
from lattice_eval.settings.inputs import FileName


@command_for(GenerateOptions, "samples beams language prompt output", "output resume", "MODEL INPUT...")
def command(options: GenerateOptions, printing: Printing) -> None:
    """Write a model's beams and samples for each line of text or each recording, as JSON Lines.

    MODEL is a name on the Hugging Face hub, or a folder: Whisper, an encoder-decoder or a causal language model.
    Every other command reads the output as it is.
    """
    from lattice_eval.cli.record_writer import RecordWriter
    from lattice_eval.corpus.runs.generating import generate

    with RecordWriter(printing) as writer:
        files = list(map(FileName, options.inputs))  # type: ignore[arg-type]
        deque(generate(**options.keywords(inputs=files, receiver=writer)), 0)
        writer.finish()
