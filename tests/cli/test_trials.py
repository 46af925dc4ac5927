"""Sessions with a `trials` step, through a virtual screen, real keys and a virtual sound card."""

import json
import time

import numpy as np
import pytest

import flipmark as library
from flipmark.analysis import export_bids
from flipmark.experiments import plan
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.stimuli.layout import SceneLayout
from tests.support.attention import waiting_xdotool
from tests.support.commands import environment, finish, flipmark, started, wait_until
from tests.support.sessions import (
    MarkerListener,
    details_in,
    recordings_in,
    streams_in,
    whole_showings,
)
from tests.support.sound_card import without_sound_card
from tests.support.trials import STROOP_CSV, column, write_trials

pytestmark = pytest.mark.slow

STROOP = """
    conditions: {table: stroop.csv}
    blocks: 2
    screens:
      - {fixation: true, duration: [100 ms, 200 ms]}
      - label: $kind
        until: response
        items: [{text: $word, colour: $ink}, {shape: triangle, position: top, angle: 30}]
    response: {keys: [left, right, lshift], correct: $correct}
    lead_in: 100 ms
    lead_out: 100 ms
    rest: 0
"""
TONES = """
    conditions: [{pitch: 500 Hz, weight: 3}, {pitch: 1000 Hz}]
    repeat: 2
    blocks: 2
    rest: 0
    film: film
    screens:
      - {sound: {pitch: $pitch, ramp: 0}, duration: 50 ms, label: tone}
      - {duration: [150 ms, 250 ms]}
    lead_in: 300 ms
    lead_out: 100 ms
"""
FILM = "display: {size: [320, 180]}\nstimuli: {film: {generate: placeholder-clip, duration: 9 s}}"


def test_a_stroop_task_gives_back_its_table_and_its_keys_and_is_resumed(screen, tmp_path):
    (tmp_path / "stroop.csv").write_text(STROOP_CSV)
    experiment = write_trials(tmp_path, STROOP, "device: simulated")
    where = ("run", experiment, "--participant", "a", "--out", tmp_path, "--session", "pre")
    loaded = load_experiment(experiment)
    _, first = make_schedule(loaded, "a", 60.0, "pre").trials()[0]
    expected = np.asarray(SceneLayout(loaded.file.display, (800, 600)).painted(first), int)
    keys = {"Left": "left", "Right": "right", "Shift_L": "lshift"}
    pressed, sent_s = ["Left", "Right", "Shift_L", "Left"] * 2, []
    with waiting_xdotool(screen) as send:
        for more, own in (((), pressed[:4]), (("--resume",), pressed[4:])):
            with started(*where, *more, env=screen.env) as run:
                session = MarkerListener()
                session.pass_contact_check(screen)
                for key in own:
                    session.until("stimulus/")
                    if not sent_s:
                        wait_until(lambda: np.abs(screen.pixels() - expected).max() <= 2)
                    time.sleep(0.05)
                    sent_s.append(send(f"key {key}"))
                if not more:
                    session.until("stimulus/")
                    screen.press("Escape")
                    session.until("pause/start")
                    screen.press("y")
                finish(run)
            if not more:
                (tmp_path / "stroop.csv").write_text(STROOP_CSV.replace("007", "008"))
                refusal = flipmark(*where, "--resume", env=screen.env, status=2)
                assert "its table of conditions" in refusal.stderr
                (tmp_path / "stroop.csv").write_text(STROOP_CSV)

    paths = recordings_in(tmp_path)
    events = library.load(paths).events.query("valid")
    rows = plan(experiment, "a", session="pre")["trials"]
    names = ["trial", "label", "word", "ink", "kind", "user_correct", "user_code"]
    assert events[names].to_dict("records") == [{name: row[name] for name in names} for row in rows]
    assert events["response"].tolist() == [keys[key] for key in pressed]
    assert events["correct"].tolist() == (events["response"] == events["user_correct"]).tolist()
    onsets_s = [entry["stamp"] for showing in whole_showings(paths) for entry in showing]
    assert abs(np.median(events["reaction_s"] - (np.array(sent_s) - onsets_s))) < 0.005
    assert events["planned_duration"].isna().all()

    export_bids(paths, tmp_path / "bids")
    exported = library.load(sorted((tmp_path / "bids/sub-a/ses-pre").rglob("*.vhdr"))).events.query(
        "valid"
    )
    names += ["response", "correct", "reaction_s"]
    assert exported[names].to_dict("records") == events[names].to_dict("records")


def test_tones_are_marked_when_they_leave_the_card_and_a_cable_finds_its_delay(
    opengl, clocked_card, tmp_path
):
    card = clocked_card(delay_s=0.03)
    env = environment(**card.env, FLIPMARK_CONFIG=str(tmp_path))
    found = json.loads(flipmark("calibrate", "--sound", "--flashes", 5, "--json", env=env).stdout)
    where = ("--participant", "a", "--out", tmp_path, "--device", "simulated", "--headless")
    flipmark("run", write_trials(tmp_path, TONES, FILM), *where, env=env)
    (path,) = recordings_in(tmp_path)
    marked, tones = details_in(path, "stimulus/"), card.sounds()[5:]
    assert len(tones) == len(marked) == 16
    pitches = [
        round(np.abs(np.fft.rfft(samples[:, 0], 480)).argmax() * 100) for _, samples in tones
    ]
    assert [f"{pitch} Hz" for pitch in pitches] == column(marked, "pitch")
    latencies_s = np.array([onset_s for onset_s, _ in tones]) - column(marked, "stamp")
    # The median, since a busy computer can starve the card now and then.
    assert np.median(np.abs(latencies_s - np.median(latencies_s))) < 0.001
    assert found["latency_s"] == pytest.approx(np.median(latencies_s), abs=0.003)
    assert np.median(column(marked, "sound_lag_s")) == pytest.approx(-found["latency_s"], abs=0.02)

    recording = library.load(path)
    stamps = recording.markers.query("marker == 'stimulus/tone'")["onset"].to_numpy()
    assert recording.events["onset"].to_numpy() - stamps == pytest.approx(found["latency_s"])
    frames = streams_in(path)["flipmark-flips"]["time_series"][:, 2]
    assert (np.diff(frames[frames >= 0]) >= 0).all()
    assert frames.max() > 100


def test_without_a_sound_device_or_a_cable_nothing_is_recorded_or_stored(tmp_path):
    env = environment(**without_sound_card(tmp_path))
    where = ("--participant", "a", "--out", tmp_path, "--device", "simulated", "--headless")
    refusal = flipmark("run", write_trials(tmp_path, TONES, FILM), *where, env=env, status=2)
    assert "no sound output can be opened" in refusal.stderr
    assert recordings_in(tmp_path) == []
    assert "No sound output" in flipmark("calibrate", "--sound", env=env, status=2).stderr
