import ctypes
import os
import subprocess
import sys
import uuid
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.browser import CHROMIUM, headless_chromium
from tests.support.lsl import private_lsl_config
from tests.support.screen import missing_programs, virtual_screen
from tests.support.sound_card import ClockedCard, can_build_clocked_card

# Each test process has one core at most, and idle BLAS threads would spin on the other.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

if sys.platform == "win32":
    # Wine's desktop would otherwise be started by a test's child, and hold its pipes open for ever.
    ctypes.windll.user32.GetDesktopWindow()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _lsl_on_loopback(tmp_path_factory):
    """liblsl reads its config once, at first use; child processes inherit the variable."""
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(private_lsl_config(uuid.uuid4().hex))
    os.environ["LSLAPICFG"] = str(path)


@pytest.fixture(scope="session", autouse=True)
def _without_the_users_calibrations(tmp_path_factory):
    os.environ["FLIPMARK_CONFIG"] = str(tmp_path_factory.mktemp("config"))


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("FLIPMARK_DATA")
    if not folder:
        pytest.skip("FLIPMARK_DATA does not name the folder of public recordings")
    return Path(folder)


@pytest.fixture
def undrawn(monkeypatch):
    """Charts are laid out but not rendered, which is a third of a report's time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *arguments, **options: None)


@pytest.fixture
def group_only(monkeypatch):
    """For a test of a pooled analysis, whose participants' own reports other tests cover."""
    from flipmark.analysis.report.content import Findings

    monkeypatch.setattr(
        "flipmark.analysis.cohorts.participant.ParticipantJob._alone",
        lambda task, contents: Findings(results={"events": {}}),
    )


@pytest.fixture(scope="session")
def opengl():
    probe = "from flipmark.stimuli.display.psychopy_setup import import_visual; import_visual(True)"
    done = subprocess.run(
        [sys.executable, "-c", probe], capture_output=True, text=True, check=False
    )
    if done.returncode:
        _skip_outside_ci(done.stderr.strip().splitlines()[-1])


@pytest.fixture
def screen(opengl, tmp_path_factory):
    if missing := missing_programs():
        _skip_outside_ci(f"{' and '.join(missing)} not installed")
    with virtual_screen(tmp_path_factory.mktemp("screen")) as virtual:
        yield virtual


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with headless_chromium() as chromium:
        yield chromium


@pytest.fixture
def clocked_card(tmp_path_factory):
    if not can_build_clocked_card():
        _skip_outside_ci("gcc or ALSA's headers are not installed")
    return partial(ClockedCard, tmp_path_factory.mktemp("card"))


def _skip_outside_ci(reason):
    """CI installs everything, so there a missing part is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
