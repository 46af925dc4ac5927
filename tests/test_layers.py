"""Holds the arrows between the top-level folders."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "core": set(),
    "stimuli": set(),
    "acquisition": set(),
    "experiments": {"stimuli", "acquisition"},
    "analysis": set(),
    "live": {"acquisition", "analysis"},
    "cli": {"stimuli", "acquisition", "experiments", "analysis", "live"},
}


def layers_imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, layer, *_ = [*(prefix + alias.name).split("."), ""]
                if package == "flipmark" and layer in MAY_IMPORT:
                    yield layer


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_folder_imports_only_what_lies_below_it(layer):
    paths = set((ROOT / layer).rglob("*.py")) - {ROOT / "core/__init__.py"}  # The lazy `load`.
    assert paths
    forbidden = {
        (path.name, imported)
        for path in paths
        for imported in layers_imported_by(path)
        if imported not in MAY_IMPORT[layer] | {layer}
    }
    assert not forbidden
