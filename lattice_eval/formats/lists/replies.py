"""What a language model's reply means: its answer without the reasoning, and whether it is whole."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.scanning.json_values import Json, at_path

Fault: TypeAlias = Literal["", "cut off", "refused", "failed"]

_FAULTS: dict[str, Fault] = {
    **dict.fromkeys(("length", "max_tokens", "max_output_tokens", "model_length", "abort"), "cut off"),
    **dict.fromkeys(("model_context_window_exceeded", "incomplete", "pause_turn"), "cut off"),
    **dict.fromkeys(("content_filter", "refusal", "safety", "recitation", "blocklist"), "refused"),
    **dict.fromkeys(("prohibited_content", "spii", "language"), "refused"),
    **dict.fromkeys(("error", "failed", "cancelled", "other", "malformed_function_call"), "failed"),
}
_GEMINIS_NUMBERS = {2: "max_tokens", 3: "safety", 4: "recitation", 5: "other"}
# A chat template may have written the opening tag itself, so that the reply has only the closing one.
_REASONING = r"(?s)\s*<(think|thinking|reasoning)>.*?(?:</\1>|(?P<unclosed>\Z))\s*|(?:(?!<think>).)*?</think>\s*"
_PIPELINE_TEXTS = ("generated_text", "translation_text", "summary_text")
SIGNS = (
    {"model", "done", "response"},
    {"model", "done", "message"},
    {"choices", "message"},
    *({name} for name in _PIPELINE_TEXTS),
)
"""The names of fields that show a reply which has none called `text`."""
_ENVELOPES = ("response.body", "result.message", "response")


class Reply(NamedTuple):
    text: str | None  # None if it has none
    fault: Fault = ""
    cause: str = ""  # of a fault, in the service's words


def fault_of(reason: Json) -> Fault:
    """From a `finish_reason` or its like."""
    reason = _GEMINIS_NUMBERS.get(reason) if type(reason) is int else reason
    return _FAULTS.get(reason.lower(), "") if isinstance(reason, str) else ""


def without_reasoning(reply: Reply) -> Reply:
    """A reply that ends while it is still reasoning was cut off before its answer."""
    text = reply.text
    found = re.match(_REASONING, text) if text and ("think" in text or "<reasoning>" in text) else None
    if not (text and found):
        return reply
    answer = text[found.end() :]
    fault: Fault = "cut off" if found["unclosed"] is not None else "" if answer else "failed"
    return Reply(answer, reply.fault or fault, reply.cause or ("it has only reasoning" if fault else ""))


def competing(replies: Sequence[Reply]) -> list[bool]:
    """The whole replies; or if there are none, those that have any text."""
    whole = [one.text is not None and not one.fault for one in replies]
    found = whole if any(whole) else [bool(one.text) for one in replies]
    found = found if any(found) else [one.text is not None and one.fault == "cut off" for one in replies]
    if not any(found):
        cause = next((one.cause or one.fault for one in replies if one.cause or one.fault), "no reason is given")
        raise InputError(f"the request has no outputs: {quoted(cause, 120)}")
    return found


class Faults:
    """Counts what a file's replies had that is no answer."""

    def __init__(self) -> None:
        self._left_out, self._kept, self._reasoned = Counter[str](), 0, 0

    def answers(self, replies: Iterable[Reply]) -> tuple[list[str], list[bool] | None]:
        """The texts of one list, and which of them compete, unless all do."""
        given = list(replies)
        cleaned = list(map(without_reasoning, given))
        self._reasoned += sum(one is not other for one, other in zip(given, cleaned, strict=True))
        kept = competing(cleaned)
        self._left_out.update(one.fault or "failed" for one, is_kept in zip(cleaned, kept, strict=True) if not is_kept)
        self._kept += any(one.fault for one, is_kept in zip(cleaned, kept, strict=True) if is_kept)
        return [one.text or "" for one in cleaned], None if all(kept) else kept

    def notes(self, file: str, remedy: str = "--raw-replies keeps all as it is") -> list[str]:
        counts = ", ".join(f"{count} {fault}" for fault, count in sorted(self._left_out.items()))
        notes = [f"some replies of {file} do not compete, as they are not whole ({counts})"] * bool(counts)
        notes += [f"the reasoning at the start of replies of {file} is left out ({self._reasoned})"] * bool(
            self._reasoned
        )
        notes = [f"{note}; {remedy}" for note in notes]
        return notes + [
            f"some lists of {file} have no whole reply, so broken ones compete there ({self._kept})"
        ] * bool(self._kept)


def replies_in(record: Json) -> list[Reply] | None:
    """None unless the record is in the shape of a known service."""
    if isinstance(record, list):
        return _of_pipeline(record)
    if not isinstance(record, dict):
        return None
    for body in (record, *(at_path(record, path) for path in _ENVELOPES)):
        if isinstance(body, dict) and (found := _in_body(body)):
            return found
    return _failure(record)


def _in_body(body: dict[str, Json]) -> list[Reply] | None:
    if (choices := _objects(body.get("choices"))) and choices[0].keys() & {"message", "text"}:
        return list(map(of_choice, choices))
    if body.get("object") == "response" and isinstance(body.get("output"), list):
        return [_of_responses(body)]
    if body.get("role") == "assistant" and isinstance(body.get("content"), list):
        return [_finished(_text_of(body["content"]), body.get("stop_reason"))]
    if (candidates := _objects(body.get("candidates"))) and _is_geminis(candidates[0]):
        reasons = (one.get("finishReason", one.get("finish_reason")) for one in candidates)
        return list(map(_finished, (_text_of(at_path(one, "content.parts")) for one in candidates), reasons))
    if reason := at_path(body, "promptFeedback.blockReason"):
        return [Reply(None, "refused", str(reason))]
    if {"model", "done"} <= body.keys() and body.keys() & {"response", "message"}:
        if body["done"] is False:
            raise InputError('this is a piece of a streamed reply; ask Ollama for whole ones, with "stream": false')
        return [_finished(_text_of(body.get("response", at_path(body, "message.content"))), body.get("done_reason"))]
    return _of_pipeline([body]) if len(body) == 1 else None


def _objects(value: Json) -> list[dict[str, Json]]:
    return [one for one in value if isinstance(one, dict)] if isinstance(value, list) else []


def _is_geminis(candidate: dict[str, Json]) -> bool:
    return isinstance(candidate.get("content"), dict) or ("finishReason" in candidate and "text" not in candidate)


def _text_of(content: Json) -> str | None:
    """A string, or parts, of which those that hold thoughts or calls of tools are no answer."""
    if isinstance(content, str):
        return content
    parts = (one for one in _objects(content) if one.get("type", "text") in ("text", "output_text"))
    texts = [text for one in parts if isinstance(text := one.get("text"), str) and not one.get("thought")]
    return "".join(texts) if texts else None


def _finished(text: str | None, reason: Json) -> Reply:
    fault = fault_of(reason)
    return Reply("" if text is None and fault == "cut off" else text, fault, str(reason) if fault else "")


def of_choice(choice: dict[str, Json]) -> Reply:
    """One of the `choices` of OpenAI or vLLM."""
    text = _text_of(choice.get("text", at_path(choice, "message.content")))
    if refusal := at_path(choice, "message.refusal"):
        return Reply(text, "refused", str(refusal))
    return _finished(text, choice.get("finish_reason"))


def _of_responses(body: dict[str, Json]) -> Reply:
    messages = [one for one in _objects(body["output"]) if one.get("type") == "message"]
    answers = [one for one in messages if one.get("phase") != "commentary"]
    parts = [part for one in answers for part in _objects(one.get("content"))]
    if refusal := next((part.get("refusal") for part in parts if part.get("type") == "refusal"), None):
        return Reply(None, "refused", str(refusal))
    return _finished(_text_of([*parts]), at_path(body, "incomplete_details.reason") or body.get("status"))


def _of_pipeline(outputs: list[Json]) -> list[Reply] | None:
    """Given a chat, transformers' pipeline returns that with the reply as its last message."""
    found = _objects(outputs)
    name = next((name for name in _PIPELINE_TEXTS if found and name in found[0]), None)
    if name is None or len(found) < len(outputs) or found[0].keys() - {name, "sequence_scores"}:
        return None
    texts = (one.get(name) for one in found)
    return [
        Reply(_text_of(at_path(text[-1], "content") if isinstance(text, list) and text else text)) for text in texts
    ]


def _failure(record: dict[str, Json]) -> list[Reply] | None:
    """A request of a batch that got no reply."""
    is_request = "custom_id" in record and bool(record.keys() & {"response", "result"})
    if not (is_request or record.keys() - {"key", "type", "request_id"} == {"error"}):
        return None
    paths = ("error.message", "error", "response.body.error.message", "result.error.error.message", "result.type")
    cause = next(filter(None, (at_path(record, path) for path in paths)), None)
    return [Reply(None, "failed", str(cause))] if cause else None
