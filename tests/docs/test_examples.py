"""The manual's YAML, Python and links."""

import ast
import re

import openpyxl
import pytest
import yaml
from jsonschema import validate

from flipmark.analysis.settings import read_settings
from flipmark.console.study import settings
from flipmark.experiments import plan, schema
from flipmark.recipes.design import RecipeDesign
from flipmark.recipes.model import RecipeSection
from tests.support.clips import even_times, write_clip
from tests.support.manual import OTHER_PAGES, PAGES, blocks, write_pictures

SETS = "calm sad puppies male female indoor outdoor cats dogs rocks"
# What the examples of single steps take from the first example.
STREAM = "x: &stream {images: 20, standard: rocks, show: 300 ms}\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for name in ("pictures/frequent", "pictures/rare", "photos/others", "photos/eating"):
        write_pictures(folder / name)
    write_pictures(folder / "IAPS/calm")
    sad = range(9000, 9018)
    write_pictures(folder / "IAPS", *(f"{number}.jpg" for number in (1710, 2040, 2550, *sad)))
    norms = ["IAPS\tvalmn\taromn", *(f"{number}\t2\t4" for number in sad)]
    (folder / "AllSubjects_1-20.txt").write_text("\n".join(norms))
    write_pictures(folder / "photos", "a.png", "b.png", "c.png")
    book = openpyxl.Workbook()
    for row in ("picture activity", "a.png eating", "b.png walking", "c.png working"):
        book.active.append(row.split())
    book.save(folder / "photos.xlsx")
    (folder / "clips").mkdir()
    write_clip(folder / "clips/car.mp4", even_times(25, 450))
    return folder


def as_experiment(code):
    """A part of a file, within what it leaves out."""
    part = yaml.safe_load(f"{STREAM}steps:\n{code}" if code.startswith("-") else code)
    part.pop("x", None)
    sets = {name: {"generate": "placeholder", "count": 50} for name in SETS.split()}
    return {
        "version": 1,
        "name": "x",
        "stimuli": sets,
        "steps": [{"rest": {"duration": "1 s"}}],
    } | part


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in OTHER_PAGES if blocks(page, "yaml")])
def test_its_yaml_is_valid(page, folder):
    path = folder / "example.yaml"
    for code in blocks(page, "yaml"):
        if page == "extending.md":
            continue  # It needs the page's package: see tests/experiments/test_plugins.py.
        if code.startswith("# console.yaml"):
            (folder / "console.yaml").write_text(code)
            assert list(settings.read_settings(folder).form) == list(yaml.safe_load(code)["form"])
            continue
        if page in ("studies.md", "recipes.md"):
            path.write_text(code)
            assert (stated := read_settings(path)).keys() == yaml.safe_load(code).keys() - {
                "version"
            }
            assert page != "recipes.md" or RecipeDesign(RecipeSection(**stated)).waves
            continue
        validate(as_experiment(code), schema())
        path.write_text(code if "version" in code else yaml.safe_dump(as_experiment(code)))
        assert plan(path, "01")["duration_s"] > 0


@pytest.mark.parametrize("page", [page for page in OTHER_PAGES if blocks(page, "python")])
def test_its_python_imports_what_exists(page):
    for code in blocks(page, "python"):
        imports = [n for n in ast.parse(code).body if isinstance(n, ast.Import | ast.ImportFrom)]
        names = {}
        exec(compile(ast.Module(imports, []), page, "exec"), names)
        assert len(names) > 1 or code.startswith("# flipmark_words/__init__.py")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "number", "printed"),
    [
        ("python.md", 0, "onset"),
        ("python.md", 1, "<Evoked"),
        ("features.md", 0, "F3_alpha"),
        ("recipes.md", 0, "<Evoked"),
    ],
)
def test_a_whole_python_example_runs(page, number, printed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks(page, "python")[number], {})
    assert printed in capsys.readouterr().out


def test_every_link_leads_somewhere():
    def anchors(path):
        titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    broken = []
    for page in PAGES.values():
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, link))
    assert broken == []
