"""`read`: the segments of some files, one at a time."""

import logging
import os
from collections.abc import Iterator

from lattice_eval.formats.folders import list_sources
from lattice_eval.formats.forests.features import unused_warning
from lattice_eval.formats.format import Segment
from lattice_eval.formats.guessing.inputs import guess_alone
from lattice_eval.formats.guessing.recordings import Given
from lattice_eval.formats.options import FORMAT_HELP, Files, FormatOptions
from lattice_eval.formats.reading import each_once, find_segments, loaded, warn_of_padding
from lattice_eval.options import argument_record, keyword, takes


@argument_record
class _Path:
    """This is a class of its own, so that `path` comes before `format`."""

    path: Files


@argument_record
class _ReadArguments(FormatOptions, _Path):
    """The arguments of `read`."""

    format: str | None = keyword(None, FORMAT_HELP)


@takes(_ReadArguments)
def read(arguments: _ReadArguments) -> Iterator[Segment]:
    """Yield the segments of a file, a folder or several, one at a time.

    >>> segment = next(read("examples/translation/lattices.plf"))
    >>> segment.id, segment.space.best().text
    (0, 'the train after hamburg today drives off from track four .')
    """
    options, used = loaded(arguments, keep_features=True), set[str]()
    paths = [arguments.path] if isinstance(arguments.path, str | os.PathLike) else arguments.path
    others = [name for name in (arguments.symbols, arguments.weights) if isinstance(name, str | os.PathLike)]
    sources = guess_alone(
        [Given(os.fspath(one), list_sources([one], options, others)) for one in paths], options
    ).sources
    for pending in each_once(find_segments(sources, options)):
        warn_of_padding(pending)
        segment = pending.load(options)
        used |= segment.used_weights
        yield segment
    if warning := unused_warning(options.weights, used):
        logging.getLogger("lattice_eval").warning("%s", warning)
