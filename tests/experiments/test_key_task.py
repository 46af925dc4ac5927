"""Key tasks: the attention protocol's plan, which presses count, and the simulated participant."""

import json
from collections import Counter, deque
from itertools import groupby

import numpy as np
import pytest

import flipmark
from flipmark.errors import InputError
from flipmark.experiments import check, plan, simulate
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.presentation.control import RecorderStatus, SessionControl
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.sessions.simulated import MemorySink
from flipmark.stimuli.display.base import Key
from flipmark.stimuli.display.null_display import NullDisplay
from tests.support.attention import FACES, MIXED_FACES, MIXED_SCENES, SCENES, write_task
from tests.support.pictures import plain, write_set
from tests.support.sessions import details_in

RELEVANT = ["indoor", "male", "indoor", "female", "outdoor", "male", "outdoor", "female"]
IRRELEVANT = ["outdoor", "female", "outdoor", "male", "indoor", "female", "indoor", "male"]


def test_the_plan_is_the_papers_table():
    planned = plan("attention-faces-scenes", "01")
    assert (len(planned["trials"]), planned["duration_s"]) == (800, 832)
    blocks = [list(block) for _, block in groupby(planned["trials"], lambda t: t["sequence"])]
    for n, (block, yes, no) in enumerate(zip(blocks, 2 * RELEVANT, 2 * IRRELEVANT, strict=True)):
        label, phase = ("scene", "face")[n % 2], 1 + n // 8
        assert {(t["label"], t["phase"], t["relevant"]) for t in block} == {(label, phase, yes)}
        kinds = Counter((t["stimulus"].split("/")[0], t["is_relevant"]) for t in block)
        assert kinds == {(yes, True): 25, (no, False): 25}
        assert set(np.diff([t["onset_frame"] for t in block])) == {60}
        assert sum(t["is_relevant"] for t in block[:25]) not in (0, 25)
        if phase == 2:
            pairs = Counter((t["overlay"].split("/")[0], t["is_relevant"]) for t in block)
            assert sorted(pairs.values()) == [12, 12, 13, 13]
            assert {name for name, _ in pairs} == {RELEVANT[n % 8 - 1], IRRELEVANT[n % 8 - 1]}
    assert check("attention-faces-scenes")["warnings"] == []


@pytest.mark.parametrize(
    ("block", "settings", "remedy"),
    [
        ({"relevant": "male"}, {}, "both 'relevant: NAME' and"),
        (FACES | {"set": "indoor"}, {}, "either 'set: NAME'"),
        (FACES | {"overlay": "male"}, {}, "two roles"),
        (FACES | {"overlay": "indor"}, {}, "indoor"),
        (FACES, {"blend": 0.6}, "'overlay: "),
        (MIXED_FACES, {"blend": 50}, "0.5 or 50 %"),
        (FACES, {"key": "escape"}, "one letter"),
        (FACES, {"relevant_share": "5 %"}, "needs both kinds"),
        ("male", {"key": "j"}, "needs a block with 'relevant'"),
    ],
)
def test_mistakes_name_their_remedy(tmp_path, block, settings, remedy):
    with pytest.raises(InputError, match=remedy):
        plan(write_task(tmp_path, [block], **settings), "01")


def test_audits_see_the_overlay(tmp_path):
    greys = {"male": "grey", "female": "grey", "indoor": "black", "outdoor": "white"}
    sets = {name: write_set(tmp_path, name, [plain(colour)]) for name, colour in greys.items()}

    def checked(blocks, **settings):
        return check(write_task(tmp_path, blocks, sets, **settings))

    fast = {"show": "50 ms", "images": 40}
    assert checked([FACES], **fast)["audits"]["flash"]["passed"]
    assert not checked([MIXED_FACES], **fast)["audits"]["flash"]["passed"]
    for face_blend, is_uneven in ((0.6, False), (0.4, True)):
        found = checked([MIXED_FACES | {"blend": face_blend}, MIXED_SCENES], blend=0.4)
        assert any("instead of attention" in text for text in found["warnings"]) == is_uneven
        assert found["audits"]["confounds"]["passed"]


def test_only_a_trials_first_press_counts_and_a_late_one_leaves_the_cue_up(tmp_path):
    experiment = load_experiment(write_task(tmp_path, [FACES, SCENES], lead_in="1 s"))
    display, sink = NullDisplay.in_virtual_time(0.0, 60.0), MemorySink()
    # The first onsets are at 1.067 s, 2.067 s and so on, so 2.055 s is read after the next flip.
    keys = deque([Key(" ", 0.01), Key(" ", 1.045), Key("x", 1.2), Key(" ", 2.055), Key(" ", 2.5)])
    keys += [Key(" ", 3.2, is_repeat=True), Key(" ", 5.06), Key(" ", 5.3), Key(" ", 9.0)]
    keys.append(Key(" ", 11.04))

    def pressed_keys():
        return [keys.popleft()] if keys and keys[0].stamp_s <= display.clock() else []

    display.pressed_keys = pressed_keys
    writer = EventWriter(sink)
    loop = FrameLoop(display, writer, SessionControl(writer, display.clock, RecorderStatus()))
    description = dict.fromkeys(("participant", "task", "sequences", "device"))
    Presenter(loop, None).present(make_schedule(experiment, "01", 60.0).segments, description)
    sent = [json.loads(text) for (text,) in sink.samples["flipmark-details"]]
    onsets_s = [entry["stamp"] for entry in sent if entry["marker"].startswith("stimulus/")]
    assert onsets_s[0::4] == pytest.approx([1.0667, 10.05], abs=0.02)
    responses = [entry for entry in sent if entry["marker"] == "response/key"]
    assert [(r["sequence"], r["position"], r["stamp"]) for r in responses] == [
        (1, 1, 2.055),
        (1, 2, 2.5),
        (1, 4, 5.06),
        (2, 1, 11.04),
    ]
    assert responses[0]["reaction_s"] == pytest.approx(2.055 - onsets_s[0], abs=1e-6)
    assert [entry["stamp"] for entry in sent] == sorted(entry["stamp"] for entry in sent)


@pytest.mark.slow
def test_the_simulated_participant_attends_and_presses(tmp_path):
    experiment = write_task(tmp_path, [FACES, SCENES, MIXED_FACES, MIXED_SCENES], images=50)
    paths = [simulate(experiment, 1, tmp_path / f"{x}", effect=x)[0] for x in (0, 1)]
    none, typical = map(flipmark.load, paths)
    truth = json.loads((tmp_path / "1/truth.json").read_text())["participants"]["01"]["attention"]
    peaks_uv = truth["face"]["N170"]["amplitude_uv"]
    channel = min(peaks_uv, key=peaks_uv.get)
    planted_uv = 1e6 * (typical.raw.get_data(channel) - none.raw.get_data(channel))[0]
    at_170_ms = typical.events["sample"] + round(0.17 * typical.raw.info["sfreq"])
    assert planted_uv[at_170_ms].reshape(4, 50).mean(1) == pytest.approx([-5, 0, -3, 0], abs=0.8)

    assert details_in(paths[1], "session/start")[0]["analysis"] == "attention"
    presses = {(r["sequence"], r["position"]): r for r in details_in(paths[1], "response/key")}
    trials = details_in(paths[1], "stimulus/")
    pressed = Counter(t["is_relevant"] for t in trials if (t["sequence"], t["position"]) in presses)
    assert 80 < pressed[True] < 100
    assert 0 < pressed[False] < 20
    assert 0.45 < np.median([press["reaction_s"] for press in presses.values()]) < 0.62
    assert all(press["scripted"] for press in presses.values())
