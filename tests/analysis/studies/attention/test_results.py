"""The typed results, on EEG in which NumPy planted a known effect."""

import numpy as np
import pytest

from flipmark.analysis.studies.attention import attention_results
from tests.support.recordings import RATE_HZ, write_csv

pytestmark = pytest.mark.slow

LABELS = {"1": "house", "2": "face"}


def write_runs(folder, n170_uv):
    """Faces bring a trough at 165 ms on TP9 and TP10, and AF7 always has 8 µV at 20.5 Hz."""
    onsets = 512 + 300 * np.arange(60)
    times_s = np.arange(onsets[-1] + 768) / RATE_HZ
    for seed in range(2):
        random = np.random.default_rng(seed)
        eeg_uv, codes = random.normal(0, 4, (len(times_s), 5)), np.zeros(len(times_s), int)
        codes[onsets] = random.permutation([1, 2] * 30)
        eeg_uv[:, 1] += 8 * np.sin(2 * np.pi * 20.5 * times_s)
        for onset_s in times_s[codes == 2]:
            trough_uv = n170_uv * np.exp(-0.5 * ((times_s - onset_s - 0.165) / 0.02) ** 2)
            eeg_uv[:, [0, 3]] += trough_uv[:, np.newaxis]
        write_csv(folder / f"run-{seed}.csv", eeg_uv, codes)
    return folder


def test_a_planted_n170_and_rhythm_are_found_at_their_size_and_place(tmp_path):
    results = attention_results(write_runs(tmp_path, -10), labels=LABELS)
    headline = results.scores[0]
    assert (headline.task, headline.protocol) == ("all trials", "honest")
    assert headline.evaluation.held_out == "run"
    assert headline.evaluation.score > 0.95
    assert results.pooled.conditions.classes == ["house", "face"]

    (n170,) = results.n170.phases.itertuples()
    assert results.n170.channels == ["TP9", "TP10"]
    # From 130 to 200 ms, the mean of that Gaussian is 0.66 of its peak.
    assert n170.difference_uv == pytest.approx(-6.6, abs=0.5)
    assert n170.low_uv < n170.difference_uv < n170.high_uv < 0
    assert n170.trough_ms == pytest.approx(165, abs=6)
    assert not results.n170.is_late
    strongest = results.bands.loc[results.bands["mean_uv"].idxmax()]
    assert (strongest["channel"], strongest["low_hz"]) == ("AF7", 20)
    assert strongest["maximum_uv"] == pytest.approx(8, abs=0.5)
    assert results.behaviour is None
    assert results.bad_channels.empty
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run-0.csv", "run-1.csv"]


def test_nothing_is_found_where_nothing_was_planted(tmp_path):
    results = attention_results(write_runs(tmp_path, 0), labels=LABELS)
    (n170,) = results.n170.phases.itertuples()
    assert n170.low_uv < 0 < n170.high_uv
    assert not results.scores[0].evaluation.above_chance
