import numpy as np
import pytest

import flipmark
from tests.support.biosemi import write_bdf

WAVE = np.sin(np.arange(1280) / 5)


def test_biosemis_sample_gives_its_triggers(data_dir):
    recording = flipmark.load(data_dir / "bdf")
    samples = recording.events.groupby("label")["sample"].agg(list)
    assert samples.map(len).to_dict() == {"254": 40, "255": 40}
    assert (samples["254"][0], samples["255"][:3]) == (212, [414, 822, 1196])
    assert recording.raw.get_channel_types() == ["eeg"] * 16 + ["stim"]
    assert set(recording.raw.get_data("Status")[0]) == {254, 255}
    assert (recording.raw.n_times, recording.warnings) == (60 * 256, ())


@pytest.mark.parametrize("idle", [0, 0xFF00])
def test_it_is_known_by_content_with_its_sensors_apart(tmp_path, idle):
    signals = {"Cz": (20 * WAVE, "uV"), "EXG1": (WAVE, "uV"), "Plet": (WAVE, "uV")}
    signals["GSR1"] = (200_000 + WAVE, "Ohm")
    path = write_bdf(tmp_path / "a.bdf", signals, 128, {0: 3, 2: 1, 5: 2}, idle)
    recording = flipmark.load(path.rename(tmp_path / "a.dat"), labels={"1": "happy"})
    assert recording.events[["onset", "label"]].to_numpy().tolist() == [
        [0, "3"],
        [2, "happy"],
        [5, "2"],
    ]
    assert recording.raw.get_channel_types() == ["eeg", "misc", "misc", "misc", "stim"]
    assert recording.raw.get_data("Cz")[0] == pytest.approx(20e-6 * WAVE, abs=1e-9)
    assert recording.raw.get_data("GSR1")[0] == pytest.approx(5000, abs=0.1)  # Nanosiemens.


def test_a_cut_file_is_read_as_far_as_it_goes(tmp_path):
    path = write_bdf(tmp_path / "a.bdf", {"Cz": (WAVE, "uV")}, 128, {2: 1})
    content = path.read_bytes()
    path.write_bytes(content[:-1000])
    recording = flipmark.load(path)
    assert recording.raw.n_times == 8 * 128
    assert "cut short" in recording.warnings[0]
    for length in (100, 600, 768):
        path.write_bytes(content[:length])
        with pytest.raises(flipmark.InputError, match="damaged BDF"):
            flipmark.load(path)
