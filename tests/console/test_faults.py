import sys
from contextlib import ExitStack

import psutil
import pytest

from flipmark.analysis import inspect
from tests.support.commands import environment, read_until, started
from tests.support.console import Operator, served
from tests.support.fake_muse import ADDRESS, FakeMuse
from tests.support.senders import Sender
from tests.support.sessions import assert_plan_was_shown_once, details_in, recordings_in
from tests.support.trials import write_trials

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

STEP = """
    conditions: [{word: cat}, {word: dog}]
    repeat: 4
    blocks: 4
    screens: [{text: $word, duration: 200 ms, label: $word}, {duration: 600 ms}]
    response: {keys: [f, j], correct: f}
    lead_in: 200 ms
    lead_out: 200 ms
"""
CAP = (
    "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 "
    "Iz Oz POz Pz CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 "
    "CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2"
)


def amplifier(seed=0):
    noise_uv = [{"F3": 0, "T8": 90}.get(label, 8) for label in CAP.split()]
    return Sender("Amp <i>", labels=CAP.split(), levels_uv=0, noise_uv=noise_uv, seed=seed)


def begin(operator):
    operator.add_participant()
    operator.press("Set up")
    operator.connect("Amp <i>: 64 channels")


def start_and_stop(operator):
    operator.press("Start")
    operator.page.get_by_text("■ Stop").click()
    operator.press("Yes, stop")
    operator.sees("The session stopped early")  # Only now has the page moved on to the result.
    operator.sees("ended by the operator")


def test_a_session_outlasts_its_amplifier_its_console_and_its_own_process(
    browser, tmp_path, opengl
):
    experiment = write_trials(tmp_path, STEP)
    with ExitStack() as stack, ExitStack() as sending:
        sending.enter_context(amplifier())
        first = stack.enter_context(served(tmp_path, "--headless"))
        operator = Operator(browser, first.url)
        begin(operator)
        runner = first.runner()
        operator.sees("move hair aside", "fitting-64")
        operator.sees("2 of 64 electrodes without good contact")
        # A second tab is led to the same session.
        slot = "participant=01&session=2&task=own"
        assert first.ask(f"connect?{slot}", {"source": "simulated"})[0] == 303
        operator.press("Start")
        operator.sees("Right answers")
        assert runner.nice() == psutil.Process().nice()

        operator.page.get_by_label("Note").fill("door <b>opened</b>")
        operator.page.keyboard.press("Enter")
        operator.press("Pause")
        operator.sees("Paused", "paused")
        operator.sees("door <b>opened</b>")
        operator.page.get_by_text("Bad electrode").click()
        operator.page.get_by_label("Electrode", exact=True).select_option("T8")
        operator.press("Leave it out")
        operator.sees("T8 is marked as bad")
        operator.press("Redo the sequence")
        operator.sees("will be shown again")
        operator.press("Go on")
        operator.sees("Running")
        operator.look("running")
        assert operator.page.evaluate("beeps") == 0

        sending.close()
        operator.sees("No samples come from 'Amp <i>'")
        operator.page.wait_for_function("() => beeps > 0")
        operator.look("alarm")
        # With the same noise again, the second run could be taken for a copy of the first.
        sending.enter_context(amplifier(seed=1))
        operator.sees("is back")
        operator.press("Pause")
        operator.sees("The operator asked for it")

        first.process.kill()
        operator.sees("The console does not answer")
        operator.look("console-lost")
        second = stack.enter_context(served(tmp_path, "--headless"))
        operator.page.goto(second.url)
        operator.sees("is doing own", "study-running")
        operator.press("Make the group's report")
        operator.sees("Waiting until the session is over")
        assert not (tmp_path / "report").exists()
        operator.press("Go to the session")
        operator.press("Go on")
        operator.sees("Running")

        runner.kill()
        operator.sees("its process has died", "broken")
        operator.press("Resume")
        operator.sees("Amp <i>: 64 channels")
        assert not operator.page.get_by_label("A simulated participant").count()
        operator.connect("Amp <i>")
        operator.press("Start")
        operator.sees("The session is complete")
        operator.sees("4 of 4 planned sequences are whole")
        assert "not usable" not in operator.page.inner_text("#verdict")
        operator.look("result-64")
    paths = recordings_in(tmp_path)
    assert [path.name[-14:] for path in paths] == ["run-01_eeg.xdf", "run-02_eeg.xdf"]
    assert_plan_was_shown_once(experiment, "01", paths)
    assert details_in(paths[0], "operator/note")[0]["text"] == "door <b>opened</b>"


def test_a_terminals_session_holds_the_consoles_work_until_it_is_killed(browser, tmp_path, opengl):
    experiment = write_trials(tmp_path, STEP.replace("blocks: 4", "blocks: 40"))
    flags = "--participant", "01", "--out", tmp_path, "--device", "simulated", "--headless"
    with served(tmp_path, "--headless") as console, started("run", experiment, *flags) as run:
        read_until(run, "Sequence 2")
        operator = Operator(browser, console.url)
        operator.sees("That session was started elsewhere", "study-elsewhere")
        assert not operator.page.get_by_role("link", name="Resume").count()
        slot = "participant=01&session=1&task=own"
        assert "is under way" in console.ask(f"connect?{slot}", {"source": "simulated"})[1]
        operator.press("Make the group's report")
        operator.page.locator("#results").get_by_text("until the session is over").wait_for()
        assert not (tmp_path / "report").exists()

        run.kill()
        operator.sees("Resume 01")
        operator.sees("Open the group's report")
    assert len(recordings_in(tmp_path)) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="it limits another process's files")
def test_a_full_disk_and_a_stop_each_leave_a_session_to_resume(browser, tmp_path, opengl):
    write_trials(tmp_path, STEP)
    with amplifier(), served(tmp_path, "--headless") as console:
        operator = Operator(browser, console.url)
        (server,) = psutil.Process(console.process.pid).children()
        unlimited = server.rlimit(psutil.RLIMIT_FSIZE)
        server.rlimit(psutil.RLIMIT_FSIZE, (1, unlimited[1]))
        operator.add_participant(age="52")
        operator.sees("make room on the disk")
        operator.look("form-full-disk")
        assert operator.page.get_by_label("Age in years").input_value() == "52"
        server.rlimit(psutil.RLIMIT_FSIZE, unlimited)
        operator.press("Add the participant")

        operator.press("Set up")
        operator.connect("Amp <i>")
        operator.press("Cancel")
        operator.sees("The set-up was cancelled", "cancelled")
        assert not recordings_in(tmp_path)
        operator.press("Set up again")
        operator.connect("Amp <i>")
        operator.press("Start")
        operator.sees("Running")
        (recorder,) = console.runner().children()
        recorder.rlimit(
            psutil.RLIMIT_FSIZE, (recordings_in(tmp_path)[0].stat().st_size + 9999,) * 2
        )
        operator.sees("Make room")
        operator.page.wait_for_function("() => beeps > 0")
        operator.look("full-disk")

        operator.press("Resume")
        operator.connect("Amp <i>")
        start_and_stop(operator)
        operator.page.goto(console.url)
        operator.sees("Resume 01", "study-broken")
    assert not inspect(recordings_in(tmp_path)[1])["damaged"]


def test_a_practice_run_enters_no_study_and_a_missing_headset_is_explained(
    browser, tmp_path, opengl
):
    env = environment(
        PYTHONPATH=FakeMuse(tmp_path, in_range=(("Muse-<1>", ADDRESS),), refuses=True).python_path
    )
    with served(study := tmp_path / "study", "--headless", env=env) as console:
        operator = Operator(browser, console.url)
        operator.press("Practice run")
        operator.press("Look for a Muse")
        operator.page.get_by_label("Muse-<1>, over Bluetooth").check()
        operator.press("Connect")
        operator.sees("Connecting")
        operator.look("connecting")
        operator.sees("is in range, but does not connect", "not-started")
        operator.press("Set up again")
        operator.connect("A simulated participant")
        start_and_stop(operator)
        operator.page.goto(console.url)
        operator.sees("A new study")
    assert (len(recordings_in(study)), len(recordings_in(study / ".practice"))) == (0, 1)
