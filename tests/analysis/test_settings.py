import pytest

from flipmark.analysis.settings import read_settings
from flipmark.analysis.studies.surprise.stated import read_surprises


def settings_in(folder, text):
    (folder / "settings.yaml").write_text(f"version: 1\n{text}\n", encoding="utf-8")
    return read_settings(folder / "settings.yaml")


def test_keywords_may_have_any_case_and_labels_keep_theirs(tmp_path):
    text = "analysis: ERP\nclean: FASTER\ndecoders: Paper, ALL\ndevice: {profile: Muse}\n"
    assert settings_in(tmp_path, text + 'labels: {1: Face}\ngroups:\nevents: "a\\new.csv"') == {
        "analysis": "erp",
        "clean": "faster",
        "decoders": ["paper", "all"],
        "device": {"profile": "muse"},
        "labels": {"1": "Face"},
        "events": tmp_path / "a/new.csv",
    }


@pytest.mark.parametrize("frames", ["120", "[120]"])
def test_a_clips_one_surprise_is_one_frame(tmp_path, frames):
    text = f"surprises:\n  ghost: {frames}\n  car: 35, 412\n  meadow: None"
    stated = settings_in(tmp_path, text)["surprises"]
    assert read_surprises(stated) == {"ghost": [120], "car": [35, 412], "meadow": []}
