import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest

import flipmark
from flipmark.analysis import analyze
from flipmark.analysis.export.bids import export_bids
from flipmark.analysis.reading.amplifier.matching import NoSureMatch, Train, match_trains
from flipmark.errors import InputError
from flipmark.experiments import simulate
from flipmark.streams import MARKERS, TRIGGERS_FOR_FILE
from flipmark.xdf.writer import XdfWriter
from tests.support.cables import write_amplifier_file
from tests.support.sessions import write_yaml

RATE_HZ, DRIFT = 500, 100e-6
CODES = {"rare": 2, "usual": 1}
STUDY = """
    version: 1
    name: cable
    device: none
    triggers: {port: COM3, codes: {stimulus/usual: 1, stimulus/rare: 2}}
    steps:
      - trials:
          conditions: [{kind: usual, weight: 4, word: a}, {kind: rare, weight: 1, word: b}]
          repeat: 10
          blocks: 3
          screens:
            - {text: $word, duration: 200 ms, label: $kind}
            - {duration: [600 ms, 800 ms]}
    analysis:
      filter: none
      reference: recorded
      conditions: {rare: {label: rare}, usual: {label: usual}}
      contrasts: {oddball: {rare: 1, usual: -1}}
      measures:
        size: {of: oddball, kind: mean, channels: [Pz], window: [280 ms, 320 ms]}
        time: {of: oddball, kind: area-latency, sign: positive, channels: [Pz],
               window: [200 ms, 400 ms]}
"""


def oddball_train(seed, blocks=4, length=150, jitter_s=0.0, rare=0.1, pauses_seed=None):
    random = np.random.default_rng(seed)
    pauses = np.random.default_rng(seed if pauses_seed is None else pauses_seed)
    steps_s = 0.5 + random.uniform(0, jitter_s, blocks * length)
    steps_s[::length] += pauses.uniform(5, 30, blocks)
    times_s = np.cumsum(steps_s)
    return Train(times_s, 1 + (random.random(times_s.size) < rare), (0.0, times_s[-1] + 3))


def as_stored(train, start_s=-20.0, drift=DRIFT, lost=0.0, extra=0, seed=0, rate_hz=RATE_HZ):
    random = np.random.default_rng(seed)
    true_s = (train.times_s - start_s) * (1 + drift)
    kept = (true_s > 0) & (random.random(true_s.size) >= lost)
    times_s = [*true_s[kept] + random.uniform(0, 0.001, kept.sum())]
    times_s += [*random.uniform(0, true_s[-1], extra)]
    codes = np.array([*train.codes[kept], *random.choice(train.codes, extra)], np.int64)
    order = np.argsort(times_s)
    sampled_s = np.ceil(np.array(times_s) * rate_hz)[order] / rate_hz
    return Train(sampled_s, codes[order], (0.0, true_s[-1] + 10)), true_s


@pytest.mark.parametrize("seed", range(12))
def test_trains_are_paired_through_drift_a_late_start_and_lost_and_extra_pulses(seed):
    random = np.random.default_rng(seed)
    sent = oddball_train(seed, jitter_s=0.1 * (seed % 2), rare=0.1 * (seed % 3))
    drift, rate_hz = random.uniform(-500e-6, 500e-6), int(random.choice([128, 500, 1000]))
    stored, true_s = as_stored(sent, random.uniform(-60, 60), drift, 0.05, 12, seed, rate_hz)
    match = match_trains(sent, stored, 1 / rate_hz)
    assert np.abs(match.line.stored_s(sent.times_s) - true_s).max() < 1.5 / rate_hz
    assert match.line.drift == pytest.approx(drift, abs=5e-6)
    assert match.sent.size + match.lost.size == np.sum(true_s > 0)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "alike",
    [{}, {"rare": 0.0}, {"jitter_s": 0.1}, {"pauses_seed": 1}, {"pauses_seed": 1, "rare": 0.02}],
    ids=["rhythm", "rhythm and codes", "design", "all times", "all times and most codes"],
)
def test_another_sessions_train_is_refused_whatever_it_has_in_common(seed, alike):
    stored, _ = as_stored(oddball_train(100 + seed, **alike))
    with pytest.raises(NoSureMatch):
        match_trains(oddball_train(seed, **alike), stored, 1 / RATE_HZ)


def test_a_steady_train_fits_only_if_both_of_its_ends_are_there():
    sent = oddball_train(0, blocks=1, rare=0.0)
    assert match_trains(sent, as_stored(sent)[0], 1 / RATE_HZ).sent.size == 150
    with pytest.raises(NoSureMatch, match="more than one place"):
        match_trains(sent, as_stored(sent, start_s=40.0)[0], 1 / RATE_HZ)


def test_a_cable_that_comes_out_is_never_taken_for_a_later_repetition():
    once = oddball_train(0, blocks=1, jitter_s=0.1)
    times_s = np.concatenate([once.times_s, once.times_s + 200])
    sent = Train(times_s, np.tile(once.codes, 2), (0.0, times_s[-1] + 3))
    stored, true_s = as_stored(sent)
    match = match_trains(sent, stored.only(np.arange(300) < 170), 1 / RATE_HZ)
    assert np.abs(match.line.stored_s(times_s) - true_s).max() < 0.004
    with pytest.raises(NoSureMatch, match="more than one place"):
        match_trains(sent, stored.only(np.arange(300) < 100), 1 / RATE_HZ)


def test_a_few_regular_pulses_are_enough_if_all_are_there():
    sent = Train(30.0 * np.arange(1, 9), np.tile([1, 2], 4), (0.0, 275.0))
    assert match_trains(sent, as_stored(sent, -5.0)[0], 1 / RATE_HZ).sent.size == 8


def test_samples_that_are_missing_without_a_mark_are_not_smeared():
    sent = oddball_train(0, jitter_s=0.1)
    stored, _ = as_stored(sent)
    stored.times_s[500:] -= 0.1
    with pytest.raises(NoSureMatch, match="samples were missing"):
        match_trains(sent, stored, 1 / RATE_HZ)


def test_a_clock_whose_rate_wanders_over_two_hours_is_followed():
    sent = oddball_train(0, blocks=40, length=300, jitter_s=0.1)
    true_s = sent.times_s * (1 + DRIFT) + 0.01 * np.sin(sent.times_s / 1000)
    stored = Train(np.ceil(true_s * 1000) / 1000, sent.codes, (0.0, true_s[-1] + 1))
    match = match_trains(sent, stored, 0.001)
    assert np.abs(match.line.stored_s(sent.times_s) - true_s).max() < 0.0015


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cable")
    return simulate(write_yaml(folder, STUDY), 2, folder / "data")


class Lab:
    """A session's folder, and an amplifier whose clock runs 100 ppm fast."""

    def __init__(self, folder, session):
        self.events = flipmark.load(session).events
        self.path, self.folder = shutil.copy(session, folder), folder

    def record(self, name, start_s=-7.3, stop_s=None, lost=(), extra=(), seed=0):
        onsets_s = (self.events["onset"].to_numpy() - start_s) * (1 + DRIFT)
        pulses = list(zip(onsets_s, self.events["label"].map(CODES), strict=True))
        pulses = [pulse for at, pulse in enumerate(pulses) if at not in lost] + list(extra)
        seconds = stop_s - start_s if stop_s else onsets_s[-1] + 9
        waves_s = onsets_s[self.events["label"] == "rare"]
        write_amplifier_file(self.folder / name, pulses, seconds, RATE_HZ, waves_s, seed)
        return onsets_s * RATE_HZ


@pytest.fixture
def lab(simulated, tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("lab"), simulated[0])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.bdf", "a.vhdr", "a.edf", "a_raw.fif"])
def test_each_format_gives_every_event_within_two_samples(lab, name):
    true = lab.record(name, start_s=12.1, lost=(20, 21, 90), extra=[(30.31, 2), (77.77, 64)])
    recording = flipmark.load(lab.folder)
    (run,), events = recording.runs, recording.events
    assert np.abs(events["sample"] - true).max() <= 2
    assert list(events["valid"]) == list(true >= 0)
    assert 0 < np.sum(true < 0) < 20
    assert events["word"].equals(lab.events["word"])
    assert run.joined.drift_ppm == pytest.approx(100, abs=5)
    assert [at_s * RATE_HZ for at_s, _ in run.joined.lost] == pytest.approx(
        true[[20, 21, 90]], abs=2
    )
    assert run.joined.extra_s == pytest.approx([30.31, 77.77], abs=0.003)
    assert "was not recording" in " ".join(recording.warnings)


@pytest.mark.slow
def test_another_sessions_file_is_refused_and_a_missing_one_is_asked_for(lab, simulated):
    assert "Put the amplifier's" in flipmark.load(lab.folder).warnings[-1]
    with pytest.raises(InputError, match="Put the amplifier's"):
        analyze(lab.folder, lab.folder / "report")
    lab.events = flipmark.load(simulated[1]).events
    lab.record("other.bdf")
    with pytest.raises(InputError, match=r"no file beside it fits .* other.bdf: at best"):
        flipmark.load(lab.path)
    assert len(flipmark.load(lab.folder / "other.bdf").events) == 150


@pytest.mark.slow
def test_a_session_in_two_files_is_joined_and_a_stranger_beside_them_is_named(lab):
    second, first = lab.record("a.bdf", start_s=80.0), lab.record("b.bdf", -7.0, 60.0, seed=1)
    write_amplifier_file(lab.folder / "rest.bdf", [], 5)
    recording = flipmark.load(lab.folder)
    true = np.where(second >= 0, 67 * RATE_HZ + second, first)
    valid = recording.events["valid"]
    assert list(valid) == list((second >= 0) | (first < 67 * RATE_HZ))
    assert np.abs(recording.events["sample"] - true)[valid].max() <= 2
    assert recording.markers["onset"].is_monotonic_increasing
    assert "rest.bdf: it holds no trigger" in " ".join(recording.warnings)


@pytest.mark.slow
def test_a_recording_that_was_paused_is_placed_piece_by_piece(lab):
    true = lab.record("whole_raw.fif")
    raw = mne.io.read_raw(lab.folder / "whole_raw.fif", preload=True, verbose="error")
    parts = [raw.copy().crop(0, 50, include_tmax=False), raw.crop(63)]
    mne.concatenate_raws(parts).save(lab.folder / "paused_raw.fif", verbose="error")
    (lab.folder / "whole_raw.fif").unlink()
    events = flipmark.load(lab.folder).events
    assert list(events["valid"]) == list((true < 50 * RATE_HZ) | (true >= 63 * RATE_HZ))
    true[true >= 63 * RATE_HZ] -= 13 * RATE_HZ
    assert np.abs(events["sample"] - true)[events["valid"]].max() <= 2


@pytest.mark.slow
def test_two_runs_that_share_a_file_each_get_their_own_part(lab, simulated):
    other = Lab(lab.folder, simulated[1])
    lab.events = pd.concat([lab.events, other.events.assign(onset=other.events["onset"] + 200)])
    lab.record("both.bdf")
    for recording in map(flipmark.load, (lab.path, other.path)):
        assert recording.events["valid"].all()
        assert recording.raw.times[-1] < other.events["onset"].max() + 10
        peaks = recording.events.query("label == 'rare'")["sample"] + round(0.3 * RATE_HZ)
        assert 1e6 * recording.raw.get_data("Pz")[0, peaks].mean() == pytest.approx(10, abs=1.5)


def write_run(folder, number, start_s, pulses):
    """A session of one sequence, whole only if it has all 20 trials."""
    path = folder / f"sub-01_ses-01_task-a_run-0{number}_eeg.xdf"
    marks = [
        (0.0, "session/start"),
        (0.9, "block/start"),
        *((s, f"stimulus/{c}") for s, c in pulses),
    ]
    marks += [(pulses[-1][0] + 0.1, "block/end" if len(pulses) == 20 else "session/end")]
    with XdfWriter(path) as writer:
        for header, rows in ((MARKERS, marks), (TRIGGERS_FOR_FILE, pulses)):
            stamps_s = start_s + np.array([at_s for at_s, _ in rows])
            writer.write_samples(writer.add_stream(header), stamps_s, [[each] for _, each in rows])
    return path


@pytest.mark.slow
@pytest.mark.parametrize("names", [("dave.fif", "steve.fif"), ("b.bdf", "a.bdf")])
def test_a_resumed_run_takes_its_own_file_though_it_repeats_the_run_before(tmp_path, names):
    train = oddball_train(0, blocks=1, length=20, jitter_s=0.2, rare=0.3)
    pulses = list(zip(train.times_s.tolist(), train.codes.tolist(), strict=True))
    write_run(tmp_path, 1, 100.0, pulses[:14])
    second = write_run(tmp_path, 2, 500.0, pulses)
    write_amplifier_file(tmp_path / names[0], pulses[:14], 60)
    with pytest.raises(InputError, match=r"fit .*run-01_eeg.xdf at least as well"):
        flipmark.load(second)
    write_amplifier_file(tmp_path / names[1], pulses, 60, seed=1)
    write_amplifier_file(tmp_path / "foreign.bdf", [], 5)
    recording = flipmark.load(second)
    assert recording.runs[0].joined.paths == (tmp_path / names[1],)
    assert [name in " ".join(recording.warnings) for name in ("foreign", names[0])] == [True, False]
    assert flipmark.load(tmp_path).events["valid"].sum() == 20


@pytest.mark.slow
def test_a_run_that_was_broken_off_at_once_does_not_keep_the_next_from_loading(tmp_path):
    train = oddball_train(0, blocks=1, length=20, jitter_s=0.2, rare=0.3)
    pulses = list(zip(train.times_s.tolist(), train.codes.tolist(), strict=True))
    write_run(tmp_path, 1, 100.0, pulses[:2])
    write_run(tmp_path, 2, 500.0, pulses)
    write_amplifier_file(tmp_path / "a.bdf", pulses, 60)
    assert flipmark.load(tmp_path).events["valid"].sum() == 20


@pytest.mark.slow
def test_the_recipe_the_report_and_bids_take_the_joined_session(lab, tmp_path, undrawn):
    lab.record("a.bdf", lost=(20,), extra=[(30.31, 2)])
    analyze(lab.folder, tmp_path / "report")
    results = json.loads((tmp_path / "report/results.json").read_text(encoding="utf-8"))
    size, time = (results["measurements"][name]["value"] for name in ("size", "time"))
    assert (size, time) == (pytest.approx(9.7, abs=0.6), pytest.approx(300, abs=5))
    (fit,) = results["triggers"]["runs"]
    assert (fit["lost"], fit["extra"], fit["matched"]) == (1, 1, 149)
    assert fit["jitter_ms"] == pytest.approx(2 / 12**0.5, rel=0.2)
    faults = pd.read_csv(next((tmp_path / "report").rglob("trigger_faults.csv")))
    assert list(faults["fault"]) == ["lost", "extra"]
    assert faults["marker"][0] == f"stimulus/{lab.events['label'][20]}"

    (main,) = export_bids(lab.folder, tmp_path / "bids")["recordings"]
    exported = flipmark.load(tmp_path / "bids" / main).events
    assert exported["sample"].equals(flipmark.load(lab.folder).events["sample"])
