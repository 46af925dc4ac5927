import json
import time
from contextlib import closing

import numpy as np
import pytest

import flipmark
from flipmark.acquisition.devices.base import DeviceRequest
from flipmark.acquisition.devices.simulated import SimulatedDriver
from flipmark.acquisition.lsl import lsl_clock_s, open_inlet
from flipmark.acquisition.outlets import SessionOutlets
from flipmark.acquisition.simulation.participant import SimulatedParticipant
from flipmark.devices import get_profile
from flipmark.experiments import simulate
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.schedule import Marker
from flipmark.streams import MARKERS
from tests.support.sessions import rsvp, write_experiment

BROWSING = [
    ("block/start", {"sequence_id": 1, "targets": {}}),
    *[("stimulus/standard", {"stimulus": f"photos/{n}.jpg"}) for n in range(400)],
]


def listener(markers, effect=1.0, seed=1, device="muse"):
    """Has heard one marker a second."""
    person = SimulatedParticipant(get_profile(device), effect=effect, seed=seed)
    for second, (marker, details) in enumerate(markers):
        person.add_marker(marker, float(second), details)
    return person


def epochs_uv(markers, **settings):
    return listener(markers, **settings).generate(256 * len(markers)).reshape(len(markers), 256, -1)


def p300_gains(markers, effect=1.0):
    """Each marker's P300, against the one that a plain target in its place gives."""
    plain = [("stimulus/target" if m.startswith("stimulus/") else "", {}) for m, _ in markers]
    none_uv = epochs_uv(plain, effect=0)
    planted, full = (
        (each_uv - none_uv).max(axis=(1, 2))
        for each_uv in (epochs_uv(markers, effect=effect), epochs_uv(plain))
    )
    return (planted[full > 0] / full[full > 0]).astype(float).round(3).tolist()


def showing(sequence_id):
    start = ("block/start", {"sequence_id": sequence_id, "targets": {"target": 1}})
    return [start, ("stimulus/target", {})]


def test_a_non_obvious_target_evokes_half_the_p300():
    markers = [("stimulus/target/obvious", {}), ("stimulus/target/non-obvious", {})]
    assert p300_gains(markers, effect=3) == [3, 1.5]


def test_only_an_immediate_repetition_habituates():
    markers = [marker for each in (1, 1, 1, 2, 1, 1) for marker in showing(each)]
    markers += [("rest/start", {}), *showing(1)]
    assert p300_gains(markers) == [1, 0.8, 0.64, 1, 1, 0.8, 1]


@pytest.mark.slow
def test_a_tenth_of_the_pictures_are_favourites_and_evoke_the_p300():
    favourites = listener(BROWSING).truth()["favourites"]
    assert 25 <= len(favourites) <= 55
    assert p300_gains(BROWSING) == [each["stimulus"] in favourites for _, each in BROWSING[1:]]
    assert not any(p300_gains(BROWSING, effect=0))
    assert listener([BROWSING[0], *BROWSING[:0:-1]]).truth()["favourites"] == favourites
    assert listener(BROWSING, seed=2).truth()["favourites"] != favourites


def test_someone_who_looks_for_targets_has_no_favourites():
    markers = [showing(1)[0], *BROWSING[1:]]
    assert not any(p300_gains(markers))
    assert listener(markers).truth()["favourites"] == []


@pytest.mark.slow
@pytest.mark.parametrize("device", ["muse", "cap32"])
@pytest.mark.parametrize("label", ["target", "standard"])
def test_truth_holds_the_whole_mean_response(device, label):
    shown_uv, unshown_uv = (
        epochs_uv([(marker, {})] * 300, device=device) for marker in (f"stimulus/{label}", "")
    )
    truth = listener([], device=device).truth()["p300"]
    channel = get_profile(device).eeg_labels.index(truth["strongest_channel"])
    mean_uv = (shown_uv - unshown_uv).mean(axis=0)[: len(truth["times_s"]), channel]
    assert mean_uv == pytest.approx(truth[f"{label}_uv"], abs=0.3)


@pytest.mark.slow
def test_a_simulated_file_holds_the_favourites_that_truth_names(tmp_path):
    step = rsvp(sequences=1, images=30, targets={}, blank="700 ms")
    experiment = write_experiment(tmp_path, [step])
    planted, plain = (
        flipmark.load(simulate(experiment, 1, tmp_path / str(effect), effect=effect)[0])
        for effect in (1, 0)
    )
    added_uv = 1e6 * (planted.raw.get_data() - plain.raw.get_data())[0]
    responded = added_uv[planted.events["sample"].to_numpy(int) + 90] > 0.1
    truth = json.loads((tmp_path / "1/truth.json").read_text())["participants"]["01"]
    assert sorted(planted.events["stimulus"][responded]) == truth["favourites"] != []


@pytest.mark.slow
def test_over_lsl_the_details_give_the_same_samples_as_offline():
    markers = [*BROWSING[:41], *showing(2), *showing(2)]
    with closing(SessionOutlets()) as outlets:
        request = DeviceRequest(outlets.uids[MARKERS.name], seed=1)
        with SimulatedDriver().connect(request) as connection:
            inlet, writer = open_inlet(connection.eeg, 10), EventWriter(outlets)
            # Stamped ahead, so that a busy machine cannot make one late.
            onsets_s = lsl_clock_s() + 1 + 0.01 * np.arange(len(markers))
            for (marker, details), onset_s in zip(markers, onsets_s.tolist(), strict=True):
                writer.mark(Marker(marker, details), onset_s)
            chunks, stamps_s = [], [0.0]
            deadline_s = time.monotonic() + 60
            while stamps_s[-1] < onsets_s[-1] + 0.7 and time.monotonic() < deadline_s:
                chunk, stamps = inlet.pull_chunk(0.2)
                chunks += list(chunk)
                stamps_s += list(stamps)
    live_uv = np.array(chunks)
    resting_uv = listener([]).generate(60 * 256)
    (missed,) = np.flatnonzero((resting_uv == live_uv[0]).all(axis=1))
    offline = listener([])
    for (marker, details), onset_s in zip(markers, onsets_s, strict=True):
        offline.add_marker(marker, onset_s - (stamps_s[1] - missed / 256), details)
    assert offline.truth()["favourites"]
    offline_uv = offline.generate(missed + len(live_uv))[missed:]
    np.testing.assert_allclose(live_uv, offline_uv, atol=1e-4)
    assert stamps_s[-1] > onsets_s[-1]
