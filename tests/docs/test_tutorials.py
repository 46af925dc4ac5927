"""Each tutorial from top to bottom, in an empty folder.

A listing whose first line names a file is saved, commands are run, and a `text` listing must be
among what the commands before it printed.
"""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure

from flipmark.cli.app import app
from tests.support.commands import finish, flipmark, started
from tests.support.manual import PAGES, ROOT, blocks, listings

NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _drawing_only_what_the_pages_name(monkeypatch):
    """Most of a report's time goes into its charts, which other tests cover."""
    save = Figure.savefig

    def save_if_named(figure, target, **options):
        titles = " ".join(axes.get_title(loc) for axes in figure.axes for loc in ("left", "center"))
        is_named = isinstance(target, str | Path) or options.get("format") == "png"
        if is_named or "300 to 500 ms" in titles:  # The scalp map of wave_P3.svg.
            save(figure, target, **options)

    monkeypatch.setattr(Figure, "savefig", save_if_named)


def record_briefly(words):
    """Five trials in real time, off screen, with the simulated participant as the amplifier."""
    content = yaml.safe_load(Path(words[1]).read_text(encoding="utf-8"))
    content["steps"][1]["trials"].update(repeat=1, blocks=1)
    Path("brief.yaml").write_text(yaml.safe_dump(content | {"display": {"size": [400, 300]}}))
    flipmark("run", "brief.yaml", *words[2:], "--headless")


def execute(program, words, screen):
    if program == "python" and "psychopy" in Path(words[0]).read_text(encoding="utf-8").split():
        with started(*words, program=[sys.executable], env=screen.env) as script:
            finish(script)
    elif program == "python":
        runpy.run_path(words[0], run_name="__main__")
    elif words[0] == "run" and words[-1] == "simulated":
        record_briefly(words)
    elif words[0] == "run":  # It needs an amplifier, so a simulation leaves its file instead.
        options = dict(zip(words[2::2], words[3::2], strict=True))
        assert options.keys() == {"--participant", "--out", "--device"}
        execute(
            program, ["simulate", words[1], "--participants=1", "--out", options["--out"]], None
        )
    else:
        assert not app(words, standalone_mode=False)


def is_printed(line, output):
    """Its words must be the same, and its numbers nearly so."""
    stated = pytest.approx([float(number) for number in NUMBER.findall(line)], rel=0.02)
    return any(
        NUMBER.split(printed) == NUMBER.split(line)
        and [float(number) for number in NUMBER.findall(printed)] == stated
        for printed in output.splitlines()
    )


def follow(page, capsys, screen=None):
    text = PAGES[page].read_text(encoding="utf-8")
    for download in re.findall(r"\]\((examples/.+?)\)", text):
        shutil.copy(ROOT / "docs" / download, ".")
    for language, code in listings(page):
        if language == "sh":
            capsys.readouterr()
            for program, *words in map(shlex.split, code.splitlines()):
                execute(program, words, screen)
        elif language == "text":
            output = capsys.readouterr().out
            assert all(is_printed(line, output) for line in code.splitlines()), output
        elif language == "r":
            for name in re.findall(r'read\.csv\("(.+)"\)', code):
                assert len(pd.read_csv(name)) > 1
        else:
            with Path(re.match(r"# ([\w.]+)", code)[1]).open("a", encoding="utf-8") as file:
                file.write(code)
    named = re.findall(r"`([\w./-]+(?:/|\.(?:html|svg|csv|png)))`", text)
    assert [name for name in named if not Path(name).exists()] == []


@pytest.mark.slow
def test_your_own_study(capsys, opengl):
    follow("tutorial-own-study.md", capsys)
    assert "<svg" in Path("report/figures/wave_P3.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_recordings_that_you_already_have(capsys):
    follow("tutorial-recordings.md", capsys)
    assert "sme" in pd.read_csv("report/measurements.csv")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The inplace keyword")  # In MNE's reader of epochs.
def test_coming_from_psychopy(capsys, screen):
    follow("tutorial-psychopy.md", capsys, screen)
    assert {"measure", "value"} <= set(pd.read_csv("report/measurements.csv"))
    assert {"P3", "reaction_s"} <= set(pd.read_csv("trials.csv"))


def test_the_readme_shows_the_first_tutorials_study_and_result():
    tutorial = "tutorial-own-study.md"
    (study,), (result,) = blocks("README.md", "yaml"), blocks("README.md", "text")
    assert yaml.safe_load(study) == yaml.safe_load("".join(blocks(tutorial, "yaml")))
    assert blocks("README.md", "sh")[1] in blocks(tutorial, "sh")
    assert result in blocks(tutorial, "text")
