"""Imports point down the layers of docs/architecture.md, and never go round in a circle."""

import ast

import networkx as nx

from tests.support.places import ROOT

PACKAGE = ROOT / "lattice_eval"
LAYERS = [
    "kernels cleaning counted_warnings drafts errors json_lines judgments limits options parquet reference_choices "
    "sentences signature streams text version writing",
    "models",
    "spaces metrics",
    "formats",
    "search tuning analysis",
    "corpus settings report generation",
    "cli api",
    "__init__ __main__",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def imports():
    """Among the package's modules. Those inside functions and those that serve only annotations count too."""
    modules = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    graph = nx.DiGraph()
    for name, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = [node.module] if isinstance(node, ast.ImportFrom) else []
                for target in [*base, *(".".join([*base, alias.name]) for alias in node.names)]:
                    if target.startswith("lattice_eval.") and (inner := target.partition(".")[2]) in modules:
                        graph.add_edge(name, inner)
    assert graph.number_of_edges() > len(modules)
    return graph


def test_no_import_points_up():
    assert [edge for edge in imports().edges if LEVEL[edge[1].split(".")[0]] > LEVEL[edge[0].split(".")[0]]] == []


def test_there_is_no_import_circle():
    assert [group for group in nx.strongly_connected_components(imports()) if len(group) > 1] == []
