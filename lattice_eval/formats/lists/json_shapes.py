"""Where the JSON of each toolkit keeps a list's parts."""

import math
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeGuard, cast

from lattice_eval.errors import InputError
from lattice_eval.formats.audio_names import is_audio
from lattice_eval.formats.format import ScoreType
from lattice_eval.formats.lists.generated import is_generated
from lattice_eval.formats.lists.replies import competing, replies_in
from lattice_eval.formats.scanning.json_values import Json, at_path


class Shape(NamedTuple):
    """Each field has the paths to try."""

    candidates: str
    scores: tuple[str, ...] = ()
    id: tuple[str, ...] = ("id", "utt_id")
    references: tuple[str, ...] = ("references", "reference")
    source: tuple[str, ...] = ("source",)
    score_type: ScoreType | None = None  # if the toolkit decides it
    end_mark: str = ""  # what ends each text, and is no word
    replies: str = ""  # where a service has an object for each sample, which says how that ended
    has_factors: bool = False  # a candidate's list of scores has one for each factor, and not for each token


class Parts(NamedTuple):
    """A list's parts. Their types are not yet checked."""

    id: Json
    candidates: Sequence[str]  # only the first is sure to be a string
    scores: Any
    references: Json
    source: Json
    score_type: ScoreType | None = None
    kept: Sequence[bool] | None = None  # which candidates compete, unless all do
    are_samples: bool = False
    audio: str | None = None  # the recording that the record names
    generated: Any = None  # the whole record, if it has beams and samples


class PlainTexts(tuple[str, ...]):
    """A list that has only candidates, all of which have been checked."""

    __slots__ = ()


_SCORES = ("scores", "logprobs", "log_probs", "log_probabilities", "sequences_scores", "score", "logprob")
_OTHER_SCORES: Mapping[str, ScoreType] = {"costs": "cost", "probs": "probability", "probabilities": "probability"}
_AUDIO = ("audio", "audio_filepath", "audio_path", "wav", "path", "file")
_TOKEN_SCORES = ("logprobs.content.logprob", "logprobs.token_logprobs")

SHAPES = [
    Shape("candidates", (*_SCORES, *_OTHER_SCORES), id=("id",)),
    *(Shape(name, (*_SCORES, *_OTHER_SCORES)) for name in ("hypotheses", "nbest")),
    *(
        Shape(f"{name}.text", tuple(f"{name}.{score}" for score in _SCORES))
        for name in ("candidates", "hypotheses", "nbest")
    ),
    # Sockeye
    Shape("translations", ("scores",), ("sentence_id",), source=("text",), score_type="cost", has_factors=True),
    Shape("translation", ("score",), ("sentence_id",), source=("text",), score_type="cost"),
    # Vosk
    Shape("alternatives.text", ("alternatives.confidence",), score_type="logprob"),
    # ESPnet
    Shape("output.rec_text", ("output.score",), (), ("output.0.text",), score_type="logprob", end_mark="<eos>"),
    # OpenAI and vLLM: a batch's output, or a bare response, whose own `id` is random
    *(
        Shape(
            f"{own}.{text}",
            tuple(f"{own}.{path}" for path in _TOKEN_SCORES),
            ("custom_id",),
            score_type="logprob",
            replies=own,
        )
        for own in ("response.body.choices", "response.choices", "choices")
        for text in ("message.content", "text")
    ),
    Shape(
        "outputs.text",
        ("outputs.cumulative_logprob",),
        ("request_id", "id"),
        source=("prompt",),
        score_type="logprob",
        replies="outputs",
    ),
    # NeMo, once `with_columns` has taken its pairs apart
    Shape("beams.text", ("beams.score",), ("audio_filepath",), ("text",), score_type="logprob"),
    # HyPoradise
    Shape("input", _SCORES, references=("output",)),
]
GENERATED = Shape("samples")
_NO_OUTPUTS = (
    r"(?i)(^|[._])(ids?|role|model|type|object|reason(ing)?|think(ing)?"
    r"|prompts?|question|input|source|src|references?|path|url|at)$"
)
_NO_SCORES = re.compile(r"(^|[._])(ids?|index|rank|lengths?|counts?|tokens|start|end|time|duration)$")


def shape_of(record: Json, fields: Mapping[str, str]) -> Shape | None:
    """The first shape that fits, with the user's paths in place of its own."""
    if not isinstance(record, dict):
        return None
    if path := fields.get("candidates"):
        beside = path.rpartition(".")[0]
        usual = Shape(path, tuple(f"{beside}.{name}".lstrip(".") for name in (*_SCORES, *_OTHER_SCORES)))
        shape = shape_of(record, {}) or usual
        shape = shape if shape.candidates == path and shape is not GENERATED else usual
        return _with_fields(shape, fields) if at_path(record, path) is not None else None
    has_samples = is_generated(record)
    for shape in SHAPES:
        if has_samples and shape.candidates == "beams.text":
            continue
        # Only Sockeye's own field shows that the scores are its costs.
        shape = shape if "sentence_id" in record or not shape.has_factors else Shape(shape.candidates, _SCORES)
        texts = at_path(record, shape.candidates) if shape.candidates.partition(".")[0] in record else None
        is_lone = shape.candidates == "translation" and isinstance(texts, str) and "sentence_id" in record
        kinds = (str, list) if shape.replies else (str,)  # a reply may come in parts
        if is_lone or (isinstance(texts, list) and (not texts or any(isinstance(text, kinds) for text in texts))):
            return _with_fields(shape, fields)
    if has_samples:
        return _with_fields(GENERATED, fields) if fields else GENERATED
    return (
        _with_fields(SHAPES[0], fields)
        if isinstance(record.get("candidates"), list) and not any(_texts(record["candidates"]))
        else None
    )


def with_columns(record: Json) -> Json:
    """NeMo's `beams` are pairs of a text and its score."""
    beams = record.get("beams") if isinstance(record, dict) else None
    if not (isinstance(record, dict) and isinstance(beams, list) and beams and isinstance(beams[0], list)):
        return record
    return record | {"beams": [{"text": at_path(pair, "0"), "score": at_path(pair, "1")} for pair in beams]}


def unnested(record: Json, fields: Mapping[str, str]) -> list[Json] | None:
    """A record for each inner list, if the candidates that --field names are lists of lists."""
    lists = at_path(record, fields["candidates"]) if "candidates" in fields and isinstance(record, dict) else None
    if not (isinstance(lists, list) and lists and all(isinstance(own, list) for own in lists)):
        return None
    usual = {"id": ("ids",), "scores": _SCORES, "references": ("references",), "source": ("sources", "prompts")}
    columns = {
        name: first_present(record, (fields[name],) if name in fields else own)[1] for name, own in usual.items()
    }
    found = {name: own for name, own in columns.items() if isinstance(own, list) and len(own) == len(lists)}
    if odd := next((name for name in fields.keys() & usual.keys() if name not in found), None):
        raise InputError(f"`{fields[odd]}` must have an item for each of the {len(lists)} lists")
    return [{"candidates": own} | {name: found[name][place] for name in found} for place, own in enumerate(lists)]


def length_warning(file: str, path: str) -> str:
    return (
        f"the scores of {file}, in `{path}`, are divided by length, so they are no log probabilities and weigh the "
        "candidates nearly alike; multiply each by its number of tokens, or let calibrate fit --scale"
    )


def _with_fields(shape: Shape, fields: Mapping[str, str]) -> Shape:
    given = {name: (path,) for name, path in fields.items()}
    return shape._replace(
        scores=given.get("scores", shape.scores),
        id=given.get("id", shape.id),
        references=given.get("references", shape.references),
        source=given.get("source", shape.source),
        score_type=None if "scores" in given else shape.score_type,
    )


def audio_of(record: Mapping[str, Json]) -> str | None:
    """The recording that a record names."""
    paths = (record.get(name) for name in _AUDIO)
    return next((path for path in paths if isinstance(path, str) and is_audio(path)), None)


def first_present(record: Json, paths: tuple[str, ...]) -> tuple[str, Json]:
    """The first of the paths that has a value, and that value."""
    for path in paths:
        value = at_path(record, path)
        if value is not None and not (isinstance(value, list) and value and value.count(None) == len(value)):
            return path, value
    return "", None


def scores_in(record: Json, shape: Shape, needed: Sequence[bool] = ()) -> tuple[str, Json, ScoreType | None]:
    """Their path, their values and their type if it is known. A list for a candidate holds its tokens' scores.

    A reply that is not `needed`, since it has no text or does not compete, may lack its score.
    """
    path, scores = first_present(record, shape.scores)
    if isinstance(scores, list) and len(scores) == len(needed) and None in scores:
        if any(score is None and is_needed for score, is_needed in zip(scores, needed, strict=True)):
            return "", None, None
        absent: Json = [] if list in map(type, scores) else -math.inf
        scores = [absent if score is None else score for score in scores]
    if isinstance(scores, list) and scores and all(isinstance(own, list) for own in scores):
        by_token = cast("list[list[float]]", scores)
        if not all(type(value) in (int, float) for own in by_token for value in own):
            raise InputError(f"`{path}` must hold only numbers")
        # An output with no tokens has no known score, and 0 would make it the likeliest.
        unknown = -math.inf if any(by_token) else 0.0
        scores = [sum(own[:1] if shape.has_factors else own) if own else unknown for own in by_token]
    # Vosk's confidences are logs of any size. Those of other recognisers are probabilities.
    shares = scores if path == "alternatives.confidence" and isinstance(scores, list) and len(scores) > 1 else [None]
    if all(isinstance(share, int | float) and 0 <= share <= 1 for share in shares):
        return path, scores, "probability"
    return path, scores, shape.score_type or _OTHER_SCORES.get(path.rpartition(".")[2])


def _is_list_of_objects(value: Json) -> TypeGuard[list[dict[str, Json]]]:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _lists(value: Json, path: str = "", depth: int = 0) -> Iterator[tuple[str, list[Json]]]:
    """Each path that gives a list of plain values."""
    if _is_list_of_objects(value) and depth < 6:
        for name in list(value[0])[:50]:
            yield from _lists([item.get(name) for item in value], f"{path}.{name}", depth + 1)
    elif isinstance(value, list) and value:
        yield path[1:], value
    elif isinstance(value, dict) and depth < 6:
        for name, inner in value.items():
            yield from _lists(inner, f"{path}.{name}", depth + 1)


def unread_scores(record: Json, read: str, count: int) -> list[str]:
    """The other paths that have a number for each candidate."""
    return [
        path
        for path, values in _lists(record)
        if path != read
        and len(values) == count > 1
        and not _NO_SCORES.search(path)
        and all(type(value) in (int, float) for value in values)
    ]


def _texts(value: Json, path: str = "", depth: int = 0) -> Iterator[tuple[str, int]]:
    """Each path that gives a text, a list of them or lists of them, with the length of all those."""
    if isinstance(value, str):
        yield path[1:], len(value)
    elif isinstance(value, dict | list) and depth < 8:
        items = value.items() if isinstance(value, dict) else (("", item) for item in value[:50])
        for name, inner in list(items)[:50]:
            yield from _texts(inner, f"{path}.{name}" if isinstance(value, dict) else path, depth + 1)


def _advice(record: Json) -> str:
    """The fields that hold text, with those first that are likeliest to be the outputs."""
    sizes: dict[str, int] = {}
    for path, size in _texts(record):
        sizes[path] = sizes.get(path, 0) + size
    paths = sorted(sizes, key=lambda path: (bool(re.search(_NO_OUTPUTS, path)), -sizes[path]))[:6]
    if not paths:
        return ""
    return f"; text is in {', '.join(paths)}, so try --field {shlex.quote(f'candidates={paths[0]}')}"


def no_shape(record: Json, fields: Mapping[str, str]) -> InputError:
    if not isinstance(record, dict):
        return InputError("expected a JSON object")
    if "candidates" not in fields and (replies := replies_in(record)):
        try:
            competing(replies)
        except InputError as error:
            return error
    is_transcript = any(isinstance(record.get(name), str) for name in ("text", "pred_text"))
    advice = _advice(record) + "; -n 1 reads one text a segment" * is_transcript
    path = fields.get("candidates", "candidates")
    return InputError(f"expected a list under `{path}`; the fields are {list(record)[:10]}{advice}")
