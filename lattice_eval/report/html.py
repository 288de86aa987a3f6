"""The report: one page with its styles, scripts and data inside."""

import base64
import gzip
import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any, NamedTuple

import jinja2

from lattice_eval.report.plots import checking_plot, line_plot, reliability_plot
from lattice_eval.report.review import DOUBTFUL, Checking, Review

_COMMONEST = 12


class Page(NamedTuple):
    title: str
    run: Mapping[str, Any]
    reviews: Sequence[Review]
    checking: Checking
    addresses: Mapping[str, str]  # by the path of a recording
    scores: Mapping[str, Any] | None  # this and the next need references
    segments: Sequence[Mapping[str, Any]]


def packed_drawing(svg: str) -> str:
    """Drawings are most of the page, so each is compressed, and unpacked only when it is opened."""
    return base64.b64encode(gzip.compress(svg.encode(), 6, mtime=0)).decode()


def _resource(name: str) -> str:
    return resources.files("lattice_eval.report").joinpath("page", name).read_text("utf-8")


def render(page: Page) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, loader=jinja2.FunctionLoader(_resource)
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    script = "".join(map(_resource, ["common.js", "review.js", *["segments.js"] * bool(page.scores)]))
    places = {path: place for place, path in enumerate(page.addresses)}
    passages = [
        {"id": str(review.id), "audio": places.get(review.audio or ""), "error": review.error, **passage}
        for review in page.reviews
        for passage in review.passages
    ]
    curve = page.checking.curve()
    return environment.get_template("page.html").render(
        title=page.title,
        run=page.run,
        checking=page.checking.summary(),
        curve=curve and checking_plot(curve, page.checking.doubtful / len(page.checking.wrong)),
        review={"passages": passages, "recordings": list(page.addresses.values()), "doubtful": DOUBTFUL},
        summary=page.scores,
        **(_of_scores(page.scores, page.segments) if page.scores else {}),
        style=_resource("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _of_scores(summary: Mapping[str, Any], segments: Sequence[Mapping[str, Any]]) -> dict[str, object]:
    steps = (step for segment in segments for step in segment["alignments"]["oracle"])
    errors = Counter((reference, output) for reference, output, run in steps if not run)
    curves = (
        ("list depth", "best distinct strings", summary["by_depth"]),
        ("density", "words in the space per output word", summary["by_density"]),
    )
    return {
        "segments": segments,
        "plots": [
            (name, line_plot(points, summary["score"], f"{name} ({unit})", f"oracle {summary['metric']}"[:32]))
            for name, unit, points in curves
            if points
        ],
        "reliability": summary["reliability"] and reliability_plot(summary["reliability"]),
        "absent": Counter(word for segment in segments for word in segment["absent"]).most_common(_COMMONEST),
        "errors": errors.most_common(_COMMONEST),
    }
