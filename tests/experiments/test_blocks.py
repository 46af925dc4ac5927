"""The `pictures` step: its plan, the two protocols, and blocks that are interrupted."""

import json
from collections import Counter
from itertools import groupby, pairwise
from types import SimpleNamespace

import pytest

from flipmark.errors import InputError
from flipmark.experiments import check, new, plan, run, simulate
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.presentation.control import Alarm, RecorderStatus, SessionControl
from flipmark.experiments.presentation.dialogues import AnswerScript
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.sessions.simulated import MemorySink
from flipmark.stimuli.display.null_display import NullDisplay
from tests.support.emotion import EMOTIONS, PLACEHOLDERS, pictures, write_blocks
from tests.support.sessions import details_in, rsvp


def block_labels(experiment, participant):
    trials = plan(experiment, participant)["trials"]
    return [label for (_, label), _ in groupby(trials, lambda t: (t["sequence"], t["label"]))]


def test_emotion_iaps_is_the_papers_session():
    planned = plan("emotion-iaps", "03")
    assert [t["label"] for t in planned["trials"]] == [e for e in EMOTIONS for _ in range(18)]
    assert [t["onset_frame"] / 60 for t in planned["trials"]] == [
        240 + 200 * block + 10 * place for block in range(4) for place in range(18)
    ]
    assert planned["duration_s"] == 240 + 4 * 200
    assert ["confounded" in warning for warning in check("emotion-iaps")["warnings"]] == [True]


def test_the_papers_variant_is_a_two_line_edit(tmp_path):
    path = new("emotion-iaps", tmp_path)
    path.write_text(
        path.read_text().replace("images: 18", "images: 20").replace(": 10 s", ": 12 s")
    )
    trials = plan(path, "01")["trials"]
    assert len({t["stimulus"] for t in trials}) == len(trials) == 80
    assert {t["frames"] for t in trials} == {720}


def test_interleaved_shows_the_same_pictures_in_balanced_rounds():
    iaps, interleaved = (
        sorted(t["stimulus"] for t in plan(name, "01")["trials"])
        for name in ("emotion-iaps", "emotion-interleaved")
    )
    assert iaps == interleaved
    orders = [block_labels("emotion-interleaved", f"{n:02d}") for n in range(1, 9)]
    assert len(set(map(tuple, orders))) == 8
    for order in orders:
        rounds = {tuple(order[first : first + 4]) for first in range(0, 24, 4)}
        assert [sorted(each) for each in rounds] == [EMOTIONS] * 6
        assert all(a != b for a, b in pairwise(order))
    for cohort in (orders[:4], orders[4:]):
        assert all(sorted(place) == EMOTIONS for place in zip(*cohort, strict=True))
    assert check("emotion-interleaved")["warnings"] == []


@pytest.mark.parametrize("size", [1, 2, 3])
def test_few_blocks_are_balanced_too(tmp_path, size):
    path = write_blocks(
        tmp_path, pictures(blocks=EMOTIONS[:size], rounds=3, order="counterbalanced")
    )
    for place in zip(*(block_labels(path, str(n)) for n in range(1, 7)), strict=True):
        assert Counter(place) == dict.fromkeys(EMOTIONS[:size], 6 // size)


def test_a_recording_describes_blocks_ratings_and_baselines(tmp_path):
    blocks = [{"set": "calm", "label": "neutral", "instructions": "Look."}, "sad"]
    path = write_blocks(
        tmp_path,
        {"rest": {"duration": "1 s", "eyes": "closed"}},
        pictures(blocks=blocks, images=1, ratings=True, rest="1 s"),
    )
    (recording,) = simulate(path, 1, tmp_path / "out")
    rated = ["question/start", "response/rating"] * 2
    rest = ["rest/start", "rest/end"]
    assert [entry["marker"] for entry in details_in(recording)][1:-1] == [
        *(*rest, "instructions/start"),
        *("block/start", "stimulus/neutral", *rated, "block/end", *rest),
        *("block/start", "stimulus/sad", *rated, "block/end", *rest),
    ]
    assert [e.get("eyes") for e in details_in(recording, "rest/start")] == ["closed", None, None]
    valence = details_in(recording, "response/rating")[2]
    expected = {"name": "valence", "sequence": 2, "position": 1, "stimulus": "sad/0001"}
    assert valence.items() >= (expected | {"label": "sad", "scripted": True}).items()
    assert 1 <= valence["answer"] <= 3
    (start,) = details_in(recording, "session/start")
    assert (start["analysis"], start["placeholder_pictures"]) == ("emotion", True)


def test_the_analysis_follows_the_steps_unless_it_is_named(tmp_path):
    def analysis(*steps, **top):
        return load_experiment(write_blocks(tmp_path, *steps, **top)).file.default_analysis

    assert analysis({"group": {"steps": [pictures()]}}) == "emotion"
    assert analysis(rsvp(standard="calm", targets={"sad": 1})) == "erp"
    assert analysis(pictures(), analysis="erp") == "erp"


@pytest.mark.slow
def test_a_real_device_refuses_placeholders_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match=r"calm, sad.*--allow-placeholders"):
        run(write_blocks(tmp_path), "01", tmp_path / "out", device="muse", headless=True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"blocks": ["clam"]}, "Did you mean 'calm'"),
        ({"blocks": [{"set": "calm", "lable": "a"}]}, "Did you mean 'label'"),
        ({"blocks": [{"set": "calm", "label": "a/b"}]}, "part of a marker"),
        ({"ratings": ["joy"]}, "'valence' or 'arousal'"),
        ({"ratings": ["valence", "valence"]}, "each scale once"),
        ({"show": "1 ms"}, "under one frame"),
    ],
)
def test_a_wrong_step_is_explained(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        plan(write_blocks(tmp_path, pictures(**changes)), "01")


def test_check_warns_of_a_set_that_is_too_small(tmp_path):
    sets = PLACEHOLDERS | {"sad": {"generate": "placeholder", "count": 3}}
    (warning,) = check(write_blocks(tmp_path, pictures(rounds=2), stimuli=sets))["warnings"]
    assert "'sad' has 3 picture(s) for 4 showings" in warning


def present_with(trouble, experiment):
    """`trouble(markers sent, control)` is asked between flips, and returns the alarms."""
    sink, tones = MemorySink(), []
    writer = EventWriter(sink)
    display = NullDisplay.in_virtual_time(0.0, 60.0)
    recorder = RecorderStatus()
    control = SessionControl(writer, display.clock, recorder)
    recorder.alarms = lambda: frozenset(trouble(writer.sent, control) or ())
    speaker = SimpleNamespace(play_tone=lambda: not tones.append(display.clock()))
    loop = FrameLoop(display, writer, control, speaker)
    segments = make_schedule(load_experiment(experiment), "01", 60.0).segments
    description = dict.fromkeys(("participant", "task", "sequences", "device"))
    assert Presenter(loop, AnswerScript(0.1, 0.1)).present(segments, description) == ""
    return [json.loads(text) for (text,) in sink.samples["flipmark-details"]], tones


def alarm_after(marker, count):
    def trouble(sent, control):
        if sent[marker] == count and not sent["pause/start"]:
            return [Alarm("silent", "eeg", "No samples.")]
        return None

    return trouble


def redo_during_a_rating(sent, control):
    if sent["question/start"] == 1 and not sent["block/spoiled"]:
        control.execute("redo")


@pytest.mark.parametrize(
    "trouble",
    [alarm_after("stimulus/calm", 2), alarm_after("question/start", 1), redo_during_a_rating],
)
def test_trouble_after_a_blocks_first_timeline_repeats_the_whole_block(tmp_path, trouble):
    sent, _ = present_with(trouble, write_blocks(tmp_path, pictures(ratings="valence")))
    assert [(e["marker"][6:], e["sequence"]) for e in sent if e["marker"][:6] == "block/"] == [
        *(("start", 1), ("spoiled", 1)),
        *(("start", 1), ("end", 1), ("start", 2), ("end", 2)),
    ]
    ratings = [(e["sequence"], e["position"]) for e in sent if e["marker"] == "response/rating"]
    assert ratings[-4:] == [(1, 1), (1, 2), (2, 1), (2, 2)]


def test_an_interrupted_baseline_also_sounds_its_tone_and_a_break_does_not(tmp_path):
    steps = ({"rest": {"duration": "1 s", "eyes": "closed"}}, {"rest": {"duration": "1 s"}})
    sent, tones = present_with(alarm_after("rest/start", 1), write_blocks(tmp_path, *steps))
    baseline, pause = (e for e in sent if e["marker"] == "rest/end")
    assert tones == [sent[1]["stamp"], baseline["stamp"]]
    assert (baseline["tone"], "tone" in pause) == (True, False)
