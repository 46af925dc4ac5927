import matplotlib
import numpy as np
import pytest
from PIL import Image

from flipmark import InputError
from flipmark.experiments import preview
from tests.support.trials import write_trials

pytestmark = pytest.mark.slow


def test_the_sheet_has_each_kind_with_its_screens_and_durations(tmp_path):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        sheet = preview("cueing", tmp_path / "cueing.svg").read_text(encoding="utf-8")
    assert sheet.count("<image") == 2 * 5
    for text in ("invalid", "200 trials", "600–800 ms", "until the response", "within 1,500 ms"):
        assert text in sheet
    with pytest.raises(InputError, match="End it in"):
        preview("cueing", tmp_path / "cueing.docx")


def test_fixed_durations_are_listed_a_jitter_is_a_range_and_a_deadline_stands_once(tmp_path):
    step = """
        conditions: {cross: {side: [left, right], soa: [100 ms, 300 ms]}}
        screens:
          - {fixation: true, duration: [400 ms, 600 ms]}
          - {text: ">", duration: $soa}
          - {shape: circle, until: response, label: dot}
        response: {keys: [space], correct: space, within: 1 s}
    """
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        sheet = preview(write_trials(tmp_path, step), tmp_path / "a.svg").read_text("utf-8")
    for text in ("100 or 300 ms", "400–600 ms", "1,000 ms"):
        assert sheet.count(text) == 2  # Once for each side.


@pytest.mark.parametrize(("name", "is_copied"), [("own.png", True), ("2055.1.bmp", False)])
def test_a_licensed_picture_is_not_copied_into_it(tmp_path, name, is_copied):
    Image.new("RGB", (40, 30), "#ff00ff").save(tmp_path / name)
    path = write_trials(tmp_path, f"screens: [{{picture: {name}, duration: 1 s, label: a}}]")
    pixels = np.asarray(Image.open(preview(path, tmp_path / "figures")).convert("RGB"))
    assert (pixels == (255, 0, 255)).all(axis=2).any() == is_copied
