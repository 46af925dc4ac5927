import json

import pytest
from platformdirs.macos import MacOS

from flipmark.experiments.calibration import store
from flipmark.stimuli.display.base import DisplayInfo

DISPLAY = DisplayInfo("window", (1920, 1080), 60.0, True, 0.1)
RELEASED = {
    "format_version": 1,
    "displays": {
        "window 0, 1920x1080, 60 Hz, locked": {
            "latency_s": 0.02,
            "latency_sd_s": 0.001,
            "calibrated_on": "2026-01-05",
        }
    },
}


@pytest.mark.parametrize("folder", [".config", "Library/Application Support"])
def test_a_calibration_of_the_release_is_found_and_carried_over(tmp_path, monkeypatch, folder):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("FLIPMARK_CONFIG", "XDG_CONFIG_HOME", "APPDATA"):
        monkeypatch.delenv(name, raising=False)
    if folder != ".config":
        monkeypatch.setattr("platformdirs.PlatformDirs", MacOS)
    (tmp_path / ".config/flipmark").mkdir(parents=True)
    (tmp_path / ".config/flipmark/displays.json").write_text(json.dumps(RELEASED))
    assert store.stored_latency(0, DISPLAY).latency_s == 0.02

    path = store.store_latency(1, DISPLAY, store.Latency(0.03, 0.001, "2026-02-01"))
    assert path == tmp_path / folder / "flipmark/displays.json"
    assert [store.stored_latency(screen, DISPLAY).latency_s for screen in (0, 1)] == [0.02, 0.03]
