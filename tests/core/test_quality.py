"""Each fault is planted in plausible EEG; what is only ugly must pass."""

import numpy as np
import pytest

from flipmark.quality import ADVICE, CONTACT_WINDOW_S, assess_contact

MUSE_RAILS_UV = (-1000, 999.5)
every_rate = pytest.mark.parametrize("rate_hz", [128, 250, 256, 2048])


def times_s(rate_hz):
    return np.arange(round(CONTACT_WINDOW_S * rate_hz))[:, None] / rate_hz


def noise_uv(rate_hz, rms_uv, seed=1):
    return np.random.default_rng(seed).normal(0, rms_uv, (len(times_s(rate_hz)), 20))


def wave_uv(rate_hz, hz, rms_uv):
    return rms_uv * np.sqrt(2) * np.sin(2 * np.pi * hz * times_s(rate_hz) + np.arange(20))


def eeg_uv(rate_hz):
    """Twenty channels, each with its own noise and phase of alpha."""
    return noise_uv(rate_hz, 8, seed=0) + wave_uv(rate_hz, 10, 10)


def blinks_uv(rate_hz, after_s=0.0):
    """400 ms long and 300 µV high, at another moment in each channel."""
    phase = (times_s(rate_hz) - np.linspace(0.2, 1.0, 20) - after_s) / 0.4
    return 300 * np.cos(np.pi * phase) ** 2 * (np.abs(phase) < 0.5)


def verdicts(signal_uv, rate_hz, rails_uv=None):
    found = {contact.verdict for contact in assess_contact(signal_uv, rate_hz, rails_uv)}
    assert found <= ADVICE.keys()
    return found


@every_rate
@pytest.mark.parametrize("offset_uv", [0, 4200, -150_000])
def test_an_offset_drift_a_blink_and_slight_hum_are_no_fault(rate_hz, offset_uv):
    signal_uv = eeg_uv(rate_hz) + offset_uv + 400 * times_s(rate_hz) + wave_uv(rate_hz, 50, 10)
    assert verdicts((signal_uv + blinks_uv(rate_hz)).astype(np.float32), rate_hz) == {"good"}


@every_rate
def test_two_blinks_are_no_fault(rate_hz):
    signal_uv = eeg_uv(rate_hz) + blinks_uv(rate_hz) + blinks_uv(rate_hz, after_s=0.8)
    assert verdicts(signal_uv, rate_hz) == {"good"}


def test_a_small_coarsely_quantised_signal_is_not_taken_for_clipped():
    assert verdicts(2 * np.rint(noise_uv(256, 0.6)), 256, MUSE_RAILS_UV) == {"good"}


@every_rate
@pytest.mark.parametrize(("level_uv", "rms_uv"), [(0, 0), (4200, 0), (-300, 0.2)])
def test_a_dead_lead_is_flat(rate_hz, level_uv, rms_uv):
    assert verdicts(level_uv + noise_uv(rate_hz, rms_uv), rate_hz) == {"flat"}


@pytest.mark.parametrize("level_uv", MUSE_RAILS_UV)
def test_a_channel_stuck_at_a_known_limit_is_railed_and_not_flat(level_uv):
    assert verdicts(level_uv + noise_uv(256, 0), 256, MUSE_RAILS_UV) == {"railed"}


@pytest.mark.parametrize("rails_uv", [MUSE_RAILS_UV, None])
@pytest.mark.parametrize("hz", [1, 50])
def test_clipping_is_railed_whether_or_not_the_limits_are_known(hz, rails_uv):
    clipped_uv = np.clip(eeg_uv(256) + wave_uv(256, hz, 900), *MUSE_RAILS_UV)
    assert verdicts(clipped_uv, 256, rails_uv) == {"railed"}


def test_a_brief_touch_of_the_limit_is_no_fault():
    signal_uv = eeg_uv(256)
    signal_uv[100:110] = MUSE_RAILS_UV[1]
    assert verdicts(signal_uv, 256, MUSE_RAILS_UV) == {"good"}


@every_rate
def test_broadband_noise_is_noisy_and_not_taken_for_hum(rate_hz):
    assert verdicts(eeg_uv(rate_hz) + noise_uv(rate_hz, 70), rate_hz) == {"noisy"}
    assert verdicts(noise_uv(rate_hz, 300), rate_hz) == {"noisy"}


@every_rate
@pytest.mark.parametrize("hz", [50, 49.8, 60, 60.2])
@pytest.mark.parametrize("rms_uv", [30, 3000])
def test_hum_is_named_and_measured(rate_hz, hz, rms_uv):
    signal_uv = eeg_uv(rate_hz) + wave_uv(rate_hz, hz, rms_uv)
    assert verdicts(signal_uv, rate_hz) == {"mains"}
    hums_uv = [contact.mains_uv for contact in assess_contact(signal_uv, rate_hz)]
    assert hums_uv == pytest.approx([rms_uv] * 20, rel=0.1)


def test_the_level_is_that_of_the_eeg_alone():
    contacts = assess_contact(noise_uv(256, 10) + wave_uv(256, 50, 100) + 4200, 256)
    assert np.mean([contact.rms_uv for contact in contacts]) == pytest.approx(10, rel=0.15)


def test_each_channel_is_judged_alone_and_the_input_is_left_as_it_was():
    signal_uv = eeg_uv(256)[:, :6]
    signal_uv[:, 1], signal_uv[:, 2], signal_uv[:, 5] = 0, -1000, np.inf
    signal_uv[:, 3] += noise_uv(256, 70)[:, 0]
    signal_uv[:, 4] += wave_uv(256, 60, 50)[:, 0]
    before_uv = signal_uv.copy()
    found = [contact.verdict for contact in assess_contact(signal_uv, 256, MUSE_RAILS_UV)]
    assert found == ["good", "flat", "railed", "noisy", "mains", "flat"]
    np.testing.assert_array_equal(signal_uv, before_uv)


@pytest.mark.parametrize(("hum_uv", "verdict"), [(0, "good"), (200, "mains")])
def test_lost_packets_change_no_verdict(hum_uv, verdict):
    signal_uv = eeg_uv(256) + wave_uv(256, 50, hum_uv) + 4200
    signal_uv[np.arange(512) // 12 % 4 == 0] = np.nan
    assert verdicts(signal_uv, 256) == {verdict}


@pytest.mark.parametrize("count", [0, 1, 7])
def test_next_to_no_samples_are_flat(count):
    assert verdicts(eeg_uv(256)[:count], 256, MUSE_RAILS_UV) == {"flat"}
