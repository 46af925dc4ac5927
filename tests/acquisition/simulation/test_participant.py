import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from flipmark.acquisition.simulation.participant import SimulatedParticipant
from flipmark.devices import get_profile, profile_names
from flipmark.errors import InputError
from flipmark.streams import Channel, StreamHeader

CAP = get_profile("cap32")


def participant(device="muse", effect=1.0, seed=1):
    return SimulatedParticipant(get_profile(device), effect=effect, seed=seed)


def one_second_epochs_uv(markers, **settings):
    """Shape (n_markers, n_times, n_channels), for one marker a second."""
    person = participant(**settings)
    for second, marker in enumerate(markers):
        person.add_marker(marker, float(second))
    rate_hz = int(person.header.nominal_rate_hz)
    return person.generate(len(markers) * rate_hz).reshape(len(markers), rate_hz, -1)


@pytest.fixture(scope="module")
def resting_uv():
    signal_uv = participant("cap32").generate(600 * 256).astype(float)
    return dict(zip(CAP.eeg_labels, signal_uv.T, strict=True))


def test_header_says_that_the_eeg_is_simulated():
    header = StreamHeader.from_xml(participant().header.to_xml())
    assert (header.name, header.type) == ("flipmark-simulated", "EEG")
    assert (header.channel_format, header.nominal_rate_hz) == ("float32", 256)
    assert header.channels[0] == Channel("TP9", "microvolts", "EEG")
    assert header.desc == {"simulated": "true"}


@pytest.mark.slow
def test_averaging_recovers_the_planted_p300():
    is_target = np.random.default_rng(0).random(6000) < 0.5
    epochs_uv = one_second_epochs_uv(np.where(is_target, "stimulus/target", "stimulus/standard"))
    tp9_uv = epochs_uv[:, :, 0] - epochs_uv[:, :13, 0].mean(axis=1, keepdims=True)
    difference_uv = tp9_uv[is_target].mean(axis=0) - tp9_uv[~is_target].mean(axis=0)
    assert difference_uv.max() == pytest.approx(5, abs=1)  # The standard error is 0.3 µV.
    assert difference_uv.argmax() / 256 == pytest.approx(0.35, abs=0.04)


@pytest.mark.parametrize("device", [n for n in profile_names() if get_profile(n).can_be_simulated])
def test_truth_is_what_targets_add(device):
    targets_uv = one_second_epochs_uv(["stimulus/target"] * 400, device=device, effect=2)
    standards_uv = one_second_epochs_uv(["stimulus/standard"] * 400, device=device, effect=2)
    added_uv = targets_uv - standards_uv
    truth = json.loads(json.dumps(participant(device, effect=2).truth()))["p300"]
    strongest = get_profile(device).eeg_labels.index(truth["strongest_channel"])

    assert truth["amplitude_uv"][truth["strongest_channel"]] == 10
    peaks_uv = added_uv.mean(axis=0).max(axis=0)
    assert peaks_uv == pytest.approx(list(truth["amplitude_uv"].values()), rel=0.05)
    mean_uv = added_uv.mean(axis=0)[: len(truth["times_s"]), strongest]
    assert mean_uv == pytest.approx(truth["difference_uv"], abs=0.5)

    trials_uv = added_uv[:, :, strongest]
    assert stats.variation(trials_uv.max(axis=1)) == pytest.approx(0.3, abs=0.05)
    assert trials_uv.argmax(axis=1).std() * truth["times_s"][1] == pytest.approx(0.03, abs=0.005)


def test_p300_is_parietal():
    assert participant("cap32").truth()["p300"]["strongest_channel"] == "Pz"


def test_labels_change_no_sample_without_an_effect():
    mixed_uv = one_second_epochs_uv(["stimulus/target", "stimulus/standard"] * 20, effect=0)
    assert np.array_equal(mixed_uv, one_second_epochs_uv(["stimulus/standard"] * 40, effect=0))
    assert not any(participant(effect=0).truth()["p300"]["difference_uv"])


def test_every_picture_evokes_p1_and_n1():
    evoked_uv = one_second_epochs_uv(["stimulus/standard"] * 200) - one_second_epochs_uv([""] * 200)
    tp9_uv = evoked_uv.mean(axis=0)[:, 0]
    assert (tp9_uv.max(), tp9_uv.min()) == pytest.approx((3, -4), rel=0.1)
    assert (tp9_uv.argmax() / 256, tp9_uv.argmin() / 256) == pytest.approx((0.1, 0.17), abs=0.008)


@pytest.mark.parametrize(
    ("marker", "same_as"),
    [
        ("practice/target", "stimulus/target"),
        ("stimulus/target/cat", "stimulus/target"),
        ("practice/standard", "stimulus/standard"),
        ("block/start", ""),
        ("response/target", ""),
    ],
)
def test_markers_are_told_apart(marker, same_as):
    assert np.array_equal(one_second_epochs_uv([marker]), one_second_epochs_uv([same_as]))


@pytest.mark.slow
@given(chunk=st.integers(1, 700), delay_s=st.floats(0, 0.05), seed=st.integers())
def test_live_signal_equals_the_offline_one(chunk, delay_s, seed):
    markers = [
        (f"stimulus/{'standard' if n % 3 else 'target'}", 0.3 + n * 0.1003) for n in range(40)
    ]
    offline, live = participant(seed=seed), participant(seed=seed)
    for marker in markers:
        offline.add_marker(*marker)
    chunks_uv = [live.generate(0)]
    for end in range(chunk, 1200 + chunk, chunk):
        while markers and markers[0][1] + delay_s <= end / 256:
            live.add_marker(*markers.pop(0))
        chunks_uv.append(live.generate(chunk))
    live_uv = np.concatenate(chunks_uv)
    assert live_uv.dtype == np.float32
    assert np.array_equal(live_uv, offline.generate(len(live_uv)))


def test_marker_heard_too_late_changes_nothing():
    person, undisturbed = participant(), participant()
    person.generate(512)
    person.add_marker("stimulus/target", -3.0)
    person.add_marker("stimulus/target", 1.0)
    assert np.array_equal(person.generate(256), undisturbed.generate(768)[512:])


def test_seeds_give_different_people():
    assert not np.allclose(participant(seed=1).generate(64), participant(seed=2).generate(64))


@pytest.mark.parametrize("label", ["Pz", "O1", "TP9"])
def test_background_is_ten_microvolts(resting_uv, label):
    hz, density = signal.welch(resting_uv[label], 256, nperseg=4096)
    without_drift_and_mains = (hz > 0.2) & (abs(hz - 50) > 0.2)
    assert np.sqrt(density[without_drift_and_mains].sum() * hz[1]) == pytest.approx(10, rel=0.04)


def test_spectrum_has_a_pink_slope_alpha_mains_and_drift(resting_uv):
    hz, back = signal.welch(resting_uv["Oz"], 256, nperseg=1024)
    _, front = signal.welch(resting_uv["Fz"], 256, nperseg=1024)
    plain = (hz > 1) & (hz < 100) & (abs(hz - 10) > 3) & (abs(hz - 50) > 1)
    assert np.polyfit(np.log(hz[plain]), np.log(back[plain]), 1)[0] == pytest.approx(-1, abs=0.05)
    assert hz[hz > 3][back[hz > 3].argmax()] == pytest.approx(10, abs=0.5)
    assert back[hz == 10] > 2 * front[hz == 10]
    assert back[hz == 50] > 5 * back[hz == 45]
    assert resting_uv["Oz"].reshape(-1, 1024).mean(axis=1).std() == pytest.approx(15, rel=0.2)


def test_neighbours_are_correlated(resting_uv):
    slopes = np.diff([resting_uv["O1"], resting_uv["Oz"], resting_uv["Fz"]])
    _, near, far = np.corrcoef(slopes)[0]
    assert near > 0.7
    assert far < 0.25


def test_blinks_are_frontal_and_occasional(resting_uv):
    def blinks_per_min(label):
        band = signal.butter(2, (0.3, 5), "bandpass", fs=256, output="sos")
        return len(signal.find_peaks(signal.sosfiltfilt(band, resting_uv[label]), 45)[0]) / 10

    assert blinks_per_min("Fp1") == pytest.approx(8, abs=2.5)
    assert blinks_per_min("Oz") == 0


@pytest.mark.parametrize("effect", [-1, float("nan"), float("inf")])
def test_meaningless_effect_is_refused(effect):
    with pytest.raises(InputError, match="from 0 up"):
        participant(effect=effect)


def test_import_loads_neither_mne_nor_scipy():
    code = "import sys, flipmark.acquisition.simulation.participant; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"mne", "scipy"} & set(modules)
