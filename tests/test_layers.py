"""Imports point down the layers of docs/architecture.md."""

import re

from tests.support.places import ROOT

LAYERS = [
    {
        "kernels",
        "reference_choices",
        "cleaning",
        "errors",
        "json_lines",
        "judgments",
        "limits",
        "sentences",
        "signature",
        "streams",
        "text",
        "version",
    },
    {"spaces", "metrics"},
    {"formats"},
    {"search", "tuning", "analysis"},
    {"corpus", "report"},
    {"cli", "api"},
    {"__init__", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def test_no_import_points_up():
    package = ROOT / "lattice_eval"
    upward = [
        f"{path.relative_to(package)} imports {imported}"
        for path in package.rglob("*.py")
        for imported in re.findall(r"^\s*from lattice_eval\.(\w+)", path.read_text(encoding="utf-8"), re.MULTILINE)
        if LEVEL[imported] > LEVEL[path.relative_to(package).parts[0].removesuffix(".py")]
    ]
    assert upward == []
