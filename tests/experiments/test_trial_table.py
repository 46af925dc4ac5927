"""A step's trials go from the plan through the markers into the file, whatever their columns."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import flipmark
from flipmark.errors import InputError
from flipmark.events import BUILT_IN_COLUMNS, stored_column_name
from flipmark.experiments import check, plan, simulate
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.paradigms import PARADIGMS
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.plugin import Scene, Segment, Step, Timeline, Trial
from flipmark.experiments.sessions.resuming import session_history
from tests.support.sessions import details_in, rsvp, write_experiment


@pytest.fixture
def experiment(tmp_path, monkeypatch):
    """Makes a file with a step whose `segments` is the given function, and an `rsvp` after it."""

    def write(segments):
        class Own(Step):
            def segments(self, context):
                return segments(context)

        monkeypatch.setitem(PARADIGMS, "own", Own)
        return write_experiment(tmp_path, [{"own": None}, rsvp(sequences=1)])

    return write


def words(*trials):
    def segments(context):
        items = []
        for trial in trials:
            items += [context.item(Scene(text="cat"), 6, trial), *context.gap(Scene(), 50)]
        yield Segment(context.step, (Timeline(tuple(items)),))

    return segments


def simulated_details(path, marker=""):
    (recording,) = simulate(path, 1, path.parent / "data")
    return details_in(recording, marker)


def test_the_planner_supplies_the_sequence_the_positions_and_the_block(experiment):
    sent = simulated_details(experiment(words(Trial("noun"), Trial("verb", "run"))))
    start, first, second, end = sent[1:5]
    assert [each["marker"] for each in sent[1:5]] == [
        *("block/start", "stimulus/noun", "stimulus/verb", "block/end")
    ]
    assert (start["stamp"], start["images"], end["sequence"]) == (first["stamp"], 2, 1)
    keys = ("sequence", "position", "stimulus", "frames", "blank_frames", "repetition")
    assert [[each[key] for key in keys] for each in (first, second)] == [
        [1, 1, "cat", 6, 50, 1],
        [1, 2, "run", 6, 50, 1],
    ]
    starts = [each for each in sent if each["marker"] == "block/start"]
    assert [(each["sequence"], each["sequence_id"]) for each in starts] == [(1, 1), (2, 2)]


def test_every_column_is_planned_and_marked_and_hides_no_built_in_one(experiment):
    own = {"ink": "red", "letters": np.int64(3), "zipf": 4.5, "rare": False, "note": None}
    clashing = dict.fromkeys([*BUILT_IN_COLUMNS, "user_label"], "mine")
    path = experiment(words(Trial("noun", columns=own | clashing)))
    stored = own | {f"user_{name}": "mine" for name in clashing}
    for row in (plan(path, "01")["trials"][0], simulated_details(path, "stimulus/noun")[0]):
        assert {name: row[name] for name in stored} == stored
        assert (row["sequence"], row["frames"], row["stimulus"]) == (1, 6, "cat")
    assert flipmark.load(path.parent / "data").events["label"][0] == "noun"


@pytest.mark.slow
@given(st.sets(st.from_regex(r"(user_){0,2}(label|n|ink)", fullmatch=True)))
def test_no_two_columns_get_one_name(names):
    stored = set(map(stored_column_name, names))
    assert len(stored) == len(names)
    assert stored.isdisjoint(BUILT_IN_COLUMNS)


def test_a_markers_details_are_columns_too(experiment):
    def segments(context):
        said = {"position": "left", "frames": 99, "label": "x", "repetition": 2, "ink": "red"}
        item = context.item(Scene(), 6, context.marker("stimulus/dot", **said))
        yield Segment(context.step, (Timeline((item,)),))

    (sent,) = simulated_details(experiment(segments), "stimulus/dot")
    assert (sent["position"], sent["frames"], sent["repetition"], sent["ink"]) == (1, 6, 2, "red")
    assert (sent["user_position"], sent["user_frames"], sent["user_label"]) == ("left", 99, "x")


def test_a_step_that_marks_its_own_block_gets_no_second(experiment):
    def segments(context):
        item = context.item(Scene(), 6, context.marker("block/start", colour="red"), Trial("a"))
        yield Segment(context.step, (Timeline((item,), context.marker("block/end")),))

    start, end, *others = simulated_details(experiment(segments), "block/")
    assert (start["colour"], start["sequence"], end["sequence"], len(others)) == ("red", 1, 1, 2)


def test_a_column_that_cannot_be_marked_is_refused_before_the_session(experiment):
    with pytest.raises(InputError, match=r"steps\[1\]: the column 'ink' holds \['red'\]"):
        check(experiment(words(Trial("noun", columns={"ink": ["red"]}))))


def test_a_screen_without_any_marker_is_not_shown_again_on_resuming(experiment):
    path = experiment(lambda c: [Segment(c.step, (Timeline(c.gap(Scene(), 6)),))])
    simulate(path, 1, path.parent)
    segments = make_schedule(load_experiment(path), "01", 60.0).segments
    assert session_history(path.parent, "01", "quick", resume=True).remaining(segments) == []


@pytest.mark.slow
def test_the_simulated_participant_answers_any_steps_targets(experiment):
    path = experiment(words(*[Trial("target"), Trial("other")] * 5))
    planted, plain = (
        flipmark.load(simulate(path, 1, path.parent / str(effect), effect=effect)[0])
        for effect in (1, 0)
    )
    truth = json.loads((path.parent / "1/truth.json").read_text())["participants"]["01"]["p300"]
    added_uv = 1e6 * (planted.raw.get_data() - plain.raw.get_data())[0]
    peaks_uv = added_uv[planted.events["sample"].to_numpy(int)[:10] + round(0.35 * 256)]
    assert peaks_uv[::2].mean() == pytest.approx(truth["amplitude_uv"]["TP9"], rel=0.35)
    assert np.abs(peaks_uv[1::2]).max() < 0.01
