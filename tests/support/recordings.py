"""One recording, as cues of words, written as each producer writes it. Word n lasts from n to n + 0.5 seconds."""

import csv
import io
import json
from html import escape
from itertools import accumulate

from tests.support.layouts import lines


def timed(cues):
    """Each cue's start, end, text and words, and each word's spelling, start and end."""
    for first, cue in zip(accumulate(map(len, cues), initial=0), cues, strict=False):
        words = [(word, float(place), place + 0.5) for place, word in enumerate(cue, first)]
        yield float(first), first + len(cue) - 0.5, " ".join(cue), words


def clock(seconds, mark=".", hours=True):
    return "00:" * hours + f"{int(seconds // 60):02}:{seconds % 60:06.3f}".replace(".", mark)


def whole(cues):
    return " ".join(word for cue in cues for word in cue)


def srt(cues, spell=str):
    rows = enumerate(timed(cues), 1)
    return "".join(f"{n}\n{clock(a, ',')} --> {clock(b, ',')}\n{spell(text)}\n\n" for n, (a, b, text, _) in rows)


def highlighted(cues):
    blocks = []
    for _, _, _, words in timed(cues):
        for place, (_, start, end) in enumerate(words):
            plain = [word for word, *_ in words]
            marked = [f"<u>{word}</u>" if own == place else word for own, word in enumerate(plain)]
            blocks += [(start - 0.5, start, plain)] * bool(place) + [(start, end, marked)]
    return "WEBVTT\n\n" + "".join(f"{clock(a)} --> {clock(b)}\n{' '.join(text)}\n\n" for a, b, text in blocks)


def vtt(cues):
    def cue(number, start, end, text):
        body = escape(text).replace(" ", "\n", 1)
        return f"cue {number}\n{clock(start, hours=False)} --> {clock(end)} align:start\n<v Ann><c.loud>{body}</c>\n\n"

    heading = "WEBVTT - a title\nKind: captions\n\nSTYLE\n::cue { color: red }\n\nNOTE a remark\nin two lines\n\n"
    return heading + "".join(cue(number, *row[:3]) for number, row in enumerate(timed(cues)))


def rolling(cues):
    text, last = "WEBVTT\nKind: captions\n\n", " "
    for start, end, plain, (first, *rest) in timed(cues):
        marked = escape(first[0]) + "".join(f"<{clock(at)}><c> {escape(word)}</c>" for word, at, _ in rest)
        text += f"{clock(start)} --> {clock(end)}\n{last}\n{marked}\n\n"
        text += f"{clock(end)} --> {clock(end + 0.01)}\n{(last := escape(plain))}\n \n\n"
    return text


def segments(cues, confidence=None):
    def words(own):
        return {"words": [{"word": f" {w}", "start": a, "end": b, confidence: 0.9} for w, a, b in own]}

    rows = enumerate(timed(cues))
    return [
        {"id": n, "start": a, "end": b, "text": f" {text}"} | (words(own) if confidence else {})
        for n, (a, b, text, own) in rows
    ]


def cpp(cues):
    def offsets(start, end):
        return {"offsets": {"from": int(1000 * start), "to": int(1000 * end)}}

    def tokens(words):
        halves = (part for w, a, b in words for part in ((f" {w[:1]}", a, a + 0.25), (w[1:], a + 0.25, b)))
        return [{"text": "[_BEG_]", **offsets(0, 0)}, *({"text": w, "p": 0.9, **offsets(a, b)} for w, a, b in halves)]

    parts = [{**offsets(a, b), "text": f" {text}", "tokens": tokens(own)} for a, b, text, own in timed(cues)]
    return json.dumps({"systeminfo": "x", "transcription": parts}, indent=1)


def cue_csv(cues):
    file = io.StringIO()
    rows = [(int(1000 * a), int(1000 * b), f" {text}") for a, b, text, _ in timed(cues)]
    csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return "start,end,text\n" + file.getvalue()


def all_words(cues):
    return [word for *_, words in timed(cues) for word in words]


def deepgram(cues):
    words = [
        {"word": w.lower().strip(".,"), "punctuated_word": w, "start": a, "end": b, "confidence": 0.9}
        for w, a, b in all_words(cues)
    ]
    best = {"transcript": whole(cues), "confidence": 0.9, "words": words}
    return json.dumps({"metadata": {}, "results": {"channels": [{"alternatives": [best]}]}})


def aws(cues):
    items = []
    for word, start, end in all_words(cues):
        best = {"confidence": "0.9", "content": word.rstrip(".,")}
        items.append({"start_time": str(start), "end_time": str(end), "alternatives": [best], "type": "pronunciation"})
        items += [{"alternatives": [{"content": word[-1]}], "type": "punctuation"}] * (word[-1] in ".,")
    return json.dumps({"jobName": "x", "results": {"transcripts": [{"transcript": whole(cues)}], "items": items}})


def google(cues):
    def words(own, **more):
        return [{"word": w, "startTime": f"{a}s", "endTime": f"{b}s", **more} for w, a, b in own]

    results = [
        {"alternatives": [{"transcript": text, "confidence": 0.9, "words": words(own)}], "resultEndTime": f"{end}s"}
        for _, end, text, own in timed(cues)
    ]
    return json.dumps({"results": [*results, {"alternatives": [{"words": words(all_words(cues), speakerTag=1)}]}]})


def vosk(cues):
    records = []
    for *_, text, words in timed(cues):
        result = [{"conf": 1.0, "start": a, "end": b, "word": w} for w, a, b in words]
        records += [{"partial": words[0][0]}, {"result": result, "text": text}]
    return lines(json.dumps(record, indent=2) for record in records)


def nlp(cues):
    rows = (f"{w.rstrip('.,')}|1|{a}|{b}|{w[len(w.rstrip('.,')) :]}|LC|[]" for w, a, b in all_words(cues))
    return lines(["token|speaker|ts|endTs|punctuation|case|tags", *rows])


BY_CUE = {
    "plain.srt": srt,
    "marked.srt": lambda cues: srt(cues, lambda text: f'{{\\an8}}[SPEAKER_00]: <font color="red"><i>{text}</i></font>'),
    "backwards.srt": lambda cues: "\n\n".join(srt(cues).split("\n\n")[::-1]) + "\n",
    "marked.vtt": vtt,
    "rolling.vtt": rolling,
    "whisper.json": lambda cues: json.dumps({"text": whole(cues), "segments": segments(cues), "language": "en"}),
    "whisper.tsv": lambda cues: lines(
        ["start\tend\ttext", *(f"{int(1000 * a)}\t{int(1000 * b)}\t{text}" for a, b, text, _ in timed(cues))]
    ),
    "log.txt": lambda cues: lines(f"[{clock(a)} --> {clock(b)}]   {text}" for a, b, text, _ in timed(cues)),
    "cpp.csv": cue_csv,
    "pipeline.json": lambda cues: json.dumps(
        {"text": whole(cues), "chunks": [{"timestamp": [a, b], "text": text} for a, b, text, _ in timed(cues)]}
    ),
}
BY_WORD = {
    "words.json": lambda cues: json.dumps({"text": whole(cues), "segments": segments(cues, "probability")}),
    "whisperx.json": lambda cues: json.dumps({"segments": segments(cues, "score")}, indent=1),
    "cpp.json": cpp,
    "deepgram.json": deepgram,
    "aws.json": aws,
    "google.json": google,
    "vosk.json": vosk,
    "rev.nlp": nlp,
}
WRITERS = BY_CUE | BY_WORD | {"highlighted.vtt": highlighted, "lines.txt": lambda cues: lines(map(" ".join, cues))}
