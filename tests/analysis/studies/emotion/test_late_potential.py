"""The late positive potential, planted with NumPy."""

import numpy as np
import pytest

from flipmark.analysis import analyze
from tests.support.recipes import bump, save

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]


def analysed(tmp_path, apart_s, channels=("F3", "F4", "Pz", "Cz"), people=1):
    """Blocks of ten pictures. A sad one draws 8 µV at 700 ms, on the last two channels."""
    onsets_s, labels = 2 + apart_s * np.arange(40), np.repeat(["calm", "sad", "sad", "calm"], 10)
    times_s = np.arange(round(128 * (onsets_s[-1] + 3))) / 128
    for who in range(people):
        uv = np.random.default_rng(who).normal(0, 3, (4, len(times_s)))
        uv[2:] += 8 * bump(times_s[:, np.newaxis], onsets_s[labels == "sad"] + 0.7, 0.15).sum(
            axis=1
        )
        save(tmp_path / f"data/sub-{who}/a_raw.fif", uv, list(channels), onsets_s, labels, 128)
    options = {"analysis": "emotion", "clean": "none", "decoders": ["default"]}
    results = analyze(tmp_path / "data", tmp_path / "out", **options)
    return results["lpp"], (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("people", [1, 3])
def test_it_has_its_planted_size_after_one_class_and_none_after_the_other(tmp_path, people):
    lpp, _ = analysed(tmp_path, 3, people=people)
    calm, sad = lpp["by_label"]
    planted_uv = 8 * bump(np.linspace(0.4, 1, 78), 0.7, 0.15).mean()
    assert (lpp["channels"], sad["trials"], sad["participants"]) == (
        ["Cz", "Pz"],
        20 * people,
        people,
    )
    assert [calm["amplitude_uv"], sad["amplitude_uv"]] == pytest.approx([0, planted_uv], abs=0.4)
    assert calm["high_uv"] < sad["low_uv"]


@pytest.mark.parametrize(
    ("apart_s", "channels", "why"),
    [
        (0.5, ("F3", "F4", "Pz", "Cz"), "follow one another within 1 s"),
        (3, ("F3", "F4", "O1", "O2"), "no central or parietal electrode"),
    ],
)
def test_where_it_cannot_be_measured_the_report_says_why(tmp_path, apart_s, channels, why):
    lpp, page = analysed(tmp_path, apart_s, channels)
    assert lpp is None
    assert why in page
