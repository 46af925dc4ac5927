from itertools import pairwise

import pytest

from tests.support.trials import Sitting, column, write_trials

FRAME_S = 1 / 60
CHOICE = """
    conditions: [{answer: f}, {answer: f}, {answer: f}, {answer: none}, {answer: none}]
    order: listed
    screens:
      - {text: ready, duration: 200 ms, label: cue}
      - {text: go, until: response, label: go}
    response: {keys: [F, j], correct: $answer, within: 1 s}
"""
PRESSES = {
    1: [("x", 0.1), ("F", 0.3), ("j", 0.31)],
    2: [("j", 0.5)],
    3: [("f", 1.1)],
    5: [("j", 0.995)],
}


def by_trial(details):
    return PRESSES.get(details["trial"], ()) if details["marker"].endswith("/go") else ()


def test_the_first_key_in_time_counts_and_ends_the_screen(tmp_path):
    session = Sitting(write_trials(tmp_path, CHOICE), by_trial)
    presses = session.marked("response/key")
    assert [(p["trial"], p["answer"], p["correct"], p["reaction_s"]) for p in presses] == [
        (1, "f", True, 0.3),
        (2, "j", False, 0.5),
        (5, "j", False, 0.995),
    ]
    gos, cues = (column(session.marked(f"stimulus/{label}"), "stamp") for label in ("go", "cue"))
    lasted_s = [cue - go for go, cue in zip(gos, cues[1:], strict=False)]
    assert lasted_s == pytest.approx([0.3 + FRAME_S, 0.5 + FRAME_S, 1, 1], abs=1.01 * FRAME_S)


def test_feedback_and_the_score_follow_the_outcome_also_of_a_last_moment_press(tmp_path):
    session = Sitting(
        write_trials(tmp_path, CHOICE + "    feedback: true\n    score: true"), by_trial
    )
    outcomes = ["correct", "wrong", "missed", "correct", "wrong"]
    assert column(session.marked("feedback/start"), "outcome") == outcomes
    shown = [each.text for scene in session.scenes for each in scene.elements]
    assert [shown.count(word) for word in ("Right", "Wrong", "Too slow")] == [60, 60, 30]
    assert session.pages() == ["2 of 5 right (40 %), in a typical 300 ms."]


def test_only_the_outcomes_that_have_a_screen_get_one_and_it_can_be_marked(tmp_path):
    feedback = "    feedback: {wrong: {text: It was ${answer}, duration: 100 ms, label: loss}}"
    losses = Sitting(write_trials(tmp_path, CHOICE + feedback), by_trial).marked("stimulus/loss")
    assert [(each["trial"], each["stimulus"]) for each in losses] == [
        (2, "It was f"),
        (5, "It was none"),
    ]


def test_a_response_can_be_timed_from_another_screen_and_waited_for_without_end(tmp_path):
    step = """
        screens:
          - {text: a, duration: 100 ms, label: first, name: start}
          - {text: b, duration: 100 ms, label: second}
          - {until: response}
        response: {keys: space, timed_from: start}
    """
    session = Sitting(write_trials(tmp_path, step), lambda d: [(" ", 30)] * (d["position"] == 1))
    (press,) = session.marked("response/key")
    assert (press["answer"], press["reaction_s"], "correct" in press) == ("space", 30, False)


PRACTICE = """
    conditions: {cross: {n: [1, 2, 3, 4, 5]}}
    blocks: [{hand: left}]
    instructions: Use your ${hand} hand.
    screens: [{text: $n, duration: 500 ms, label: digit}]
    response: {keys: [f, j], correct: f}
    practice: true
    criterion: 80 %
    attempts: 4
"""


@pytest.mark.parametrize(("errors", "accuracies"), [(7, [0, 0.6, 1]), (6, [0, 0.8]), (99, [0] * 4)])
def test_practice_is_repeated_in_other_orders_until_the_criterion_is_met(
    tmp_path, errors, accuracies
):
    keys = iter("j" * errors + "f" * 99)
    session = Sitting(write_trials(tmp_path, PRACTICE), lambda details: [(next(keys), 0.2)])
    assert column(session.marked("block/scored"), "accuracy") == accuracies
    digits = column(session.marked("practice/digit"), "user_n")
    assert len(digits) == 5 * len(accuracies)
    assert digits[:5] != digits[5:10]
    assert session.pages()[:3] == [
        "Use your left hand.",
        "You had 0 % right, and need 80 %. Please try again.",
        "Use your left hand.",
    ]
    assert any("After 4 attempts" in note for note in session.notes) == (errors == 99)


def test_the_operator_hears_of_a_block_with_only_other_keys(tmp_path):
    session = Sitting(write_trials(tmp_path, CHOICE), lambda details: [("כ", 0.1)])
    assert any("pressed כ, but never f and j" in note for note in session.notes)


def test_flicker_is_in_whole_frames_for_each_item(tmp_path):
    step = """
        screens:
          - duration: 12 frames
            label: tagged
            items:
              - {shape: square, flicker: 20 Hz}
              - {shape: checkerboard, flicker: 4 frames, reverse: true}
    """
    scenes = [scene for scene in Sitting(write_trials(tmp_path, step)).scenes if scene.elements]
    assert [len(scene.elements) - 1 for scene in scenes] == [1, 1, 0] * 4
    assert [scene.elements[-1].pattern.contrast for scene in scenes] == [1, 1, -1, -1] * 3


def test_a_sound_keeps_a_fixed_pace_and_waits_only_after_a_response(tmp_path):
    step = """
        repeat: 3
        screens:
          - {sound: 500 Hz, duration: 50 ms, label: one}
          - {sound: 600 Hz, duration: 50 ms, label: two}
          - {until: response}
        response: {keys: f}
    """
    session = Sitting(
        write_trials(tmp_path, step), lambda d: [("f", 0.29)] * (d["position"] % 2 == 0)
    )
    stamps_s = column(session.marked("stimulus/"), "stamp")
    assert [b - a for a, b in pairwise(stamps_s[:4])] == pytest.approx([0.05, 0.45, 0.05])


def test_no_feedback_is_prolonged_by_the_next_trials_sound(tmp_path):
    step = """
        repeat: 3
        screens: [{sound: 500 Hz, duration: 500 ms, label: tone}]
        response: {keys: [f, j], correct: f}
        feedback: true
    """
    session = Sitting(
        write_trials(tmp_path, step), lambda details: [("fjf"[details["trial"] - 1], 0.2)]
    )
    assert [
        b - a for a, b in pairwise(column(session.marked("stimulus/"), "stamp"))
    ] == pytest.approx([1, 1])


def test_a_catch_trial_is_timed_from_its_empty_screen(tmp_path):
    step = """
        conditions: [{dot: null, x: null}]
        screens:
          - {text: cue, duration: 1 s, label: cue}
          - {shape: $dot, position: ["${x} px", 0], duration: 100 ms, label: $dot}
        response: {keys: f, correct: none, within: 500 ms}
    """
    (press,) = Sitting(write_trials(tmp_path, step), lambda details: [("f", 1.3)]).marked(
        "response/"
    )
    assert (press["reaction_s"], press["correct"]) == (0.3, False)
