"""The files of Mind Monitor and of the OpenBCI GUI."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import flipmark

MIND_MONITOR = "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,Battery,Elements"
OPENBCI = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"


@pytest.mark.parametrize("is_resaved", [False, True])
def test_mind_monitor_keeps_events_in_place_across_midnight_and_a_dropout(tmp_path, is_resaved):
    uv = np.random.default_rng(0).normal(800, 20, (256 * 30, 5)).round(3)
    events = {1000: "/Marker/1", 2000: "/muse/elements/blink", 6000: "/Marker/2"}
    lines = [MIND_MONITOR]
    for n in [*range(3000), *range(3504, len(uv))]:
        arrival = datetime(2024, 3, 1, 23, 59, 45) + timedelta(seconds=n // 12 * 12 / 256)
        stamp = f"{arrival:%M:%S.%f}"[:-5] if is_resaved else f"{arrival:%F %T.%f}"[:-3]
        lines.append(f"{stamp},0.5,{','.join(map(str, uv[n]))},80")
        lines += [f"{stamp},,,,,,,,{events[n]}"] if n in events else []
    (tmp_path / "muse.csv").write_text("\n".join(lines))
    found = flipmark.load(tmp_path / "muse.csv")
    assert found.raw.get_channel_types() == ["eeg"] * 4 + ["misc"]
    np.testing.assert_allclose(found.raw.get_data()[:, :3000], uv[:3000].T * 1e-6)
    assert found.runs[0].lost_samples == pytest.approx(504, abs=8)
    assert found.events["label"].tolist() == ["1", "2"]
    np.testing.assert_allclose(
        found.raw.get_data()[:, found.events["sample"]].T * 1e6, uv[[1000, 6000]]
    )
    assert "/muse/elements/blink" in found.markers["marker"].tolist()


def test_an_old_openbci_file_has_no_names_and_its_index_counts_what_is_lost(tmp_path):
    uv = np.random.default_rng(0).normal(5e4, 20, (1000, 8)).round(2)
    kept = [*range(250), *range(260, 1000)]  # Over the index's wrap.
    rows = [f"{n % 256}, {', '.join(map(str, uv[n]))}, 0.0, 0.0, 1.0, 12:00:00.000" for n in kept]
    (tmp_path / "old.txt").write_text(OPENBCI + "\n".join(rows))
    found = flipmark.load(tmp_path / "old.txt")
    assert (found.runs[0].format, found.runs[0].lost_samples) == ("openbci", 10)
    assert found.raw.info["sfreq"] == 250
    np.testing.assert_allclose(found.raw.get_data()[:, kept], uv[kept].T * 1e-6)


def test_openbci_warns_of_a_pause_that_its_index_cannot_show(tmp_path):
    names = "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp\n"
    rows = [
        f"{n % 256}, {n % 7 + 1}, {n % 5}, {1.7e9 + n / 250 + 5 * (n > 600)}" for n in range(999)
    ]
    (tmp_path / "new.txt").write_text(OPENBCI + names + "\n".join(rows))
    assert any("was paused" in text for text in flipmark.load(tmp_path / "new.txt").warnings)
