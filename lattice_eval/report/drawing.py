"""A picture as SVG, or as DOT for Graphviz. Words are always escaped."""

from html import escape
from textwrap import wrap

from rich.cells import cell_len

from lattice_eval.report.layout import CELL_WIDTH, DOT_WIDTH, PORT_HEIGHT, PORT_WIDTH, Point, height_of, place, width_of
from lattice_eval.report.picture import MARK_COLOURS, MARK_NAMES, Link, Picture, Vertex
from lattice_eval.text import inert

_MARGIN, _HEADER, _ROW, _TEXT_LEFT, _LINE_LENGTH = 12, 38, 17, 134, 120
_GREY = "#9aa3ad"
_QUIET = "#59636e"
_DASHES = {"best": "none", "oracle": "7 2", "mbr": "2 2"}


def as_svg(picture: Picture, title: str) -> str:
    centres, routes, width, height = place(picture)
    heading = f"{inert(title)}: {picture.caption}; the small numbers are posteriors"
    rows = [
        (name, not index, line)
        for name, text in picture.texts.items()
        for index, line in enumerate(wrap(text, _LINE_LENGTH) or [""])
    ]
    widest, top = max(cell_len(line) for *_, line in rows), _HEADER + _ROW * len(rows)
    width = max(width, _TEXT_LEFT + CELL_WIDTH * widest, CELL_WIDTH * cell_len(heading)) + 2 * _MARGIN
    size = f"{width:.0f}", f"{height + top + _MARGIN:.0f}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}" viewBox="0 0 {" ".join(size)}" '
        'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="12">',
        f'<rect width="100%" height="100%" fill="#fff"/><text x="{_MARGIN}" y="18">{escape(heading)}</text>',
        *(_text_row(*row, _HEADER + _ROW * index) for index, row in enumerate(rows)),
        f'<g transform="translate({_MARGIN} {top})" text-anchor="middle">',
    ]
    for link, route in sorted(zip(picture.links, routes, strict=True), key=lambda pair: bool(pair[0].marks)):
        parts.append(_link(link, [centres[link.source], *route, centres[link.target]]))
    parts += [_vertex(vertex, centre) for vertex, centre in zip(picture.vertices, centres, strict=True)]
    return "\n".join([*parts, "</g></svg>\n"])


def _text_row(name: str, is_first: bool, line: str, y: float) -> str:
    """A line of the reference or of an output. Its first has the key to its colour."""
    key = _stroke(f"M{_MARGIN} {y - 4}h28", name) if name in MARK_COLOURS else ""
    label = (
        f'{key}<text x="{_MARGIN + 34}" y="{y}" fill="{_QUIET}">{escape(MARK_NAMES[name])}</text>' if is_first else ""
    )
    return f'{label}<text x="{_MARGIN + _TEXT_LEFT}" y="{y}">{escape(line)}</text>'


def _port(child: int, children: int) -> float:
    """How far below a box's middle this child enters it."""
    return PORT_HEIGHT * (child - (children - 1) / 2)


def _stroke(path: str, mark: str | None, shift: float = 0.0) -> str:
    if mark is None:
        return f'<path d="{path}" fill="none" stroke="{_GREY}"/>'
    style = f'stroke="{MARK_COLOURS[mark]}" stroke-width="2.4" stroke-dasharray="{_DASHES[mark]}"'
    return f'<path class="{mark}" d="{path}" fill="none" {style} transform="translate(0 {shift:g})"/>'


def _link(link: Link, points: list[Point]) -> str:
    """The children of a forest's edge enter its box one above the other."""
    points[-2:] = [(x, y + _port(link.child, link.children)) for x, y in points[-2:]]
    path = f"M{points[0][0]:.0f} {points[0][1]:.0f}"
    for (x1, y1), (x2, y2) in zip(points[1:-1:2], points[2::2], strict=True):
        middle = (x1 + x2) / 2
        path += f"H{x1:.0f}C{middle:.0f} {y1:.0f} {middle:.0f} {y2:.0f} {x2:.0f} {y2:.0f}"
    path += f"H{points[-1][0]:.0f}"
    strokes = [_stroke(path, mark, 3 * index - 1.5 * (len(link.marks) - 1)) for index, mark in enumerate(link.marks)]
    return "".join(strokes or [_stroke(path, None)])


def _vertex(vertex: Vertex, centre: Point) -> str:
    shape = _dot(vertex, *centre) if vertex.label is None else _box(vertex, vertex.label, *centre)
    return f"<g><title>{escape(vertex.tip)}</title>{shape}</g>"


def _dot(vertex: Vertex, x: float, y: float) -> str:
    """A forest's node is drawn long, to hold what it yields."""
    if not vertex.note:
        fill = "#333" if vertex.is_final else "#fff"
        return f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{DOT_WIDTH / 2:g}" fill="{fill}" stroke="#333"/>'
    fill, ink = ("#333", "#fff") if vertex.is_final else ("#e3e7eb", "#111")
    reach = (width_of(vertex) - height_of(vertex)) / 2
    style = f'stroke="{fill}" stroke-width="{height_of(vertex)}" stroke-linecap="round"'
    pill = f'<path d="M{x - reach:.0f} {y:.0f}H{x + reach:.0f}" {style}/>'
    return f'{pill}<text x="{x:.0f}" y="{y + 3.5:.0f}" font-size="10" fill="{ink}">{escape(vertex.note)}</text>'


def _box(vertex: Vertex, label: str, x: float, y: float) -> str:
    """The children's numbers stand inside it, where their lines end."""
    (width, height), ports = (width_of(vertex), height_of(vertex)), vertex.children * (vertex.children > 1)
    left, (border, ink) = x - width / 2, ("#333", "#111") if vertex.marks else (_GREY, _QUIET)
    small, frame = f'font-size="10" fill="{_QUIET}"', f'rx="5" fill="#fff" stroke="{border}"'
    indent = left + 6 + PORT_WIDTH * bool(ports)
    parts = [
        f'<rect x="{left:.0f}" y="{y - height / 2:.0f}" width="{width:.0f}" height="{height}" {frame}/>',
        f'<text x="{indent:.0f}" y="{y + 4:.0f}" text-anchor="start" fill="{ink}">{escape(label)}</text>',
        f'<text x="{left + width - 4:.0f}" y="{y + 4:.0f}" text-anchor="end" {small}>{escape(vertex.note)}</text>',
    ]
    for child in range(ports):
        parts.append(f'<text x="{left + 7:.0f}" y="{y + _port(child, ports) + 3.5:.0f}" {small}>{child + 1}</text>')
    return "".join(parts)


def as_dot(picture: Picture, title: str) -> str:
    rows = [f"{inert(title)}: {picture.caption}"]
    rows += [
        " ".join(filter(None, [MARK_NAMES[name], MARK_COLOURS.get(name)])) + f": {text}"
        for name, text in picture.texts.items()
    ]
    label = "".join(_quoted(row)[1:-1] + "\\l" for row in rows)
    lines = ["digraph {", f'  rankdir=LR; label="{label}";']
    for index, vertex in enumerate(picture.vertices):
        if vertex.label is not None:
            look = f"shape=box, style=rounded, height=0.3, label={_quoted(vertex.label)}, xlabel={_quoted(vertex.note)}"
        elif vertex.note:
            look = f"shape=ellipse, height=0.3, peripheries={1 + vertex.is_final}, label={_quoted(vertex.note)}"
        else:
            look = f'shape={"doublecircle" if vertex.is_final else "circle"}, label="", width=0.15'
        lines.append(f"  v{index} [{look}, tooltip={_quoted(vertex.tip)}];")
    for link in picture.links:
        colours = ":".join(MARK_COLOURS[mark] for mark in link.marks) or _GREY
        look = f'color="{colours}", penwidth={2 if link.marks else 1}, class="{" ".join(link.marks)}"'
        lines.append(
            f'  v{link.source} -> v{link.target} [{look}, headlabel="{link.child + 1 if link.children > 1 else ""}"];'
        )
    return "\n".join([*lines, "}\n"])


def _quoted(text: str) -> str:
    """Graphviz reads backslash escapes and HTML entities inside quotes."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", " ") + '"'
