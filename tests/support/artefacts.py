"""The simulated participant's background in 2 s windows, and artefacts to plant in it."""

from unittest.mock import patch

import mne
import numpy as np

from flipmark.acquisition.simulation import background
from flipmark.acquisition.simulation.responses import bump
from flipmark.acquisition.simulation.scalp import topography
from flipmark.devices import DeviceProfile, get_profile

RATE_HZ, N_TIMES, BAND_HZ = 128.0, 256, (1.0, 45.0)
TIMES_S = np.arange(N_TIMES) / RATE_HZ
MUSE, EMOTIV = list(get_profile("muse").eeg_labels), list(get_profile("emotiv").eeg_labels)
CAP = mne.channels.make_standard_montage("biosemi32").ch_names


def filtered(data_uv):
    return mne.filter.filter_data(data_uv, RATE_HZ, *BAND_HZ, method="iir", verbose="error")


def windows_uv(channels, n_epochs, rng):
    """Without blinks. Electrodes differ in gain, and the EEG waxes and wanes, as real ones do."""
    source = DeviceProfile("planted", tuple(channels), RATE_HZ)
    with patch.object(background, "BLINKS_PER_MIN", 0):
        signal = background.Background(source, (rng.integers(2**32),))
        signal_uv = filtered(signal.next_uv((n_epochs + 2) * N_TIMES).T)
    data_uv = signal_uv.reshape(len(channels), -1, N_TIMES).swapaxes(0, 1)[1:-1]
    gains = rng.lognormal(0, 0.15, (len(channels), 1)) * rng.lognormal(0, 0.1, (n_epochs, 1, 1))
    return data_uv * gains


def as_epochs(data_uv, channels, types="eeg", bads=()):
    info = mne.create_info(list(channels), RATE_HZ, types)
    info["bads"] = list(bads)
    with info._unlock():
        info["highpass"], info["lowpass"] = BAND_HZ
    return mne.EpochsArray(data_uv * 1e-6, info, verbose="error")


def noise(shape, rng):
    values = filtered(rng.standard_normal(shape))
    return values / values.std()


def plant_channels(data_uv, count, rng):
    """Each is noisy, off the scalp, too loud or drifting."""
    chosen = rng.choice(data_uv.shape[1], count, replace=False)
    for at in chosen:
        own, hiss = data_uv[:, at], noise(data_uv[:, at].shape, rng)
        drift = filtered(hiss.cumsum(axis=-1))
        size = own.std() * rng.uniform(2.5, 5)
        faults = [own + size * hiss, own.std() * hiss, own * size / own.std()]
        data_uv[:, at] = [*faults, own + size * drift / drift.std()][rng.integers(4)]
    return set(chosen.tolist())


def plant_epochs(data_uv, count, rng):
    """Each has a movement or a burst of muscle noise, on every channel."""
    chosen = rng.choice(len(data_uv), count, replace=False)
    for at in chosen:
        if rng.random() < 0.5:
            wave = bump(TIMES_S - rng.uniform(0.5, 1.5), 0.4)
            data_uv[at] += rng.normal(0, rng.uniform(50, 120), (data_uv.shape[1], 1)) * wave
        else:
            data_uv[at] += rng.uniform(15, 40) * noise(data_uv[at].shape, rng)
    return set(chosen.tolist())


def plant_blinks(data_uv, channels, count, rng):
    """Returns what was added, which is 0 in the epochs without a blink."""
    blinks_uv = np.zeros_like(data_uv)
    pattern = topography(channels, ["Fp1", "Fp2"], 30.0)[:, np.newaxis]
    for at in rng.choice(len(data_uv), count, replace=False):
        wave = filtered(bump(TIMES_S - rng.uniform(0.5, 1.5), 0.18))
        blinks_uv[at] = rng.uniform(70, 200) * pattern * wave
    data_uv += blinks_uv
    return blinks_uv


def plant_rhythm(data_uv, channels, centres, peak_uv, rng, share=1.0):
    """10 Hz, in the first `share` of the epochs."""
    pattern = topography(channels, centres, 30.0)[:, np.newaxis]
    for epoch_uv in data_uv[: round(share * len(data_uv))]:
        epoch_uv += peak_uv * pattern * np.sin(2 * np.pi * (10 * TIMES_S + rng.random()))


def power_at_10_hz(data_uv):
    """Of each channel."""
    return (np.abs(data_uv @ np.exp(-2j * np.pi * 10 * TIMES_S)) ** 2).mean(axis=0)


def cohort(count, n_bad, n_epochs, rng):
    """Participants whose EEG differs in size. The bad ones are noisy or restless throughout."""
    bad = {f"{number:02}" for number in rng.choice(count, n_bad, replace=False)}
    people = {}
    for name in (f"{number:02}" for number in range(count)):
        data_uv = windows_uv(EMOTIV, n_epochs, rng) * rng.lognormal(0, 0.2)
        plant_blinks(data_uv, EMOTIV, rng.integers(n_epochs // 2), rng)
        if name in bad:
            added = noise(data_uv.shape, rng)
            added = added if rng.random() < 0.5 else filtered(added.cumsum(axis=-1))
            data_uv += rng.uniform(20, 40) * added / added.std()
        people[name] = as_epochs(data_uv, EMOTIV)
    return people, bad
