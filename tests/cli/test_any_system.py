"""A lab's first day, with nothing that only POSIX has. `.ci/windows` runs it on Windows' Python."""

import json
import sys

import pytest

import flipmark as library
from flipmark.analysis import inspect
from tests.support.commands import finish, flipmark, read_until, started
from tests.support.sessions import (
    assert_plan_was_shown_once,
    recordings_in,
    rsvp,
    write_experiment,
)

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

TWO_SESSIONS = """
import json, sys, urllib.request
from flipmark.experiments import run
from flipmark.live import monitor_process

experiment, out = sys.argv[1:]
first = run(experiment, "01", out, headless=True)
with monitor_process() as address:
    second = run(experiment, "02", out, headless=True)
    page = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address).read()
print(json.dumps([first.completed, second.completed, b"flipmark" in page]))
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Daten März").mkdir()
    return tmp_path / "Daten März"


@pytest.mark.skipif(sys.platform == "linux", reason="the README's own test runs it here")
def test_the_demo_gives_its_report(opengl, folder):
    flipmark("demo", "--out", folder)
    results = json.loads(next(folder.rglob("results.json")).read_text(encoding="utf-8"))
    assert results["events"]["target"] > 0
    assert "µV" in next(folder.rglob("report.html")).read_text(encoding="utf-8")


def test_two_sessions_run_in_one_process_the_second_with_the_monitor(opengl, folder):
    experiment = write_experiment(folder)
    with started(experiment, folder, program=[sys.executable, "-c", TWO_SESSIONS]) as script:
        assert "[true, true, true]" in finish(script)
    for participant, path in zip(("01", "02"), recordings_in(folder), strict=True):
        assert_plan_was_shown_once(experiment, participant, [path])
        assert library.load(path).events["valid"].all()


def test_a_killed_session_leaves_a_whole_file_and_is_resumed(opengl, folder):
    experiment = write_experiment(folder, [rsvp(sequences=3, images=12)])
    run = "run", experiment, "--participant", "01", "--out", folder, "--headless"
    with started(*run) as session:
        read_until(session, "Sequence 2")
        session.kill()  # As when Windows closes a console. The recorder then ends by itself.
        session.stdout.read()
    assert not inspect(recordings_in(folder)[0])["damaged"]
    flipmark(*run, "--resume")
    assert_plan_was_shown_once(experiment, "01", recordings_in(folder))
