"""One corpus, as texts by key, written in each layout of a transcript."""

import csv
import io
import json
from html import escape


def lines(rows):
    return "".join(f"{row}\n" for row in rows)


def table(texts, header, **dialect):
    file = io.StringIO()
    csv.writer(file, lineterminator="\n", **dialect).writerows([*header, *texts.items()])
    return file.getvalue()


def manifest(texts):
    return [{"audio_filepath": f"/data/{key}.wav", "duration": 1.5, "text": text} for key, text in texts.items()]


def mlf(texts):
    def labels(text):
        words = (word.replace("\\", "\\\\").replace('"', '\\"').replace("'", "\\'") for word in text.split())
        return [f"{place}00 {place + 1}00 {word} -1.5" for place, word in enumerate(words)]

    return lines(["#!MLF!#", *(row for key, text in texts.items() for row in (f'"*/{key}.lab"', *labels(text), "."))])


def segs(texts, spell):
    return lines(f'<seg id="{key}">{spell(text)}</seg>' for key, text in texts.items())


WRITERS = {
    "plain": lambda texts: lines(texts[key] for key in sorted(texts)),
    "keyed": lambda texts: lines(f"{key} {text}" for key, text in texts.items()),
    "keyed with tabs": lambda texts: lines(f"{key}\t{text}" for key, text in texts.items()),
    "trn": lambda texts: lines([";; a comment", *(f"{text} ({key})" for key, text in texts.items())]),
    "sphinx": lambda texts: lines(f"<s> {text} </s> ({key} -123)" for key, text in texts.items()),
    "csv": lambda texts: table(texts, [("ID", "Transcript")]),
    "csv without a header": lambda texts: table(texts, []),
    "tsv": lambda texts: lines(["path\tsentence", *(f"{key}.mp3\t{text}" for key, text in texts.items())]),
    "quoted tsv": lambda texts: table(texts, [("id", "text")], delimiter="\t", quoting=csv.QUOTE_ALL),
    "manifest": lambda texts: lines(map(json.dumps, manifest(texts))),
    "array": lambda texts: json.dumps(manifest(texts), indent=2),
    "json by id": lambda texts: json.dumps({key: {"words": text} for key, text in texts.items()}),
    "mlf": mlf,
    "sgml": lambda texts: f"<refset setid=x>\n<DOC sysid=a>\n{segs(texts, str)}</DOC>\n</refset>\n",
    "xml": lambda texts: (
        f'<?xml version="1.0"?>\n<dataset><doc><ref><p>\n{segs(texts, escape)}</p></ref></doc></dataset>'
    ),
}
