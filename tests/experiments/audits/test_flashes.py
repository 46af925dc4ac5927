import numpy as np
import pytest
from PIL import Image

from flipmark.experiments import check
from tests.support.pictures import plain, write_set
from tests.support.sessions import rsvp, write_experiment

ALL_RULES = ["WCAG 2.3.1", "ITU-R BT.1702", "Harding 2005"]
BLACK_AND_WHITE = [plain("black"), plain("white")]


def flashes(folder, images, show, blank="0 ms", refresh_hz=None, **display):
    """Two pictures alternate, since none is dealt twice running."""
    step = rsvp(sequences=1, images=30, targets={}, show=show, blank=blank)
    sets = {"rocks": write_set(folder, "rocks", images)}
    experiment = write_experiment(folder, [step], stimuli=sets, display=display)
    return check(experiment, refresh_hz=refresh_hz)["audits"]["flash"]


def rules(found):
    return [rule for risk in found["risks"] for rule in risk["rules"]]


def test_a_10_hz_black_and_white_stream_is_flagged_with_its_figures(tmp_path):
    found = flashes(tmp_path, BLACK_AND_WHITE, "50 ms")
    (risk,) = found["risks"]
    assert not found["passed"]
    assert (risk["rules"], risk["flashes_per_s"], risk["strength"]) == (ALL_RULES, 10, 1)
    assert risk["screen_share"] == pytest.approx(576 * 432 / (1280 * 720), abs=0.01)
    assert risk["area_sr"] == pytest.approx(576 * 432 * (53 / 1280 / 60) ** 2, rel=0.02)
    assert "Assumed for the display: width 53 cm" in found["text"]


@pytest.mark.parametrize(
    ("frames", "broken"), [(30, []), (11, []), (10, ["Harding 2005"]), (9, ALL_RULES)]
)
def test_the_limit_is_three_flashes_a_second(tmp_path, frames, broken):
    assert rules(flashes(tmp_path, BLACK_AND_WHITE, f"{frames} frames")) == broken


def test_frames_are_shorter_on_a_faster_display(tmp_path):
    assert not flashes(tmp_path, BLACK_AND_WHITE, "11 frames", refresh_hz=144)["passed"]


def test_one_picture_flashes_against_the_blank(tmp_path):
    assert not flashes(tmp_path, [plain("white")], "50 ms", "50 ms")["passed"]
    assert flashes(tmp_path, [plain("white")], "50 ms", "50 ms", background="white")["passed"]


def test_what_is_transparent_does_not_flash(tmp_path):
    clear = Image.new("RGBA", (40, 30), (255, 255, 255, 0))
    assert flashes(tmp_path, [clear], "50 ms", "50 ms")["passed"]


@pytest.mark.parametrize(("levels", "passed"), [((120, 135), True), ((110, 145), False)])
def test_a_weak_change_is_no_flash(tmp_path, levels, passed):
    greys = [plain((level,) * 3) for level in levels]
    assert flashes(tmp_path, greys, "50 ms")["passed"] is passed


def test_a_brighter_screen_makes_a_weak_change_strong(tmp_path):
    greys = [plain((level,) * 3) for level in (120, 135)]
    assert rules(flashes(tmp_path, greys, "50 ms", luminance=600)) == ALL_RULES[1:]


@pytest.mark.parametrize(("degrees", "passed"), [(3, True), (4.5, False)])
def test_a_small_area_passes(tmp_path, degrees, passed):
    geometry = {"width": "50 cm", "distance": "1 m", "luminance": 200}
    found = flashes(tmp_path, BLACK_AND_WHITE, "50 ms", picture_size=f"{degrees} deg", **geometry)
    assert (found["passed"], found["assumed"]) == (passed, [])


@pytest.mark.parametrize("check_px", [5, 10, 120])
def test_a_reversing_checkerboard_flashes_although_its_mean_is_steady(tmp_path, check_px):
    squares = (np.indices((480, 720)) // check_px).sum(axis=0) % 2 == 0
    boards = [Image.fromarray(each) for each in (squares, ~squares)]
    assert "WCAG 2.3.1" in rules(flashes(tmp_path, boards, "50 ms"))


def test_saturated_red_counts_at_any_strength(tmp_path):
    found = flashes(tmp_path, [plain((255, 0, 0)), plain((127, 127, 127))], "50 ms")
    assert found["risks"][0]["red"]
    assert "saturated red" in found["text"]


def test_only_the_fast_step_is_named(tmp_path):
    steps = [rsvp(images=20, show=time, blank=time) for time in ("500 ms", "50 ms", "300 ms")]
    found = check(write_experiment(tmp_path, steps))
    assert [risk["step"] for risk in found["audits"]["flash"]["risks"]] == [2]
    assert found["audits"]["flash"]["text"] in found["warnings"]
