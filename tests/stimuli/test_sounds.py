import numpy as np
import pytest
import soundfile
from scipy.signal import hilbert

from flipmark import InputError
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from tests.support.trials import write_trials

RATE_HZ = 48_000


def played(folder, keys, top=""):
    experiment = load_experiment(write_trials(folder, f"screens: [{{{keys}, label: a}}]", top))
    (item,) = (item for item in make_schedule(experiment, "01", 60.0).items() if item.sound)
    return item.sound.samples(RATE_HZ), item.frames


def strongest_hz(signal):
    return np.abs(np.fft.rfft(signal - signal.mean())).argmax() * RATE_HZ / len(signal)


def test_a_tone_has_its_pitch_its_level_its_ramps_and_its_ear(tmp_path):
    sound = "sound: {pitch: 1000 Hz, level: 70 dB, ramp: 20 ms, ear: right}, duration: 100 ms"
    samples, _ = played(tmp_path, sound, "full_scale: 90 dB")
    envelope = np.abs(hilbert(samples[:, 1]))
    assert (samples.shape, strongest_hz(samples[:, 1]), samples[:, 0].any()) == (
        (4800, 2),
        1000,
        False,
    )
    assert envelope[[0, 480, 960, 2400, -480]] == pytest.approx(
        [0, 0.05, 0.1, 0.1, 0.05], abs=0.002
    )


def test_a_modulated_tone_and_a_noise_of_the_same_level(tmp_path):
    samples, frames = played(
        tmp_path, "sound: {pitch: 900 Hz, modulation: 40 Hz, depth: 50 %, duration: 1 s}"
    )
    envelope = np.abs(hilbert(samples[:, 0]))[2400:-2400]
    assert (frames, strongest_hz(envelope)) == (60, 40)
    assert (envelope.min(), envelope.max()) == pytest.approx((0.05, 0.1), abs=0.002)
    noise, _ = played(tmp_path, "sound: noise, duration: 1 s")
    assert noise.std() == pytest.approx(0.1 / np.sqrt(2), rel=0.02)


@pytest.mark.parametrize(("name", "rate_hz"), [("Bark.WAV", 22_050), ("bark.flac", 44_100)])
def test_a_file_keeps_its_pitch_its_length_and_its_onset(tmp_path, name, rate_hz):
    times_s = np.arange(rate_hz // 2) / rate_hz
    soundfile.write(
        tmp_path / name, 0.5 * np.cos(2 * np.pi * 500 * times_s) * (times_s >= 0.1), rate_hz
    )
    samples, frames = played(tmp_path, "sound: bark")
    assert (samples.shape, frames, strongest_hz(samples[:, 1])) == ((24_000, 2), 30, 500)
    assert np.argmax(samples[:, 0] > 0.25) / RATE_HZ == pytest.approx(0.1, abs=1e-4)
    with pytest.raises(InputError, match="over full scale"):
        played(tmp_path, "sound: {file: bark, level: 12 dB}")


def test_a_file_that_is_no_sound_is_refused(tmp_path):
    (tmp_path / "bark.wav").write_text("not a sound")
    with pytest.raises(InputError, match=r"Cannot read the sound .*bark\.wav: it is damaged"):
        played(tmp_path, "sound: bark.wav")
