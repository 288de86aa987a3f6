"""Draw the 4-GRR automaton of a three-word reference. Needs pynini and Graphviz.

Usage: python examples/draw_automaton.py > docs/automaton.svg
"""

import math
import subprocess
import sys
from collections import defaultdict

import lattice_eval as le

REFERENCE = "go back home"
METRIC = le.GRR()
MATCH, INSERTION, SKIP = "#1a7f37", "#b3541e", "#57606a"
COLUMN, ROW, RADIUS, ARROWHEAD = 260, 110, 22, 8  # in points


def arrows(fst):
    """The lines of each arrow's label, by (source, target). Arcs that read any word are merged into one, `?`."""
    symbols, words = fst.input_symbols(), defaultdict(list)
    for source in fst.states():
        for arc in fst.arcs(source):
            words[source, arc.nextstate, 0 - float(arc.weight), arc.ilabel == 0].append(symbols.find(arc.ilabel))
    lines = defaultdict(list)
    for (source, target, gain, is_epsilon), read in words.items():
        lines[source, target].append(f"{'ε' if is_epsilon else '?' if len(read) > 1 else read[0]} : {gain:g}")
    return lines


def state_names(fst):
    """Each state's (i, m). `metric_automaton` drops unreachable states and renumbers, so these follow from the arcs."""
    names = {fst.start(): (0, 0)}
    for source in fst.states():
        position, run = names[source]
        for arc in fst.arcs(source):
            if arc.ilabel == 0:
                names[arc.nextstate] = (position + 1, 0)
            elif float(arc.weight) < 0:
                names[arc.nextstate] = (position + 1, min(run + 1, METRIC.order - 1))
    return names


def place(name):
    """A point of the plane, as a complex number."""
    return complex(name[0] * COLUMN, name[1] * ROW)


def toward(here, there, distance):
    return here + distance * (there - here) / abs(there - here)


def route(source, target):
    """An arrow's colour, the two control points of its curve, and the place of its label."""
    start, end = place(source), place(target)
    if source == target:
        return INSERTION, start - 35 - 65j, start + 35 - 65j, start - 66j
    if source[0] == target[0]:
        bend = (0, 50, 130)[source[1] - 1]
        first, second = start + (end - start) / 4 + bend, start + (end - start) * 3 / 4 + bend
        return INSERTION, first, second, (start + end) / 2 + (0.75 * bend + 27 if bend else -20)
    first, second = start + (end - start) / 3, start + (end - start) * 2 / 3
    if target[1]:
        return MATCH, first, second, start + (end - start) * 0.83 - 20 + 12j
    if source[1]:
        return SKIP, first, second, start + (end - start) * (0.36 if source[1] == 1 else 0.14) + 24 + 15j
    return SKIP, first, second, (start + end) / 2 - 19j


def point(z):
    return f"{z.real:.1f},{z.imag:.1f}"


def dot_source(fst):
    names = state_names(fst)
    ids = {state: f'"{i},{m}"' for state, (i, m) in names.items()}
    text = [
        'digraph automaton { bgcolor=white; pad=0.2; edge [fontname="Helvetica", fontsize=13, arrowsize=0.8]',
        'node [fontname="Helvetica", fontsize=14, fixedsize=true, shape=circle]',
    ]
    for state, name in names.items():
        is_final = math.isfinite(float(fst.final(state)))
        look = f"shape=doublecircle, width={(RADIUS - 4) / 36}" if is_final else f"width={RADIUS / 36:.3f}"
        text.append(f'{ids[state]} [pos="{point(place(name))}", {look}, penwidth={3 if state == fst.start() else 1}]')
    for (source, target), lines in arrows(fst).items():
        colour, first, second, label_at = route(names[source], names[target])
        start, end = place(names[source]), place(names[target])
        tip, base = toward(end, second, RADIUS + 1), toward(end, second, RADIUS + 1 + ARROWHEAD)
        curve = " ".join(map(point, (tip, toward(start, first, RADIUS), first, second, base)))
        label = r"\n".join(sorted(lines))
        text.append(
            f'{ids[source]} -> {ids[target]} [pos="e,{curve}", label="{label}", lp="{point(label_at)}", '
            f'color="{colour}", fontcolor="{colour}", penwidth={2 if colour == MATCH else 1}]'
        )
    return "\n".join([*text, "}"])


if __name__ == "__main__":
    drawing = dot_source(le.metric_automaton(REFERENCE, METRIC))
    subprocess.run(["neato", "-n2", "-Tsvg"], input=drawing.encode(), stdout=sys.stdout, check=True)
