"""Each page's commands, in order, in a folder with the files that it speaks of."""

import shlex
from itertools import pairwise
from pathlib import Path

import pytest
import typer

from flipmark.cli.app import app
from flipmark.experiments import protocols, simulate
from tests.support.biosemi import viewer_signals, write_bdf
from tests.support.commands import flipmark
from tests.support.exports import SENSORS, emotiv_uv
from tests.support.manual import OTHER_PAGES, ROOT, blocks, shorten, write_pictures
from tests.support.recordings import Session, coded_run, write_csv
from tests.support.surprises import write_logs

PLACEHOLDERS = {"EXPERIMENT": "rsvp-calibration", "[EXPERIMENT]": "demo", "ID": "01", "DIR": "data"}
RUN_IN_REAL_TIME = ("live-detection.md",)  # The other pages' sessions are simulated.
MOST_PARTICIPANTS = {"surprise.md": 4, "live-detection.md": 2, "studies.md": 2, "arousal.md": 2}


def commands(page):
    lines = (line for code in blocks(page, "sh", "console") for line in code.splitlines())
    split = (shlex.split(line, comments=True) for line in lines if line.startswith("flipmark "))
    return [[PLACEHOLDERS.get(word, word) for word in words[1:]] for words in split]


def is_only_parsed(words):
    """It needs hardware, a cluster or Ctrl-C, or trains a network for minutes."""
    has_network = "--decoders" in words and any(n in " ".join(words) for n in ("all", "net"))
    return (
        words[0] in ("console", "monitor", "calibrate", "doctor", "triggers")
        or "--cluster" in words
        or has_network
    )


def write_muse_runs(name):
    Path(name).mkdir()
    write_csv(Path(name, "run.csv"), *coded_run(20, events=60))


def write_sessions(name):
    for number in (1, 2):
        Session(20, number, sequences=2).write(Path(f"data/sub-01/ses-0{number}/run.xdf"))


def write_eye_states(name):
    rows = (f"{','.join(map(str, uv))},{n // 640 % 2}" for n, uv in enumerate(emotiv_uv(30)))
    Path(name).write_text("\n".join([",".join([*SENSORS, "class"]), *rows]))


def write_bdfs(name):
    Path(name).mkdir()
    write_bdf(Path(name, "a.bdf"), viewer_signals(0, 600, 128), 128, {2: 1, 320: 2})


def write_settings(name):
    Path(name).write_text(blocks("studies.md", "yaml")[0])
    Path("participants.csv").write_text(blocks("studies.md", "csv")[0])


def write_frame_logs(name):
    for path in write_logs(Path(), "a", surprises=[350]):
        path.rename(path.name.removeprefix("a_"))


# What a page takes the reader to have.
GIVEN = {
    **dict.fromkeys(["muse-runs", "n170/"], write_muse_runs),
    **dict.fromkeys(["data", "data/sub-01", "data/sub-01/ses-01"], write_sessions),
    "frames.csv": write_frame_logs,
    "eeg.csv": write_eye_states,
    "bdf-folder": write_bdfs,
    "analysis.yaml": write_settings,
    "recipe.yaml": lambda name: Path(name).write_text(blocks("recipes.md", "yaml")[0]),
    "stroop.yaml": lambda name: Path(name).write_text(blocks("trials.md", "yaml")[0]),
    "oddball.yaml": lambda name: Path(name).write_text(blocks("README.md", "yaml")[0]),
    "photos": lambda name: write_pictures(Path(name)),
}


def execute(words, page):
    if "--participants" in words:
        words[words.index("--participants") + 1] = str(MOST_PARTICIPANTS.get(page, 1))
    if words[0] == "run":
        source = words[1] if words[1] in protocols() else Path(words[1])
        brief = shorten(source, "brief.yaml", clips=1, clip_s=3)
        if page in RUN_IN_REAL_TIME:
            flipmark("run", brief, *words[2:], "--device", "simulated", "--headless")
        else:
            simulate(brief, 1, words[words.index("--out") + 1])
        return
    if words[0] == "simulate" and words[1] not in GIVEN:
        words[1] = str(shorten(words[1], "brief.yaml"))
    for before, word in pairwise(words):
        if word in GIVEN and before != "--out" and not Path(word).exists():
            GIVEN[word](word)
    app(words, standalone_mode=False)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in OTHER_PAGES if commands(page)])
def test_its_commands_work(page, tmp_path, monkeypatch, request):
    if all(words[0] != "preview" for words in commands(page)):
        request.getfixturevalue("undrawn")
    monkeypatch.chdir(tmp_path)
    for words in commands(page):
        command = typer.main.get_command(app).commands[words[0]]
        assert command.make_context(words[0], words[1:]).params
        if not is_only_parsed(words):
            execute(words, page)
            assert "--out" not in words or Path(words[words.index("--out") + 1]).exists()


def test_ci_runs_the_readmes_test_command():
    command = blocks("README.md", "sh")[0].splitlines()[-1]
    assert "pytest" in command
    assert command in (ROOT / ".ci/run").read_text()
