"""Which fields of a row with one sample hold its text, its list's key, and the rest."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from lattice_eval.formats.transcripts.tables import plain_name

TEXTS = (
    *("completion", "generated_text", "generation", "model_output", "model_response"),
    *("sample", "candidate", "response", "hypothesis", "hyp"),
    *("pred_text", "prediction", "pred", "mt", "output", "translation", "transcript", "text", "answer"),
)
IDS = (
    *("id", "utt_id", "task_id", "prompt_id", "question_id", "problem_id", "example_id", "input_id", "source_id"),
    *("src_id", "utterance_id", "uttid", "utt", "segment_id", "seg_id", "sentence_id", "qid", "key", "custom_id"),
    *("audio_filepath", "audio_path", "file_name", "filename", "file", "path"),
)
REQUEST_IDS = ("custom_id", "key")
PROMPTS = ("prompt", "source", "src", "input", "question", "problem", "instruction", "query", "messages")
LOG_PROBABILITIES = ("logprob", "log_prob", "cumulative_logprob", "log_probability", "logprobs", "token_logprobs")
SCORE_TYPES = {"cost": "cost", "prob": "probability", "probability": "probability"}
_SCORES = ("score", "model_score", *SCORE_TYPES, *LOG_PROBABILITIES)
_REFERENCES = ("references", "reference", "ref", "refs", "ground_truth", "gold", "target")
_REASONS = ("finish_reason", "stop_reason", "done_reason", "finishreason")
BY_LENGTH = re.compile(r"(?i)(^|\.)(sequences?_scores?|avg_?log_?probs?|mean_log_?probs?)$")
"""The paths of scores that are divided by length."""


class RowFields(NamedTuple):
    """Each is a path, as the file or the user spells it."""

    text: str | None
    ids: list[str]  # that may say which list a row is in, likeliest first
    prompts: list[str]
    score: str | None
    rank: str | None
    references: str | None
    reason: str | None
    is_id_named: bool  # by the user

    @property
    def paths(self) -> list[str]:
        single = (self.text, self.score, self.rank, self.references, self.reason)
        return list(dict.fromkeys([*filter(None, single), *self.ids, *self.prompts]))


def row_fields(names: Collection[str], given: Mapping[str, str]) -> RowFields:
    known = {plain_name(name): name for name in names}

    def find(role: str, usual: Collection[str]) -> list[str]:
        if role in given:
            return [known.get(plain_name(given[role]), given[role])]
        return [known[name] for name in usual if name in known]

    def first(role: str, usual: Collection[str]) -> str | None:
        return next(iter(find(role, usual)), None)

    # `text` may be meant for a table of references.
    is_named = "candidates" in given or plain_name(given.get("text", "")).partition(".")[0] in known
    text = first("candidates" if "candidates" in given or not is_named else "text", TEXTS)
    prompts = [name for name in find("source", PROMPTS) if name != text]
    rest = first("scores", _SCORES), first("", ("rank",)), first("references", _REFERENCES), first("", _REASONS)
    return RowFields(text, find("id", IDS), prompts, *rest, "id" in given)
