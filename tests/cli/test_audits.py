import json
import os
import sys

import numpy as np
import pytest

from flipmark.analysis import analyze
from flipmark.experiments import simulate
from tests.support.commands import environment, finish, flipmark, read_until, started
from tests.support.pictures import noisy, plain, write_set
from tests.support.sessions import details_in, recordings_in, rsvp, write_experiment

pytestmark = pytest.mark.slow


@pytest.fixture
def risky(tmp_path):
    sets = {"rocks": write_set(tmp_path, "rocks", [plain("black"), plain("white")])}
    step = rsvp(sequences=1, images=12, targets={}, show="50 ms", blank="0 ms")
    return write_experiment(tmp_path, [step], stimuli=sets)


def run_of(experiment, *options):
    return ("run", experiment, "--participant", "a", "--out", experiment.parent, *options)


def test_check_warns_and_succeeds(risky):
    assert "Flash risk: WARNING. Step 1 flashes 10 times" in flipmark("check", risky).stdout
    assert not json.loads(flipmark("check", risky, "--json").stdout)["audits"]["flash"]["passed"]


def test_a_script_needs_the_flag(risky):
    said = flipmark(
        *run_of(risky, "--unattended"), status=2, env=environment(DISPLAY=":none")
    ).stderr
    assert "--accept-flash-risk" in said
    assert "Connecting" not in said
    assert not recordings_in(risky.parent)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("answer", ["", "yes"])
def test_a_terminal_is_asked(risky, screen, answer):
    keyboard, terminal = os.openpty()
    with started(*run_of(risky), env=screen.env, stdin=terminal) as run:
        read_until(run, "Type yes")
        os.write(keyboard, f"{answer}\n".encode())
        if answer:
            read_until(run, "Recording into")
            run.terminate()
        finish(run, status=1 if answer else 2)
    os.close(keyboard)
    os.close(terminal)
    starts = [details_in(path, "session/start")[0] for path in recordings_in(risky.parent)]
    assert [start["audits"]["flash"]["acknowledged"] for start in starts] == [True] * bool(answer)


def test_an_id_that_is_like_another_is_questioned_before_anything_is_recorded(tmp_path):
    simulate(experiment := write_experiment(tmp_path), 1, tmp_path)
    keyboard, terminal = os.openpty()
    with started("run", experiment, "--participant", 1, "--out", tmp_path, stdin=terminal) as run:
        assert "The next id without a recording is 02" in read_until(run, "leading zero from 01")
        os.write(keyboard, b"no\n")
        assert "not confirmed" in finish(run, status=2)
    os.close(keyboard)
    os.close(terminal)
    assert len(recordings_in(tmp_path)) == 1


def test_the_report_shows_what_the_session_stored(tmp_path):
    rng = np.random.default_rng(0)
    sets = {
        name: write_set(tmp_path, name, [noisy(rng, level) for _ in range(10)])
        for name, level in (("rocks", 90), ("craft", 200))
    }
    simulate(write_experiment(tmp_path, [rsvp(images=20)], stimuli=sets), 1, tmp_path / "data")
    results = analyze(tmp_path / "data", tmp_path / "report")
    assert [audit["passed"] for audit in results["audits"].values()] == [False] * 3
    assert results["audits"]["confounds"]["text"] in results["warnings"]
    assert "audit_confounds.csv" in results["tables"]
    assert "Flash risk: Step 1 flashes" in (tmp_path / "report/report.html").read_text("utf-8")
