import pytest

from flipmark import InputError
from flipmark.experiments import check
from flipmark.experiments.definition.loader import load_experiment
from tests.support.trials import write_trials


@pytest.mark.parametrize(
    ("screens", "is_safe"),
    [
        ("{shape: square, size: 60 %, flicker: 10 Hz, duration: 2 s, label: a}", False),
        (
            "{shape: square, size: 400 px, position: [55 %, 0], flicker: 10 Hz, duration: 2 s, "
            "label: a}",
            False,
        ),
        (
            "{shape: checkerboard, cycles: 3, flicker: 6 Hz, reverse: true, duration: 2 s, label: "
            "a}",
            False,
        ),
        ("{shape: circle, size: 50 %, duration: 50 ms, label: a}, {duration: 50 ms}", False),
        ("{shape: square, size: 60 %, flicker: 2 Hz, duration: 2 s, label: a}", True),
        ("{shape: square, size: 3 %, flicker: 10 Hz, duration: 2 s, label: a}", True),
        ("{text: word, duration: 50 ms, label: a}, {duration: 50 ms}", True),
    ],
)
def test_flashes_are_found_anywhere_on_the_screen(tmp_path, screens, is_safe):
    flashes = check(write_trials(tmp_path, f"repeat: 8\nscreens: [{screens}]"))["audits"]["flash"]
    assert flashes["passed"] == is_safe


@pytest.mark.parametrize(
    ("letters", "frequency", "hand", "named"),
    [
        (0, 0, 0, None),
        (4, 0, 0, "number of letters"),
        (0, 9, 0, "tag 'frequency'"),
        (0, 0, 1, "tag 'hand'"),
    ],
)
def test_what_else_tells_the_labels_apart_is_a_confound(tmp_path, letters, frequency, hand, named):
    rows = [
        f"{chr(97 + n) * (3 + n % 3 + letters * new)}{new},{'new' if new else 'old'},{new},"
        f"{n % 7 + frequency * new},{'lr'[new if hand and n else (n + new * hand + hand) % 2]}"
        for new in (0, 1)
        for n in range(24)
    ]
    (tmp_path / "words.csv").write_text("\n".join(["word,kind,is_new,frequency,hand", *rows]))
    step = "conditions: words.csv\nscreens: [{text: $word, duration: 1 s, label: $kind}]"
    audits = check(write_trials(tmp_path, step))["audits"]
    assert audits["confounds"]["passed"] == (named is None)
    assert (named or "No sign") in audits["confounds"]["text"]
    assert "Only 24 " in audits["power"]["text"]


PAIRS = """
    conditions: {cross: {kind: [related, unrelated]}}
    screens: [{text: a, duration: 1 s, label: prime}, {text: b, duration: 1 s, label: $kind}]
    response: {keys: f, within: 3 s}
"""


def test_check_doubts_a_condition_of_two_screens_a_cut_deadline_and_a_place_off_screen(tmp_path):
    step = PAIRS.replace("text: a", "text: a, position: [0, 0.6 height]")
    warnings = check(
        write_trials(tmp_path, step, "analysis: {conditions: {near: {kind: related}}}")
    )["warnings"]
    for doubt in ("'near' takes every marked screen", "begins before the deadline", "'a' lies off"):
        assert any(doubt in warning for warning in warnings)


@pytest.mark.parametrize(
    ("of", "message"),
    [
        ("relatd", "Did you mean 'related'"),
        ("{knd: a}", "no column 'knd'"),
        ("{correct: false}", "known only"),
    ],
)
def test_an_expectation_that_no_trial_fits_is_refused(tmp_path, of, message):
    wave = f"expect: {{waves: {{N4: {{of: {of}, size: 1 uV, time: 1 s, width: 1 s, place: Cz}}}}}}"
    with pytest.raises(InputError, match=f"expect.waves.N4.of: .*{message}"):
        check(write_trials(tmp_path, PAIRS, wave))


def test_an_expectation_may_name_a_condition_whose_trials_check_counts(tmp_path):
    step = (
        "conditions: [{kind: a, weight: 40}, {kind: b, weight: 9}]\nscreens: [{duration: 1 s, "
        "label: x}]"
    )
    top = (
        "analysis: {conditions: {few: {kind: b, correct: true}}}\nexpect: {responses: {slow: {of: "
        "few}}}"
    )
    path = write_trials(tmp_path, step, top)
    assert load_experiment(path).file.expect.responses["slow"].of == {"kind": ("b",)}
    assert "'few' has at most 9 trials" in check(path)["warnings"][0]
