import numpy as np
import pytest
from scipy.signal import welch

from flipmark.acquisition.simulation.participant import SimulatedParticipant
from flipmark.devices import get_profile

PROFILE = get_profile("emotiv")
RATE_HZ = 128
WANDERING = (0.0, "session/start", {"step_kinds": ["pictures"]})


def record(markers, duration_s, effect=1.0):
    person = SimulatedParticipant(PROFILE, effect=effect, seed=5)
    for onset_s, marker, details in markers:
        person.add_marker(marker, onset_s, details)
    chunks = [person.generate(10 * RATE_HZ) for _ in range(duration_s // 10)]
    return np.concatenate(chunks), person.truth()


def showing(label, count):
    return [
        (10.0 * n, f"stimulus/{label}", {"stimulus": f"{label}/{n}", "frames": 600})
        for n in range(count)
    ]


def power_db(signal_uv, band_hz):
    hz, density = welch(signal_uv, RATE_HZ, nperseg=2 * RATE_HZ, axis=-2)
    return 10 * np.log10(density[..., (hz > band_hz[0]) & (hz < band_hz[1]), :].sum(axis=-2))


@pytest.mark.slow
@pytest.mark.parametrize("label", ["calm", "disgust", "happy", "sad"])
def test_band_power_changes_as_the_truth_says(label):
    felt, truth = record(showing(label, 20), 200)
    plain, _ = record(showing(label, 20), 200, effect=0.0)
    for band in ("alpha", "beta", "gamma"):
        edges_hz = np.minimum(truth["bands_hz"][band], 45)  # Below the mains hum.
        planted_db = list(truth["emotion"]["change_db"][label][band].values())
        assert np.abs(planted_db).max() > 0.7
        measured_db = power_db(felt, edges_hz) - power_db(plain, edges_hz)
        np.testing.assert_allclose(measured_db, planted_db, atol=0.3)
    alpha_db = truth["emotion"]["change_db"][label]["alpha"]
    assert (alpha_db["F4"] > alpha_db["F3"]) == (label in ("calm", "happy"))


def test_at_effect_zero_labels_change_no_sample():
    happy, sad = (record([WANDERING, *showing(e, 3)], 30, effect=0.0)[0] for e in ("happy", "sad"))
    np.testing.assert_array_equal(happy, sad)


def test_an_emotion_ends_with_its_picture_or_with_a_pause():
    plain = record(showing("other", 1), 20)[0]
    for more, end_s in (([], 10), ([(4.0, "pause/start", {})], 4)):
        changed = np.flatnonzero((record(showing("sad", 1) + more, 20)[0] != plain).any(axis=1))
        assert changed[[0, -1]] / RATE_HZ == pytest.approx([0.1, end_s + 0.5], abs=0.02)


def test_closed_eyes_raise_alpha_and_stop_blinks():
    (closed, truth), (opened, _) = (
        record([(0.0, "rest/start", {"eyes": eyes, "frames": 3600})], 60)
        for eyes in ("closed", "open")
    )
    rise_db = power_db(closed, (8, 13)) - power_db(opened, (8, 13))
    np.testing.assert_allclose(rise_db, list(truth["eyes_closed_alpha_db"].values()), atol=0.3)
    assert rise_db.max() > 7
    assert power_db(closed, (0.7, 3))[0] < power_db(opened, (0.7, 3))[0] - 2


@pytest.mark.slow
def test_only_a_session_with_pictures_wanders():
    plain = record([], 600)[0]
    rsvp = record([(0.0, "session/start", {"step_kinds": ["rest", "rsvp"]})], 600)[0]
    np.testing.assert_array_equal(rsvp, plain)
    steady_db, wandering_db = (
        power_db(signal_uv.reshape(60, -1, 14), (13, 30)).mean(axis=1)
        for signal_uv in (plain, record([WANDERING], 600)[0])
    )
    assert wandering_db.std() > 4 * steady_db.std()
    assert np.corrcoef(wandering_db[1:], wandering_db[:-1])[0, 1] > 0.7


def test_markers_heard_late_and_small_packets_give_the_same_samples():
    markers = [WANDERING, *showing("happy", 2), (13.3, "pause/start", {})]
    markers += [(15.0, "rest/start", {"eyes": "closed", "frames": 180}), (18.0, "rest/end", {})]
    offline, _ = record(markers, 20)
    person = SimulatedParticipant(PROFILE, effect=1.0, seed=5)
    packets = []
    for first in range(0, len(offline), 4):
        while markers and markers[0][0] + 0.05 < (first + 4) / RATE_HZ:
            onset_s, marker, details = markers.pop(0)
            person.add_marker(marker, onset_s, details)
        packets.append(person.generate(4))
    np.testing.assert_allclose(np.concatenate(packets), offline, rtol=0, atol=1e-5)
