import pytest

from flipmark.errors import InputError
from flipmark.experiments import check, plan
from tests.support.trials import write_trials

STEP = """
    conditions: [{kind: go/left}, {kind: go/right}, {kind: stop}]
    repeat: 2
    screens:
      - {text: "+", duration: 2 frames, label: cue}
      - {text: X, duration: 500 ms, label: $kind}
    response: {keys: [f, j]}
"""


def experiment(folder, triggers, step=STEP, more=""):
    return write_trials(folder, step, f"triggers: {{port: COM3, {triggers}}}\n{more}")


def test_dealt_codes_are_the_same_for_every_participant_and_group(tmp_path):
    step = STEP.replace("label: cue", "label: $side")
    path = experiment(tmp_path, "", step, "assign: {side: [upper, lower]}")
    labels = ["go/left", "go/right", "lower", "stop", "upper"]
    for participant in ("01", "02", "17"):
        codes = plan(path, participant)["trigger_codes"]
        assert codes.pop("block/end") == 6
        assert codes == {f"stimulus/{label}": code for code, label in enumerate(labels, 1)}


def test_a_start_of_a_name_covers_its_markers_and_others_are_warned_of(tmp_path):
    found = check(experiment(tmp_path, "codes: {stimulus/go: 1, response/key/f: 0x8}"))
    assert found["trigger_codes"] == {"stimulus/go": 1, "response/key/f": 8}
    assert any("sent for stimulus/cue, stimulus/stop." in text for text in found["warnings"])


@pytest.mark.parametrize(
    ("triggers", "said"),
    [
        ("codes: {stimulus/go: 1, stimulus/stop: 1}", "'stimulus/go' and 'stimulus/stop' collide"),
        ("codes: {stimulus/cue: 1, block/start: 2}", "collide: they belong to one flip"),
        ("pulse: 40 ms", r"overlap: 'stimulus/go/left' can come 33.3 ms after 'stimulus/cue'"),
        ("codes: {stimulus/stpo: 1}", "never sends 'stimulus/stpo'.*stimulus/stop"),
        ("codes: {response/key/k: 1}", "never sends 'response/key/k'"),
        ("codes: {stimulus/stop: 256}", "Use 1 to 255"),
        ("codes: {stimulus/stop: 0}", "0 ends a pulse"),
        ("kind: cedrus}\nbuttons: {port: COM3, keys: {1: f}", "Give them one 'kind'"),
        ("pulse: 1 frames", "Use 1 ms to 1 s"),
    ],
)
def test_codes_that_cannot_work_are_refused_with_their_line(tmp_path, triggers, said):
    with pytest.raises(InputError, match=rf"(?s)line 1.*{said}"):
        check(experiment(tmp_path, triggers))


def test_pulses_that_fit_a_slow_screen_overlap_on_a_fast_one(tmp_path):
    path = experiment(tmp_path, "pulse: 10 ms")
    assert check(path)["trigger_codes"]
    with pytest.raises(InputError, match="overlap"):
        check(path, refresh_hz=240)
