"""Where the JSON of each toolkit keeps a list's parts."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeGuard, cast

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import ScoreType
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
    has_factors: bool = False  # a candidate's list of scores has one for each factor, and not for each token


_SCORES = ("scores", "logprobs", "log_probs", "log_probabilities", "sequences_scores", "score", "logprob")
_OTHER_SCORES: Mapping[str, ScoreType] = {"costs": "cost", "probs": "probability", "probabilities": "probability"}
_CHOICES = (("message.content", "logprobs.content.logprob"), ("text", "logprobs.token_logprobs"))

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
        Shape(f"{body}choices.{text}", (f"{body}choices.{score}",), ("custom_id",), score_type="logprob")
        for body in ("response.body.", "response.", "")
        for text, score in _CHOICES
    ),
    Shape(
        "outputs.text", ("outputs.cumulative_logprob",), ("request_id", "id"), source=("prompt",), score_type="logprob"
    ),
    # HyPoradise
    Shape("input", _SCORES, references=("output",)),
]
_NO_SCORES = re.compile(r"(^|[._])(ids?|index|rank|lengths?|counts?|tokens|start|end|time|duration)$")


def shape_of(record: Json, fields: Mapping[str, str]) -> Shape | None:
    """The first shape that fits, with the user's paths in place of its own."""
    if not isinstance(record, dict):
        return None
    if path := fields.get("candidates"):
        beside = path.rpartition(".")[0]
        usual = Shape(path, tuple(f"{beside}.{name}".lstrip(".") for name in (*_SCORES, *_OTHER_SCORES)))
        shape = shape_of(record, {}) or usual
        shape = shape if shape.candidates == path else usual
        return _with_fields(shape, fields) if at_path(record, path) is not None else None
    for shape in SHAPES:
        # Only Sockeye's own field shows that the scores are its costs.
        shape = shape if "sentence_id" in record or not shape.has_factors else Shape(shape.candidates, _SCORES)
        texts = at_path(record, shape.candidates) if shape.candidates.partition(".")[0] in record else None
        is_lone = shape.candidates == "translation" and isinstance(texts, str) and "sentence_id" in record
        if is_lone or (isinstance(texts, list) and (not texts or any(isinstance(text, str) for text in texts))):
            return _with_fields(shape, fields)
    return (
        _with_fields(SHAPES[0], fields) if isinstance(record.get("candidates"), list) and not _advice(record) else None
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


def first_present(record: Json, paths: tuple[str, ...]) -> tuple[str, Json]:
    """The first of the paths that has a value, and that value."""
    for path in paths:
        value = at_path(record, path)
        if value is not None and not (isinstance(value, list) and value and value.count(None) == len(value)):
            return path, value
    return "", None


def scores_in(record: Json, shape: Shape) -> tuple[str, Json, ScoreType | None]:
    """Their path, their values and their type if it is known. A list for a candidate holds its tokens' scores."""
    path, scores = first_present(record, shape.scores)
    if isinstance(scores, list) and scores and all(isinstance(own, list) for own in scores):
        by_token = cast("list[list[float]]", scores)
        if not all(type(value) in (int, float) for own in by_token for value in own):
            raise InputError(f"`{path}` must hold only numbers")
        # An output with no tokens has no known score, and 0 would make it the likeliest.
        unknown = -math.inf if any(by_token) else 0.0
        scores = [sum(own[:1] if shape.has_factors else own) if own else unknown for own in by_token]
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


def _advice(record: Json) -> str:
    paths = [
        (path, values) for path, values in _lists(record) if isinstance(values[0], str) and "reference" not in path
    ]
    path = max(paths, key=lambda pair: sum(len(str(text)) for text in pair[1]), default=("", []))[0]
    return f"; try --field candidates={path}" if path else ""


def no_shape(record: Json, fields: Mapping[str, str]) -> InputError:
    if not isinstance(record, dict):
        return InputError("expected a JSON object")
    if "custom_id" in record and "response" in record:
        reasons = (at_path(record, path) for path in ("error.message", "error", "response.body.error.message"))
        return InputError(
            f"the request has no outputs: {quoted(str(next(filter(None, reasons), 'no reason is given')), 120)}"
        )
    is_transcript = any(isinstance(record.get(name), str) for name in ("text", "pred_text"))
    advice = _advice(record) or ("; -n 1 reads one text a segment" if is_transcript else "")
    return InputError(
        f"expected a list under `{fields.get('candidates', 'candidates')}`; the fields are {list(record)[:10]}{advice}"
    )
