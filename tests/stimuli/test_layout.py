import math

import numpy as np
import pytest

from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.stimuli.layout import SceneLayout
from flipmark.stimuli.text.drawing import TextStyle, text_lines, text_mask
from tests.support.trials import write_trials

DISPLAY = "display: {background: black, width: 40 cm, distance: 60 cm}"
PX_A_CM = 20


def painted(folder, keys):
    step = f"screens: [{{{keys}, duration: 1 s, label: a}}]"
    experiment = load_experiment(write_trials(folder, step, DISPLAY))
    ((_, scene),) = make_schedule(experiment, "01", 60.0).trials()
    return np.asarray(SceneLayout(experiment.file.display, (800, 600)).painted(scene))


def lit_box(pixels):
    """The middle, from that of the screen, and the size of what is brighter than half."""
    ys, xs = np.nonzero(pixels.max(axis=2) > 127)
    return (
        (xs.min() + xs.max() + 1) / 2 - 400,
        300 - (ys.min() + ys.max() + 1) / 2,
        np.ptp(xs) + 1,
        np.ptp(ys) + 1,
    )


@pytest.mark.parametrize(
    ("keys", "box"),
    [
        ("shape: square, size: 100 px, position: [-50 px, 20 px]", (-50, 20, 100, 100)),
        ("shape: ellipse, size: [0.2 height, 10 %], position: right", (150, 0, 120, 60)),
        ("shape: rectangle, size: [100 px, 20 px], angle: 90", (0, 0, 20, 100)),
        (
            "shape: circle, size: 4 deg, position: [0, −10°]",
            (
                0,
                -60 * PX_A_CM * math.tan(math.radians(10)),
                *[120 * PX_A_CM * math.tan(math.radians(2))] * 2,
            ),
        ),
        (
            "size: 20 px, items: [{shape: square, position: left}, {shape: square, size: 40 px}]",
            (-70, 0, 180, 40),
        ),
    ],
)
def test_an_item_has_its_place_and_its_size(tmp_path, keys, box):
    assert lit_box(painted(tmp_path, keys)) == pytest.approx(box, abs=1)


def test_a_turn_is_clockwise_and_a_gap_is_on_its_side(tmp_path):
    arrow = painted(tmp_path, "shape: arrow, size: 200 px, angle: 90 deg, colour: '#0080ff'")
    assert (tuple(arrow[320, 450]), tuple(arrow[280, 450])) == ((0, 128, 255), (0, 0, 0))
    square = painted(tmp_path, "shape: square, size: 90 px, outline: 10 px, gap: top")[..., 0]
    assert (square[260, 400], square[260, 370], square[340, 400], square[300, 400]) == (
        0,
        255,
        255,
        0,
    )


def test_a_grating_has_its_cycles_and_its_contrast(tmp_path):
    row = painted(tmp_path, "shape: grating, size: 400 px, cycles: 5, contrast: 50 %, mask: none")[
        300, 200:600, 0
    ]
    amplitudes = np.abs(np.fft.rfft(row - 127.5)) / 200
    assert (amplitudes.argmax(), amplitudes.max()) == (5, pytest.approx(63.75, abs=0.3))


def test_a_text_is_centred_at_its_size_whatever_was_drawn_before(tmp_path):
    for text, size_px in (("HE", 100), ("HE HE", 40)):
        x_px, y_px, _, height_px = lit_box(painted(tmp_path, f"text: {text}, size: {size_px} px"))
        assert (x_px, y_px, height_px) == pytest.approx((0, 0, 0.7 * size_px), abs=0.04 * size_px)


def ink(text):
    """How much ink each column of a text has."""
    columns = np.asarray(text_mask(text, TextStyle(40, font="DejaVu Sans")), float).sum(axis=0)
    return np.trim_zeros(columns)


def test_hebrew_runs_from_the_right_and_arabic_letters_join():
    wide, narrow = ink("ש"), ink("נ")
    both = ink("שנ")
    assert both[-len(wide) :].sum() == pytest.approx(wide.sum(), rel=0.03)
    assert both[: len(narrow)].sum() == pytest.approx(narrow.sum(), rel=0.08)
    assert (ink("ببب") > 0).all()
    assert not (ink("ب ب") > 0).all()


def test_wrapped_lines_keep_their_paragraphs_direction_and_chinese_breaks_anywhere():
    assert text_lines("לחץ על Space", TextStyle(40, 150, "DejaVu Sans")) == [
        "\u200fלחץ על",
        "\u200fSpace",
    ]
    lines = text_lines("请按空格键继续。" * 3, TextStyle(40, 300))
    assert len(lines) > 2
    assert not any(line[1] == "。" for line in lines)
    assert text_mask("x" * 200, TextStyle(20, 300)).width <= 305
