import numpy as np
import pytest
from pylsl import local_clock

import flipmark as library
from flipmark.experiments import plan
from tests.support.cables import CedrusBox, SerialBox, write_amplifier_file
from tests.support.commands import finish, flipmark, read_until, started, wait_until
from tests.support.sessions import (
    assert_plan_was_shown_once,
    details_in,
    recordings_in,
    rsvp,
    streams_in,
    write_experiment,
)
from tests.support.trials import write_trials

pytestmark = pytest.mark.slow


def run(experiment, folder, *more):
    return ("run", experiment, "--participant", "01", "--out", folder, *more)


def test_codes_follow_their_flips_in_order_and_join_the_amplifiers_file(opengl, tmp_path):
    with SerialBox(tmp_path) as box:
        steps = [rsvp(images=20, targets={"craft": 4})]
        experiment = write_experiment(
            tmp_path,
            steps,
            device="none",
            triggers={"port": "COM99", "codes": {"stimulus/standard": 1, "stimulus/target": 2}},
        )
        refused = flipmark(*run(experiment, tmp_path, "--headless"), status=2)
        assert "There is no port COM99" in refused.stderr
        flipmark(*run(experiment, tmp_path, "--headless", "--trigger-port", box.port))
    (path,) = recordings_in(tmp_path)
    codes, shown = plan(experiment, "01")["trigger_codes"], details_in(path, "stimulus/")
    assert len(shown) >= 40
    assert details_in(path, "session/start")[0]["triggers"]["codes"] == codes
    assert box.levels == [0, *(level for each in shown for level in (codes[each["marker"]], 0))]
    assert len(streams_in(path)["flipmark-triggers"]["time_stamps"]) == len(shown)
    arrivals_s = np.array([at_s for at_s, _ in box.pulses])
    assert (arrivals_s > [each["stamp"] for each in shown]).all()

    start_s = arrivals_s[0] - 3
    sent = streams_in(path)["flipmark-triggers"]
    pulses = zip(sent["time_stamps"] - start_s, sent["time_series"][:, 0], strict=True)
    write_amplifier_file(path.with_name("amplifier.bdf"), pulses, arrivals_s[-1] - start_s + 3)
    true = 500 * (np.array([each["stamp"] for each in shown]) - start_s)
    assert np.abs(library.load(tmp_path).events["sample"] - true).max() <= 2


def test_a_pulled_cable_is_an_alarm_and_its_sequence_is_shown_again(opengl, tmp_path):
    with SerialBox(tmp_path) as box:
        steps = [rsvp(sequences=1, images=20)]
        experiment = write_experiment(tmp_path, steps, device="none", triggers=box.port)
        with started(*run(experiment, tmp_path, "--headless")) as session:
            wait_until(lambda: len(box.pulses) > 2, 60)
            box.unplug()
            assert "Plug its cable in" in read_until(session, "ALARM")
            box.plug_in()
            before = len(box.pulses)
            assert "is back" in finish(session)
    assert len(box.pulses) - before >= 20
    assert_plan_was_shown_once(experiment, "01", recordings_in(tmp_path))


def test_a_pad_answers_trials_and_takes_the_triggers_on_one_port(screen, tmp_path):
    step = """
        conditions: [{side: left}, {side: right}]
        repeat: 2
        screens: [{text: $side, until: response, label: word}, {duration: 200 ms}]
        response: {keys: [left, right], correct: $side, within: 20 s}
    """
    with CedrusBox(tmp_path) as pad:
        cable = f"kind: cedrus, port: {pad.port}"
        top = f"""
            device: none
            display: {{fullscreen: false, size: [400, 300]}}
            triggers: {{{cable}, codes: {{stimulus: 1, response/key/left: 8}}}}
            buttons: {{{cable}, keys: {{1: left, 8: right}}}}
        """
        experiment, presses_s = write_trials(tmp_path, step, top), []
        with started(*run(experiment, tmp_path), env=screen.env) as session:
            for count, button in enumerate((1, 8, 8, 1), 1):
                wait_until(lambda count=count: pad.levels.count(1) == count, 60)
                presses_s.append(local_clock())
                pad.press(button, round(1000 * presses_s[-1]) % 2**32)
                pad.press(button, round(1000 * presses_s[-1]) % 2**32, down=False)
            finish(session)
    (path,) = recordings_in(tmp_path)
    events = library.load(path).events
    assert list(events["response"]) == ["left", "right", "right", "left"]
    assert events["correct"].equals((events["response"] == events["side"]).astype("boolean"))
    stamps_s = np.array([each["stamp"] for each in details_in(path, "response/key")])
    assert np.median(abs(stamps_s - presses_s)) < 0.01
    assert [code for _, code in pad.pulses] == [1, 8, 1, 1, 1, 8]


def test_the_command_sends_test_codes_and_shows_presses(tmp_path):
    assert "This computer" in flipmark("triggers").stdout
    with SerialBox(tmp_path) as box:
        experiment = write_experiment(tmp_path, triggers=box.port)
        assert "   2  stimulus/target" in flipmark("triggers", experiment).stdout
        flipmark("triggers", "--port", box.port, "--code", 255, "--code", 7)
        assert [code for _, code in box.pulses] == [1, 2, 3, 255, 7]
        with started("triggers", "--port", box.port, "--listen", 1) as listening:
            read_until(listening, "Press each")
            box.send(b"4")
            assert "Button 4" in finish(listening)
