"""`erp_results` gives MNE's objects and typed results, which hold what NumPy planted."""

import json

import mne
import numpy as np
import pytest

from flipmark.analysis.studies.erp import erp_results
from flipmark.streams import DETAILS, MARKERS
from tests.support.recordings import EEG_HEADER, RATE_HZ, START_S, write_xdf

pytestmark = pytest.mark.slow

SIZE_UV, LATENCY_S = 8.0, 0.4


def write_session(path, intervals_s, size_uv):
    """Every fifth event is a target, with a wave on TP9 that is twice as large in red ink."""
    rng, count = np.random.default_rng(0), len(intervals_s)
    onsets_s = np.rint((3 + np.cumsum(intervals_s)) * RATE_HZ) / RATE_HZ
    numbers = rng.permutation(count)
    is_target, is_red = numbers % 5 == 0, numbers % 2 == 0
    times_s = np.arange(round((onsets_s[-1] + 4) * RATE_HZ)) / RATE_HZ
    eeg_uv = rng.normal(0, 2, (times_s.size, 5))
    for onset_s, red in zip(onsets_s[is_target], is_red[is_target], strict=True):
        wave = np.exp(-0.5 * ((times_s - onset_s - LATENCY_S) / 0.06) ** 2)
        eeg_uv[:, 0] += size_uv * (4 / 3 if red else 2 / 3) * wave
    markers = [
        {"marker": "session/start", "format_version": 1, "participant": "01", "task": "ink"},
        *(
            {"marker": f"stimulus/{'target' if t else 'standard'}", "ink": "red" if r else "blue"}
            for t, r in zip(is_target, is_red, strict=True)
        ),
        {"marker": "session/end", "completed": True},
    ]
    stamps_s = START_S + np.array([1, *onsets_s, onsets_s[-1] + 2])
    return write_xdf(
        path,
        (EEG_HEADER, START_S + times_s, eeg_uv),
        (MARKERS, stamps_s, [[each["marker"]] for each in markers]),
        (DETAILS, stamps_s, [[json.dumps(each)] for each in markers]),
    )


def assert_peak(evoked, size_uv):
    assert isinstance(evoked, mne.Evoked)
    channel, latency_s, volts = evoked.get_peak(return_amplitude=True)
    assert channel == "TP9"
    assert latency_s == pytest.approx(LATENCY_S, abs=0.025)
    assert 1e6 * volts == pytest.approx(size_uv, rel=0.1)


def test_a_planted_wave_comes_back_in_mnes_objects_and_a_users_column_selects(tmp_path):
    results = erp_results(write_session(tmp_path / "a.xdf", np.full(200, 1.2), SIZE_UV))
    assert_peak(results.averages.evokeds["target minus standard"], SIZE_UV)
    assert results.averages.evokeds["target"].nave == 40
    assert results.averages.difference.p_value < 0.05
    assert isinstance(results.epochs, mne.BaseEpochs)
    assert results.epochs.metadata["ink"].value_counts().to_dict() == {"red": 100, "blue": 100}
    assert_peak(results.epochs["label == 'target' and ink == 'red'"].average(), SIZE_UV * 4 / 3)
    assert_peak(results.epochs["label == 'target' and ink == 'blue'"].average(), SIZE_UV * 2 / 3)
    assert (results.rsvp.rates, results.rsvp.overlap, results.rsvp.kinds) == ([], [], None)
    assert [path.name for path in tmp_path.iterdir()] == ["a.xdf"]


def test_noise_has_no_peak_and_no_steady_state(tmp_path):
    results = erp_results(write_session(tmp_path / "a.xdf", np.full(200, 0.25), 0))
    assert results.averages.difference.peak is None
    assert not results.decoding.default.above_chance
    (steady,), (corrected,) = results.rsvp.steady_states, results.rsvp.overlap
    assert (steady.frequency_hz, steady.found, corrected.responses) == (4, False, [])
    assert np.abs(corrected.difference.mean_uv).max() < 1


def test_overlapping_waves_come_back_at_their_size_and_time(tmp_path):
    intervals_s = np.random.default_rng(1).uniform(0.1, 0.3, 500)
    (corrected,) = erp_results(write_session(tmp_path / "a.xdf", intervals_s, 3)).rsvp.overlap
    standard, target = corrected.responses
    assert corrected.rate.per_second == pytest.approx(5, rel=0.05)
    assert_peak(target.evoked, 3)
    assert_peak(corrected.difference.evoked, 3)
    assert np.abs(standard.mean_uv).max() < 0.4
