import json
import sys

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


@pytest.mark.skipif(sys.platform == "win32", reason="its folder there has not changed")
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


def test_a_calibration_is_found_however_the_measured_rate_wanders(tmp_path, monkeypatch):
    monkeypatch.setenv("FLIPMARK_CONFIG", str(tmp_path))

    def at(rate_hz):
        return DisplayInfo("window", (1920, 1080), rate_hz, True, 0.3)

    store.store_latency(0, at(239.4), store.Latency(0.01, 0.001, "2026-02-01"))
    assert all(store.stored_latency(0, at(rate_hz)) for rate_hz in (238.3, 239.6, 240.9))
    assert store.stored_latency(0, at(144)) is None
