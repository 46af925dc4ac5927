"""The generated pages, and the site that MkDocs builds."""

import re
import subprocess
import sys

import pytest

from flipmark.cli.app import app
from tests.support.manual import PAGES, ROOT, blocks
from tools.reference_pages import CALLS, DOCS, pages


@pytest.mark.slow
def test_the_generated_pages_are_up_to_date():
    stale = [name for name, text in pages().items() if (DOCS / name).read_text("utf-8") != text]
    assert not stale, "Run: python -m tools.reference_pages"


def test_every_command_names_its_call():
    assert {command.name for command in app.registered_commands} - CALLS.keys() == {"demo"}


def test_the_reference_has_each_name_that_an_example_imports():
    reference = PAGES["api.md"].read_text(encoding="utf-8")
    code = "".join(code for page in PAGES for code in blocks(page, "python"))
    for module, names in re.findall(r"^from (flipmark\S*) import (\([^)]*\)|.*)", code, re.M):
        for name in re.findall(r"\w+", names):
            assert f"### `{module}.{name}`" in reference


def test_the_readme_lists_every_page():
    table = PAGES["README.md"].read_text(encoding="utf-8").partition("## Manual")[2]
    assert set(re.findall(r"\(docs/(.+?)\)", table)) == PAGES.keys() - {"README.md"}


@pytest.mark.slow
def test_the_site_has_a_search_and_loads_nothing_from_elsewhere(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "glossary" in (tmp_path / "search/search_index.json").read_text(encoding="utf-8")
    loading = re.compile(r"""(<link[^>]* href=| src=|url\(|@import )["']?(https?:)?//""")
    files = [*tmp_path.rglob("*.html"), *tmp_path.rglob("*.css")]
    assert [path for path in files if loading.search(path.read_text(encoding="utf-8"))] == []
