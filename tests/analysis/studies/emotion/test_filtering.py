import numpy as np

from flipmark.analysis import load
from flipmark.analysis.studies.emotion.filtering import filtered_around_spikes
from tests.support.formats import write_recording

RATE_HZ = 256


def test_no_step_at_a_cut_or_a_flat_stretch_rings_into_the_windows(tmp_path):
    noise_uv = np.random.default_rng(0).normal(0, 10, (4, 60 * RATE_HZ))
    noise_uv[:, round(20.5 * RATE_HZ) :] += 3000
    eeg_uv = dict(zip(["Fz", "Cz", "Pz", "Oz"], noise_uv, strict=True))
    eeg_uv["Pz"][40 * RATE_HZ : 45 * RATE_HZ] = 0
    notes = [(0, 0, "1"), (20.5, 0, "BAD boundary")]
    raw = load(write_recording(tmp_path / "a_raw.fif", eeg_uv, RATE_HZ, notes=notes)).raw
    signal_uv, _ = filtered_around_spikes(raw, np.arange(4))
    assert np.abs(signal_uv).max() < 60
