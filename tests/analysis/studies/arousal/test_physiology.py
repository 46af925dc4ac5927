"""The references are NeuroKit2's figures for its own public recordings."""

import numpy as np
import pandas as pd
import pytest

from flipmark.analysis.studies.arousal.physiology import ecg_beats, pulse_beats, skin_responses


def recorded(data_dir, file, column):
    values = pd.read_csv(data_dir / "physiology" / file)[column].to_numpy()
    return np.arange(len(values)) / 100, values


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("file", "column", "find", "bpm"),
    [
        ("bio_100Hz.csv", "ECG", ecg_beats, 60.9),
        ("bio_resting_5min_100hz.csv", "ECG", ecg_beats, 86.4),
        ("bio_resting_5min_100hz.csv", "PPG", pulse_beats, 86.4),
    ],
)
def test_heart_rate_agrees_with_the_reference(data_dir, file, column, find, bpm, sign):
    times_s, values = recorded(data_dir, file, column)
    beats = find(times_s, sign * values)
    assert beats.is_pulse
    assert np.nanmean(beats.bpm_at(times_s)) == pytest.approx(bpm, abs=1)


def test_the_eight_large_skin_responses_are_found(data_dir):
    responses = skin_responses(*recorded(data_dir, "bio_100Hz.csv", "EDA"))
    large = responses.rises > 0.1 * responses.rises.max()
    expected_s = [14.95, 23.04, 27.54, 47.48, 70.23, 122.05, 132.68, 147.41]
    assert responses.peaks_s[large] == pytest.approx(expected_s, abs=1)
    during, between = responses.index_at(np.array([46.0, 90.0]))
    assert during > 2
    assert between == 0


@pytest.mark.parametrize("find", [pulse_beats, ecg_beats])
def test_an_unplugged_sensor_has_no_pulse(find):
    noise = np.random.default_rng(0).normal(size=12_000)
    assert not find(np.arange(12_000) / 100, noise).is_pulse
