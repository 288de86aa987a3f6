"""The report's plots, as SVG."""

import math
from collections.abc import Sequence
from html import escape

from lattice_eval.report.picture import MARK_COLOURS

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 390, 220, 52, 14, 18, 40


def line_plot(points: Sequence[tuple[float, float]], ceiling: float, x_label: str, y_label: str) -> str:
    """The size is on a log scale. `ceiling` is the oracle score of the whole space."""
    sizes, scores = [math.log10(max(size, 1.0)) for size, _ in points], [ceiling, *(score for _, score in points)]
    padding = (max(scores) - min(scores)) / 10 or 1.0
    low, high, widest = min(scores) - padding, max(scores) + padding, max(*sizes, 0.5)

    def x(size: float) -> float:
        return round(_LEFT + (_WIDTH - _LEFT - _RIGHT) * size / widest, 1)

    def y(score: float) -> float:
        return round(_HEIGHT - _BOTTOM - (_HEIGHT - _TOP - _BOTTOM) * (score - low) / (high - low), 1)

    colour = MARK_COLOURS["oracle"]
    parts = [f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Oracle score by {x_label}" font-size="11">']
    for tick in _ticks(low, high):
        parts.append(f'<path d="M{_LEFT} {y(tick)}H{_WIDTH - _RIGHT}" stroke="#e3e7eb"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y(tick) + 4}" text-anchor="end">{tick:g}</text>')
    for size in (unit * 10**power for power in range(int(widest) + 1) for unit in (1, 3)):
        if math.log10(size) <= widest:
            parts.append(f'<text x="{x(math.log10(size))}" y="{_HEIGHT - 24}" text-anchor="middle">{size:,}</text>')
    line = " ".join(f"{x(size)},{y(score)}" for size, score in zip(sizes, scores[1:], strict=True))
    parts += [
        _axis_labels(x_label, y_label),
        f'<path d="M{_LEFT} {y(ceiling)}H{_WIDTH - _RIGHT}" stroke="{colour}" stroke-dasharray="5 4"/>',
        f'<text x="{_LEFT + 4}" y="{y(ceiling) - 5}" fill="{colour}">whole space: {ceiling:.2f}</text>',
        f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>',
    ]
    for size, (plain_size, score) in zip(sizes, points, strict=True):
        tip = f"<title>{plain_size:.4g}: {score:.2f}</title>"
        parts.append(f'<circle cx="{x(size)}" cy="{y(score)}" r="3.5" fill="{colour}">{tip}</circle>')
    return "".join([*parts, "</svg>"])


def _axis_labels(x_label: str, y_label: str) -> str:
    below = f'<text x="{(_WIDTH + _LEFT) / 2}" y="{_HEIGHT - 6}" text-anchor="middle">{escape(x_label)}</text>'
    turned = f'transform="translate(11 {(_HEIGHT - _BOTTOM + _TOP) / 2}) rotate(-90)"'
    return f'{below}<text {turned} text-anchor="middle">{escape(y_label)}</text>'


def _x(share: float) -> float:
    return round(_LEFT + (_WIDTH - _LEFT - _RIGHT) * share, 1)


def _y(share: float) -> float:
    return round(_HEIGHT - _BOTTOM - (_HEIGHT - _TOP - _BOTTOM) * share, 1)


def _plot_of_shares(name: str, marks: Sequence[str], x_label: str, y_label: str) -> str:
    """Both axes run from 0 to 1, and the diagonal is dashed."""
    parts = [f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{name}" font-size="11">']
    for tick in (0, 0.25, 0.5, 0.75, 1):
        parts.append(f'<path d="M{_LEFT} {_y(tick)}H{_WIDTH - _RIGHT}" stroke="#e3e7eb"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{_y(tick) + 4}" text-anchor="end">{tick:g}</text>')
        parts.append(f'<text x="{_x(tick)}" y="{_HEIGHT - 24}" text-anchor="middle">{tick:g}</text>')
    parts.append(f'<path d="M{_x(0)} {_y(0)}L{_x(1)} {_y(1)}" stroke="#59636e" stroke-dasharray="5 4"/>')
    return "".join([*parts, *marks, _axis_labels(x_label, y_label), "</svg>"])


def reliability_plot(bins: Sequence[tuple[float, float, int]]) -> str:
    """For each bin: its mean confidence, the share of its words that are right, and their number."""
    most, dots = max(count for *_, count in bins), []
    for confidence, share, count in bins:
        tip = f"<title>{count:,} words at {confidence:.2f}: {share:.0%} right</title>"
        look = f'r="{2.5 + 7 * math.sqrt(count / most):.1f}" fill="{MARK_COLOURS["mbr"]}" opacity="0.8"'
        dots.append(f'<circle cx="{_x(confidence)}" cy="{_y(share)}" {look}>{tip}</circle>')
    return _plot_of_shares("Right words by confidence", dots, "confidence", "share of words that are right")


def checking_plot(curve: Sequence[tuple[float, float]], marked: float) -> str:
    """`marked` is the share of the words that the page marks, which is one of the curve's points."""
    colour, found = MARK_COLOURS["mbr"], min(curve, key=lambda point: abs(point[0] - marked))[1]
    line = " ".join(f"{_x(checked)},{_y(share)}" for checked, share in curve)
    marks = [
        f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>',
        f'<circle cx="{_x(marked)}" cy="{_y(found)}" r="4" fill="{colour}"/>',
    ]
    labels = "share of words checked, most doubtful first", "share of wrong words found"
    return _plot_of_shares("Errors found against words checked", marks, *labels)


def _ticks(low: float, high: float) -> list[float]:
    unit = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(unit * factor for factor in (1, 2, 5, 10) if (high - low) / (unit * factor) <= 6.001)
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
