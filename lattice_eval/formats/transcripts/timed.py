"""NIST's timed transcripts: CTM, with a line for each word, and STM, with one for each stretch of a speaker."""

import re
from collections.abc import Sequence
from dataclasses import replace

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.formats.transcripts.keyed_lines import entries, without_markers
from lattice_eval.formats.transcripts.text_file import Stretch, TextFile, Transcript
from lattice_eval.reference_choices import ALTERNATION
from lattice_eval.spaces.timing import Speech, TimedWord

_TIME = r"-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_LINES = {
    "stm": re.compile(rf"\s*\S+\s+\S+\s+\S+\s+({_TIME})\s+({_TIME})(?:\s.*)?"),
    "ctm": re.compile(rf"\s*\S+\s+\S+\s+({_TIME})\s+({_TIME})\s+\S+(?:\s+\S+){{0,3}}\s*"),
}
_USUAL_CHANNEL = re.compile(r"\s*\S+\s+\w{1,4}\s")
_LABEL = re.compile(r"<\S*>")
_IGNORED = re.compile("ignore_?time_?segment_?in_?scoring", re.IGNORECASE)
_NO_WORDS = {"<eps>", "@", "<s>", "</s>"}
_SAMPLE = 20


def timed_layout(file: TextFile) -> str | None:
    """`ctm` or `stm`. The file's ending decides if the first lines could be either."""
    lines = [line for _, (_, line) in zip(range(_SAMPLE), entries(file, "ctm"), strict=False)]
    ending = re.search(r"\.([cs]tm)(\.\w+)?$", file.name.lower())
    for layout in ("ctm", "stm") if ending is None else (ending[1],):
        matches = [match for line in lines if (match := _LINES[layout].fullmatch(line))]
        # Any word can name a channel, but a few lines with such words may as well be keyed text.
        if not ending and (len(matches) < _SAMPLE or len({tuple(line.split()[:2]) for line in lines}) > _SAMPLE // 2):
            matches = [match for match in matches if _USUAL_CHANNEL.match(match[0])]
        has_fractions = any("." in match[1] + match[2] for match in matches)
        if matches and (ending or (has_fractions and 2 * len(matches) > len(lines))):
            return layout
    return None


def recording_keys(recordings: Sequence[tuple[str, str]]) -> list[str]:
    """A file's name, with the channel if it has several."""
    names = [name for name, _ in recordings]
    return names if len(set(names)) == len(names) else [f"{name}-{channel}" for name, channel in recordings]


def _timed_word(line: str) -> tuple[tuple[str, str], TimedWord]:
    fields = line.split()
    if len(fields) >= 5 and fields[4].lower() in ALTERNATION:
        return (fields[0], fields[1]), TimedWord(fields[4].upper(), 0.0, 0.0)
    if len(fields) < 5:
        raise InputError(f"expected `file channel start duration word [confidence]`, found {quoted(line)}")
    start, duration = map(parse_score, fields[2:4])
    if duration < 0:
        raise InputError(f"the duration is negative ({fields[3]})")
    confidence = None if len(fields) < 6 or fields[5] == "NA" else parse_score(fields[5])
    return (fields[0], fields[1]), TimedWord(fields[4], start, start + duration, confidence)


def read_ctm(file: TextFile) -> Transcript:
    """A text for each channel of each file, with its words in the order of their starts."""
    words: dict[tuple[str, str], list[TimedWord]] = {}
    first_lines: dict[tuple[str, str], int] = {}
    alternation: list[TimedWord] = []
    has_alternations = False
    for number, line in entries(file, "ctm"):
        try:
            recording, word = _timed_word(line)
            first_lines.setdefault(recording, number)
            own = words.setdefault(recording, [])
            if alternation or word.word.startswith("<ALT"):
                own += _once_closed(alternation, word)
                has_alternations = True
            elif word.word not in _NO_WORDS:
                own.append(word)
        except InputError as error:
            raise InputError(error.cause, file.name, number) from None
    if alternation:
        raise InputError("<ALT_BEGIN> is never closed: is the file truncated?", file.name, file.filled)
    speech = [Speech(sorted(own, key=lambda word: word.start), recording) for recording, own in words.items()]
    found = "which is CTM, the words of a recording make one text, and its name is the key"
    keys, lines = recording_keys(list(words)), list(first_lines.values())
    return with_speech(Transcript(file.name, [], keys, lines, found, False, has_alternations=has_alternations), speech)


def _once_closed(alternation: list[TimedWord], word: TimedWord) -> list[TimedWord]:
    """Adds to an alternation. When that ends it is one word with marks, and as in sclite has its latest word's time."""
    if (word.word == "<ALT_BEGIN>") == bool(alternation):
        raise InputError("<ALT_BEGIN> and <ALT_END> do not pair up")
    alternation.append(word)
    if word.word != "<ALT_END>":
        return []
    text = " ".join(one.word for one in alternation if one.word not in _NO_WORDS)
    latest = max(alternation, key=lambda one: one.start + one.end)
    alternation.clear()
    return [TimedWord(text, latest.start, latest.end)]


def with_speech(transcript: Transcript, speech: Sequence[Speech]) -> Transcript:
    return replace(transcript, texts=[" ".join(word.word for word in own.words) for own in speech], speech=speech)


def _stretch(number: int, line: str) -> Stretch:
    fields = line.split()
    if len(fields) < 5:
        raise InputError(f"expected `file channel speaker start end words`, found {quoted(line)}")
    start, end = map(parse_score, fields[3:5])
    if end < start:
        raise InputError(f"the stretch ends before it starts, at {fields[4]}")
    text = without_markers(" ".join(fields[5 + bool(fields[5:] and _LABEL.fullmatch(fields[5])) :]))
    return Stretch(number, (fields[0], fields[1]), fields[2], start, end, None if _IGNORED.search(text) else text)


def read_stm(file: TextFile) -> Transcript:
    """A text for each channel of each file. `by_stretch` gives one for each line."""
    found = []
    for number, line in entries(file, "stm"):
        with located(file.name, number):
            found.append(_stretch(number, line))
    return _of_stretches(file.name, found)


def as_conversations(stm: Transcript) -> Transcript:
    """With each file's channels as one, as a recording has them."""
    if len({one.recording for one in stm.stretches}) == len({one.recording[0] for one in stm.stretches}):
        return stm
    merged = [one._replace(recording=(one.recording[0], "1")) for one in stm.stretches]
    return replace(_of_stretches(stm.name, merged), advice=stm.advice)


def _of_stretches(name: str, given: Sequence[Stretch]) -> Transcript:
    stretches: dict[tuple[str, str], list[Stretch]] = {}
    for stretch in given:
        stretches.setdefault(stretch.recording, []).append(stretch)
    groups = [sorted(own, key=lambda stretch: stretch.start) for own in stretches.values()]
    texts = [" ".join(stretch.text for stretch in own if stretch.text) for own in groups]
    found, lines = "which is STM, each line is a stretch of a recording", [own[0].line for own in groups]
    in_order = [stretch for own in groups for stretch in own]
    return Transcript(
        name, texts, recording_keys(list(stretches)), lines, found, False, allows_choices=True, stretches=in_order
    )


def by_stretch(stm: Transcript) -> Transcript:
    """Without those that are not scored. A key is the file, the channel, the start and, if need be, the line."""
    scored = [stretch for stretch in stm.stretches if stretch.text is not None]
    keys = [f"{'-'.join(stretch.recording)}-{stretch.start:.2f}" for stretch in scored]
    if len(set(keys)) < len(keys):
        keys = [f"{key}-{stretch.line}" for key, stretch in zip(keys, scored, strict=True)]
    lines, speakers = [stretch.line for stretch in scored], [stretch.speaker for stretch in scored]
    return replace(
        stm,
        texts=[stretch.text for stretch in scored if stretch.text is not None],
        keys=keys,
        line_numbers=lines,
        speakers=speakers,
        has_order=True,
    )
