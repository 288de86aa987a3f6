"""`generate`: a list of beams and samples for each line of text or each recording."""

from collections.abc import Iterator
from itertools import islice

from lattice_eval.corpus.execution.record_receiver import RecordReceiver
from lattice_eval.corpus.inputs.arguments import is_path
from lattice_eval.corpus.inputs.for_models import ModelInputs
from lattice_eval.errors import InputError, UsageError
from lattice_eval.formats.format import Segment
from lattice_eval.formats.lists.generated import Record, space_of
from lattice_eval.generation.settings import GenerationSettings
from lattice_eval.models.generating import GeneratingModel, as_loaded, load_generating
from lattice_eval.options import takes
from lattice_eval.settings.generating import GenerateOptions


@takes(GenerateOptions)
def generate(options: GenerateOptions) -> Iterator[Segment]:
    """The `generate` command. Yields each input's list as soon as its batch is done. It needs the extra `neural`.

    `model` is a name on the Hugging Face hub, a folder, or a loaded model and its processor as a pair. For Whisper,
    `inputs` names recordings or folders of them. For other models it is a file, a list of texts, or texts by id.
    Inputs that are plainly bad are refused by this call, before any is worked on.

    >>> [segment] = generate("google-t5/t5-small", ["Good morning."], prompt="translate English to German:")
    >>> segment.space.best().text, len(segment.space)
    ('Guten Morgen.', 37)
    """
    loaded, receiver, stops = _loaded(options), options.receiver or RecordReceiver(), options.on_error == "stop"
    # This imports torch, whose absence has been explained by now.
    from lattice_eval.generation.generator import Generator

    generator = Generator(loaded, options.part(GenerationSettings), options.batch_size)
    inputs, count = ModelInputs(options, loaded.hears), 0
    for given in inputs:
        count += 1
        if stops:
            generator.check(given)
    if not count:
        raise InputError("the input is empty")
    finished = receiver.begin(count, map(generator.heading, inputs))
    return _segments(generator.records(islice(inputs, finished, None), receiver.reach, stops), receiver)


def _segments(records: Iterator[Record], receiver: RecordReceiver) -> Iterator[Segment]:
    for record in records:
        receiver.take(record)
        yield Segment(record["id"], space_of(record), source=record.get("source"), audio=record.get("audio"))


def _loaded(options: GenerateOptions) -> GeneratingModel:
    model = options.model
    if is_path(model):
        return load_generating(model, options.device, options.dtype)
    if options.given.keys() & {"device", "dtype"}:
        raise UsageError("a loaded model stays on its own device and in its own dtype")
    is_pair = isinstance(model, tuple | list) and len(model) == 2
    return as_loaded(*model) if is_pair else as_loaded(model, options.processor)  # type: ignore[misc]
