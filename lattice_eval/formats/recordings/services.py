"""The JSON of Deepgram, AWS Transcribe, Google's Speech-to-Text and Vosk. Each can have alternatives for a cue."""

from collections.abc import Sequence
from itertools import pairwise

from lattice_eval.formats.recordings.cues import Cue, Recording, in_order
from lattice_eval.formats.recordings.json_fields import Fields, first_of, number, objects, span_of, text_in, timed_words
from lattice_eval.formats.scanning.json_values import Json, at_path
from lattice_eval.spaces.timing import TimedWord

_GOOGLES_OWN = {"totalBilledTime", "total_billed_time"}
_VOSKS_OWN = {"partial", "partial_result", "result", "text", "alternatives", "spk", "spk_frames"}


def read_service(document: Fields) -> Recording | None:
    """None for other JSON."""
    inner = document.get("response")
    document = inner if isinstance(inner, dict) and inner.keys() & {"results", *_GOOGLES_OWN} else document
    results = document.get("results")
    if isinstance(results, dict) and isinstance(results.get("channels"), list):
        return Recording("Deepgram's JSON", _deepgram(objects(results["channels"], "channels")))
    if isinstance(results, dict) and isinstance(results.get("transcripts"), list):
        return Recording("the JSON of AWS Transcribe", _aws(results))
    texts = at_path(results, "alternatives.0.transcript") if isinstance(results, list) else None
    is_billed = document.keys() & _GOOGLES_OWN or at_path(document, "metadata.totalBilledDuration")
    if is_billed or (isinstance(texts, list) and any(isinstance(one, str) for one in texts)):
        return Recording("Google's JSON", _google(objects(results, "results")))
    return None


def _with_alternatives(alternatives: Sequence[Fields], text: str, words: str, start: float | None = None) -> Cue:
    """`text` and `words` are the names of those fields. A result in which nothing was heard may lack them."""
    first, *others = [
        Cue(
            text_in({text: ""} | one, text),
            words=timed_words(objects(one.get(words), words), start),
            confidence=number(one.get("confidence")),
        )
        for one in alternatives or [{}]
    ]
    return first._replace(alternatives=others)


def _deepgram(channels: Sequence[Fields]) -> list[Cue]:
    cues = [
        _with_alternatives(objects(one.get("alternatives"), "alternatives"), "transcript", "words") for one in channels
    ]
    if len(cues) < 2 or not all(cue.words or not cue.text for cue in cues):
        return cues
    return _conversation([cue.words for cue in cues])


def _aws(results: Fields) -> list[Cue]:
    """`segments` is there only if alternatives were asked for."""
    speakers = {
        span_of(item)[0]: str(item.get("speaker_label"))
        for turn in objects(at_path(results, "speaker_labels.segments"), "segments")
        for item in objects(turn.get("items"), "items")
    }
    cues = []
    for segment in objects(results.get("segments"), "segments"):
        start, end = span_of(segment)
        cue = _with_alternatives(objects(segment.get("alternatives"), "alternatives"), "transcript", "items", start)
        cues.append(cue._replace(start=start, end=end))
    channels = objects(at_path(results, "channel_labels.channels"), "channels")
    if not cues and len(channels) > 1:
        return _conversation([_aws_words(channel) for channel in channels])
    if not cues:
        words = _aws_words(results)
        texts = (text_in(one, "transcript") for one in objects(results["transcripts"], "transcripts"))
        cues = [Cue(" ".join(texts), words=words)]
    return [_spoken_by(cue, speakers) for cue in in_order(cues)]


def _aws_words(fields: Fields) -> list[TimedWord]:
    """Punctuation is an item of its own, and joins the word before it."""
    items: list[Fields] = []
    for item in objects(fields.get("items"), "items"):
        best = (objects(item.get("alternatives"), "alternatives") or [{}])[0]
        if item.get("type") == "punctuation" and items:
            items[-1]["content"] = f"{items[-1].get('content')}{best.get('content')}"
        else:
            items.append(item | best)
    return timed_words(items)


def _conversation(channels: Sequence[Sequence[TimedWord]]) -> list[Cue]:
    """The channels' words, in order of time."""
    words = (word._replace(speaker=word.speaker or f"channel {n}") for n, own in enumerate(channels) for word in own)
    return in_order([Cue(word.word, word.start, word.end, [word]) for word in words])


def _spoken_by(cue: Cue, speakers: dict[float | None, str]) -> Cue:
    """`speakers` goes by the starts of the words."""
    return cue._replace(words=[word._replace(speaker=speakers.get(word.start, word.speaker)) for word in cue.words])


def _google(results: Sequence[Fields]) -> list[Cue]:
    """When speakers are told apart, the last result has all the words again, each with its speaker."""
    cues, ends = list[Cue](), dict[str, float]()
    for result in results:
        channel = str(first_of(result, ("channelTag", "channel_tag")))
        end = number(first_of(result, ("resultEndTime", "result_end_time", "resultEndOffset", "result_end_offset")))
        cue = _with_alternatives(objects(result.get("alternatives"), "alternatives"), "transcript", "words")
        start = None if end is None else ends.get(channel, 0.0)
        cues.append(cue._replace(start=cue.words[0].start if cue.words else start, end=end))
        ends[channel] = end or 0.0
    earlier: list[TimedWord] = [word for cue in cues[:-1] for word in cue.words]
    if earlier and [one[:3] for one in cues[-1].words[: len(earlier)]] == [one[:3] for one in earlier]:
        speakers: dict[float | None, str] = {word.start: word.speaker for word in cues[-1].words if word.speaker}
        rest = cues[-1].words[len(earlier) :]
        cues[-1:] = [cues[-1]._replace(words=rest, start=rest[0].start)] if rest else []
        cues = [_spoken_by(cue, speakers) for cue in cues]
    return in_order(cues) if len(ends) > 1 else cues


def read_vosk(records: Sequence[Json], is_one: bool = False) -> Recording | None:
    """None for other JSON. Results with no `partial` between them are one if their times run on, or if `is_one`."""
    if not all(isinstance(one, dict) and one.keys() <= _VOSKS_OWN for one in records):
        return None
    finals = [one for one in objects(list(records), "records") if "partial" not in one]
    is_one = is_one or 0 < len(finals) < len(records)
    if not is_one and not any(at_path(one, "result.0.word") for one in finals):
        return None
    lists = (objects(one["alternatives"], "alternatives") if "alternatives" in one else [one] for one in finals)
    cues = [_with_alternatives(alternatives, "text", "result") for alternatives in lists]
    runs_on = all(one.words[-1].start < other.words[0].start for one, other in pairwise(c for c in cues if c.words))
    return Recording("Vosk's stream", cues) if is_one or runs_on else None
