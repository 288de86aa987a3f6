"""`<seg>` elements in documents: WMT's XML, and the SGML and XML of NIST's mteval."""

import html
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.parsers import expat

from lattice_eval.errors import InputError, located
from lattice_eval.formats.transcripts.text_file import Role, TextFile, Transcript

_ROLES: Mapping[str, Role] = {
    **dict.fromkeys(("hyp", "tstset"), "text"),
    **dict.fromkeys(("ref", "refset"), "references"),
    **dict.fromkeys(("src", "srcset"), "source"),
}
_STREAM_NAMES = ("system", "translator", "refid", "sysid")
_START = re.compile(r"\s*<(\?xml|!doctype|!--|dataset|mteval|refset|tstset|srcset|doc|seg)\b", re.IGNORECASE)
_SGML_START = re.compile(r"\s*<(refset|tstset|srcset|doc|seg)\b", re.IGNORECASE)
_SGML_TAG = re.compile(r"<(/?)(refset|tstset|srcset|doc|seg)\b([^<>]*)>", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""(?<!\w)(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"'/]+))""")
_ENTITY = re.compile(r"&(quot|amp|lt|gt|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});")


class _Segment(NamedTuple):
    line: int
    around: Mapping[str, Mapping[str, str]]  # the attributes of the open elements, its own too
    text: str


def is_markup(file: TextFile) -> bool:
    start = "\n".join(line for _, line in file.opening)
    return bool(_START.match(start) and re.search(r"<seg\b", start, re.IGNORECASE))


def _xml_segments(text: str) -> list[_Segment]:
    """No entity that the file defines is expanded, and no other file is read."""
    parser, segments, pieces = expat.ParserCreate(), [], list[str]()
    around: list[tuple[str, dict[str, str]]] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        around.append((name.lower(), attributes))
        if name.lower() == "seg":
            pieces.clear()

    def end(name: str) -> None:
        if name.lower() == "seg":
            segments.append(_Segment(parser.CurrentLineNumber, dict(around), "".join(pieces)))
        around.pop()

    def refuse(name: str, *_: object) -> None:
        raise InputError(
            f"it has an entity of its own, {name!r}, and those are not read", line=parser.CurrentLineNumber
        )

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, pieces.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"it is not XML: {expat.ErrorString(error.code)}", line=error.lineno) from None
    return segments


def _sgml_segments(text: str) -> Iterator[_Segment]:
    """These files are seldom well formed: a text may hold a bare `&` or `<`, and values may lack quotes."""
    around: dict[str, dict[str, str]] = {}
    line, counted = 1, 0
    for tag in _SGML_TAG.finditer(text):
        name, inside = tag[2].lower(), text[counted : tag.start()]
        line, counted = line + text.count("\n", counted, tag.end()), tag.end()
        if ("seg" in around) != (name == "seg" and bool(tag[1])):
            raise InputError("<seg> and </seg> do not pair up", line=line)
        if not tag[1]:
            around[name] = {key.lower(): "".join(value) for key, *value in _ATTRIBUTE.findall(tag[3])}
        if tag[1] or tag[3].endswith("/"):
            if name == "seg":
                own = _ENTITY.sub(lambda match: html.unescape(match[0]), inside) if tag[1] else ""
                yield _Segment(line, dict(around), own)
            around.pop(name, None)
    if around:
        raise InputError(f"<{list(around)[-1]}> is never closed: is the file truncated?", line=line)


def read_markup(file: TextFile, role: Role) -> list[Transcript]:
    """One for each translator or system. A file that lacks the role gives what it has."""
    text = "\n".join(file.lines).lstrip(" \t")
    with located(file.name):
        segments = list(_sgml_segments(text) if _SGML_START.match(text) else _xml_segments(text.lstrip()))
    by_role: dict[Role, dict[str, list[_Segment]]] = {}
    for segment in segments:
        own = next((_ROLES[name] for name in reversed(list(segment.around)) if name in _ROLES), role)
        attributes = {key: value for element in segment.around.values() for key, value in element.items()}
        stream = next((attributes[name] for name in _STREAM_NAMES if name in attributes), "")
        by_role.setdefault(own, {}).setdefault(stream, []).append(segment)
    taken = next((own for own in (role, "references", "text", "source") if own in by_role), None)
    if taken is None:
        raise InputError("it has no <seg> elements", file.name)
    what = {"text": "outputs", "references": "references", "source": "sources"}[taken]
    found = f"the <seg> elements of the {what} are the texts, keyed by document and id"
    transcripts = [_transcript(file.name, stream, own, found) for stream, own in by_role[taken].items()]
    return _with_all_keys(transcripts) if role == "references" else transcripts


def _transcript(name: str, stream: str, segments: list[_Segment], found: str) -> Transcript:
    keys = []
    for segment in segments:
        document = segment.around.get("doc", {})
        keys.append(
            "-".join(filter(None, (document.get("docid") or document.get("id"), segment.around["seg"].get("id"))))
        )
    texts = [" ".join(one.text.strip().split("\n")) for one in segments]
    has_ids = all("id" in one.around["seg"] for one in segments)
    # WMT's test suites are translated with the rest, but have no references.
    suites = {key for key, one in zip(keys, segments, strict=True) if "testsuite" in one.around.get("doc", {})}
    lines = [one.line for one in segments]
    return Transcript(name, texts, keys if has_ids else None, lines, found, stream=stream, unscored=suites)


def _with_all_keys(references: list[Transcript]) -> list[Transcript]:
    """A translator may have done only some documents. A blank reference counts as absent."""
    if not all(one.keys for one in references):
        return references
    lines = {key: line for one in references for key, line in zip(one.keys or (), one.line_numbers, strict=True)}
    complete = max(references, key=lambda one: one.filled)
    keys = list(complete.keys or ()) if complete.filled == len(lines) else sorted(lines, key=lines.__getitem__)
    by_key = (dict(zip(one.keys or (), one.texts, strict=True)) for one in references)
    return [
        Transcript(
            complete.name, [own.get(key, "") for key in keys], keys, [lines[key] for key in keys], complete.found
        )
        for own in by_key
    ]
