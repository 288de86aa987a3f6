"""The report: one page with its styles, script and data inside."""

import base64
import gzip
import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import jinja2

from lattice_eval.report.plots import line_plot, reliability_plot

_COMMONEST = 12


def packed_drawing(svg: str) -> str:
    """Drawings are most of the page, so each is compressed, and unpacked only when it is opened."""
    return base64.b64encode(gzip.compress(svg.encode(), 6, mtime=0)).decode()


def render(summary: Mapping[str, Any], segments: Sequence[Mapping[str, Any]], title: str) -> str:
    template, style, script = (
        resources.files("lattice_eval.report").joinpath("page", name).read_text("utf-8")
        for name in ("page.html", "page.css", "page.js")
    )
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    steps = (step for segment in segments for step in segment["alignments"]["oracle"])
    errors = Counter((reference, output) for reference, output, run in steps if not run)
    curves = (
        ("list depth", "best distinct strings", summary["by_depth"]),
        ("density", "words in the space per output word", summary["by_density"]),
    )
    return environment.from_string(template).render(
        title=title,
        summary=summary,
        segments=segments,
        plots=[
            (name, line_plot(points, summary["score"], f"{name} ({unit})", f"oracle {summary['metric']}"[:32]))
            for name, unit, points in curves
            if points
        ],
        reliability=summary["reliability"] and reliability_plot(summary["reliability"]),
        absent=Counter(word for segment in segments for word in segment["absent"]).most_common(_COMMONEST),
        errors=errors.most_common(_COMMONEST),
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
