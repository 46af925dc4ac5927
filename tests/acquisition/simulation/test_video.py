from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import find_peaks, stft

from flipmark.acquisition.simulation.participant import SimulatedParticipant
from flipmark.acquisition.simulation.video.highlights import highlights_of, picked_moments_s
from flipmark.devices import get_profile

CLIP_S = 100
HIGHLIGHTS = highlights_of("film", CLIP_S, 0)


def viewer(effect=1.0, seed=0, profile="cap22", analysis="arousal"):
    participant = SimulatedParticipant(
        get_profile(profile), effect=effect, seed=seed, sensors=("GSR", "PPG")
    )
    participant.add_marker("session/start", 0.0, {"analysis": analysis})
    participant.add_marker("video/start", 0.0, {"clip": "film", "duration_s": CLIP_S})
    return participant


def whole(source):
    return source.generate(round(CLIP_S * source.header.nominal_rate_hz)).astype(float)


def within(times_s, lag_s=0.0):
    return sum((times_s > h.start_s + lag_s) & (times_s < h.end_s + lag_s) for h in HIGHLIGHTS) > 0


@pytest.mark.parametrize("profile", ["muse", "emotiv", "cap22"])
def test_a_surprise_adds_the_startle_and_at_effect_0_nothing(profile):
    def added_uv(effect):
        scared, calm = (viewer(effect, 0, profile, "surprise") for _ in range(2))
        for onset_s in range(40):
            scared.add_marker("stimulus/surprise", onset_s, {"clip": "film", "frame": 0})
        rate_hz = round(scared.header.nominal_rate_hz)
        difference_uv = scared.generate(40 * rate_hz) - calm.generate(40 * rate_hz)
        return difference_uv.reshape(40, rate_hz, -1)

    trials_uv = added_uv(1.0)
    mean_uv = trials_uv.mean(axis=0)
    assert mean_uv.max() == pytest.approx(26, abs=4)
    assert mean_uv.max(axis=1).argmax() / len(mean_uv) == pytest.approx(0.33, abs=0.03)
    assert mean_uv.min() == pytest.approx(-15, abs=3)
    assert trials_uv.max(axis=(1, 2)).std() > 3
    assert not added_uv(0.0).any()


@pytest.mark.slow
@pytest.mark.parametrize(("effect", "dip"), [(1.0, 0.065), (0.0, 0.0)])
def test_synchronisation_dips_in_highlights_at_constant_power(effect, dip):
    gfs, power = [], []
    for seed in range(6):
        eeg_uv = whole(viewer(effect, seed))
        hz, times_s, spectra = stft((eeg_uv.T - eeg_uv.mean(axis=1)), 256, nperseg=512)
        beta = spectra[:, (hz >= 14) & (hz <= 25)]
        gfs.append((abs((beta**2).sum(axis=0)) / (abs(beta) ** 2).sum(axis=0)).mean(axis=0))
        power.append((abs(beta) ** 2).mean(axis=(0, 1)))
    gfs, power, aroused = np.mean(gfs, axis=0), np.mean(power, axis=0), within(times_s, 0.5)
    assert gfs[~aroused].mean() == pytest.approx(0.475, abs=0.025)
    assert gfs[~aroused].mean() - gfs[aroused].mean() == pytest.approx(dip, abs=0.02)
    assert power[aroused].mean() == pytest.approx(power[~aroused].mean(), rel=0.08)


def test_skin_and_heart_follow_the_highlights():
    (_, skin, pulse), (_, calm_skin, calm_pulse) = viewer(1.0).sources, viewer(0.0).sources
    peaks, _ = find_peaks((whole(skin) - whole(calm_skin))[:, 0], prominence=0.1)
    assert peaks / 32 == pytest.approx([h.start_s + 3.5 for h in HIGHLIGHTS], abs=2)

    times_s = np.arange(CLIP_S)
    rates_bpm = []
    for source in (pulse, calm_pulse):
        beats_s = find_peaks(whole(source)[:, 0], prominence=0.6)[0] / 128
        rates_bpm.append(np.interp(times_s, beats_s[1:], 60 / np.diff(beats_s)))
    rise_bpm, aroused = np.subtract(*rates_bpm), within(times_s, 3.0)
    assert 2 < rise_bpm[aroused].mean() < 7
    assert abs(rise_bpm[~aroused].mean()) < 0.5


def test_no_stream_depends_on_its_chunks():
    for at_once, piecewise in zip(viewer().sources, viewer().sources, strict=True):
        expected = whole(at_once)
        cuts = [
            0,
            *sorted(np.random.default_rng(0).integers(len(expected), size=60)),
            len(expected),
        ]
        pieces = [piecewise.generate(end - start) for start, end in pairwise(cuts)]
        np.testing.assert_allclose(np.concatenate(pieces), expected, atol=1e-4)


def test_a_clip_that_is_cut_short_arouses_no_further():
    cut = viewer()
    cut.add_marker("block/spoiled", 2.0, {})
    np.testing.assert_array_equal(whole(cut), whole(viewer(0.0)))


def test_highlights_depend_on_the_clip_and_the_groups_seed_alone():
    assert viewer(seed=1).arousal.highlights == viewer(seed=2).arousal.highlights == {*HIGHLIGHTS}
    assert not viewer(0.0).arousal.highlights
    assert not viewer(analysis="surprise").arousal.highlights
    others = [highlights_of(clip, CLIP_S, seed) for clip in "ab" for seed in range(20)]
    assert len({first.start_s for first, _ in others}) > 35
    for first, second in others:
        assert 10 <= first.start_s < first.end_s <= second.start_s - 20 < second.end_s <= 90


@pytest.mark.parametrize(("effect", "share"), [(1.0, 0.84), (0.0, 0.2)])
def test_a_survey_picks_the_highlights(effect, share):
    picks_s = [
        picked_moments_s("film", CLIP_S, 2, effect=effect, group_seed=0, seed=seed)
        for seed in range(200)
    ]
    assert within(np.array(picks_s)).mean() == pytest.approx(share, abs=0.06)
