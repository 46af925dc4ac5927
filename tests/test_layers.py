"""Holds the arrows between the top-level folders, and between the rooms of `analysis`."""

import ast
import re
from collections import Counter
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
    "console": {"stimuli", "acquisition", "experiments", "analysis", "live"},
    "cli": {"stimuli", "acquisition", "experiments", "analysis", "live", "console"},
}
# In the order of the work. Each room or module of `analysis` imports only those before it.
ROOMS = [
    *("reading", "processing", "statistics", "measures", "decoding", "report"),
    *("registry", "settings", "arguments", "exclusions", "preparation", "loading", "plugin"),
    *("studies", "cohorts", "export", "pipeline", "training"),
]
STUDIES = sorted(path.parent.name for path in ROOT.glob("analysis/studies/*/analysis.py"))


def sources(*folders):
    return sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py"))


def nodes(path, kinds):
    return [n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, kinds)]


def imports(path):
    """Every dotted name that a file imports, also within functions."""
    for node in nodes(path, ast.Import | ast.ImportFrom):
        assert not getattr(node, "level", 0), f"{path} has a relative import"
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        yield from (prefix + alias.name for alias in node.names)


def imported_below(package, paths):
    """Pairs of a file, and a child of `package` that it imports."""
    pattern = re.compile(rf"{package}\.(\w+)")
    found = ((path, pattern.match(name)) for path in paths for name in imports(path))
    return {(path.relative_to(ROOT).as_posix(), match[1]) for path, match in found if match}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_folder_imports_only_what_lies_below_it(layer):
    paths = set(sources(layer)) - {ROOT / "core/__init__.py"}  # The lazy `load`.
    assert paths
    forbidden = MAY_IMPORT.keys() - MAY_IMPORT[layer] - {layer}
    assert not {pair for pair in imported_below("flipmark", paths) if pair[1] in forbidden}


def test_every_room_has_its_place_in_the_order():
    present = {path.relative_to(ROOT).parts[1].removesuffix(".py") for path in sources("analysis")}
    assert present == {*ROOMS, "__init__"}


@pytest.mark.parametrize("room", ROOMS)
def test_a_room_imports_only_those_before_it_and_no_study(room):
    paths = sources(f"analysis/{room}") or [ROOT / f"analysis/{room}.py"]
    allowed = {*ROOMS[: ROOMS.index(room)]} - {"studies"} | {room}
    assert not {p for p in imported_below("flipmark.analysis", paths) if p[1] not in allowed}


@pytest.mark.parametrize("study", STUDIES)
def test_no_study_and_none_of_its_tests_imports_another(study):
    paths = sources(f"analysis/studies/{study}", f"tests/analysis/studies/{study}")
    assert {name for _, name in imported_below("flipmark.analysis.studies", paths)} == {study}


def test_no_shared_room_names_a_study():
    # "erp" is also the key of the averages in results.json, and DEAP has a scale "arousal".
    allowed = {("erp", "report"), ("erp", "cohorts"), ("arousal", "deap.py")}
    allowed |= {("surprise", "logs.py"), ("emotion", "blocks.py")}  # Columns of users' tables.
    named = {
        (node.value, path)
        for path in set(sources("analysis")) - set(sources("analysis/studies"))
        for node in nodes(path, ast.Constant)
        if node.value in STUDIES and not any((node.value, p) in allowed for p in path.parts)
    }
    assert not named


def test_what_writes_a_report_imports_no_statistics():
    paths = [p for p in sources("analysis") if "report" in p.parts or p.name == "page.py"]
    computing = re.compile(r"scipy|sklearn|pyriemann|mne\.stats|.*\.(evaluate|filtered)$")
    assert not {(path, name) for path in paths for name in imports(path) if computing.match(name)}


def test_one_function_filters():
    calls = re.compile(r"\b(sosfiltfilt|filtfilt|filter_data)\(")
    filtering = [p.name for p in sources(*MAY_IMPORT) if calls.search(p.read_text("utf-8"))]
    assert filtering == ["filtering.py"]


@pytest.mark.slow
def test_no_two_classes_have_one_name():
    names = Counter(n.name for path in sources(*MAY_IMPORT) for n in nodes(path, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
